//! Random runs of a system of events.

use fastrand::Rng;

use super::{
    System,
    runner::{Attempt, Query, Runner},
};
use crate::{
    Data, Event,
    model::Script,
    search::watch::{Stop, Watch},
    symmetry::Classes,
};

const RANDOM_TRIES: usize = 64;
const ORDERED_TRIES: usize = 100_000;

/// A run as one seed for the initial state and one for each round.
pub(super) struct Seeds<'a, S> {
    system: &'a System<S>,
    initial: u64,
    rounds: Vec<u64>,
}

impl<'a, S: Data> Seeds<'a, S> {
    pub(super) fn new(system: &'a System<S>, rounds: usize, random: &mut Rng) -> Self {
        Self { system, initial: random.u64(..), rounds: (0..rounds).map(|_| random.u64(..)).collect() }
    }

    fn attempt(&self, round: usize, state: &S, log: bool) -> Option<Attempt<S>> {
        let (watch, classes) = (Watch::default(), Classes::distinct(self.system.domain.n()));
        let (mut runner, query) = (Runner::new(self.system, &watch), Query { log, ..Query::all(&classes) });
        let mut random = Rng::with_seed(self.rounds[round]);
        let mut events: Vec<usize> = (0..self.system.events.len()).collect();
        random.shuffle(&mut events);
        let by_chance: Vec<_> = events.iter().map(|&event| (event, Some(random.fork()), RANDOM_TRIES)).collect();
        let in_order = events.iter().map(|&event| (event, None, ORDERED_TRIES));
        by_chance.into_iter().chain(in_order).find_map(|(event, random, mut tries)| {
            let mut found = None;
            let _ = runner.event(event, state, &query, random, &mut |attempt| {
                tries -= 1;
                found = attempt.next.is_some().then_some(attempt);
                if found.is_some() || tries == 0 { Err(Stop) } else { Ok(()) }
            });
            found
        })
    }
}

impl<S: Data> Script<S> for Seeds<'_, S> {
    fn rounds(&self) -> usize {
        self.rounds.len()
    }

    fn initial(&self) -> Option<S> {
        self.system.start.random(&mut Rng::with_seed(self.initial))
    }

    fn step(&self, round: usize, state: &S) -> Option<S> {
        self.attempt(round, state, false)?.next
    }

    fn event(&self, round: usize, state: &S) -> Event {
        self.attempt(round, state, true).expect("an event is not deterministic").event()
    }

    fn simplifications(&self) -> usize {
        2 * self.rounds.len()
    }

    fn simpler<'a>(&self, way: usize) -> Option<Box<dyn Script<S> + 'a>>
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

impl<S: Data> System<S> {
    /// The same system without some guards. Guards are met only by running events, so random runs supply the names.
    pub(crate) fn without_guards(&self, guards: &[String]) -> Result<Self, crate::Error> {
        let (watch, classes) = (Watch::default(), Classes::distinct(self.domain.n()));
        let (mut runner, mut random) = (Runner::new(self, &watch), Rng::with_seed(0));
        for _ in 0..RANDOM_TRIES {
            let script = Seeds::new(self, 8, &mut random);
            let mut state = script.initial();
            for round in 0..script.rounds() {
                let Some(now) = state else { break };
                for event in 0..self.events.len() {
                    let _ = runner.event(event, &now, &Query::all(&classes), Some(random.fork()), &mut |_| Err(Stop));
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
                .ok_or_else(|| crate::Error::unknown("guard", guard, known.clone()))
        };
        Ok(Self { dropped_guards: guards.iter().map(find).collect::<Result<_, _>>()?, ..self.clone() })
    }
}
