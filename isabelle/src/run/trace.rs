//! Replays a counterexample. Each step that the search enumerated is tested again, directly, before it is shown.

use super::report::{Counterexample, Step};
use super::rounds::{Halt, Local, Rounds, Situation};
use crate::error::{Error, ErrorKind, Place};
use crate::eval::Value;
use crate::machine::{Argument, Hearing};

fn does_not_replay() -> Halt {
    Halt::Failed(Error::new(ErrorKind::Unsupported, "a counterexample does not replay: this is a bug in Refine"))
}

impl Rounds<'_> {
    pub fn replay(&mut self, path: &[Vec<Local>], period: u64, is_dead_end: bool) -> Result<Counterexample, Error> {
        self.deadline = None;
        self.counterexample(path, period, is_dead_end).map_err(|halt| match halt {
            Halt::Limit(reason) => Error::new(ErrorKind::Limit, reason),
            Halt::Failed(error) => error,
        })
    }

    fn counterexample(&mut self, path: &[Vec<Local>], period: u64, is_dead_end: bool) -> Result<Counterexample, Halt> {
        let mut steps = Vec::new();
        for (taken, configuration) in path.iter().enumerate() {
            let received = match taken.checked_sub(1) {
                Some(round) => self.round(round as u64, period, &path[round], configuration)?,
                None => self.check_initial(configuration).map(|()| Vec::new())?,
            };
            let states =
                configuration.iter().map(|&local| self.evaluator.show(&self.state(local).0, self.machine.state));
            steps.push(Step { received, states: states.collect() });
        }
        let rounds = path.len() - 1;
        let place = if is_dead_end { self.obstacle(rounds as u64 % period, &path[rounds])? } else { None };
        Ok(Counterexample { rounds, steps, place })
    }

    fn check_initial(&mut self, configuration: &[Local]) -> Result<(), Halt> {
        for (p, &local) in configuration.iter().enumerate() {
            let mut is_initial = false;
            for coordinator in self.coordinators() {
                let [p, c] = [p, coordinator].map(|process| self.machine.processes[process].clone());
                let arguments = [p, self.state(local).0.clone(), c];
                is_initial |=
                    self.fits(local, coordinator) && self.evaluator.holds(&self.machine.is_initial, &arguments)?;
            }
            if !is_initial {
                return Err(does_not_replay());
            }
        }
        Ok(())
    }

    fn round(&mut self, round: u64, period: u64, from: &[Local], to: &[Local]) -> Result<Vec<String>, Halt> {
        let successors = self.successors(round % period, from)?;
        let leads_there =
            |outcomes: &[usize]| outcomes.iter().zip(to).all(|(&outcome, next)| self.outcomes[outcome].contains(next));
        let (_, product) = successors.iter().find(|(outcomes, _)| leads_there(outcomes)).ok_or_else(does_not_replay)?;
        let (mut hearings, mut received) = (Vec::new(), Vec::new());
        for (p, &choice) in product.iter().enumerate() {
            let sent = self.sent_to(round, from, p)?;
            let (hearing, text) = self.reception((round, p, from[p]), &sent, choice, to[p])?;
            hearings.push(hearing);
            received.push(text);
        }
        if self.allows(round, &hearings, &self.coordinators_of(from))? { Ok(received) } else { Err(does_not_replay()) }
    }

    fn reception(
        &mut self,
        situation: Situation,
        sent: &[u32],
        choice: usize,
        next: Local,
    ) -> Result<(Hearing, String), Halt> {
        let mut hearings = self.choices[choice].to_vec();
        // The fewer faults, the easier a run is to read.
        hearings.sort_by_key(|hearing| ((hearing.heard & !hearing.safe).count_ones(), hearing.heard.count_zeros()));
        for hearing in hearings {
            for inbox in self.inboxes(sent, hearing)? {
                for coordinator in self.coordinators() {
                    let (first, c) = (self.arguments(situation, &inbox), self.machine.processes[coordinator].clone());
                    let arguments = [&first[..], &[c.clone(), self.state(next).0.clone()]].concat();
                    if self.fits(next, coordinator) && self.evaluator.holds(&self.machine.is_next, &arguments)? {
                        return Ok((hearing, self.describe(&first[3], hearing, &c)));
                    }
                }
            }
        }
        Err(does_not_replay())
    }

    fn describe(&self, inbox: &Value, Hearing { heard, safe }: Hearing, coordinator: &Value) -> String {
        let process = |value: &Value| self.evaluator.show(value, self.machine.process);
        let mut text = format!("received {}", self.evaluator.show(inbox, self.machine.inbox));
        if heard & !safe != 0 {
            let corrupted: Vec<_> = self.machine.set(heard & !safe).parts().iter().map(process).collect();
            text += &format!(", corrupted from {}", corrupted.join(" and "));
        }
        if self.machine.takes(Argument::Coordinators) {
            text += &format!(", given the coordinator {}", process(coordinator));
        }
        text
    }

    /// What forbids every step: the round predicate, or else a conjunct that a stuck process fails by staying as it is.
    fn obstacle(&mut self, round: u64, configuration: &[Local]) -> Result<Option<Place>, Halt> {
        let (n, coordinators) = (configuration.len(), self.coordinators_of(configuration));
        let theories = self.evaluator.theories;
        let Some(product) = self.allowed(round, &coordinators)?.first().cloned() else {
            let everyone = vec![Hearing { heard: (1 << n) - 1, safe: (1 << n) - 1 }; n];
            let arguments = self.machine.predicate_arguments(round, &everyone, &coordinators);
            return Ok(self
                .evaluator
                .blame(&self.machine.predicate, &arguments)?
                .pop()
                .and_then(|span| theories.place(span)));
        };
        for (p, &choice) in product.iter().enumerate() {
            let (situation, sent) = ((round, p, configuration[p]), self.sent_to(round, configuration, p)?);
            let Some(&hearing) = self.choices[choice].last() else { continue };
            let inbox = self.inboxes(&sent, hearing)?.swap_remove(0);
            let outcome = self.after_inbox(situation, inbox.clone())?;
            if self.outcomes[outcome].is_empty() {
                let first = self.arguments(situation, &inbox);
                let arguments = [&first[..], &[self.machine.processes[0].clone(), first[2].clone()]].concat();
                return Ok(self
                    .evaluator
                    .blame(&self.machine.is_next, &arguments)?
                    .pop()
                    .and_then(|span| theories.place(span)));
            }
        }
        Ok(None)
    }
}
