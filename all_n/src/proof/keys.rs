//! Sorts the states after a step into regions. The result does not depend on which solutions the solver gives.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{
    region::{Counts, Fact, Key, Region},
    system::Precision,
};
use crate::{
    halt::{Flow, Halt},
    solver::{Solver, Term, term},
};

const MAX_KEYS: usize = 2000;

fn chosen<T: Copy + Ord>(all: &[T], are_true: &[bool]) -> BTreeSet<T> {
    all.iter().zip(are_true).filter(|own| *own.1).map(|own| *own.0).collect()
}

/// The facts of the keys under which these states fall.
pub(super) fn keys_of(solver: &mut Solver, counts: &Counts, precision: Precision) -> Flow<BTreeSet<BTreeSet<Fact>>> {
    let facts = counts.key_facts(precision).collect_vec();
    let terms: Vec<Term> = facts.iter().map(|&fact| counts.holds(fact)).collect();
    let mut keys = BTreeSet::new();
    solver.assuming("true", |solver| {
        while let Some(mut truth) = solver.example("true", &terms)? {
            while let Some(more) =
                (!precision.is_exact).then(|| wider(solver, &facts, &terms, &truth)).transpose()?.flatten()
            {
                truth = more;
            }
            let key = chosen(&facts, &truth);
            solver.assert(&term::not(&counts.has_key(&key, precision)));
            keys.insert(key);
            if keys.len() > MAX_KEYS {
                return Err(Halt::TooLarge(format!("one step leads to more than {MAX_KEYS} regions")));
            }
        }
        Ok(())
    })?;
    Ok(keys)
}

/// A solution that reaches the same thresholds, and has processes in more key columns.
fn wider(solver: &mut Solver, facts: &[Fact], terms: &[Term], truth: &[bool]) -> Flow<Option<Vec<bool>>> {
    let (fixed, free): (Vec<usize>, Vec<usize>) = (0..facts.len()).partition(|&at| truth[at] || facts[at].1.is_some());
    let same = term::all(fixed.iter().map(|&at| term::signed(&terms[at], truth[at])));
    if free.is_empty() {
        return Ok(None);
    }
    solver.example(&term::all([same, term::any(free.iter().map(|&at| &terms[at]))]), terms)
}

/// The least region that holds `known` and all states that the solver allows. `None` if that is `known`.
pub(super) fn widened(
    solver: &mut Solver,
    (key, known): (&Key, Option<&Region>),
    counts: &Counts,
    precision: Precision,
) -> Flow<Option<Region>> {
    let (mut region, mut has_grown) = (known.cloned(), false);
    loop {
        let facts =
            region.as_ref().map_or_else(|| counts.facts().collect_vec(), |own| own.facts.iter().copied().collect());
        let is_new = |local: usize| region.as_ref().is_none_or(|own| !own.locals.contains(&local));
        let new = counts.classes.iter().filter(|class| is_new(class.local)).collect_vec();
        let terms =
            facts.iter().map(|&fact| counts.holds(fact)).chain(new.iter().map(|own| term::is_positive(&own.count)));
        let outside = region.as_ref().map_or("true".into(), |own| term::not(&own.contains(counts, precision)));
        let Some(truth) = solver.example(&outside, &terms.collect_vec())? else {
            return Ok(region.filter(|_| has_grown));
        };
        let locals = chosen(&new.iter().map(|class| class.local).collect_vec(), &truth[facts.len()..]);
        let own =
            region.get_or_insert_with(|| Region { key: key.clone(), locals: BTreeSet::new(), facts: BTreeSet::new() });
        let before = (own.locals.len(), own.facts.len());
        own.locals.extend(locals);
        own.facts = chosen(&facts, &truth);
        if before == (own.locals.len(), own.facts.len()) {
            return Err(Halt::Stopped("the solver gives a solution that is none".into()));
        }
        has_grown = true;
    }
}
