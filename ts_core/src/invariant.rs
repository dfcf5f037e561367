//! Properties of states, of steps and of runs so far.

use std::{fmt, sync::Arc};

use crate::Data;

type Test<S> = Arc<dyn Fn(&S) -> bool + Send + Sync>;
type StepTest<S> = Arc<dyn Fn(&S, &S) -> bool + Send + Sync>;
type Remember<S> = Arc<dyn Fn(Option<u64>, &S) -> u64 + Send + Sync>;
type MemoryTest<S> = Arc<dyn Fn(u64, &S) -> bool + Send + Sync>;
pub(crate) type View<S> = Arc<dyn Fn(&S) -> u64 + Send + Sync>;
type Reason<S> = Arc<dyn Fn(&[S]) -> String + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Kind<S> {
    State(Test<S>),
    Step(StepTest<S>),
    Run(Remember<S>, MemoryTest<S>),
}

/// A named safety property.
#[derive(Clone)]
pub struct Invariant<S> {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind<S>,
    pub(crate) helpers: Option<Vec<&'static str>>,
    pub(crate) reason: Option<Reason<S>>,
    pub(crate) view: Option<View<S>>,
    tag: Option<&'static str>,
}

impl<S: Data> Invariant<S> {
    fn new(name: &'static str, kind: Kind<S>) -> Self {
        let helpers = matches!(kind, Kind::State(_)).then(Vec::new);
        Self { name, kind, helpers, reason: None, view: None, tag: None }
    }

    /// Holds in every reachable state.
    pub fn of_states(name: &'static str, holds: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        Self::new(name, Kind::State(Arc::new(holds)))
    }

    /// Holds of the states before and after every step, stutters apart.
    pub fn of_steps(name: &'static str, holds: impl Fn(&S, &S) -> bool + Send + Sync + 'static) -> Self {
        Self::new(name, Kind::Step(Arc::new(holds)))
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
        Self::new(name, Kind::Run(Arc::new(remember), Arc::new(holds)))
    }

    /// The invariants of states that `inductive` mode may assume before the step.
    /// That mode checks an invariant of steps only if this is called, and never one of runs.
    #[must_use]
    pub fn assuming(mut self, helpers: impl IntoIterator<Item = &'static str>) -> Self {
        self.helpers = (!matches!(self.kind, Kind::Run(..))).then(|| helpers.into_iter().collect());
        self
    }

    /// Says in words what is wrong with a run that ends in a violation.
    #[must_use]
    pub fn because(mut self, reason: impl Fn(&[S]) -> String + Send + Sync + 'static) -> Self {
        self.reason = Some(Arc::new(reason));
        self
    }

    /// Gives the set, a bit each, that the invariant bounds over a run. A model inherits the invariant from its parent
    /// only if its set is within the parent's in every related pair. One invariant of a model may have a view.
    #[doc(hidden)]
    #[must_use]
    pub fn viewing(mut self, view: impl Fn(&S) -> u64 + Send + Sync + 'static) -> Self {
        self.view = Some(Arc::new(view));
        self
    }

    /// Marks it as one that a model's own faster search knows.
    #[doc(hidden)]
    #[must_use]
    pub fn tagged(mut self, tag: &'static str) -> Self {
        self.tag = Some(tag);
        self
    }

    #[doc(hidden)]
    pub fn tag(&self) -> Option<&'static str> {
        self.tag
    }

    #[doc(hidden)]
    pub fn state_test(&self) -> Option<&(dyn Fn(&S) -> bool + Send + Sync)> {
        if let Kind::State(holds) = &self.kind { Some(&**holds) } else { None }
    }

    /// The length of the shortest start of `run` that violates it.
    pub(crate) fn first_violation(&self, run: &[S]) -> Option<usize> {
        let mut memory = None;
        let violated = |&index: &usize| match &self.kind {
            Kind::State(holds) => !holds(&run[index]),
            Kind::Step(holds) => index > 0 && !holds(&run[index - 1], &run[index]),
            Kind::Run(remember, holds) => {
                let now = remember(memory, &run[index]);
                !holds(*memory.insert(now), &run[index])
            }
        };
        (0..run.len()).find(violated).map(|index| index + 1)
    }
}

impl<S> fmt::Debug for Invariant<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
