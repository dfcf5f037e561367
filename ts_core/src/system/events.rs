//! A system of events, without the type of its states.

use std::{any::Any, borrow::Cow, sync::Arc};

use super::{
    fairness::Fairness,
    start::Start,
    step::{Refused, Step},
};
use crate::{
    data::{Domain, Observer, State, StateType, Symmetry},
    symbolic::{Naming, named_so_far, unwatched, with_the_present},
};

/// It leaves the next state in its last argument, in the memory of the state that is there.
type Body = Arc<dyn Fn(&State, &mut Step, &mut Option<State>) -> Result<(), Refused> + Send + Sync>;

type Test = Arc<dyn Fn(&State) -> bool + Send + Sync>;

/// See [`System::forgets`](crate::System::forgets).
#[derive(Clone)]
pub(crate) struct Forgetting {
    pub(super) is_due: Test,
    pub(super) reset: Arc<dyn Fn(&mut State) + Send + Sync>,
}

/// What a [`System`](crate::System) holds.
#[derive(Clone)]
pub struct Events {
    pub(crate) domain: Domain,
    pub(crate) state_type: StateType,
    pub(crate) start: Start,
    pub(crate) events: Vec<(&'static str, Body)>,
    pub(crate) stutters: bool,
    pub(crate) may_halt: bool,
    /// Each condition, with the name of its event.
    pub(crate) fair: Vec<(&'static str, Fairness)>,
    pub(crate) bounds: Vec<(&'static str, Test)>,
    pub(crate) dropped_guards: Vec<&'static str>,
    /// At most this. What its functions tell apart is noticed.
    pub(crate) symmetry: Symmetry,
    pub(crate) observer: Observer,
    pub(crate) forgetting: Option<Forgetting>,
    /// What had been told apart when its functions were made.
    pub(crate) named: Option<Naming>,
    /// See [`System::lists_only`](crate::System::lists_only).
    pub(crate) listed_part: Option<String>,
    /// See [`System::meaning`](crate::System::meaning).
    pub(crate) meaning: Option<Arc<dyn Any + Send + Sync>>,
}

impl Events {
    pub(super) fn new(domain: Domain, state_type: StateType, start: Start) -> Self {
        let (events, dropped_guards, symmetry) =
            (Vec::new(), Vec::new(), Symmetry::full(unwatched(|| domain.process_count())));
        let observer = Observer::default();
        Self {
            domain,
            state_type,
            start,
            events,
            stutters: false,
            may_halt: false,
            fair: Vec::new(),
            bounds: Vec::new(),
            dropped_guards,
            symmetry,
            observer,
            forgetting: None,
            named: named_so_far(),
            listed_part: None,
            meaning: None,
        }
    }

    pub(super) fn add(&mut self, name: &'static str, body: Body) {
        assert!(self.events.iter().all(|event| event.0 != name), "there are two events named `{name}`");
        self.events.push((name, body));
        self.named = with_the_present(self.named);
    }

    /// Whether a search goes on from a state.
    #[inline]
    pub(crate) fn is_within_bounds(&self, state: &State) -> bool {
        self.bounds.iter().all(|bound| (bound.1)(state))
    }

    pub(crate) fn forgets_in(&self, state: &State) -> bool {
        self.forgetting.as_ref().is_some_and(|own| (own.is_due)(state))
    }

    /// A state as the events see it.
    #[inline]
    pub(crate) fn remembered<'a>(&self, mut state: Cow<'a, State>) -> Cow<'a, State> {
        if let Some(own) = self.forgetting.as_ref().filter(|own| (own.is_due)(&state)) {
            (own.reset)(state.to_mut());
        }
        state
    }

    /// Does some work up to its symmetry, and again without if its functions turn out to tell processes apart.
    pub(crate) fn up_to_symmetry<T>(&self, mut work: impl FnMut(&Symmetry) -> T) -> T {
        let is_belied = || self.observer.culprit().is_some();
        let first = (!is_belied()).then(|| work(&self.symmetry.after(self.named)));
        first.filter(|_| !is_belied()).unwrap_or_else(|| work(&Symmetry::none(self.symmetry.n())))
    }
}
