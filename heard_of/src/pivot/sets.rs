//! Sets of numbers, each kept once, so that they are compared and looked up by a number of their own.

use std::rc::Rc;

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexSet;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Set(usize);

impl Set {
    pub(super) const EMPTY: Self = Self(0);
}

pub(super) struct Sets {
    all: IndexSet<Rc<[usize]>, RandomState>,
    unions: HashMap<(Set, Set), Set>,
    intersections: HashMap<(Set, Set), Set>,
}

impl Sets {
    pub(super) fn new() -> Self {
        Self {
            all: IndexSet::from_iter([Rc::default()]),
            unions: HashMap::default(),
            intersections: HashMap::default(),
        }
    }

    pub(super) fn of(&mut self, members: impl IntoIterator<Item = usize>) -> Set {
        Set(self.all.insert_full(members.into_iter().sorted_unstable().dedup().collect()).0)
    }

    /// In order.
    pub(super) fn members(&self, set: Set) -> Rc<[usize]> {
        self.all[set.0].clone()
    }

    pub(super) fn has(&self, set: Set, member: usize) -> bool {
        self.all[set.0].binary_search(&member).is_ok()
    }

    pub(super) fn union(&mut self, one: Set, other: Set) -> Set {
        if one == other || other == Set::EMPTY {
            return one;
        }
        if let Some(&known) = self.unions.get(&(one, other)) {
            return known;
        }
        let union = self.of(self.members(one).iter().chain(&*self.members(other)).copied());
        *self.unions.entry((one, other)).or_insert(union)
    }

    pub(super) fn common(&mut self, one: Set, other: Set) -> Set {
        if let Some(&known) = self.intersections.get(&(one, other)) {
            return known;
        }
        let common = self.filtered(one, |sets, member| sets.has(other, member));
        *self.intersections.entry((one, other)).or_insert(common)
    }

    pub(super) fn filtered(&mut self, set: Set, test: impl Fn(&Self, usize) -> bool) -> Set {
        let kept = self.all[set.0].iter().copied().filter(|&member| test(self, member)).collect_vec();
        if kept.len() == self.all[set.0].len() { set } else { self.of(kept) }
    }
}
