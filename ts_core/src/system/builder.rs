//! How a user writes a system of events.

use std::{any::Any, fmt, marker::PhantomData, sync::Arc};

use super::{
    events::{Events, Forgetting},
    fairness::{Conditions, Fairness},
    start::Start,
    step::{Refused, Step},
};
use crate::{
    data::{Contents, Data, Domain, Observer, PerProcess, State, StateType, Symmetry},
    error::Error,
    symbolic::{named_in, tells_apart, unwatched, with_the_present},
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
    #[track_caller]
    pub fn with_inputs<T: Data>(domain: Domain, initial: impl Fn(PerProcess<T>) -> S + Send + Sync + 'static) -> Self {
        let (inputs, observer): (Vec<T>, _) = (named_in(|| domain.all()).0, Observer::default());
        let own = observer.clone();
        if T::CONTENTS.has(Contents::ORDER_OF_NAMES) {
            tells_apart("takes an ordered collection of processes as an input");
        }
        let start = Start::Inputs {
            options: vec![inputs.len(); unwatched(|| domain.process_count())],
            name_processes: T::CONTENTS.has(Contents::PROCESSES),
            state: Arc::new(move |digits| {
                let inputs = PerProcess(digits.iter().map(|&at| inputs[at].clone()).collect());
                State::new(own.run(("the function that makes the initial states", ""), || initial(inputs)))
            }),
        };
        let mut events = Events::new(domain, StateType::of::<S>(), start);
        events.observer = observer;
        Self(events, PhantomData)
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
        let observer = self.0.observer.clone();
        let erased = move |state: &State, step: &mut Step, place: &mut Option<State>| {
            let state = state.get();
            observer.run(("the event", name), || step.run(|step| body(state, step))).map(|next| State::put(next, place))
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

    /// In the states that pass `is_due`, every event starts from what `reset` makes of the state. This is a part of the
    /// system, and no promise: use it for fields that the next event overwrites. A search of pairs then stores the
    /// system's states as they are reset, and has fewer.
    #[must_use]
    pub fn forgets(mut self, is_due: fn(&S) -> bool, reset: fn(&mut S)) -> Self {
        let (one, other, what) = (self.0.observer.clone(), self.0.observer.clone(), ("`forgets`", ""));
        self.0.forgetting = Some(Forgetting {
            is_due: Arc::new(move |state| one.run(what, || is_due(state.get()))),
            reset: Arc::new(move |state| other.run(what, || reset(state.get_mut()))),
        });
        self
    }

    /// Makes some events fair, each by itself. This matters to [`Spec::eventually`](crate::Spec::eventually) and
    /// [`Spec::leads_to`](crate::Spec::leads_to) alone.
    ///
    /// # Panics
    /// If one of them has not been added yet, or there are more than 64 such conditions.
    #[must_use]
    pub fn fair(mut self, fairness: Fairness, events: impl IntoIterator<Item = &'static str>) -> Self {
        for name in events {
            let known = self.0.events.iter().map(|event| event.0);
            if !known.clone().any(|event| event == name) {
                Error::unknown("event to be fair:", name, known).raise();
            }
            assert!(self.0.fair.len() < Conditions::BITS as usize, "a system has at most 64 fairness conditions");
            self.0.fair.push((name, fairness));
        }
        self
    }

    /// Cuts the search off at the states that fail a test. Those are judged, and no step is taken from them. Every verdict
    /// then has the scope `bounded`, and names the bound. Random runs ignore it, and so does a model that refines this one.
    #[must_use]
    pub fn bound(mut self, name: &'static str, is_within: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        let observer = self.0.observer.clone();
        self.0.bounds.push((name, Arc::new(move |state| observer.run(("the bound", name), || is_within(state.get())))));
        self.0.named = with_the_present(self.0.named);
        self
    }

    /// Says that a run may end anywhere. No note then counts the dead ends, and a system that takes no step can hold.
    #[must_use]
    pub fn may_halt(mut self) -> Self {
        self.0.may_halt = true;
        self
    }

    /// For a system whose events use [`Step::unbounded`]: says in words which steps its own checks take. As a parent it
    /// takes the steps of a witness, and no others.
    #[doc(hidden)]
    #[must_use]
    pub fn lists_only(mut self, part: String) -> Self {
        self.0.listed_part = Some(part);
        self
    }

    /// Says what it is, to a model whose own proof knows that type.
    #[doc(hidden)]
    #[must_use]
    pub fn meaning(mut self, meaning: impl Any + Send + Sync) -> Self {
        self.0.meaning = Some(Arc::new(meaning));
        self
    }

    /// Takes no processes for interchangeable but those that `symmetry` does. It only ever takes symmetry away: the
    /// engine itself finds out which a system has.
    #[must_use]
    pub fn symmetric(mut self, symmetry: Symmetry) -> Self {
        assert_eq!(symmetry.n(), self.0.symmetry.n(), "the symmetry is for another number of processes");
        self.0.symmetry = symmetry;
        self
    }
}

impl<S> fmt::Debug for System<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.events.iter().map(|event| event.0)).finish()
    }
}
