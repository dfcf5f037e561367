//! Where a model keeps its state in another form than its theory does, or under other names.

use itertools::Itertools;
use ts_core::{Value as Tree, engine::Layout};

const COORDINATOR: &str = "coordinator";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The same record on both sides.
    Layer,
    /// The theory's pair of a round and a configuration is the model's `Config`. So it is in all that follow.
    Algorithm,
    /// The theory's constant `coord` is taken to rotate after this many rounds. The model's `Config` names its value.
    Rotating(usize),
    /// Each process has its coordinator in its state, where the model keeps them in its `Config`.
    OwnCoordinators,
}

#[derive(Clone, Debug)]
pub(crate) struct Translation {
    pub kind: Kind,
    /// Each name in the model, and in the theory.
    pub renamed: Vec<(&'static str, &'static str)>,
    /// The model's types. For an algorithm, `state` is that of one process.
    pub state: Layout,
    pub message: Layout,
}

/// The state without its coordinator, and that.
pub(super) fn without_coordinator(state: &Tree) -> (Tree, Option<Tree>) {
    let Tree::Record(fields) = state else { return (state.clone(), None) };
    let others = fields.iter().filter(|field| field.0 != COORDINATOR).cloned().collect();
    (Tree::Record(others), state.field(COORDINATOR).cloned())
}

pub(super) fn with_coordinator(mut state: Tree, coordinator: Tree) -> Tree {
    if let Tree::Record(fields) = &mut state {
        fields.push((COORDINATOR.to_owned(), coordinator));
    }
    state
}

fn map_parts(tree: Tree, mut change: impl FnMut(usize, &str, Tree) -> Tree) -> Tree {
    let mut each = |parts: Vec<Tree>| parts.into_iter().enumerate().map(|(at, part)| change(at, "", part)).collect();
    match tree {
        Tree::Variant(name, parts) => Tree::Variant(name, each(parts)),
        Tree::Tuple(parts) => Tree::Tuple(each(parts)),
        Tree::List(parts) => Tree::List(each(parts)),
        Tree::Set(parts) => Tree::Set(each(parts)),
        Tree::PerProcess(parts) => Tree::PerProcess(each(parts)),
        Tree::Map(entries) => {
            Tree::Map(entries.into_iter().map(|(key, part)| (change(0, "", key), change(1, "", part))).collect())
        }
        Tree::Record(fields) => {
            Tree::Record(fields.into_iter().map(|(name, part)| (name.clone(), change(0, &name, part))).collect())
        }
        leaf => leaf,
    }
}

fn rename(tree: Tree, other: &dyn Fn(&str) -> String) -> Tree {
    match map_parts(tree, |_, _, part| rename(part, other)) {
        Tree::Variant(name, parts) => Tree::Variant(other(&name), parts),
        Tree::Record(fields) => Tree::Record(fields.into_iter().map(|(name, part)| (other(&name), part)).collect()),
        tree => tree,
    }
}

/// Where the model has an optional timestamp, `k + 1` becomes `Some(k)`. Where it has a list, a function on lists
/// becomes its results, the shortest arguments first. The way back is found from the theory's types.
fn fit(tree: Tree, layout: &Layout) -> Tree {
    match (tree, layout) {
        (Tree::Int(number), _) if matches!(layout.content(), Some(Layout::Int | Layout::Stamp)) => match number {
            0 => Tree::Variant("None".to_owned(), Vec::new()),
            _ => Tree::Variant("Some".to_owned(), vec![Tree::Int(number - 1)]),
        },
        (Tree::Map(entries), Layout::List(item)) => {
            let entries = entries.into_iter().sorted_by_key(|(label, _)| label.items().map_or(0, <[Tree]>::len));
            Tree::List(entries.map(|entry| fit(entry.1, item)).collect())
        }
        (tree, _) => {
            let variant = if let Tree::Variant(name, _) = &tree { name.clone() } else { String::new() };
            map_parts(tree, |at, field, part| {
                let inner = match layout {
                    Layout::Variants(all) => all.iter().find(|own| own.0 == variant).and_then(|own| own.1.get(at)),
                    Layout::Tuple(all) => all.get(at),
                    Layout::List(item) | Layout::Set(item) | Layout::PerProcess(item) => Some(&**item),
                    Layout::Map(key, item) => Some(&**[key, item][at.min(1)]),
                    _ => layout.field(field),
                };
                fit(part, inner.unwrap_or(&Layout::Unknown))
            })
        }
    }
}

impl Translation {
    pub fn in_theory<'a>(&self, name: &'a str) -> &'a str {
        self.renamed.iter().find(|names| names.0 == name).map_or(name, |names| names.1)
    }

    pub fn in_model<'a>(&self, name: &'a str) -> &'a str {
        self.renamed.iter().find(|names| names.1 == name).map_or(name, |names| names.0)
    }

    pub fn part_for_model(&self, part: Tree, layout: &Layout) -> Tree {
        fit(rename(part, &|name| self.in_model(name).to_owned()), layout)
    }

    pub fn part_for_theory(&self, part: Tree) -> Tree {
        rename(part, &|name| self.in_theory(name).to_owned())
    }

    pub fn for_model(&self, state: Tree, n: usize) -> Tree {
        let (Ok([round @ Tree::Int(number), Tree::PerProcess(states)]), false) =
            (state.items(), self.kind == Kind::Layer)
        else {
            return self.part_for_model(state, &self.state);
        };
        let states = states.iter().map(|state| self.part_for_model(state.clone(), &self.state));
        let (states, coordinator) = match self.kind {
            Kind::Rotating(steps) => (states.collect(), Some(Tree::Process(*number as usize / steps % n))),
            Kind::OwnCoordinators => {
                let (states, own): (Vec<_>, Vec<_>) = states.map(|state| without_coordinator(&state)).unzip();
                (states, Some(Tree::PerProcess(own.into_iter().flatten().collect())))
            }
            _ => (states.collect(), None),
        };
        let fields =
            [("round", Some(round.clone())), ("processes", Some(Tree::PerProcess(states))), (COORDINATOR, coordinator)];
        Tree::Record(fields.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect())
    }

    pub fn for_theory(&self, state: &Tree) -> Tree {
        let (Some(round), Some(Tree::PerProcess(states)), false) =
            (state.field("round"), state.field("processes"), self.kind == Kind::Layer)
        else {
            return self.part_for_theory(state.clone());
        };
        let states = match (self.kind, state.field(COORDINATOR)) {
            (Kind::OwnCoordinators, Some(Tree::PerProcess(own))) => {
                states.iter().zip(own).map(|(state, own)| with_coordinator(state.clone(), own.clone())).collect()
            }
            _ => states.clone(),
        };
        Tree::Tuple(vec![round.clone(), self.part_for_theory(Tree::PerProcess(states))])
    }
}
