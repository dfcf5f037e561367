//! Finds the abstract step that matches a concrete one.

use foldhash::HashMap;

use crate::{
    claims::{AnyRelation, Edge},
    data::{Classes, Numbering, Pack, Packer, State, Symmetry, Times},
    limits::{Emit, Flow, Monitor, Stop, stop_if},
    report::Event,
    system::{Attempt, Events, Query, Runner},
};

/// How many ways to fill in the parameters that a witness leaves out are tried.
const WITNESS_BUDGET: usize = 200_000;

/// The abstract half of a key.
pub(super) struct Partner<'a>(pub(super) Option<&'a State>);

impl Pack for Partner<'_> {
    fn write(&self, out: &mut Packer) {
        out.bits(self.0.is_some().into(), 1);
        self.0.iter().for_each(|a| a.write(out));
    }
    fn note_times(&self, times: &mut Times) {
        self.0.iter().for_each(|a| a.note_times(times));
    }
}

/// An abstract step. It has its event only if that was asked for.
pub(super) struct Match {
    pub(super) state: State,
    pub(super) event: Option<Event>,
}

/// In all methods, `a` is the abstract state before the step and `c` the concrete state after it.
pub(super) struct Matcher<'a> {
    pub(super) system: &'a Events,
    pub(super) relation: &'a AnyRelation,
    pub(super) runner: Runner<'a>,
    monitor: &'a Monitor,
    stabiliser: Packer,
    pub(super) distinct: Classes,
    /// The successors of one abstract state, for each way in which concrete steps have split the processes.
    successors: HashMap<Classes, Vec<State>>,
    pub(super) log: bool,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(Edge { system, relation, .. }: &'a Edge, symmetry: &Symmetry, monitor: &'a Monitor) -> Self {
        let (stabiliser, distinct) = (Packer::new(symmetry, Numbering::True), Classes::distinct(symmetry.n()));
        let (runner, successors) = (Runner::new(system, monitor), HashMap::default());
        Self { system, relation, runner, monitor, stabiliser, distinct, successors, log: false }
    }

    /// Goes on without symmetry if the parent or the relation has told processes apart, and says whether that is news.
    pub(super) fn drop_false_symmetry(&mut self) -> bool {
        let is_belied = self.system.observer.culprit().or(self.relation.observer.culprit()).is_some();
        let is_news = is_belied && !self.stabiliser.symmetry().is_trivial();
        if is_news {
            self.stabiliser = Packer::new(&Symmetry::none(self.stabiliser.symmetry().n()), Numbering::True);
        }
        is_news
    }

    /// The first related initial state that passes `test`. Fails if the search is cut short.
    pub(super) fn initial(
        &mut self,
        c: &State,
        budget: usize,
        test: &mut dyn FnMut(&State) -> bool,
    ) -> Flow<Option<State>> {
        let (relation, mut found) = (self.relation, None);
        let ended = self.starts(c, budget, &mut |a| {
            found = (relation.relates(a, c) && test(a)).then(|| a.clone());
            stop_if(found.is_some())
        });
        if found.is_some() { Ok(found) } else { ended.map(|()| None) }
    }

    /// The initial states, up to swaps of processes that `c` does not tell apart.
    pub(super) fn starts(&mut self, c: &State, mut budget: usize, visit: Emit<State>) -> Flow {
        let classes = self.classes(&(), c);
        self.system.start.likeliest_first(&classes, &mut |a| {
            budget = budget.checked_sub(1).ok_or(Stop)?;
            self.monitor.poll().and_then(|()| visit(a))
        })
    }

    /// The processes that neither state tells apart.
    pub(super) fn classes(&mut self, a: &dyn Pack, c: &State) -> Classes {
        if !self.stabiliser.symmetry().is_trivial() {
            self.stabiliser.load(a, c);
        }
        self.stabiliser.classes()
    }

    fn stutter(&self, a: &State) -> Option<Match> {
        self.system.stutters.then(|| Match { state: a.clone(), event: self.log.then(Event::stutter) })
    }

    /// The witness's step, if the abstract system and the relation accept it.
    pub(super) fn by_witness(&mut self, a: &State, c: &State) -> Option<Match> {
        let witness = &self.relation.propose(a, c)?;
        if witness.event.is_none() {
            return self.stutter(a).filter(|_| self.relation.relates(a, c));
        }
        let query = Query { witness: Some(witness), log: self.log, ..Query::all(&self.distinct) };
        let (mut found, mut budget) = (None, WITNESS_BUDGET);
        let _ = self.runner.steps(a, &query, &mut |attempt| {
            found = attempt.take_match().filter(|step| self.relation.relates(&step.state, c));
            budget -= 1;
            stop_if(found.is_some() || budget == 0)
        });
        found
    }

    /// Every abstract step, up to swaps within a class. Fails once `budget` events have been tried.
    fn steps(&mut self, a: &State, classes: &Classes, mut budget: usize, mut visit: impl FnMut(Match) -> Flow) -> Flow {
        self.stutter(a).map_or(Ok(()), &mut visit)?;
        if self.system.listed_part.is_some() {
            return Ok(());
        }
        self.runner.steps(a, &Query { log: self.log, ..Query::all(classes) }, &mut |attempt| {
            budget = budget.checked_sub(1).ok_or(Stop)?;
            attempt.take_match().map_or(Ok(()), &mut visit)
        })
    }

    /// Every abstract state that a matching step leads to. `a` must stay the same until [`Matcher::leave_state`].
    pub(super) fn all_matches(&mut self, a: &State, c: &State, budget: usize, visit: Emit<State>) -> Flow {
        let classes = self.classes(a, c);
        if !self.successors.contains_key(&classes) {
            let mut states = Vec::new();
            self.steps(a, &classes, budget, |step| {
                states.push(step.state);
                Ok(())
            })?;
            self.successors.insert(classes.clone(), states);
        }
        self.successors[&classes].iter().filter(|state| self.relation.relates(state, c)).try_for_each(visit)
    }

    pub(super) fn leave_state(&mut self) {
        self.successors.clear();
    }

    /// The witness's step if it passes `test`, and otherwise [`Matcher::search`].
    pub(super) fn any_match(
        &mut self,
        a: &State,
        c: &State,
        budget: usize,
        test: &mut dyn FnMut(&State) -> bool,
    ) -> Flow<Option<Match>> {
        match self.by_witness(a, c).filter(|step| test(&step.state)) {
            Some(step) => Ok(Some(step)),
            None => self.search(a, c, budget, test),
        }
    }

    /// The first matching step that passes `test`. Fails if the search is cut short.
    pub(super) fn search(
        &mut self,
        a: &State,
        c: &State,
        budget: usize,
        test: &mut dyn FnMut(&State) -> bool,
    ) -> Flow<Option<Match>> {
        // Logging costs more than the steps do, so it waits until one is known to match.
        let log = std::mem::replace(&mut self.log, false);
        let found = self.first_step(a, c, budget, test);
        self.log = log;
        match found? {
            Some(step) if log => self.first_step(a, c, budget, &mut |next| *next == step.state),
            found => Ok(found),
        }
    }

    fn first_step(
        &mut self,
        a: &State,
        c: &State,
        budget: usize,
        test: &mut dyn FnMut(&State) -> bool,
    ) -> Flow<Option<Match>> {
        let (classes, relation, mut found) = (self.classes(a, c), self.relation, None);
        let ended = self.steps(a, &classes, budget, |step| {
            found = (relation.relates(&step.state, c) && test(&step.state)).then_some(step);
            stop_if(found.is_some())
        });
        if found.is_some() { Ok(found) } else { ended.map(|()| None) }
    }
}

impl Attempt {
    #[inline]
    fn take_match(&mut self) -> Option<Match> {
        let event = self.log.as_ref().filter(|_| self.next.is_some()).map(|_| self.event());
        Some(Match { state: self.next.take()?, event })
    }
}
