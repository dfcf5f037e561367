//! Runs a system's events from one state.

use std::{borrow::Cow, ops::Range};

use fastrand::Rng;

use super::{
    choices::Choices,
    events::Events,
    guards::Guards,
    step::{Log, Step},
    witness::Witness,
};
use crate::{
    data::{Classes, Domain, State, Value},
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
    /// Whether refused attempts are shown too.
    pub(crate) refusals: bool,
    /// Whether an attempt says whose step it is.
    pub(crate) actors: bool,
}

impl<'a> Query<'a> {
    pub(crate) fn all(classes: &'a Classes) -> Self {
        Self { classes, witness: None, waived: &[], log: false, refusals: true, actors: false }
    }

    pub(crate) fn without_refusals(self) -> Self {
        Self { refusals: false, log: false, ..self }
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
    /// The first process that it has chosen.
    pub(crate) actor: Option<usize>,
}

impl Attempt {
    /// Both as one. It is the earlier if a guard of that has failed, and otherwise has that as a parameter.
    fn after(&mut self, earlier: &Self) -> Self {
        let (next, mut log) = (self.next.take(), self.log.clone());
        if let Some((log, before)) = log.as_mut().zip(earlier.log.as_ref()) {
            if !before.failures.is_empty() {
                return Self { name: earlier.name, next, log: earlier.log.clone(), actor: None };
            }
            let (listed, own): (Vec<_>, _) = before.parameters.iter().cloned().partition(|own| own.0 == "after");
            let listed = listed.iter().flat_map(|own| own.1.items().unwrap_or_default()).cloned();
            let event = Value::Variant(earlier.name.into(), own.into_iter().map(|own| own.1).collect());
            log.parameters.push(("after".into(), Value::List(listed.chain([event]).collect())));
        }
        Self { name: self.name, next, log, actor: None }
    }
    pub(crate) fn event(&self) -> Event {
        Event::new(self.name, self.log.as_ref().map(|log| log.parameters.clone()).unwrap_or_default())
    }
}

/// Whether an event has fired, and whether each of its guards has refused.
#[derive(Clone, Default)]
struct Usage {
    fired: bool,
    guards: Guards,
}

pub(crate) struct Runner<'a> {
    pub(crate) system: &'a Events,
    monitor: &'a Monitor,
    choices: Choices,
    usages: Vec<Usage>,
    /// The last successor that no visitor has taken. The next one is made in its memory.
    spare: Option<State>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(system: &'a Events, monitor: &'a Monitor) -> Self {
        let usages = vec![Usage::default(); system.events.len()];
        Self { system, monitor, choices: Choices::default(), usages, spare: None }
    }

    /// Tries every step that the query allows, stutters apart.
    pub(crate) fn steps(&mut self, state: &State, query: &Query, visit: &mut dyn FnMut(&mut Attempt) -> Flow) -> Flow {
        let events = &self.system.events;
        let Some(witness) = query.witness else {
            return self.events(0..events.len(), state, query, None, visit);
        };
        let Some(name) = witness.event else { return Ok(()) };
        let Some(event) = events.iter().position(|event| event.0 == name) else {
            let known = events.iter().map(|event| event.0).collect::<Vec<_>>().join(", ");
            Error::Model(format!("the witness proposes the event `{name}`, but the parent has only: {known}")).raise()
        };
        let Some(earlier) = &witness.earlier else { return self.events(event..event + 1, state, query, None, visit) };
        let mut taken = Vec::new();
        self.steps(state, &Query { witness: Some(earlier), ..*query }, &mut |attempt| match attempt.next.take() {
            Some(next) => {
                taken.push((next, Attempt { next: None, log: attempt.log.clone(), ..*attempt }));
                Ok(())
            }
            None => visit(attempt),
        })?;
        taken.iter().try_for_each(|(state, earlier)| {
            self.events(event..event + 1, state, query, None, &mut |last| visit(&mut last.after(earlier)))
        })
    }

    /// Tries some events with all their parameters or, given `random`, the first with random ones until `visit` stops it.
    pub(crate) fn events(
        &mut self,
        events: Range<usize>,
        state: &State,
        query: &Query,
        random: Option<Rng>,
        visit: &mut dyn FnMut(&mut Attempt) -> Flow,
    ) -> Flow {
        let (state, dropped) = (&*self.system.remembered(Cow::Borrowed(state)), &self.system.dropped_guards[..]);
        let both = (!query.waived.is_empty()).then(|| [query.waived, dropped].concat());
        let (waived, mut no_guards) = (both.as_deref().unwrap_or(dropped), Guards::default());
        self.choices.prepare(query.classes, random);
        let mut step =
            Step::new(&self.system.domain, (&mut self.choices, &mut no_guards), query.witness, waived, query.log);
        step.skips_refusals = (!query.refusals).then_some(self.monitor);
        let mut attempt = Attempt { name: "", next: self.spare.take(), log: None, actor: None };
        for ((name, body), usage) in self.system.events[events.clone()].iter().zip(&mut self.usages[events]) {
            (attempt.name, step.guards) = (name, &mut usage.guards);
            step.choices.restart();
            loop {
                self.monitor.poll()?;
                let is_taken = body(state, &mut step, &mut attempt.next).is_ok();
                if is_taken {
                    query.witness.inspect(|witness| witness.ensure_used(name, step.used_from_witness));
                    usage.fired = true;
                } else if query.refusals {
                    attempt.next = None;
                }
                if query.log {
                    attempt.log = step.log.replace(Box::default());
                }
                if query.actors {
                    attempt.actor = step.choices.first_process();
                }
                if is_taken || query.refusals {
                    visit(&mut attempt)?;
                }
                if !step.choices.advance() {
                    break;
                }
            }
        }
        self.spare = attempt.next;
        Ok(())
    }

    /// The guards met so far, selected by whether they have refused a step.
    pub(crate) fn guards(&self, select: impl Fn(bool) -> bool) -> Vec<&'static str> {
        let mut names = Vec::new();
        for &(name, refused) in self.usages.iter().flat_map(|usage| &usage.guards.met) {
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
            for (guard, refused) in &usage.guards.met {
                *coverage.guards.entry(format!("{event}: {guard}")).or_default() |= refused;
            }
        }
        coverage
    }
}

impl Events {
    /// Runs an event once, in a proof for all N. The witness, or else the oracle, makes its choices. The error
    /// is the guard that has refused, if one has.
    pub(crate) fn once(
        &self,
        event: usize,
        state: &State,
        domain: &Domain,
        witness: Option<&Witness>,
    ) -> Result<State, Option<&'static str>> {
        let (mut choices, mut guards, mut next) = Default::default();
        let mut step = Step::new(domain, (&mut choices, &mut guards), witness, &self.dropped_guards, false);
        let taken = (self.events[event].1)(&self.remembered(Cow::Borrowed(state)), &mut step, &mut next);
        taken.ok().and(next).ok_or_else(|| guards.met.iter().rfind(|guard| guard.1).map(|guard| guard.0))
    }
}
