//! Finds the abstract step that matches a concrete one, or the closest that does not.

use crate::{
    Data, Event, Failure, FailureKind, Refusal, Relation, Symmetry, System, Witness,
    data::pack::Packer,
    search::watch::{Flow, Stop, Watch},
    symmetry::Classes,
    system::runner::{Attempt, Query, Runner},
};

/// How many abstract events an explanation may try, for each guard that it waives.
const EXPLANATION_BUDGET: usize = 200_000;

/// An abstract step. It has its event only if that was asked for.
pub(super) struct Match<A> {
    pub(super) state: A,
    pub(super) event: Option<Event>,
}

/// In all methods, `a` is the abstract state before the step and `c` the concrete state after it.
pub(super) struct Matcher<'a, A, C> {
    system: &'a System<A>,
    relation: &'a Relation<A, C>,
    pub(super) runner: Runner<'a, A>,
    stabiliser: Packer,
    distinct: Classes,
    pub(super) log: bool,
}

impl<'a, A: Data, C: Data> Matcher<'a, A, C> {
    pub(super) fn new(
        system: &'a System<A>,
        relation: &'a Relation<A, C>,
        symmetry: &Symmetry,
        watch: &'a Watch,
    ) -> Self {
        let (stabiliser, distinct) = (Packer::new(symmetry, false), Classes::distinct(symmetry.processes()));
        Self { system, relation, runner: Runner::new(system, watch), stabiliser, distinct, log: false }
    }

    pub(super) fn initial(&self, c: &C) -> impl Iterator<Item = &'a A> {
        self.system.initial.iter().filter(move |a| self.relation.relates(a, c))
    }

    /// The processes that neither state tells apart.
    pub(super) fn classes(&mut self, a: &A, c: &C) -> Classes {
        if !self.stabiliser.symmetry().is_trivial() {
            self.stabiliser.load(a, c);
        }
        self.stabiliser.classes()
    }

    fn stutter(&self, a: &A) -> Option<Match<A>> {
        self.system.stutters.then(|| Match { state: a.clone(), event: self.log.then(Event::stutter) })
    }

    /// The witness's step, if the abstract system and the relation accept it.
    pub(super) fn by_witness(&mut self, a: &A, c: &C) -> Option<Match<A>> {
        let witness = self.relation.witness.as_ref()?(a, c);
        if witness.event.is_none() {
            return self.stutter(a).filter(|_| self.relation.relates(a, c));
        }
        let query = Query { witness: Some(&witness), log: self.log, ..Query::all(&self.distinct) };
        let (mut found, mut budget) = (None, EXPLANATION_BUDGET);
        let _ = self.runner.steps(a, &query, |attempt| {
            found = attempt.into_match().filter(|step| self.relation.relates(&step.state, c));
            budget -= 1;
            if found.is_some() || budget == 0 { Err(Stop) } else { Ok(()) }
        });
        found
    }

    /// Every abstract step, up to swaps within a class. Fails once `budget` events have been tried.
    pub(super) fn steps(
        &mut self,
        a: &A,
        classes: &Classes,
        mut budget: usize,
        mut visit: impl FnMut(Match<A>) -> Flow,
    ) -> Flow {
        self.stutter(a).map_or(Ok(()), &mut visit)?;
        self.runner.steps(a, &Query { log: self.log, ..Query::all(classes) }, |attempt| {
            budget = budget.checked_sub(1).ok_or(Stop)?;
            attempt.into_match().map_or(Ok(()), &mut visit)
        })
    }

    /// The first matching step that passes `test`. Fails if the search is cut short.
    pub(super) fn search(
        &mut self,
        a: &A,
        c: &C,
        budget: usize,
        test: &mut dyn FnMut(&A) -> bool,
    ) -> Flow<Option<Match<A>>> {
        let (classes, relation, mut found) = (self.classes(a, c), self.relation, None);
        let ended = self.steps(a, &classes, budget, |step| {
            found = (relation.relates(&step.state, c) && test(&step.state)).then_some(step);
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        if found.is_some() { Ok(found) } else { ended.map(|()| None) }
    }

    /// Why no initial abstract state is related to `c`.
    pub(super) fn explain_start(&self, c: &C) -> Refusal {
        let refusal =
            |a: &A| Refusal { state: Some(a.to_value()), failures: self.relation.failures(a, c), ..Refusal::default() };
        self.system.initial.iter().map(refusal).min_by_key(|refusal| refusal.failures.len()).unwrap_or_default()
    }

    /// The closest abstract step: the witness's, or else one that only a single guard refuses, or else the one that
    /// fails the fewest clauses.
    pub(super) fn explain(&mut self, a: &A, c: &C) -> Refusal {
        if let Some(refusal) = self.explain_witness(a, c) {
            return refusal;
        }
        let classes = self.classes(a, c);
        let mut closest = vec![self.closest(a, c, &Query::all(&classes))];
        for guard in self.runner.guards(|refused| refused) {
            closest.push(self.closest(a, c, &Query { waived: &[guard], ..Query::all(&classes) }));
        }
        closest.push(
            Some(self.explain_stutter(a, c)).filter(|refusal| self.system.stutters || refusal.failures.len() == 1),
        );
        closest.into_iter().flatten().min_by_key(distance).unwrap_or_default()
    }

    /// Why the witness's step is refused, if it is.
    pub(super) fn explain_witness(&mut self, a: &A, c: &C) -> Option<Refusal> {
        let witness: Witness = self.relation.witness.as_ref()?(a, c);
        let distinct = self.distinct.clone();
        let refusal = match witness.event {
            None => Some(self.explain_stutter(a, c)),
            Some(_) => self.closest(a, c, &Query { witness: Some(&witness), ..Query::all(&distinct) }),
        };
        refusal.filter(|refusal| !refusal.failures.is_empty())
    }

    fn explain_stutter(&self, a: &A, c: &C) -> Refusal {
        let mut failures = self.relation.failures(a, c);
        failures.extend((!self.system.stutters).then(|| Failure::new(FailureKind::NoStutter, "Id", String::new())));
        Refusal { event: Some(Event::stutter()), state: Some(a.to_value()), failures, gave_up: false }
    }

    fn closest(&mut self, a: &A, c: &C, query: &Query) -> Option<Refusal> {
        let (mut best, mut budget): (Option<Refusal>, usize) = (None, EXPLANATION_BUDGET);
        let _ = self.runner.steps(a, &query.logged(), |attempt| {
            let guards = attempt.log.iter().flat_map(|log| &log.failures);
            let mut failures: Vec<_> =
                guards.map(|(name, why)| Failure::new(FailureKind::Guard, name, why.clone())).collect();
            failures.extend(attempt.next.iter().flat_map(|next| self.relation.failures(next, c)));
            let state = attempt.next.as_ref().map(A::to_value);
            let refusal = Refusal { event: Some(attempt.event()), state, failures, gave_up: false };
            if best.as_ref().is_none_or(|best| distance(&refusal) < distance(best)) {
                best = Some(refusal);
            }
            budget = budget.checked_sub(1).ok_or(Stop)?;
            Ok(())
        });
        best
    }
}

/// A step that would keep the relation is closest, and one that has no result at all is farthest.
fn distance(refusal: &Refusal) -> (bool, usize, usize) {
    let clauses = refusal.failures.iter().filter(|failure| failure.kind == FailureKind::Clause).count();
    (refusal.state.is_none(), clauses, refusal.failures.len())
}

impl<A> Attempt<A> {
    #[inline]
    fn into_match(self) -> Option<Match<A>> {
        let event = self.log.as_ref().filter(|_| self.next.is_some()).map(|_| self.event());
        Some(Match { state: self.next?, event })
    }
}
