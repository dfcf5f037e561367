//! A system of events as a model.

use super::evidence::{Evidence, Stepping};
use fastrand::Rng;

use super::{
    explaining,
    interface::{Model, Stepper},
    sampling::Seeds,
    script::Script,
};
use crate::{
    data::{Classes, Domain, Numbering, Packer, State, StateType, Symmetry},
    limits::{Emit, Flow, Monitor, stop_if},
    observed::{Candidates, Seen},
    report::{Coverage, Event},
    system::{Events, Query, Runner},
};

impl Model for Events {
    fn domain(&self) -> Domain {
        self.domain
    }

    fn assumptions(&self) -> Vec<String> {
        self.listed_part.iter().cloned().collect()
    }

    fn symmetry(&self) -> Symmetry {
        self.symmetry.clone()
    }

    fn state_type(&self) -> StateType {
        self.state_type
    }

    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        self.start.each(classes, emit)
    }

    fn stepper<'a>(&'a self, _: Stepping, _: &Evidence, monitor: &'a Monitor) -> Box<dyn Stepper + 'a> {
        Box::new(EventStepper {
            runner: Runner::new(self, monitor),
            stabiliser: Packer::new(&self.symmetry, Numbering::True),
        })
    }

    fn realise(&self, from: &State, to: &State, _: bool, monitor: &Monitor) -> Option<(Event, State)> {
        if self.stutters && from == to {
            return Some((Event::stutter(), to.clone()));
        }
        self.up_to_symmetry(|symmetry| {
            let (classes, mut found) = (Packer::alike(symmetry, from, to), None);
            let _ = Runner::new(self, monitor).steps(from, &Query::all(&classes).logged(), &mut |attempt| {
                found = (attempt.next.as_ref() == Some(to)).then(|| (attempt.event(), to.clone()));
                stop_if(found.is_some())
            });
            found
        })
    }

    fn explain(&self, from: Option<&State>, seen: &Seen, found: &mut Candidates, monitor: &Monitor) -> Flow {
        self.up_to_symmetry(|symmetry| explaining::explain((self, symmetry), from, seen, found, monitor))
    }

    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script + '_> {
        Box::new(Seeds::new(self, rounds, random))
    }

    fn events(&self) -> Option<&Events> {
        Some(self)
    }
}

struct EventStepper<'a> {
    runner: Runner<'a>,
    stabiliser: Packer,
}

impl Stepper for EventStepper<'_> {
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool> {
        if !self.runner.system.is_within_bounds(state) {
            return Ok(true);
        }
        self.stabiliser.copy_from(context);
        if !context.symmetry().is_trivial() {
            state.write(&mut self.stabiliser);
        }
        let (classes, mut any) = (self.stabiliser.classes(), false);
        self.runner.steps(state, &Query::all(&classes).without_refusals(), &mut |attempt| {
            any = true;
            attempt.next.as_ref().map_or(Ok(()), &mut *emit)
        })?;
        Ok(any)
    }

    fn coverage(&self) -> Coverage {
        self.runner.coverage()
    }
}
