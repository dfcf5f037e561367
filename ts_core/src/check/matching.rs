//! Finds the abstract step that matches a concrete one.

use crate::{
    Data, Event, Relation, Symmetry, System,
    data::pack::Packer,
    model::Emit,
    search::watch::{Flow, Stop, Watch},
    symmetry::Classes,
    system::runner::{Attempt, Query, Runner},
};

/// How many ways to fill in the parameters that a witness leaves out are tried.
const WITNESS_BUDGET: usize = 200_000;

/// An abstract step. It has its event only if that was asked for.
pub(super) struct Match<A> {
    pub(super) state: A,
    pub(super) event: Option<Event>,
}

/// In all methods, `a` is the abstract state before the step and `c` the concrete state after it.
pub(super) struct Matcher<'a, A, C> {
    pub(super) system: &'a System<A>,
    pub(super) relation: &'a Relation<A, C>,
    pub(super) runner: Runner<'a, A>,
    watch: &'a Watch,
    stabiliser: Packer,
    pub(super) distinct: Classes,
    pub(super) log: bool,
}

impl<'a, A: Data, C: Data> Matcher<'a, A, C> {
    pub(super) fn new(
        system: &'a System<A>,
        relation: &'a Relation<A, C>,
        symmetry: &Symmetry,
        watch: &'a Watch,
    ) -> Self {
        let (stabiliser, distinct) = (Packer::new(symmetry, false), Classes::distinct(symmetry.n()));
        Self { system, relation, runner: Runner::new(system, watch), watch, stabiliser, distinct, log: false }
    }

    /// The first related initial state that passes `test`. Fails if the search is cut short.
    pub(super) fn initial(&mut self, c: &C, budget: usize, test: &mut dyn FnMut(&A) -> bool) -> Flow<Option<A>> {
        let (relation, mut found) = (self.relation, None);
        let ended = self.starts(c, budget, &mut |a| {
            found = (relation.relates(a, c) && test(a)).then(|| a.clone());
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        if found.is_some() { Ok(found) } else { ended.map(|()| None) }
    }

    /// The initial states, up to swaps of processes that `c` does not tell apart.
    pub(super) fn starts(&mut self, c: &C, mut budget: usize, visit: Emit<A>) -> Flow {
        let classes = self.classes(&(), c);
        self.system.start.likeliest_first(&classes, &mut |a| {
            budget = budget.checked_sub(1).ok_or(Stop)?;
            self.watch.poll().and_then(|()| visit(a))
        })
    }

    /// The processes that neither state tells apart.
    pub(super) fn classes(&mut self, a: &impl Data, c: &C) -> Classes {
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
        let (mut found, mut budget) = (None, WITNESS_BUDGET);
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
        // Logging costs more than the steps do, so it waits until one is known to match.
        let log = std::mem::replace(&mut self.log, false);
        let found = self.first_step(a, c, budget, test);
        self.log = log;
        match found? {
            Some(step) if log => self.first_step(a, c, budget, &mut |next| *next == step.state),
            found => Ok(found),
        }
    }

    fn first_step(&mut self, a: &A, c: &C, budget: usize, test: &mut dyn FnMut(&A) -> bool) -> Flow<Option<Match<A>>> {
        let (classes, relation, mut found) = (self.classes(a, c), self.relation, None);
        let ended = self.steps(a, &classes, budget, |step| {
            found = (relation.relates(&step.state, c) && test(&step.state)).then_some(step);
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        if found.is_some() { Ok(found) } else { ended.map(|()| None) }
    }
}

impl<A> Attempt<A> {
    #[inline]
    fn into_match(self) -> Option<Match<A>> {
        let event = self.log.as_ref().filter(|_| self.next.is_some()).map(|_| self.event());
        Some(Match { state: self.next?, event })
    }
}
