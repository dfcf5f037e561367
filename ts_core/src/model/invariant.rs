//! Properties of states, of steps and of runs so far.

use std::{any::Any, fmt, marker::PhantomData, sync::Arc};

use crate::data::{Data, Observer, State};

type Test = Arc<dyn Fn(&State) -> bool + Send + Sync>;
type StepTest = Arc<dyn Fn(&State, &State) -> bool + Send + Sync>;
type Remember = Arc<dyn Fn(Option<u64>, &State) -> u64 + Send + Sync>;
type MemoryTest = Arc<dyn Fn(u64, &State) -> bool + Send + Sync>;
type OfEach = Arc<dyn Fn(&State) -> Vec<Option<usize>> + Send + Sync>;
type Reason = Arc<dyn Fn(&[State]) -> String + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Kind {
    State(Test),
    Step(StepTest),
    Run(Remember, MemoryTest),
}

/// The set, a bit each, that an invariant bounds over a run. A model inherits the invariant from its parent only if
/// its set is within the parent's in every related pair. One invariant of a model may have a view.
#[derive(Clone)]
pub struct View {
    /// The set in a state.
    pub of: Arc<dyn Fn(&State) -> u64 + Send + Sync>,
    /// The member, if any, that each process has.
    pub of_each: OfEach,
    /// What claims the invariant, for a note to name.
    pub claimed_by: &'static str,
    /// What happens if the set is not within the parent's, to follow "the relation lets".
    pub excess: &'static str,
}

/// An [`Invariant`] without the type of its states.
#[derive(Clone)]
pub struct AnyInvariant {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) helpers: Option<Vec<&'static str>>,
    pub(crate) reason: Option<Reason>,
    pub(crate) view: Option<View>,
    pub(crate) meaning: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) observer: Observer,
}

impl AnyInvariant {
    fn new(name: &'static str, kind: Kind) -> Self {
        let helpers = matches!(kind, Kind::State(_)).then(Vec::new);
        Self { name, kind, helpers, reason: None, view: None, meaning: None, observer: Observer::default() }
    }

    /// The same, under an observer.
    fn observed(self) -> Self {
        let (one, other, what) = (self.observer.clone(), self.observer.clone(), ("the invariant", self.name));
        let kind = match self.kind {
            Kind::State(holds) => Kind::State(Arc::new(move |state| one.run(what, || holds(state)))),
            Kind::Step(holds) => Kind::Step(Arc::new(move |from, to| one.run(what, || holds(from, to)))),
            Kind::Run(remember, holds) => Kind::Run(
                Arc::new(move |memory, state| one.run(what, || remember(memory, state))),
                Arc::new(move |memory, state| other.run(what, || holds(memory, state))),
            ),
        };
        Self { kind, ..self }
    }

    /// See [`Invariant::of_states`].
    pub fn of_states(name: &'static str, holds: Test) -> Self {
        Self::new(name, Kind::State(holds))
    }

    /// See [`Invariant::of_steps`].
    pub fn of_steps(name: &'static str, holds: StepTest) -> Self {
        Self::new(name, Kind::Step(holds))
    }

    /// See [`Invariant::of_runs`].
    pub fn of_runs(name: &'static str, remember: Remember, holds: MemoryTest) -> Self {
        Self::new(name, Kind::Run(remember, holds))
    }

    /// See [`Invariant::because`].
    pub fn because(self, reason: Reason) -> Self {
        Self { reason: Some(reason), ..self }
    }

    /// Gives it a [`View`].
    pub fn viewing(self, view: View) -> Self {
        Self { view: Some(view), ..self }
    }

    /// Says what it is, to a model whose own faster search knows that type. It must treat all processes alike.
    pub fn meaning(self, meaning: impl Any + Send + Sync) -> Self {
        Self { meaning: Some(Arc::new(meaning)), ..self }
    }

    /// What [`AnyInvariant::meaning`] was given.
    pub fn means<T: Any>(&self) -> Option<&T> {
        self.meaning.as_ref()?.downcast_ref()
    }

    /// For an invariant of states, its test.
    pub fn state_test(&self) -> Option<&(dyn Fn(&State) -> bool + Send + Sync)> {
        if let Kind::State(holds) = &self.kind { Some(&**holds) } else { None }
    }

    /// Whether it holds of a run's next state. `memory` is what it has remembered, and is brought up to date.
    pub fn admits(&self, memory: &mut Option<u64>, last: Option<&State>, state: &State) -> bool {
        match &self.kind {
            Kind::State(holds) => holds(state),
            Kind::Step(holds) => last.is_none_or(|last| holds(last, state)),
            Kind::Run(remember, holds) => holds(*memory.insert(remember(*memory, state)), state),
        }
    }

    /// The length of the shortest start of `run` that violates it.
    pub(crate) fn first_violation(&self, run: &[State]) -> Option<usize> {
        let mut memory = None;
        (0..run.len()).find(|&at| !self.admits(&mut memory, run[..at].last(), &run[at])).map(|at| at + 1)
    }

    /// What is wrong with a run that ends in a violation.
    pub(crate) fn summary(&self, run: &[State]) -> String {
        let place = if matches!(self.kind, Kind::Step(_)) { "step" } else { "state" };
        self.reason
            .as_ref()
            .map_or_else(|| format!("`{}` is false of the last {place}", self.name), |reason| reason(run))
    }
}

/// What the invariants of runs remember once they have seen `state`. `earlier` is empty at the start.
#[inline]
pub(crate) fn remember(invariants: &[&AnyInvariant], earlier: &[u64], state: &State, memory: &mut Vec<u64>) {
    memory.clear();
    for invariant in invariants {
        if let Kind::Run(remember, _) = &invariant.kind {
            memory.push(remember(earlier.get(memory.len()).copied(), state));
        }
    }
}

/// The places of the invariants of states and of runs that a state violates, given what they remember with it.
pub(crate) fn violated(invariants: &[&AnyInvariant], memory: &[u64], state: &State) -> impl Iterator<Item = usize> {
    let mut memories = memory.iter();
    (0..invariants.len()).filter(move |&index| match &invariants[index].kind {
        Kind::State(holds) => !holds(state),
        Kind::Run(_, holds) => memories.next().is_some_and(|&memory| !holds(memory, state)),
        Kind::Step(_) => false,
    })
}

/// The places of the invariants of steps that a step violates.
#[inline]
pub(crate) fn violated_by_step(invariants: &[&AnyInvariant], from: &State, to: &State) -> impl Iterator<Item = usize> {
    (0..invariants.len()).filter(move |&index| matches!(&invariants[index].kind, Kind::Step(holds) if !holds(from, to)))
}

/// A named safety property.
#[derive(Clone)]
pub struct Invariant<S>(pub(crate) AnyInvariant, PhantomData<fn(&S)>);

impl<S: Data> Invariant<S> {
    /// For one whose functions take states of this type.
    #[doc(hidden)]
    pub fn typed(invariant: AnyInvariant) -> Self {
        Self(invariant.observed(), PhantomData)
    }

    /// Holds in every reachable state.
    pub fn of_states(name: &'static str, holds: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        Self::typed(AnyInvariant::of_states(name, Arc::new(move |state| holds(state.get()))))
    }

    /// Holds of the states before and after every step, stutters apart.
    pub fn of_steps(name: &'static str, holds: impl Fn(&S, &S) -> bool + Send + Sync + 'static) -> Self {
        Self::typed(AnyInvariant::of_steps(name, Arc::new(move |from, to| holds(from.get(), to.get()))))
    }

    /// Holds of every state together with something remembered from the run so far.
    ///
    /// `remember` gets the memory so far (`None` at the start) and a state, and gives the memory that `holds` then
    /// sees with that state. The memory must not stand for processes or timestamps, which the engine renames.
    pub fn of_runs(
        name: &'static str,
        remember: impl Fn(Option<u64>, &S) -> u64 + Send + Sync + 'static,
        holds: impl Fn(u64, &S) -> bool + Send + Sync + 'static,
    ) -> Self {
        let remember: Remember = Arc::new(move |memory, state| remember(memory, state.get()));
        Self::typed(AnyInvariant::of_runs(name, remember, Arc::new(move |memory, state| holds(memory, state.get()))))
    }

    /// The invariants of states that `inductive` mode may assume before the step.
    /// That mode checks an invariant of steps only if this is called, and never one of runs.
    #[must_use]
    pub fn assuming(mut self, helpers: impl IntoIterator<Item = &'static str>) -> Self {
        self.0.helpers = (!matches!(self.0.kind, Kind::Run(..))).then(|| helpers.into_iter().collect());
        self
    }

    /// Says in words what is wrong with a run that ends in a violation.
    #[must_use]
    pub fn because(self, reason: impl Fn(&[S]) -> String + Send + Sync + 'static) -> Self {
        let typed = |run: &[State]| run.iter().map(|state| state.get::<S>().clone()).collect::<Vec<S>>();
        Self(self.0.because(Arc::new(move |run| reason(&typed(run)))), PhantomData)
    }
}

impl<S> fmt::Debug for Invariant<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name)
    }
}
