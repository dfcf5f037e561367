//! Transition systems made of events and guards.

mod choices;
pub(crate) mod runner;
mod sampling;
mod start;
pub(crate) mod step;

use std::{fmt, sync::Arc};

use fastrand::Rng;

use crate::{
    Data, Domain, Event, PerProcess, Symmetry,
    model::{Emit, Model, Script, Stepper},
    search::watch::{Flow, Stop, Watch},
    symmetry::Classes,
};
use runner::{Query, Runner};
use start::Start;
use step::{Refused, Step};

type Body<S> = Arc<dyn Fn(&S, &mut Step) -> Result<S, Refused> + Send + Sync>;

/// A transition system: initial states, and events with named guards.
#[derive(Clone)]
pub struct System<S> {
    pub(crate) domain: Domain,
    pub(crate) start: Start<S>,
    pub(crate) events: Vec<(&'static str, Body<S>)>,
    pub(crate) stutters: bool,
    pub(crate) may_halt: bool,
    pub(crate) dropped_guards: Vec<&'static str>,
    symmetry: Symmetry,
}

impl<S: Data> System<S> {
    /// A system with these initial states, and no event yet.
    pub fn new(domain: Domain, initial: impl IntoIterator<Item = S>) -> Self {
        Self {
            domain,
            start: Start::Listed(initial.into_iter().collect()),
            events: Vec::new(),
            stutters: false,
            may_halt: false,
            dropped_guards: Vec::new(),
            symmetry: Symmetry::none(domain.n()),
        }
    }

    /// A system with an initial state for every way to give each process an input `T`, such as its proposal.
    /// They are never listed, so N may be large.
    pub fn with_inputs<T: Data>(domain: Domain, initial: impl Fn(PerProcess<T>) -> S + Send + Sync + 'static) -> Self {
        Self { start: Start::of_inputs(domain, initial), ..Self::new(domain, []) }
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
        assert!(self.events.iter().all(|event| event.0 != name), "there are two events named `{name}`");
        self.events.push((name, Arc::new(body)));
        self
    }

    /// Adds `Id` to the transitions, so that a concrete step may be matched by no step at all.
    #[must_use]
    pub fn stutters(mut self) -> Self {
        self.stutters = true;
        self
    }

    /// Says that runs are meant to end. Otherwise a system whose runs all end is `inconclusive`.
    #[must_use]
    pub fn may_halt(mut self) -> Self {
        self.may_halt = true;
        self
    }

    /// Declares processes interchangeable, in the initial states, the events and the invariants.
    /// The engine tests this on random runs.
    #[must_use]
    pub fn symmetric(mut self, symmetry: Symmetry) -> Self {
        assert_eq!(symmetry.n(), self.domain.n(), "the symmetry is for another number of processes");
        self.symmetry = symmetry;
        self
    }
}

impl<S> fmt::Debug for System<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.events.iter().map(|event| event.0)).finish()
    }
}

impl<S: Data> Model<S> for System<S> {
    fn domain(&self) -> Domain {
        self.domain
    }

    fn symmetry(&self) -> Symmetry {
        self.symmetry.clone()
    }

    fn declares_reduction(&self) -> bool {
        true
    }

    fn initial(&self, classes: &Classes, emit: Emit<S>) -> Flow {
        self.start.each(classes, emit)
    }

    fn stepper<'a>(&'a self, _: bool, watch: &'a Watch) -> Box<dyn Stepper<S> + 'a> {
        Box::new(Runner::new(self, watch))
    }

    fn realise(&self, from: &S, to: &S, _: bool, watch: &Watch) -> Option<(Event, S)> {
        if self.stutters && from == to {
            return Some((Event::stutter(), to.clone()));
        }
        let mut packer = crate::data::pack::Packer::new(&self.symmetry, false);
        packer.load(from, to);
        let (classes, mut found) = (packer.classes(), None);
        let _ = Runner::new(self, watch).steps(from, &Query::all(&classes).logged(), |attempt| {
            if attempt.next.as_ref() != Some(to) {
                return Ok(());
            }
            found = Some((attempt.event(), to.clone()));
            Err(Stop)
        });
        found
    }

    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script<S> + '_> {
        Box::new(sampling::Seeds::new(self, rounds, random))
    }

    fn as_system(&self) -> Option<&System<S>> {
        Some(self)
    }
}
