//! How a user writes a system of events.

use std::{fmt, marker::PhantomData, sync::Arc};

use super::{
    events::Events,
    start::Start,
    step::{Refused, Step},
};
use crate::{
    data::{Contents, Data, Domain, PerProcess, State, StateType, Symmetry},
    symbolic::unwatched,
};

/// A transition system: initial states, and events with named guards.
#[derive(Clone)]
pub struct System<S>(pub(crate) Events, PhantomData<S>);

impl<S: Data> System<S> {
    /// A system with these initial states, and no event yet.
    pub fn new(domain: Domain, initial: impl IntoIterator<Item = S>) -> Self {
        let start = Start::Listed(initial.into_iter().map(State::new).collect());
        Self(Events::new(domain, StateType::of::<S>(), start), PhantomData)
    }

    /// A system with an initial state for every way to give each process an input `T`, such as its proposal.
    /// They are never listed, so N may be large.
    pub fn with_inputs<T: Data>(domain: Domain, initial: impl Fn(PerProcess<T>) -> S + Send + Sync + 'static) -> Self {
        let inputs: Vec<T> = domain.all();
        let start = Start::Inputs {
            options: vec![inputs.len(); unwatched(|| domain.n())],
            name_processes: T::CONTENTS.has(Contents::PROCESSES),
            state: Arc::new(move |digits| {
                State::new(initial(PerProcess(digits.iter().map(|&at| inputs[at].clone()).collect())))
            }),
        };
        Self(Events::new(domain, StateType::of::<S>(), start), PhantomData)
    }

    /// Adds an event: a function that chooses parameters, tests guards, and returns the next state.
    ///
    /// # Panics
    /// If the system has an event of this name already.
    #[must_use]
    pub fn event(
        mut self,
        name: &'static str,
        body: impl Fn(&S, &mut Step) -> Result<S, Refused> + Send + Sync + 'static,
    ) -> Self {
        let erased = move |state: &State, step: &mut Step, place: &mut Option<State>| {
            let state = state.get();
            step.run(|step| body(state, step)).map(|next| State::put(next, place))
        };
        self.0.add(name, Arc::new(erased));
        self
    }

    /// Adds `Id` to the transitions, so that a concrete step may be matched by no step at all.
    #[must_use]
    pub fn stutters(mut self) -> Self {
        self.0.stutters = true;
        self
    }

    /// Says that runs are meant to end. Otherwise a system whose runs all end is `inconclusive`.
    #[must_use]
    pub fn may_halt(mut self) -> Self {
        self.0.may_halt = true;
        self
    }

    /// Declares processes interchangeable, in the initial states, the events and the invariants.
    /// The engine checks this on the states that it visits: see [`Options::audit`](crate::Options::audit).
    #[must_use]
    pub fn symmetric(mut self, symmetry: Symmetry) -> Self {
        assert_eq!(symmetry.n(), self.0.symmetry.n(), "the symmetry is for another number of processes");
        self.0.symmetry = symmetry;
        self
    }

    /// [`System::symmetric`] for all processes, with no need to know N.
    #[must_use]
    pub fn fully_symmetric(self) -> Self {
        let everyone = Symmetry::full(self.0.symmetry.n());
        self.symmetric(everyone)
    }
}

impl<S> fmt::Debug for System<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.events.iter().map(|event| event.0)).finish()
    }
}
