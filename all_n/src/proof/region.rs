//! The parts of an invariant.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::system::{Catalog, Class, Next, Precision};
use crate::solver::{Term, term};

/// That a column has a process and, if a threshold is named, reaches that too.
pub(super) type Fact = (usize, Option<usize>);

/// What tells a region from the others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key {
    pub(super) control: usize,
    /// The rounds taken, if they have a bound.
    pub(super) depth: usize,
    /// The key columns that may have a process, and the thresholds that they reach.
    pub(super) facts: BTreeSet<Fact>,
}

impl Key {
    /// The depth after a step from here.
    pub(super) fn after(&self, next: &Next, rounds: Option<usize>) -> usize {
        self.depth + usize::from(rounds.is_some() && !next.is_stutter)
    }
}

/// A set of states. It only grows, by more local states and fewer facts.
#[derive(Clone)]
pub(super) struct Region {
    pub(super) key: Key,
    /// No process is in any other.
    pub(super) locals: BTreeSet<usize>,
    pub(super) facts: BTreeSet<Fact>,
}

/// The classes of one state, with the counts of their columns.
pub(super) struct Counts<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) classes: &'a [Class],
    totals: BTreeMap<usize, Term>,
}

impl<'a> Counts<'a> {
    pub(super) fn new(catalog: &'a Catalog, classes: &'a [Class]) -> Self {
        Self { catalog, classes, totals: catalog.totals(classes) }
    }

    pub(super) fn holds(&self, (column, threshold): Fact) -> Term {
        let Some(total) = self.totals.get(&column) else { return "false".into() };
        let size = threshold.map(|threshold| self.catalog.thresholds[threshold].size());
        let needs_member = size.is_none_or(|size| size.least() < Some(1));
        let reaches = size.map(|size| term::at_least(total, &term::size(size)));
        term::all(reaches.into_iter().chain(needs_member.then(|| term::is_positive(total))))
    }

    /// All facts that could be true of it.
    pub(super) fn facts(&self) -> impl Iterator<Item = Fact> {
        let thresholds = std::iter::once(None).chain((0..self.catalog.thresholds.len()).map(Some));
        self.totals.keys().copied().cartesian_product(thresholds)
    }

    /// Those that a key may hold.
    pub(super) fn key_facts(&self, precision: Precision) -> impl Iterator<Item = Fact> {
        let has_thresholds =
            precision.has_thresholds || self.classes.iter().any(|own| self.catalog.locals[own.local].has_thresholds);
        self.facts().filter(move |fact| {
            (precision.has_all_columns || self.catalog.is_key(fact.0)) && (fact.1.is_none() || has_thresholds)
        })
    }

    /// That it belongs under a key with these facts.
    pub(super) fn has_key(&self, facts: &BTreeSet<Fact>, precision: Precision) -> Term {
        let demanded = facts.iter().filter(|fact| precision.is_exact || fact.1.is_some()).map(|&fact| self.holds(fact));
        let denied = self.key_facts(precision).filter(|fact| !facts.contains(fact));
        term::all(demanded.chain(denied.map(|fact| term::not(&self.holds(fact)))))
    }
}

impl Region {
    /// That no process of a state is in another local state.
    pub(super) fn has_room(&self, classes: &[Class]) -> Term {
        let outside = classes.iter().filter(|class| !self.locals.contains(&class.local));
        term::not(&term::is_positive(&term::sum(outside.map(|class| &class.count))))
    }

    /// The rest of what it says: facts, each with whether it is true, and as a term.
    pub(super) fn statements(&self, counts: &Counts, precision: Precision) -> Vec<(Fact, bool, Term)> {
        let is_denied = |fact: &Fact| fact.1.is_some() && !self.key.facts.contains(fact);
        let denied = counts.key_facts(precision).filter(is_denied).map(|fact| (fact, false));
        let all = self.facts.iter().map(|&fact| (fact, true)).chain(denied);
        all.map(|(fact, holds)| (fact, holds, term::signed(&counts.holds(fact), holds)))
            .unique_by(|own| own.2.clone())
            .collect()
    }

    pub(super) fn contains(&self, counts: &Counts, precision: Precision) -> Term {
        let statements = self.statements(counts, precision);
        if statements.iter().any(|own| own.2 == "false") {
            return "false".into();
        }
        term::all(statements.into_iter().map(|own| own.2).chain([self.has_room(counts.classes)]))
    }
}
