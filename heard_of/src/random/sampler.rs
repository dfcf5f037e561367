//! Draws rounds that lean toward thresholds and partitions, where the bugs are.

use fastrand::Rng;
use ts_core::{PerProcess, Proc, ProcSet};
use voting::Val;

use crate::network::{Coordinators, Delivery, Demand, Environment, FaultState, Outage, Part, Predicate, Rule};

/// The random choices of one run.
pub(super) struct ScheduleSampler<'a> {
    environment: &'a Environment,
    pub(super) random: &'a mut Rng,
    /// One side of a partition that comes back again and again.
    side: ProcSet,
    /// In this run, it does so in most rounds.
    is_partitioned: bool,
    order: Vec<Proc>,
}

impl<'a> ScheduleSampler<'a> {
    pub(super) fn new(environment: &'a Environment, random: &'a mut Rng) -> Self {
        let (n, is_partitioned) = (environment.n(), random.usize(..3) == 0);
        let mut sampler =
            Self { environment, random, is_partitioned, side: ProcSet::empty(n), order: Proc::below(n).collect() };
        let size = if sampler.random.bool() { n / 2 } else { sampler.size(1) };
        sampler.side = sampler.subset(size);
        sampler
    }

    pub(super) fn proposals(&mut self) -> PerProcess<Val> {
        let values = self.environment.domain.value_count();
        let (follow_sides, first) = (self.random.bool(), self.random.usize(..values));
        PerProcess::in_order(self.environment.n(), |p| {
            Val::new(if follow_sides {
                (first + usize::from(self.side.contains(p))) % values
            } else {
                self.random.usize(..values)
            })
        })
    }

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

    pub(super) fn subset(&mut self, size: usize) -> ProcSet {
        self.grow(ProcSet::empty(self.environment.n()), |set| set.member_count() >= size)
    }

    pub(super) fn process(&mut self) -> Proc {
        Proc::chosen(self.random.usize(..self.environment.n()))
    }

    pub(super) fn held(&mut self, round: u32, before: &Coordinators) -> Coordinators {
        self.environment.held(round, before).unwrap_or_else(|| {
            let (leaders, side) = ([self.process(), self.process()], self.side.clone());
            let style = self.random.usize(..3);
            Coordinators::Each(PerProcess::in_order(side.width(), |p| match style {
                0 => leaders[0],
                1 => leaders[usize::from(side.contains(p))],
                _ => self.process(),
            }))
        })
    }

    /// The coordinator of a phase. Byzantine processes get more than their share, as that is where the bugs are.
    pub(super) fn elected(&mut self, faults: Option<&FaultState>) -> Coordinators {
        let faulty = self.environment.faulty_coordinator(faults).filter(|_| self.random.bool());
        faulty.unwrap_or_else(|| Coordinators::One(self.process()))
    }

    /// Mostly, nobody crashes.
    pub(super) fn outage(&mut self, down: &ProcSet) -> Option<Outage> {
        let (model, n) = (self.environment.fault_model, down.width());
        let left = model.count().saturating_sub(down.member_count());
        let wanted = match self.random.usize(..4) {
            0 => self.random.usize(..=left),
            1 => left.min(1),
            _ => 0,
        };
        let crashing = self.random.choose_multiple(Proc::below(n).filter(|&p| !down.contains(p)), wanted);
        let outage = model.outage(down, &ProcSet::from_fn(n, |p| crashing.contains(&p)))?;
        Some(outage.restarting(|| self.random.bool()))
    }

    /// A round that is built to satisfy the predicate. The caller makes sure.
    pub(super) fn delivery(&mut self, predicate: &Predicate, mut round: Delivery) -> Delivery {
        let (n, values) = (self.environment.n(), self.environment.domain.value_count());
        let has = |test: fn(&Part) -> bool| predicate.0.iter().any(test);
        let mut common = Demand::anything(self.environment);
        let (outage, faulty) = (round.outage.clone(), self.environment.faulty());
        let mut liars = Vec::new();
        for part in &predicate.0 {
            match part {
                Part::Each(_, rule @ Rule::Secure(_)) => common.add(rule),
                Part::Kernel(size) => {
                    let kernel = self
                        .grow(common.intact.clone().unwrap_or(ProcSet::empty(n)), |set| set.member_count() >= *size);
                    common.add(&Rule::Secure(kernel));
                }
                Part::NoSplit if self.random.bool() => common.add(&Rule::Hears((n / 2 + 1).into())),
                Part::NoSplit => common.add(&Rule::Secure(self.subset(1))),
                Part::Uniform { senders, .. } => {
                    [Rule::Hears(*senders), Rule::Corrupt(0.into())].iter().for_each(|rule| common.add(rule))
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
        for p in Proc::below(n) {
            let demand = common.clone().with_rules(predicate, |who| who.includes(p, round.coordinator(p)));
            let bounds = &demand.bounds;
            let lies = match bounds.most_corrupt.min(faulty) {
                most @ 1.. if self.random.usize(..4) == 0 => self.random.usize(..=most),
                most => most,
            };
            liars.push(lies);
            let least = bounds.least_heard.saturating_sub(lies).max(bounds.least_intact);
            let side_of = |side: &ProcSet| ProcSet::from_fn(n, |q| side.contains(q) == side.contains(p));
            let (start, size) = match style {
                0 if p.index() > 0 => (round.heard[Proc::chosen(0)].clone(), least),
                1 | 2 => (side_of(&self.side), least),
                3 => (side_of(&fresh_side), least),
                4 if self.random.usize(..n) > 0 => (ProcSet::full(n), n),
                _ => (ProcSet::empty(n), self.size(least)),
            };
            let secure = demand.intact.clone().unwrap_or(ProcSet::empty(n));
            let mut heard = start.union(&secure);
            round.running().filter(|_| demand.hears_correct).for_each(|q| heard.insert(q));
            round
                .coordinator(p)
                .filter(|q| demand.hears_coordinator && q.index() < n)
                .into_iter()
                .for_each(|q| heard.insert(q));
            let is_enough = |set: &ProcSet| {
                set.member_count() >= size && bounds.quorums.iter().all(|quorums| quorums.contains(set))
            };
            let heard = self.grow(heard, |set| {
                outage.as_ref().map_or_else(|| is_enough(set), |own| is_enough(&set.intersection(&own.up)))
            });
            let room = bounds
                .most_corrupt
                .min(heard.member_count().saturating_sub(bounds.least_intact.max(secure.member_count())));
            if room > 0 && faulty == 0 {
                let wanted = if self.random.bool() { room } else { self.random.usize(..=room) };
                let candidates = heard.members().filter(|&q| !secure.contains(q));
                self.random.choose_multiple(candidates, wanted).into_iter().for_each(|q| round.corrupted[p].insert(q));
            }
            round.coins[p] = Val::new(if equal_coins { coin } else { self.random.usize(..values) });
            round.heard[p] = heard;
        }
        let mut round = round.during(outage.as_ref()).among(self.environment.everyone());
        for (p, lies) in Proc::below(n).zip(liars) {
            for q in self.environment.faulty_processes().take(lies) {
                round.heard[p].insert(q);
                round.corrupted[p].insert(q);
            }
        }
        Delivery { seed: self.random.u64(..), ..round }
    }
}
