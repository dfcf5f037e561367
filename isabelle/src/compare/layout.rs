//! Where a model keeps its state in another form than its theory does.

use ts_core::Value as Tree;

const COORDINATOR: &str = "coordinator";
const OWN_COORDINATOR: &str = "coordΦ";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// The same record on both sides.
    Layer,
    /// The theory's pair of a round and a configuration is the model's `Config`. So it is in all that follow.
    Algorithm,
    /// The theory's constant `coord` is taken to rotate every three rounds. The model's `Config` names its value.
    Rotating,
    /// LastVoting. The model keeps the processes' coordinators in its `Config`, and timestamp `k + 1` as `Some(k)`.
    OwnCoordinators,
    /// EIGByz. The model keeps a function on labels as a list, which is empty if the function may be any.
    Trees,
}

/// The state without its coordinator, and that.
pub(super) fn without_coordinator(state: &Tree) -> (Tree, Option<Tree>) {
    let Tree::Record(fields) = state else { return (state.clone(), None) };
    let others = fields.iter().filter(|field| field.0 != OWN_COORDINATOR).cloned().collect();
    (Tree::Record(others), state.field(OWN_COORDINATOR).cloned())
}

pub(super) fn with_coordinator(mut state: Tree, coordinator: Tree) -> Tree {
    if let Tree::Record(fields) = &mut state {
        fields.push((OWN_COORDINATOR.to_owned(), coordinator));
    }
    state
}

fn timestamp(stamp: Tree) -> Tree {
    match stamp {
        Tree::Int(0) => Tree::Variant("None".to_owned(), Vec::new()),
        Tree::Int(number) => Tree::Variant("Some".to_owned(), vec![Tree::Int(number - 1)]),
        other => other,
    }
}

impl Layout {
    /// A process's state, a message or an inbox. The way back is found from the theory's types.
    pub fn part_for_model(self, part: Tree) -> Tree {
        let each = |parts: Vec<Tree>| parts.into_iter().map(|part| self.part_for_model(part)).collect();
        match (self, part) {
            (Self::Layer | Self::Algorithm | Self::Rotating, part) => part,
            (_, Tree::PerProcess(parts)) => Tree::PerProcess(each(parts)),
            (_, Tree::Variant(name, mut parts)) if name == "ValStamp" => {
                let stamp = parts.pop().map(timestamp);
                Tree::Variant(name, parts.into_iter().chain(stamp).collect())
            }
            (_, Tree::Variant(name, parts)) => Tree::Variant(name, each(parts)),
            (_, Tree::Record(fields)) => {
                let field = |(name, part): (String, Tree)| {
                    let part = if name == "timestamp" { timestamp(part) } else { self.part_for_model(part) };
                    (name, part)
                };
                Tree::Record(fields.into_iter().map(field).collect())
            }
            (_, Tree::Map(mut entries)) => {
                entries.sort_by_key(|(label, _)| label.items().map_or(0, <[Tree]>::len));
                Tree::List(entries.into_iter().map(|entry| entry.1).collect())
            }
            (_, part) => part,
        }
    }

    pub fn for_model(self, state: Tree, n: usize) -> Tree {
        let Tree::Tuple(pair) = &state else { return state };
        let [round @ Tree::Int(number), Tree::PerProcess(states)] = &pair[..] else { return state };
        let (states, own): (Vec<_>, Vec<_>) = states.iter().map(without_coordinator).unzip();
        let coordinator = match self {
            Self::Rotating => Some(Tree::Process(*number as usize / 3 % n)),
            Self::OwnCoordinators => Some(Tree::PerProcess(own.into_iter().flatten().collect())),
            _ => None,
        };
        let states = self.part_for_model(Tree::PerProcess(states));
        let fields = [("round", Some(round.clone())), ("processes", Some(states)), (COORDINATOR, coordinator)];
        Tree::Record(fields.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect())
    }

    pub fn for_theory(self, state: &Tree) -> Tree {
        let (Some(round), Some(Tree::PerProcess(states))) = (state.field("round"), state.field("processes")) else {
            return state.clone();
        };
        let states = match (self, state.field(COORDINATOR)) {
            (Self::OwnCoordinators, Some(Tree::PerProcess(own))) => states
                .iter()
                .zip(own)
                .map(|(state, coordinator)| with_coordinator(state.clone(), coordinator.clone()))
                .collect(),
            _ => states.clone(),
        };
        Tree::Tuple(vec![round.clone(), Tree::PerProcess(states)])
    }
}
