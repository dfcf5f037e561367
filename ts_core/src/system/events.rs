//! A system of events, without the type of its states.

use std::sync::Arc;

use super::{
    start::Start,
    step::{Refused, Step},
};
use crate::{
    data::{Domain, State, StateType, Symmetry},
    symbolic::unwatched,
};

/// It leaves the next state in its last argument, in the memory of the state that is there.
type Body = Arc<dyn Fn(&State, &mut Step, &mut Option<State>) -> Result<(), Refused> + Send + Sync>;

/// What a [`System`](crate::System) holds.
#[derive(Clone)]
pub struct Events {
    pub(crate) domain: Domain,
    pub(crate) state_type: StateType,
    pub(crate) start: Start,
    pub(crate) events: Vec<(&'static str, Body)>,
    pub(crate) stutters: bool,
    pub(crate) may_halt: bool,
    pub(crate) dropped_guards: Vec<&'static str>,
    pub(crate) symmetry: Symmetry,
}

impl Events {
    pub(super) fn new(domain: Domain, state_type: StateType, start: Start) -> Self {
        let (events, dropped_guards, symmetry) = (Vec::new(), Vec::new(), Symmetry::none(unwatched(|| domain.n())));
        Self { domain, state_type, start, events, stutters: false, may_halt: false, dropped_guards, symmetry }
    }

    pub(super) fn add(&mut self, name: &'static str, body: Body) {
        assert!(self.events.iter().all(|event| event.0 != name), "there are two events named `{name}`");
        self.events.push((name, body));
    }
}
