//! The run of an algorithm under a schedule.

use std::cell::LazyCell;

use fastrand::Rng;
use ts_core::{
    Event, Proc, ProcSet,
    engine::{Picker, Script, Shrink, State},
};

use voting::Val;

use super::schedule::Schedule;
use crate::{
    protocol::{Header, Protocol},
    round::Forgeries,
};

pub(crate) struct Scripted<'a> {
    pub(crate) protocol: &'a Protocol,
    pub(crate) schedule: Schedule,
}

/// How often `forge` is run for one message, while it asks for a certificate and there is none.
const TRIES: usize = 64;

impl Scripted<'_> {
    fn forgeries(&self, number: usize, header: &Header) -> Option<Forgeries> {
        let (environment, round) = (&self.protocol.environment, &self.schedule.rounds[number]);
        let stamps = LazyCell::new(|| self.protocol.stamps(environment.clock.phase(number as u32), header.certified()));
        let forge = |p: Proc, q: Proc| {
            let at = environment.turn_of(number as u32, &round.coordinators, p);
            let at = environment.forging(at, q, round.coordinator(p) == Some(q));
            // Half of the rounds lie to a receiver with one voice, which is what crosses a threshold.
            let voice = if round.seed & 1 == 0 { 0 } else { q.index() };
            let mut picker =
                Picker::seeded(round.seed ^ ((p.index() << 16 | voice) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            (0..TRIES).find_map(|_| self.protocol.forged(at, &stamps, &mut picker)).map(|(message, _)| (q, message))
        };
        let of_receiver = |(p, senders): (Proc, &ProcSet)| {
            if senders.is_empty() { Some(Vec::new()) } else { senders.members().map(|q| forge(p, q)).collect() }
        };
        round.corrupted.numbered().map(of_receiver).collect()
    }
}

impl Script for Scripted<'_> {
    fn rounds(&self) -> usize {
        self.schedule.rounds.len()
    }

    fn initial(&self) -> Option<State> {
        let (Schedule { coordinators, secure, seed, .. }, protocol) = (&self.schedule, self.protocol);
        let mut random = Rng::with_seed(*seed);
        let start = |&proposal| random.choice(protocol.init(proposal, &Val::of(&protocol.environment.domain)));
        let states: Vec<State> = self.schedule.proposals().by_number().map(start).collect::<Option<_>>()?;
        let header = Header {
            round: 0,
            clock: protocol.environment.clock,
            coordinators: coordinators.clone(),
            secure: secure.clone(),
            faults: protocol.environment.initial_faults(),
        };
        Some(protocol.config(header, &states))
    }

    fn step(&self, number: usize, config: &State) -> Option<State> {
        let round = &*self.schedule.rounds[number];
        let choose = |p: Proc, states: &[State]| {
            Rng::with_seed(round.seed.wrapping_add(p.index() as u64)).choice(0..states.len())
        };
        let parts = self.protocol.algorithm.parts(config);
        self.protocol.take_round(&parts, (round, &self.forgeries(number, parts.header)?), &choose)
    }

    fn event(&self, number: usize, config: &State) -> Event {
        let parts = self.protocol.algorithm.parts(config);
        let forged = self.forgeries(number, parts.header).expect("only a round that was taken has an event");
        self.protocol.event(&parts, &self.schedule.rounds[number], &forged)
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
