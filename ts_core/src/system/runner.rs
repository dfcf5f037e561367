//! Runs a system's events from one state.

use fastrand::Rng;

use super::{
    System,
    choices::Choices,
    step::{Log, Step, Witness},
};
use crate::{
    Coverage, Data, Error, Event,
    data::pack::Packer,
    model::{Emit, Stepper},
    search::watch::{Flow, Watch},
    symmetry::Classes,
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
pub(crate) struct Attempt<S> {
    pub(crate) name: &'static str,
    pub(crate) next: Option<S>,
    pub(crate) log: Option<Log>,
}

impl<S> Attempt<S> {
    pub(crate) fn event(&self) -> Event {
        Event::new(self.name, self.log.as_ref().map(|log| log.parameters.clone()).unwrap_or_default())
    }
}

#[derive(Clone, Default)]
struct Tally {
    fired: bool,
    guards: Vec<(&'static str, bool)>,
}

pub(crate) struct Runner<'a, S> {
    system: &'a System<S>,
    watch: &'a Watch,
    choices: Choices,
    tallies: Vec<Tally>,
    stabiliser: Option<Packer>,
}

impl<'a, S: Data> Runner<'a, S> {
    pub(crate) fn new(system: &'a System<S>, watch: &'a Watch) -> Self {
        let tallies = vec![Tally::default(); system.events.len()];
        Self { system, watch, choices: Choices::default(), tallies, stabiliser: None }
    }

    /// Tries every step that the query allows, stutters apart.
    pub(crate) fn steps(&mut self, state: &S, query: &Query, mut visit: impl FnMut(Attempt<S>) -> Flow) -> Flow {
        self.steps_erased(state, query, &mut visit)
    }

    fn steps_erased(&mut self, state: &S, query: &Query, visit: &mut dyn FnMut(Attempt<S>) -> Flow) -> Flow {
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
    pub(super) fn event(
        &mut self,
        event: usize,
        state: &S,
        query: &Query,
        random: Option<Rng>,
        visit: &mut dyn FnMut(Attempt<S>) -> Flow,
    ) -> Flow {
        let (name, body) = &self.system.events[event];
        let waived = [query.waived, &self.system.dropped_guards].concat();
        self.choices.restart(query.classes, random);
        loop {
            self.watch.poll()?;
            let mut log = query.log.then(Log::default);
            let mut step = Step {
                domain: &self.system.domain,
                choices: &mut self.choices,
                witness: query.witness,
                used_from_witness: 0,
                waived: &waived,
                log: log.as_mut(),
                guards: &mut self.tallies[event].guards,
            };
            let next = body(state, &mut step).ok();
            if next.is_some() {
                if let Some(unused) = query.witness.and_then(|witness| witness.unused(step.used_from_witness)) {
                    Error::Model(format!(
                        "the witness gives `{name}` a parameter `{unused}`, which that event does not ask for"
                    ))
                    .raise();
                }
                self.tallies[event].fired = true;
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
        for &(name, refused) in self.tallies.iter().flat_map(|tally| &tally.guards) {
            if select(refused) && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}

impl<S: Data> Stepper<S> for Runner<'_, S> {
    fn successors(&mut self, state: &S, context: &Packer, emit: Emit<S>) -> Flow<bool> {
        let stabiliser = self.stabiliser.get_or_insert_with(|| Packer::new(context.symmetry(), false));
        if !context.symmetry().is_trivial() {
            stabiliser.copy_from(context);
            state.pack(stabiliser);
        }
        let (classes, mut any) = (stabiliser.classes(), false);
        self.steps(state, &Query::all(&classes), |attempt| {
            any |= attempt.next.is_some();
            attempt.next.as_ref().map_or(Ok(()), &mut *emit)
        })?;
        Ok(any)
    }

    fn coverage(&self) -> Coverage {
        let mut coverage = Coverage::default();
        for ((event, _), tally) in self.system.events.iter().zip(&self.tallies) {
            coverage.events.insert((*event).into(), tally.fired);
            for (guard, refused) in &tally.guards {
                *coverage.guards.entry(format!("{event}: {guard}")).or_default() |= refused;
            }
        }
        coverage
    }
}
