//! Random heard-of collections, corruptions and coordinators that satisfy the round predicate.

use std::sync::Arc;

use fastrand::Rng;
use ts_core::{
    Event, PerProcess, Proc, ProcSet,
    engine::{Picker, Script, Shrink, states_of},
};
use voting::Val;

use crate::{
    Algorithm, Config, Coordination, Delivery, Forger, Predicate, Turn,
    cases::Demand,
    config::Coordinators,
    environment::Environment,
    predicate::{Part, Rule},
    rounds::Forgeries,
    rules::Rules,
};

const TRIES: usize = 32;

/// All that is not up to the algorithm in one run: the proposals, and each round's [`Delivery`].
#[derive(Clone)]
pub struct Schedule {
    environment: Arc<Environment>,
    proposals: PerProcess<Val>,
    coordinators: Coordinators,
    secure: Option<ProcSet>,
    seed: u64,
    rounds: Vec<Arc<Delivery>>,
}

impl std::fmt::Debug for Schedule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use ts_core::Data;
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

/// The random choices of one run.
struct Weather<'a> {
    environment: &'a Environment,
    random: &'a mut Rng,
    /// One side of a partition that comes back again and again.
    side: ProcSet,
    /// In this run, it does so in most rounds.
    is_partitioned: bool,
    order: Vec<Proc>,
}

impl Weather<'_> {
    /// A size at or next to a usual threshold, mostly.
    fn size(&mut self, least: usize) -> usize {
        let n = self.environment.n();
        let sizes =
            [least, least, least + 1, n / 2, n / 2 + 1, 2 * n / 3, 2 * n / 3 + 1, n - 1, n, self.random.usize(..=n)];
        sizes[self.random.usize(..sizes.len())].clamp(least.min(n), n)
    }

    /// Adds random processes until `enough` is satisfied or nobody is left.
    fn grow(&mut self, mut set: ProcSet, enough: impl Fn(&ProcSet) -> bool) -> ProcSet {
        for index in 0..self.order.len() {
            if enough(&set) {
                break;
            }
            let other = self.random.usize(index..self.order.len());
            self.order.swap(index, other);
            set.insert(self.order[index]);
        }
        set
    }

    fn subset(&mut self, size: usize) -> ProcSet {
        self.grow(ProcSet::empty(self.environment.n()), |set| set.len() >= size)
    }

    fn process(&mut self) -> Proc {
        Proc::new(self.random.usize(..self.environment.n()))
    }

    fn held(&mut self, round: u32, before: &Coordinators) -> Coordinators {
        self.environment.held(round, before).unwrap_or_else(|| {
            let (leaders, side) = ([self.process(), self.process()], self.side.clone());
            let style = self.random.usize(..3);
            Coordinators::Each(PerProcess::from_fn(side.n(), |p| match style {
                0 => leaders[0],
                1 => leaders[usize::from(side.contains(p))],
                _ => self.process(),
            }))
        })
    }

    /// A round that is built to satisfy the predicate. The caller makes sure.
    fn delivery(&mut self, predicate: &Predicate, mut round: Delivery) -> Delivery {
        let (n, values) = (self.environment.n(), self.environment.domain.value_count());
        let has = |test: fn(&Part) -> bool| predicate.0.iter().any(test);
        let mut common = Demand::anything(self.environment);
        for part in &predicate.0 {
            match part {
                Part::Each(_, rule @ Rule::Secure(_)) => common.add(rule),
                Part::Kernel(size) => {
                    let kernel =
                        self.grow(common.intact.clone().unwrap_or(ProcSet::empty(n)), |set| set.len() >= *size);
                    common.add(&Rule::Secure(kernel));
                }
                Part::NoSplit if self.random.bool() => common.add(&Rule::Hears(n / 2 + 1)),
                Part::NoSplit => common.add(&Rule::Secure(self.subset(1))),
                Part::Uniform { senders, .. } => {
                    [Rule::Hears(*senders), Rule::Corrupt(0)].iter().for_each(|rule| common.add(rule))
                }
                _ => {}
            }
        }
        let style = if has(|part| matches!(part, Part::Uniform { .. })) {
            0
        } else if self.is_partitioned && self.random.usize(..8) > 0 {
            1
        } else {
            self.random.usize(..8)
        };
        let size = self.size(0);
        let fresh_side = self.subset(size);
        let (coin, equal_coins) =
            (self.random.usize(..values), has(|part| matches!(part, Part::EqualCoins)) || self.random.bool());
        for p in Proc::all(n) {
            let mut demand = common.clone();
            for part in &predicate.0 {
                match part {
                    Part::Each(who, rule) if who.includes(p, round.coordinator(p)) => demand.add(rule),
                    _ => {}
                }
            }
            let limits = &demand.limits;
            let least = limits.least_heard.max(limits.least_intact);
            let side_of = |side: &ProcSet| ProcSet::from_fn(n, |q| side.contains(q) == side.contains(p));
            let (start, size) = match style {
                0 if p.index() > 0 => (round.heard[Proc::new(0)].clone(), least),
                1 | 2 => (side_of(&self.side), least),
                3 => (side_of(&fresh_side), least),
                4 if self.random.usize(..n) > 0 => (ProcSet::full(n), n),
                _ => (ProcSet::empty(n), self.size(least)),
            };
            let secure = demand.intact.clone().unwrap_or(ProcSet::empty(n));
            let mut heard = start.union(&secure);
            round.coordinator(p).filter(|_| demand.hears_coordinator).into_iter().for_each(|q| heard.insert(q));
            let heard =
                self.grow(heard, |set| set.len() >= size && limits.quorums.iter().all(|quorums| quorums.contains(set)));
            let room = limits.most_corrupt.min(heard.len().saturating_sub(limits.least_intact.max(secure.len())));
            if room > 0 {
                let wanted = if self.random.bool() { room } else { self.random.usize(..=room) };
                let candidates = heard.iter().filter(|&q| !secure.contains(q));
                self.random.choose_multiple(candidates, wanted).into_iter().for_each(|q| round.corrupted[p].insert(q));
            }
            round.coins[p] = Val::new(if equal_coins { coin } else { self.random.usize(..values) });
            round.heard[p] = heard;
        }
        Delivery { seed: self.random.u64(..), ..round }
    }
}

impl Schedule {
    /// Shorter than `rounds` only if no round was found that satisfies the predicate.
    pub(crate) fn random(environment: &Arc<Environment>, rounds: usize, random: &mut Rng) -> Self {
        let (n, values) = (environment.n(), environment.domain.value_count());
        let is_partitioned = random.usize(..3) == 0;
        let mut weather =
            Weather { environment, random, is_partitioned, side: ProcSet::empty(n), order: Proc::all(n).collect() };
        let size = if weather.random.bool() { n / 2 } else { weather.size(1) };
        weather.side = weather.subset(size);
        let (follow_sides, first) = (weather.random.bool(), weather.random.usize(..values));
        let proposal = |p| {
            if follow_sides {
                (first + usize::from(weather.side.contains(p))) % values
            } else {
                weather.random.usize(..values)
            }
        };
        let proposals = Proc::all(n).map(proposal).map(Val::new).collect();
        let mut held = weather.held(0, &Coordinators::None);
        let (secure, seed) = (environment.secure.map(|size| weather.subset(size)), weather.random.u64(..));
        let mut schedule = Self {
            environment: environment.clone(),
            proposals,
            coordinators: held.clone(),
            secure,
            seed,
            rounds: Vec::new(),
        };
        for number in 0..rounds as u32 {
            let coordinators = if environment.elects_in(number) { Coordinators::One(weather.process()) } else { held };
            held = weather.held(number + 1, &coordinators);
            let predicate = environment.predicate(number, schedule.secure.as_ref());
            let perfect = || Delivery::perfect(n, &coordinators, &held);
            let mut tries =
                (0..TRIES).map(|_| weather.delivery(&predicate, perfect())).chain(std::iter::once_with(perfect));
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

pub(crate) struct Scripted<'a, A: Algorithm> {
    pub(crate) rules: &'a Rules<A>,
    pub(crate) schedule: Schedule,
}

impl<A: Algorithm> Scripted<'_, A> {
    fn forgeries(&self, number: usize) -> Forgeries<A::Message> {
        let (environment, round) = (&self.rules.environment, &self.schedule.rounds[number]);
        let forge = |p: Proc, q: Proc| {
            let at = Turn { is_coordinator: None, ..environment.turn_of(number as u32, &round.coordinators, q) };
            // Half of the rounds lie to a receiver with one voice, which is what crosses a threshold.
            let voice = if round.seed & 1 == 0 { 0 } else { q.index() };
            let mut picker =
                Picker::seeded(round.seed ^ ((p.index() << 16 | voice) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            (q, self.rules.algorithm.forge(&at, &mut Forger { domain: &environment.domain, picker: &mut picker }))
        };
        let of_receiver = |(p, senders): (Proc, &ProcSet)| {
            if senders.is_empty() { Vec::new() } else { senders.iter().map(|q| forge(p, q)).collect() }
        };
        round.corrupted.entries().map(of_receiver).collect()
    }
}

impl<A: Algorithm> Script<Config<A::State>> for Scripted<'_, A> {
    fn rounds(&self) -> usize {
        self.schedule.rounds.len()
    }

    fn initial(&self) -> Option<Config<A::State>> {
        let Schedule { environment, proposals, coordinators, secure, seed, .. } = &self.schedule;
        let mut random = Rng::with_seed(*seed);
        let states = proposals
            .iter()
            .map(|&proposal| random.choice(self.rules.algorithm.init(proposal)))
            .collect::<Option<_>>()?;
        Some(Config {
            round: 0,
            clock: environment.clock,
            states,
            coordinators: coordinators.clone(),
            secure: secure.clone(),
        })
    }

    fn step(&self, number: usize, config: &Config<A::State>) -> Option<Config<A::State>> {
        let round = &self.schedule.rounds[number];
        let choose = |p: Proc, states| Rng::with_seed(round.seed.wrapping_add(p.index() as u64)).choice(states);
        self.rules.take_round(config, round, &self.forgeries(number), choose)
    }

    fn event(&self, number: usize, config: &Config<A::State>) -> Event {
        self.rules.event(config, &self.schedule.rounds[number], &self.forgeries(number))
    }

    fn simplifications(&self) -> usize {
        self.schedule.ways()
    }

    fn simpler<'s>(&self, way: usize) -> Option<Box<dyn Script<Config<A::State>> + 's>>
    where
        Self: 's,
    {
        Some(Box::new(Self { rules: self.rules, schedule: self.schedule.simpler(way)? }))
    }
}

impl<A: Algorithm> Rules<A> {
    /// The configurations of a schedule's run, as far as it gets.
    pub(crate) fn run(&self, schedule: &Schedule) -> Vec<Config<A::State>> {
        states_of(&Scripted { rules: self, schedule: schedule.clone() })
    }
}
