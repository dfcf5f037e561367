//! The run of an algorithm under a schedule.

use fastrand::Rng;
use ts_core::{
    Event, Proc, ProcSet,
    engine::{Picker, Script, Shrink, State},
};

use super::schedule::Schedule;
use crate::{
    process::{Forger, Moment},
    protocol::{Header, Protocol},
    round::Forgeries,
};

pub(crate) struct Scripted<'a> {
    pub(crate) protocol: &'a Protocol,
    pub(crate) schedule: Schedule,
}

impl Scripted<'_> {
    fn forgeries(&self, number: usize) -> Forgeries {
        let (environment, round) = (&self.protocol.environment, &self.schedule.rounds[number]);
        let forge = |p: Proc, q: Proc| {
            let at = Moment { is_coordinator: None, ..environment.turn_of(number as u32, &round.coordinators, q) };
            // Half of the rounds lie to a receiver with one voice, which is what crosses a threshold.
            let voice = if round.seed & 1 == 0 { 0 } else { q.index() };
            let mut picker =
                Picker::seeded(round.seed ^ ((p.index() << 16 | voice) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            (q, self.protocol.algorithm.forge(at, &mut Forger { domain: &environment.domain, picker: &mut picker }))
        };
        let of_receiver = |(p, senders): (Proc, &ProcSet)| {
            if senders.is_empty() { Vec::new() } else { senders.iter().map(|q| forge(p, q)).collect() }
        };
        round.corrupted.entries().map(of_receiver).collect()
    }
}

impl Script for Scripted<'_> {
    fn rounds(&self) -> usize {
        self.schedule.rounds.len()
    }

    fn initial(&self) -> Option<State> {
        let (Schedule { coordinators, secure, seed, .. }, protocol) = (&self.schedule, self.protocol);
        let mut random = Rng::with_seed(*seed);
        let start = |&proposal| random.choice(protocol.algorithm.init(proposal));
        let states: Vec<State> = self.schedule.proposals().iter().map(start).collect::<Option<_>>()?;
        let header = Header {
            round: 0,
            clock: protocol.environment.clock,
            coordinators: coordinators.clone(),
            secure: secure.clone(),
        };
        Some(protocol.config(header, &states))
    }

    fn step(&self, number: usize, config: &State) -> Option<State> {
        let round = &*self.schedule.rounds[number];
        let choose = |p: Proc, states: &[State]| {
            Rng::with_seed(round.seed.wrapping_add(p.index() as u64)).choice(0..states.len())
        };
        self.protocol.take_round(&self.protocol.algorithm.parts(config), (round, &self.forgeries(number)), &choose)
    }

    fn event(&self, number: usize, config: &State) -> Event {
        self.protocol.event(
            &self.protocol.algorithm.parts(config),
            &self.schedule.rounds[number],
            &self.forgeries(number),
        )
    }

    fn simplifications(&self) -> usize {
        self.schedule.ways()
    }

    fn simpler<'s>(&self, way: usize) -> Option<Box<dyn Script + 's>>
    where
        Self: 's,
    {
        Some(Box::new(Self { protocol: self.protocol, schedule: self.schedule.simpler(way)? }))
    }
}
