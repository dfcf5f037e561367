//! Runs a system's events from one state.

use fastrand::Rng;

use super::{
    choices::Choices,
    events::Events,
    step::{Log, Step},
    witness::Witness,
};
use crate::{
    data::{Classes, Domain, State},
    error::Error,
    limits::{Flow, Monitor},
    report::{Coverage, Event},
};

/// Which steps to try.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub(crate) classes: &'a Classes,
    pub(crate) witness: Option<&'a Witness>,
    /// Guards whose failure is logged and ignored.
    pub(crate) waived: &'a [&'static str],
    pub(crate) log: bool,
}

impl<'a> Query<'a> {
    pub(crate) fn all(classes: &'a Classes) -> Self {
        Self { classes, witness: None, waived: &[], log: false }
    }

    pub(crate) fn logged(self) -> Self {
        Self { log: true, ..self }
    }
}

/// One run of an event, refused or not.
pub(crate) struct Attempt {
    pub(crate) name: &'static str,
    pub(crate) next: Option<State>,
    pub(crate) log: Option<Box<Log>>,
}

impl Attempt {
    pub(crate) fn event(&self) -> Event {
        Event::new(self.name, self.log.as_ref().map(|log| log.parameters.clone()).unwrap_or_default())
    }
}

/// Whether an event has fired, and whether each of its guards has refused.
#[derive(Clone, Default)]
struct Usage {
    fired: bool,
    guards: Vec<(&'static str, bool)>,
}

pub(crate) struct Runner<'a> {
    system: &'a Events,
    monitor: &'a Monitor,
    choices: Choices,
    usages: Vec<Usage>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(system: &'a Events, monitor: &'a Monitor) -> Self {
        let usages = vec![Usage::default(); system.events.len()];
        Self { system, monitor, choices: Choices::default(), usages }
    }

    /// Tries every step that the query allows, stutters apart.
    pub(crate) fn steps(&mut self, state: &State, query: &Query, visit: &mut dyn FnMut(Attempt) -> Flow) -> Flow {
        let events = &self.system.events;
        let Some(witness) = query.witness else {
            return (0..events.len()).try_for_each(|event| self.event(event, state, query, None, visit));
        };
        let Some(name) = witness.event else { return Ok(()) };
        let Some(event) = events.iter().position(|event| event.0 == name) else {
            let known = events.iter().map(|event| event.0).collect::<Vec<_>>().join(", ");
            Error::Model(format!("the witness proposes the event `{name}`, but the parent has only: {known}")).raise()
        };
        self.event(event, state, query, None, visit)
    }

    /// Tries one event with all its parameters or, given `random`, with random ones until `visit` stops it.
    pub(crate) fn event(
        &mut self,
        event: usize,
        state: &State,
        query: &Query,
        random: Option<Rng>,
        visit: &mut dyn FnMut(Attempt) -> Flow,
    ) -> Flow {
        let (name, body, usage) = (self.system.events[event].0, &*self.system.events[event].1, &mut self.usages[event]);
        let dropped = &self.system.dropped_guards[..];
        let both = (!query.waived.is_empty()).then(|| [query.waived, dropped].concat());
        let waived = both.as_deref().unwrap_or(dropped);
        self.choices.restart(query.classes, random);
        loop {
            self.monitor.poll()?;
            let mut log = query.log.then(Box::<Log>::default);
            let mut step = Step {
                domain: &self.system.domain,
                choices: &mut self.choices,
                witness: query.witness,
                used_from_witness: 0,
                waived,
                log: log.as_deref_mut(),
                guards: &mut usage.guards,
            };
            let next = body(state, &mut step).ok();
            if next.is_some() {
                if let Some(unused) = query.witness.and_then(|witness| witness.unused(step.used_from_witness)) {
                    Error::Model(format!(
                        "the witness gives `{name}` a parameter `{unused}`, which that event does not ask for"
                    ))
                    .raise();
                }
                usage.fired = true;
            }
            visit(Attempt { name, next, log })?;
            if !self.choices.advance() {
                return Ok(());
            }
        }
    }

    /// The guards met so far, selected by whether they have refused a step.
    pub(crate) fn guards(&self, select: impl Fn(bool) -> bool) -> Vec<&'static str> {
        let mut names = Vec::new();
        for &(name, refused) in self.usages.iter().flat_map(|usage| &usage.guards) {
            if select(refused) && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    pub(crate) fn coverage(&self) -> Coverage {
        let mut coverage = Coverage::default();
        for ((event, _), usage) in self.system.events.iter().zip(&self.usages) {
            coverage.events.insert((*event).into(), usage.fired);
            for (guard, refused) in &usage.guards {
                *coverage.guards.entry(format!("{event}: {guard}")).or_default() |= refused;
            }
        }
        coverage
    }
}

impl Events {
    /// Runs an event once, in a proof for all N. The witness, or else the oracle, makes its choices.
    pub(crate) fn once(
        &self,
        event: usize,
        state: &State,
        domain: &Domain,
        witness: Option<&Witness>,
    ) -> Option<State> {
        let mut step = Step {
            domain,
            choices: &mut Choices::default(),
            witness,
            used_from_witness: 0,
            waived: &self.dropped_guards,
            log: None,
            guards: &mut Vec::new(),
        };
        (self.events[event].1)(state, &mut step).ok()
    }
}
