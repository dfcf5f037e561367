//! Checks that a relation holds of a pair whatever its folded fields really hold.
//!
//! The choices of the processes multiply. So the relation is first run once on classes, with a class for each choice of
//! each process. If it asks about none of those without the others of its process, no choice can change its result.

use std::rc::Rc;

use itertools::Itertools;
use rayon::{ThreadPool, prelude::*};

use super::searched::Searched;
use crate::{
    claims::Edge,
    data::{Classes, Contents, Lane, Numbering, State},
    error::guarded,
    model::{Node, Unfolder, Unfolding},
    symbolic::{Lost, Members, Oracle, Size, answered_by, following},
};

const PAIRS_AT_ONCE: usize = 4096;
/// With fewer choices in all, it is quicker to try each.
const MANY_CHOICES: usize = 40;

/// For each class, the first of the processes that it is a choice of, and how many those are.
struct Choices(Vec<(usize, usize)>);

impl Oracle for Choices {
    fn at_least(&self, members: &Members, size: Size) -> bool {
        let asked = members.may.iter().map(|&class| self.0[class]).unique().collect_vec();
        if self.0.iter().filter(|own| asked.contains(own)).count() != members.may.len() {
            Lost("it tells the choices of a process apart".into()).raise();
        }
        asked.iter().map(|own| own.1).sum::<usize>() >= size
    }

    fn classes(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

/// `None` if the relation needs more than to ask about whole processes, or if the choices are few.
fn by_classes(edge: &Edge, a: &State, unfolding: &dyn Unfolding, classes: &Classes) -> Option<bool> {
    // A process that the parent names would index one of its choices, and ask nothing. Summaries are not read back.
    (!edge.system.state_type.contents.has(Contents::NAME.and(Contents::HISTORY))).then_some(())?;
    let (counts, n) = (unfolding.counts(), unfolding.counts().len());
    let first_of = |p| std::iter::successors(Some(p), |&q| classes.twin(q)).last().unwrap_or(p);
    let groups = (0..n).map(first_of).sorted().dedup_with_count().map(|(size, first)| (first, size)).collect_vec();
    let ways =
        |&(p, size): &(usize, usize)| (1..counts[p]).fold(1usize, |ways, more| ways.saturating_mul(size + more) / more);
    (groups.iter().map(ways).fold(1, usize::saturating_mul) >= MANY_CHOICES).then_some(())?;
    let mut choices =
        groups.iter().flat_map(|&(p, size)| (0..counts[p]).map(move |choice| ((p, size), choice))).collect_vec();
    if choices.len() == n {
        // Something made at set-up must not pass for one with an entry for each class.
        choices.push(choices[0]);
    }
    let (shared, parts) = Lane::split(n, Numbering::True, &[a], &())?;
    let a =
        (edge.system.state_type.unpack)(&mut shared.joined(&choices.iter().map(|own| &parts[own.0.0]).collect_vec()));
    let c = unfolding.side_by_side(&choices.iter().map(|own| (own.0.0, own.1)).collect_vec());
    let oracle = Rc::new(Choices(choices.into_iter().map(|own| own.0).collect()));
    guarded(|| Ok(answered_by(oracle, || following(|| edge.relation.relates(&a, &c))))).ok()?.ok()
}

/// Whether that is so of every pair that a search has stored.
pub(super) fn are_related(of: Searched, edge: &Edge, unfolder: &dyn Unfolder, pool: &ThreadPool) -> bool {
    let of_some = |keys: &[Vec<u8>]| {
        let (mut codec, mut unfolding, mut context) =
            (of.space.codec(), unfolder.for_one_thread(), of.reduction.context());
        keys.iter().take_while(|_| of.monitor.poll().is_ok()).all(|key| {
            let Node { state, partner: Some(a), .. } = codec.node(key) else { return true };
            if !unfolding.load(&state) {
                return false;
            }
            context.load(&a, &state);
            let classes = context.classes();
            let at_once = of.reduction.symmetry.is_full().then(|| by_classes(edge, &a, &*unfolding, &classes));
            at_once.flatten().unwrap_or_else(|| unfolding.all(&classes, &|real| edge.relation.relates(&a, real)))
        })
    };
    let of_level = |level: usize| of.search.store.select(level, &|_| true).par_chunks(PAIRS_AT_ONCE).all(of_some);
    pool.install(|| (0..of.search.levels.len()).all(of_level)) && !of.reduction.is_belied_by(&edge.relation.observer)
}
