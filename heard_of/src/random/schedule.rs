//! The choices of one run, and how they shrink.

use std::{fmt, sync::Arc};

use fastrand::Rng;
use ts_core::{Data, PerProcess, ProcSet, engine::Shrink};
use voting::Val;

use super::sampler::ScheduleSampler;
use crate::network::{Coordination, Coordinators, Delivery, Environment};

const TRIES: usize = 32;

/// All that is not up to the algorithm in one run: the proposals, and each round's [`Delivery`].
#[derive(Clone)]
pub struct Schedule {
    environment: Arc<Environment>,
    proposals: PerProcess<Val>,
    pub(super) coordinators: Coordinators,
    pub(super) secure: Option<ProcSet>,
    pub(super) seed: u64,
    pub(super) rounds: Vec<Arc<Delivery>>,
}

impl fmt::Debug for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Schedule: proposals {}", self.proposals.to_value())?;
        for (number, round) in self.rounds.iter().enumerate() {
            write!(f, "  round {number}: hears {}", round.heard.to_value())?;
            round.coordinators.field().iter().try_for_each(|(name, value)| write!(f, ", {name} {value}"))?;
            if round.corrupted.iter().any(|senders| !senders.is_empty()) {
                write!(f, ", corrupted {}", round.corrupted.to_value())?;
            }
            writeln!(f, ", coins {}", round.coins.to_value())?;
        }
        Ok(())
    }
}

impl Schedule {
    /// Shorter than `rounds` only if no round was found that satisfies the predicate.
    pub(crate) fn random(environment: &Arc<Environment>, rounds: usize, random: &mut Rng) -> Self {
        let (n, mut sampler) = (environment.n(), ScheduleSampler::new(environment, random));
        let proposals = sampler.proposals();
        let mut held = sampler.held(0, &Coordinators::None);
        let (secure, seed) = (environment.secure.map(|size| sampler.subset(size)), sampler.random.u64(..));
        let mut schedule = Self {
            environment: environment.clone(),
            proposals,
            coordinators: held.clone(),
            secure,
            seed,
            rounds: Vec::new(),
        };
        for number in 0..rounds as u32 {
            let coordinators =
                if environment.elects_in(number, &held) { Coordinators::One(sampler.process()) } else { held };
            held = sampler.held(number + 1, &coordinators);
            let predicate = environment.predicate(number, schedule.secure.as_ref());
            let perfect = || Delivery::perfect(n, &coordinators, &held);
            let mut tries =
                (0..TRIES).map(|_| sampler.delivery(&predicate, perfect())).chain(std::iter::once_with(perfect));
            let Some(round) = tries.find(|round| predicate.admits(round)) else { break };
            schedule.rounds.push(Arc::new(round));
        }
        schedule
    }

    /// What each process proposes.
    pub fn proposals(&self) -> &PerProcess<Val> {
        &self.proposals
    }

    /// The rounds, in order.
    pub fn rounds(&self) -> impl ExactSizeIterator<Item = &Delivery> {
        self.rounds.iter().map(|round| &**round)
    }

    /// The schedule in which the messages from `senders` to `receivers` arrive intact in a round.
    fn repaired(&self, number: usize, receivers: &ProcSet, senders: &ProcSet) -> Option<Self> {
        let old = &self.rounds[number];
        receivers.iter().any(|p| senders.iter().any(|q| !old.is_intact(p, q))).then_some(())?;
        let mut round = Delivery::clone(old);
        for p in receivers.iter() {
            round.heard[p] = round.heard[p].union(senders);
            senders.iter().for_each(|q| round.corrupted[p].remove(q));
        }
        self.environment.predicate(number as u32, self.secure.as_ref()).admits(&round).then_some(())?;
        let mut schedule = self.clone();
        schedule.rounds[number] = Arc::new(round);
        Some(schedule)
    }

    fn without_phase(&self, first: usize) -> Option<Self> {
        let (environment, steps) = (&self.environment, self.environment.clock.steps as usize);
        let phases_are_alike =
            !environment.clock.settles && matches!(environment.coordination, None | Some(Coordination::Any));
        (phases_are_alike && first.is_multiple_of(steps) && first + steps < self.rounds.len())
            .then(|| Self { rounds: [&self.rounds[..first], &self.rounds[first + steps..]].concat(), ..self.clone() })
    }
}

/// In order: cut the end, drop a phase, mend a whole round, mend one receiver's inbox, mend one message.
impl Shrink for Schedule {
    fn ways(&self) -> usize {
        let n = self.environment.n();
        self.rounds.len() * (3 + n + n * n)
    }

    fn simpler(&self, way: usize) -> Option<Self> {
        let (n, kind, round) = (self.environment.n(), way / self.rounds.len(), way % self.rounds.len());
        let one = |index: usize| ProcSet::from_fn(n, |p| p.index() == index);
        match kind {
            0 => Some(Self { rounds: self.rounds[..round].to_vec(), ..self.clone() }),
            1 => self.without_phase(round),
            2 => self.repaired(round, &ProcSet::full(n), &ProcSet::full(n)),
            _ if kind < 3 + n => self.repaired(round, &one(kind - 3), &ProcSet::full(n)),
            _ => self.repaired(round, &one((kind - 3 - n) / n), &one((kind - 3 - n) % n)),
        }
    }
}
