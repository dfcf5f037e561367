//! Random runs of a system of events.

use fastrand::Rng;

use super::script::Script;
use crate::{
    data::{Classes, State},
    error::Error,
    limits::{Monitor, Stop, stop_if},
    report::Event,
    system::{Events, Query, Runner},
};

const RANDOM_TRIES: usize = 64;
const ORDERED_TRIES: usize = 100_000;

/// A run as one seed for the initial state and one for each round.
pub(super) struct Seeds<'a> {
    system: &'a Events,
    initial: u64,
    rounds: Vec<u64>,
}

impl<'a> Seeds<'a> {
    pub(super) fn new(system: &'a Events, rounds: usize, random: &mut Rng) -> Self {
        Self { system, initial: random.u64(..), rounds: (0..rounds).map(|_| random.u64(..)).collect() }
    }

    /// The next state and, with `log`, its event.
    fn attempt(&self, round: usize, state: &State, log: bool) -> Option<(State, Option<Event>)> {
        let (monitor, classes) = (Monitor::default(), Classes::distinct(self.system.domain.process_count()));
        let (mut runner, query) = (Runner::new(self.system, &monitor), Query { log, ..Query::all(&classes) });
        let mut random = Rng::with_seed(self.rounds[round]);
        let mut events: Vec<usize> = (0..self.system.events.len()).collect();
        random.shuffle(&mut events);
        let by_chance: Vec<_> = events.iter().map(|&event| (event, Some(random.fork()), RANDOM_TRIES)).collect();
        let in_order = events.iter().map(|&event| (event, None, ORDERED_TRIES));
        by_chance.into_iter().chain(in_order).find_map(|(event, random, mut tries)| {
            let mut found = None;
            let _ = runner.events(event..event + 1, state, &query, random, &mut |attempt| {
                tries -= 1;
                found = attempt.next.take().map(|next| (next, log.then(|| attempt.event())));
                stop_if(found.is_some() || tries == 0)
            });
            found
        })
    }
}

impl Script for Seeds<'_> {
    fn rounds(&self) -> usize {
        self.rounds.len()
    }

    fn initial(&self) -> Option<State> {
        self.system.start.random(&mut Rng::with_seed(self.initial))
    }

    fn step(&self, round: usize, state: &State) -> Option<State> {
        self.attempt(round, state, false).map(|step| step.0)
    }

    fn event(&self, round: usize, state: &State) -> Event {
        self.attempt(round, state, true).and_then(|step| step.1).expect("an event is not deterministic")
    }

    fn simplifications(&self) -> usize {
        2 * self.rounds.len()
    }

    fn simpler<'a>(&self, way: usize) -> Option<Box<dyn Script + 'a>>
    where
        Self: 'a,
    {
        let mut rounds = self.rounds.clone();
        match way.checked_sub(rounds.len()) {
            None => rounds.truncate(way),
            Some(round) => drop(rounds.remove(round)),
        }
        Some(Box::new(Self { rounds, ..*self }))
    }
}

impl Events {
    /// The same system without some guards. Guards are met only by running events, so random runs supply the names.
    pub(crate) fn without_guards(&self, guards: &[String]) -> Result<Self, Error> {
        let (monitor, classes) = (Monitor::default(), Classes::distinct(self.domain.process_count()));
        let (mut runner, mut random) = (Runner::new(self, &monitor), Rng::with_seed(0));
        for _ in 0..RANDOM_TRIES {
            let script = Seeds::new(self, 8, &mut random);
            let mut state = script.initial();
            for round in 0..script.rounds() {
                let Some(now) = state else { break };
                for event in 0..self.events.len() {
                    let _ =
                        runner.events(event..event + 1, &now, &Query::all(&classes), Some(random.fork()), &mut |_| {
                            Err(Stop)
                        });
                }
                state = script.step(round, &now);
            }
        }
        let known = runner.guards(|_| true);
        let find = |guard: &String| {
            known
                .iter()
                .copied()
                .find(|name| name == guard)
                .ok_or_else(|| Error::unknown("guard", guard, known.clone()))
        };
        Ok(Self { dropped_guards: guards.iter().map(find).collect::<Result<_, _>>()?, ..self.clone() })
    }
}
