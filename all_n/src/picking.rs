//! The names that one run of a model's code has used, in a proof for all values.

use std::{cell::Cell, rc::Rc};

use itertools::Itertools;
use ts_core::engine::{Lost, Others, Picks, Symbol, SymbolSet, is_for_each};

use crate::{
    halt::LEFT,
    naming::{Naming, ranks, ranks_in, too_many_values},
};

/// The names of a step, and the values of each of its first classes.
#[derive(Clone)]
pub(crate) struct Values {
    pub(crate) naming: Naming,
    pub(crate) held: Rc<[Vec<Symbol>]>,
}

pub(crate) struct Picking {
    values: Values,
    /// Of each class. The second half are twins.
    origins: Vec<usize>,
    used: Cell<u8>,
    last: Cell<Option<u8>>,
    /// How many values each process has chosen.
    choices: Cell<u8>,
    has_one_process: Cell<bool>,
    is_testing: Cell<bool>,
    /// The first set that was searched and, whatever the guess, had a member that was not picked.
    sampled: Cell<Option<SymbolSet>>,
    /// If the run was left, the spare names that it needs.
    left_for: Cell<Option<usize>>,
}

impl Picking {
    pub(crate) fn new(values: Values, origins: Vec<usize>) -> Self {
        let used = values.naming.arrival.map_or(0, |rank| 1 << rank).into();
        let (last, choices, has_one_process, is_testing, sampled, left_for) = Default::default();
        Self { values, origins, used, last, choices, has_one_process, is_testing, sampled, left_for }
    }

    fn spare(&self) -> u8 {
        self.values.naming.spare
    }

    fn unused(&self) -> u8 {
        self.spare() & !self.used.get()
    }

    /// The code under way may have been handed a spare name that is unused, so what it picks depends on the guess.
    fn is_nested(&self) -> bool {
        self.is_testing.get() || is_for_each()
    }

    /// The number of spare names that the run needs, if it has too few.
    pub(crate) fn lack(&self) -> Option<usize> {
        self.left_for.get().filter(|&needed| needed > ranks(self.spare()).count())
    }

    /// Whether another guess stands for this run.
    pub(crate) fn is_covered(&self, has_ended: bool) -> bool {
        let misses = |set: SymbolSet| set.others == Others::Surely && self.unused() & set.ranks == 0;
        let lacks_sample = self.unused() != 0 && self.sampled.get().is_some_and(misses);
        self.left_for.get().is_some() || has_ended && lacks_sample
    }

    /// The rank of the spare name that it has used last, or else of any.
    pub(crate) fn last_used(&self) -> Option<u8> {
        self.last.get()
    }

    /// A model may hand the values of a chosen process to any other, so they are picked with it.
    pub(crate) fn single_out(&self, class: usize) {
        self.has_one_process.set(true);
        self.ensure_apart();
        (self as &dyn Picks).pick(&self.values.held[self.origins[class]].iter().copied().unique().collect_vec());
    }

    fn ensure_apart(&self) {
        if self.has_one_process.get() && self.choices.get() > 0 {
            Lost("one event chooses a process, and a value for each process".into()).raise();
        }
    }
}

impl Picks for Picking {
    fn offered(&self, class: Option<usize>) -> Vec<Symbol> {
        let naming = self.values.naming;
        let Some(class) = class else { return naming.offered(Symbol::UNLABELLED) };
        let own = self.values.held[self.origins[class]].iter().copied().filter(|own| own.label().is_some());
        // A value that is new to a process takes the next label, or that of one of its earlier choices.
        let fresh = own.clone().filter_map(Symbol::label).max().unwrap_or(0) + 1;
        if fresh + self.choices.get() > Symbol::MAX_LABEL {
            too_many_values().raise();
        }
        let all = (fresh..=fresh + self.choices.get()).flat_map(|label| naming.offered(label)).chain(own).unique();
        all.map(|own| own.foreign(own.label().is_some() && 2 * class >= self.origins.len())).collect()
    }

    fn note_choice(&self) {
        self.choices.set(self.choices.get() + 1);
        self.ensure_apart();
    }

    fn has_spare(&self, count: usize) -> bool {
        count <= ranks(self.unused()).filter(|_| !self.is_nested()).count()
    }

    fn leave_for(&self, count: usize) -> ! {
        if self.is_nested() {
            Lost("it picks a value inside a closure over processes, or over the members of a `ValSet`".into()).raise();
        }
        self.left_for.set(Some(ranks(self.spare() & self.used.get()).count() + count));
        LEFT.raise()
    }

    fn use_names(&self, picked: &[Symbol]) {
        let is_spare = |rank: u8| self.spare() >> rank & 1 == 1;
        for rank in ranks(ranks_in(picked)).filter(|_| !self.is_nested()) {
            self.used.set(self.used.get() | 1 << rank);
            self.last.set(self.last.get().filter(|&last| is_spare(last) && !is_spare(rank)).or(Some(rank)));
        }
    }

    fn test(&self, test: &dyn Fn() -> bool) -> bool {
        let was_testing = self.is_testing.replace(true);
        let passes = test();
        self.is_testing.set(was_testing);
        passes
    }

    fn sample(&self, set: SymbolSet) {
        let has_other = set.others == Others::Surely || set.others == Others::None && self.unused() & set.ranks != 0;
        self.sampled.set(self.sampled.get().or((has_other && !self.is_nested()).then_some(set)));
    }
}
