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
            round.outage.iter().try_for_each(|outage| write!(f, ", crashes {}", outage.crashing()))?;
            if round.corrupted.by_number().any(|senders| !senders.is_empty()) {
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
        let mut faults = environment.initial_faults();
        for number in 0..rounds as u32 {
            let predicate = environment.predicate(number, schedule.secure.as_ref());
            let attempt = |_| {
                let elects = environment.elects_in(number, &held);
                let coordinators = if elects { sampler.elected(faults.as_deref()) } else { held.clone() };
                let after = sampler.held(number + 1, &coordinators);
                let outage = faults.as_ref().and_then(|faults| sampler.outage(faults.down.as_ref()?));
                let plain = || Delivery::perfect(n, &coordinators, &after).during(outage.as_ref());
                let perfect = std::iter::once_with(|| plain().among(environment.everyone()));
                (0..TRIES)
                    .map(|_| sampler.delivery(&predicate, plain()))
                    .chain(perfect)
                    .find(|round| predicate.admits(round))
            };
            // A predicate may rule out the crashes or the coordinator that were drawn.
            let Some(round) = (0..if faults.is_some() { TRIES } else { 1 }).find_map(attempt) else { break };
            held = round.after.clone();
            faults = faults
                .map(|own| environment.faults_after((number, &own), &round.coordinators, round.outage.as_ref(), &[]));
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
        let (old, correct) = (&self.rounds[number], self.environment.n());
        let mut round = Delivery::clone(old);
        for (p, q) in receivers.members().flat_map(|p| senders.members().map(move |q| (p, q))) {
            // The simplest thing for a Byzantine process to say is nothing.
            if q.index() < correct {
                round.heard[p].insert(q)
            } else {
                round.heard[p].remove(q)
            }
            round.corrupted[p].remove(q);
        }
        let round = round.during(old.outage.as_ref());
        (round != **old).then_some(())?;
        self.environment.predicate(number as u32, self.secure.as_ref()).admits(&round).then_some(())?;
        let mut schedule = self.clone();
        schedule.rounds[number] = Arc::new(round);
        Some(schedule)
    }

    fn without_phase(&self, first: usize) -> Option<Self> {
        let (environment, steps) = (&self.environment, self.environment.clock.steps as usize);
        let phases_are_alike = !environment.clock.settles
            && environment.has_fixed_faults()
            && matches!(environment.coordination, None | Some(Coordination::Any));
        (phases_are_alike && first.is_multiple_of(steps) && first + steps < self.rounds.len())
            .then(|| Self { rounds: [&self.rounds[..first], &self.rounds[first + steps..]].concat(), ..self.clone() })
    }
}

/// In order: cut the end, drop a phase, mend a whole round, mend one receiver's inbox, mend one message.
impl Shrink for Schedule {
    fn ways(&self) -> usize {
        let n = self.environment.n();
        self.rounds.len() * (3 + n + n * self.environment.everyone())
    }

    fn simpler(&self, way: usize) -> Option<Self> {
        let (n, kind, round) = (self.environment.n(), way / self.rounds.len(), way % self.rounds.len());
        let senders = self.environment.everyone();
        let one = |index: usize| ProcSet::from_fn(senders, |p| p.index() == index);
        match kind {
            0 => Some(Self { rounds: self.rounds[..round].to_vec(), ..self.clone() }),
            1 => self.without_phase(round),
            2 => self.repaired(round, &ProcSet::full(n), &ProcSet::full(senders)),
            _ if kind < 3 + n => self.repaired(round, &one(kind - 3), &ProcSet::full(senders)),
            _ => self.repaired(round, &one((kind - 3 - n) / senders), &one((kind - 3 - n) % senders)),
        }
    }
}
