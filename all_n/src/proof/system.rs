//! A model as counters: a shared control state, and a number of processes in each local state.

use std::{cell::Ref, collections::BTreeMap};

use indexmap::IndexSet;
use ts_core::{Size, engine::Form};

use crate::{
    halt::Flow,
    solver::{Solver, Term, term},
};

/// Some processes in one local state. There may be none.
#[derive(Clone)]
pub(crate) struct Class {
    pub(crate) local: usize,
    pub(crate) count: Term,
}

/// The state after a step.
pub(crate) struct Next {
    pub(crate) control: usize,
    /// One class for each local state, in their order.
    pub(crate) classes: Vec<Class>,
    pub(crate) is_stutter: bool,
    /// For a system of events, from which local state to which its processes may have gone.
    pub(crate) moves: Vec<(usize, usize)>,
}

impl Next {
    pub(crate) fn new(control: usize, classes: impl IntoIterator<Item = Class>) -> Self {
        let mut counts = BTreeMap::<usize, Vec<Term>>::new();
        classes.into_iter().for_each(|class| counts.entry(class.local).or_default().push(class.count));
        let classes = counts.into_iter().map(|(local, counts)| Class { local, count: term::sum(counts) }).collect();
        Self { control, classes, is_stutter: false, moves: Vec::new() }
    }
}

pub(crate) type Visit<'a> = &'a mut dyn FnMut(&mut Solver, Next) -> Flow;

/// What keeps states with one control state in regions of their own.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// All columns are key columns, and not only those that are marked so.
    pub(crate) has_all_columns: bool,
    /// Exactly which key columns have a process. Otherwise only the largest sets of them that can occur together.
    pub(crate) is_exact: bool,
    /// Which thresholds each key column reaches.
    pub(crate) has_thresholds: bool,
    /// One old phase is kept apart from the others.
    pub(crate) pins_phase: bool,
    /// The first phase is told from the others.
    pub(crate) minds_first_phase: bool,
    /// With all values: the one that was picked last keeps its name when the phase ends.
    pub(crate) keeps_name: bool,
    pub(crate) arrivals: Arrivals,
    /// With all values: a round knows how the unnamed ones stand to the named. For termination, only if all hear the same.
    pub(crate) is_ordered: bool,
}

/// With all values, the rounds that name a value which a process takes from its inbox.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrivals {
    Unnamed,
    /// Those in which processes hear the same, until one has.
    OnceUniform,
    Always,
}

impl Precision {
    pub(crate) const LEAST: Self = Self {
        has_all_columns: false,
        is_exact: false,
        has_thresholds: false,
        pins_phase: false,
        minds_first_phase: false,
        keeps_name: false,
        arrivals: Arrivals::Unnamed,
        is_ordered: false,
    };
}

pub(crate) trait Counted {
    fn catalog(&self) -> Ref<'_, Catalog>;
    /// The precisions to try, the cheapest first.
    fn precisions(&self) -> Vec<Precision>;
    /// Is told which of them the next steps are for.
    fn prepare(&self, _: Precision) {}
    /// What to say beside a proof, given all that has been met.
    fn remark(&self) -> Option<&'static str> {
        None
    }
    /// Visits every step from a state, or every initial state, with the solver assuming that it is taken.
    /// It fails if one of them may break a claim.
    fn steps(&self, solver: &mut Solver, from: Option<(usize, &[Class])>, visit: Visit) -> Flow;
}

pub(crate) struct Local {
    pub(crate) name: String,
    pub(crate) columns: Vec<usize>,
    /// Keys have thresholds at any precision. It is the same for all that occur with one control state.
    pub(crate) has_thresholds: bool,
}

pub(crate) struct Control {
    pub(crate) name: String,
    /// A run that is here again and again satisfies the global predicate.
    pub(crate) is_fair: bool,
    /// Every process has decided, or a run does not wait for the goal that is claimed.
    pub(crate) is_done: bool,
}

/// What a system has met so far. It numbers its own local and control states.
#[derive(Default)]
pub(crate) struct Catalog {
    pub(crate) locals: Vec<Local>,
    pub(crate) controls: Vec<Control>,
    /// Sets of local states, such as `vote = 1`, each with whether it is a key. An invariant bounds their counts.
    pub(crate) columns: IndexSet<(String, bool)>,
    pub(crate) thresholds: IndexSet<Form>,
    /// It grows when something is learnt that a search must begin again with.
    pub(crate) version: usize,
}

impl Catalog {
    pub(crate) fn add_local(
        &mut self,
        name: String,
        columns: impl IntoIterator<Item = (String, bool)>,
        has_thresholds: bool,
    ) {
        let mut columns: Vec<usize> = columns.into_iter().map(|column| self.columns.insert_full(column).0).collect();
        columns.sort_unstable();
        columns.dedup();
        self.locals.push(Local { name, columns, has_thresholds });
    }

    pub(crate) fn forget_states(&mut self) {
        (self.locals, self.controls, self.columns) = Default::default();
    }

    pub(crate) fn add_threshold(&mut self, size: Size) {
        if size.number().is_none_or(|number| number > 1) && self.thresholds.insert(size.form()) {
            self.version += 1;
        }
    }

    /// The count of each column that one of these classes is in.
    pub(crate) fn totals(&self, classes: &[Class]) -> BTreeMap<usize, Term> {
        let mut counts = BTreeMap::<usize, Vec<&Term>>::new();
        for class in classes {
            self.locals[class.local].columns.iter().for_each(|&own| counts.entry(own).or_default().push(&class.count));
        }
        counts.into_iter().map(|(column, counts)| (column, term::sum(counts))).collect()
    }

    pub(crate) fn is_key(&self, column: usize) -> bool {
        self.columns[column].1
    }
}
