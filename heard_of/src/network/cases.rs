//! Splits a round predicate into cases, each of which constrains every receiver alone.
//!
//! Within a case, the next states of the processes are independent, so no collection of heard-of sets is ever listed.

use std::sync::OnceLock;

use itertools::Itertools;
use ts_core::{
    Error, PerProcess, Proc, ProcSet, Size, Symmetry,
    engine::{Classes, Flow},
};
use voting::Val;

use super::{
    coordinators::Coordinators,
    delivery::{Delivery, minding_coins},
    demand::{Bounds, Demand},
    environment::Environment,
    fault_model::{Fate, Outage},
    predicate::{Part, Predicate, Rule, Who},
};

const MAX_NO_SPLIT: usize = 6;
const MAX_CUSTOM: usize = 4;

/// The receivers, grouped by what is asked of them.
#[derive(Clone)]
pub(crate) struct Case(pub(crate) Vec<(ProcSet, Demand)>);

impl Case {
    fn with(mut self, receivers: Option<&ProcSet>, change: impl Fn(&mut Demand)) -> Self {
        for index in 0..self.0.len() {
            let (members, demand) = &mut self.0[index];
            match receivers.map(|receivers| members.intersection(receivers)).filter(|inside| inside != members) {
                None => change(demand),
                Some(inside) if inside.is_empty() => {}
                Some(inside) => {
                    inside.members().for_each(|p| members.remove(p));
                    let mut demand = demand.clone();
                    change(&mut demand);
                    self.0.push((inside, demand));
                }
            }
        }
        self
    }

    /// The case with these coins, unless it has others already.
    fn with_coins(self, coins: &PerProcess<Val>) -> Option<Self> {
        let fits = |(members, demand): &(ProcSet, Demand)| {
            members.members().all(|p| demand.bounds.coin.is_none_or(|own| own == coins[p]))
        };
        let fix = |case: Self, &coin: &Val| {
            case.with(Some(&coins.select(|&own| own == coin)), |demand| demand.bounds.coin = Some(coin))
        };
        self.0.iter().all(fits).then(|| coins.by_number().unique().fold(self, fix))
    }

    /// The case in which nothing is asked of those who do not run.
    fn during(self, outage: &Outage) -> Self {
        let n = outage.up.width();
        [(Fate::Stands, ProcSet::empty(n)), (Fate::Forgets, outage.up.clone())].into_iter().fold(
            self,
            |case, (fate, heard)| {
                case.with(Some(&ProcSet::from_fn(n, |p| outage.fate(p) == fate)), |demand| {
                    let bounds = Bounds { fate, coin: demand.bounds.coin, ..Bounds::default() };
                    *demand = Demand { bounds, within: Some(heard.clone()), ..Demand::default() };
                })
            },
        )
    }

    /// The number of the group that a receiver is in, and what is asked of it.
    #[inline]
    pub(crate) fn of(&self, p: Proc) -> (usize, &Demand) {
        let index = self.0.iter().position(|(members, _)| members.contains(p)).unwrap_or_default();
        (index, &self.0[index].1)
    }
}

/// One round's setting for the split.
pub(crate) struct Splitter<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) coordinators: &'a Coordinators,
    pub(crate) outage: Option<&'a Outage>,
    /// A number for each process, equal for those that are alike as senders, and the same for receivers.
    /// `None` tells all processes apart.
    pub(crate) alike: Option<(&'a [u32], &'a [u32])>,
}

impl Splitter<'_> {
    /// Visits cases whose union is the predicate, up to swaps of processes that are alike.
    pub(crate) fn cases(&self, predicate: &Predicate, visit: &mut dyn FnMut(&Case) -> Flow) -> Flow {
        // Rules may name processes, so they come before the parts that choose among those that are still alike.
        let parts: Vec<&Part> = predicate.0.iter().sorted_by_key(|part| !matches!(part, Part::Each(..))).collect();
        let (within, running) = self.outage.map(|outage| (outage.up.clone(), outage.running.clone())).unzip();
        let anything = Demand { within, running, ..Demand::anything(self.environment) };
        let whole = Case(vec![(ProcSet::full(self.environment.n()), anything)]);
        let names_matter = parts.iter().any(|part| matches!(part, Part::NoSplit | Part::Custom(_)));
        Splitter { alike: self.alike.filter(|_| !names_matter), ..*self }.split(whole, &parts, visit)
    }

    fn senders(&self, case: &Case) -> Classes {
        let role = |q: Proc| {
            let rules: Vec<_> = case.0.iter().map(|(_, demand)| demand.of_sender(q)).collect();
            (self.alike.map_or(q.index() as u32, |alike| alike.0[q.index()]), rules)
        };
        Classes::of(&Symmetry::by(self.environment.n(), role))
    }

    fn receivers(&self, case: &Case) -> Classes {
        Classes::of(&Symmetry::by(self.environment.n(), |p| {
            (self.alike.map_or(p.index() as u32, |alike| alike.1[p.index()]), case.of(p).0)
        }))
    }

    fn split(&self, case: Case, parts: &[&Part], visit: &mut dyn FnMut(&Case) -> Flow) -> Flow {
        let Some((part, rest)) = parts.split_first() else {
            return match self.outage {
                Some(outage) => visit(&case.during(outage)),
                None => visit(&case),
            };
        };
        let n = self.environment.n();
        if !part.admits_setting(n, self.coordinators, self.outage) {
            return Ok(());
        }
        let mut go_on = |case: Case| self.split(case, rest, visit);
        let ruled = |receivers: Option<&ProcSet>, rule: Rule| case.clone().with(receivers, |demand| demand.add(&rule));
        match part {
            Part::Each(Who::Everyone, rule) => go_on(case.with(None, |demand| demand.add(rule))),
            Part::Each(who, rule) => {
                go_on(ruled(Some(&ProcSet::from_fn(n, |p| who.includes(p, self.coordinators.of(p)))), rule.clone()))
            }
            Part::Uniform { receivers: Some(count), .. } if count.get() == 0 => go_on(case),
            Part::Uniform { receivers: Some(count), .. } if count.get() > n => Ok(()),
            Part::Uniform { receivers, senders } => {
                self.senders(&case).subsets(senders.get()..=n, &mut |heard| match receivers.map(Size::get) {
                    None => go_on(ruled(None, Rule::Exactly(heard.clone()))),
                    Some(count) => self
                        .receivers(&case)
                        .subsets(count..=count, &mut |among| go_on(ruled(Some(among), Rule::Exactly(heard.clone())))),
                })
            }
            Part::Kernel(size) => {
                let is_secure = |q: &Proc| case.0.iter().all(|(_, demand)| demand.of_sender(*q).0);
                if Proc::below(n).filter(is_secure).count() >= *size {
                    return go_on(case);
                }
                self.senders(&case)
                    .subsets(*size..=*size, &mut |kernel| go_on(ruled(None, Rule::Secure(kernel.clone()))))
            }
            Part::NoSplit => intersecting_families(n).iter().try_for_each(|&family| {
                go_on(case.clone().with(None, |demand| {
                    demand.bounds.family = Some(demand.bounds.family.unwrap_or(u64::MAX) & family)
                }))
            }),
            Part::EqualCoins => Val::all(self.environment.domain.value_count())
                .filter_map(|coin| case.clone().with_coins(&PerProcess::filled(n, coin)))
                .try_for_each(go_on),
            Part::OneCoordinator | Part::CorrectCoordinator | Part::AllUp => go_on(case),
            Part::Custom(holds) => self.split_custom(&case, &**holds, &mut go_on),
        }
    }

    /// A case for each collection of heard-of sets and, where the predicate looks at the coins, for each of those too.
    fn split_custom(
        &self,
        case: &Case,
        holds: &dyn Fn(&Delivery) -> bool,
        visit: &mut dyn FnMut(Case) -> Flow,
    ) -> Flow {
        let (domain, n) = (self.environment.domain, self.environment.n());
        refuse_above(n, MAX_CUSTOM, "a custom predicate");
        let exactly = |case: Case, (p, heard): (Proc, &ProcSet)| {
            case.with(Some(&ProcSet::from_fn(n, |q| q == p)), |demand| demand.add(&Rule::Exactly(heard.clone())))
        };
        let mut round = Delivery::perfect(n, self.coordinators, self.coordinators);
        let sets: Vec<ProcSet> = domain.all();
        let possible = |p| sets.iter().filter(|set| case.of(p).1.may_hear(set)).collect_vec();
        Proc::below(n).map(possible).multi_cartesian_product().try_for_each(|heard| {
            round.heard = heard.into_iter().cloned().collect();
            let narrowed = |round: &Delivery| round.heard.numbered().fold(case.clone(), exactly);
            match minding_coins(|| holds(&round)) {
                (false, false) => Ok(()),
                (true, false) => visit(narrowed(&round)),
                (_, true) => domain.for_each(|coins| {
                    round.coins = coins;
                    holds(&round)
                        .then(|| narrowed(&round).with_coins(&round.coins))
                        .flatten()
                        .map_or(Ok(()), &mut *visit)
                }),
            }
        })
    }
}

fn refuse_above(n: usize, most: usize, what: &str) {
    if n > most {
        Error::Usage(format!("{what} can be searched for N ≤ {most}, but N is {n}; --mode random takes any N")).raise();
    }
}

/// The maximal families of sets in which any two meet. Every collection without a split lies inside one of them.
fn intersecting_families(n: usize) -> &'static [u64] {
    /// Such a family has exactly one of each set and its complement.
    fn extend(all: usize, next: usize, family: u64, found: &mut Vec<u64>) {
        if next > all / 2 {
            return found.push(family);
        }
        for set in [all ^ next, next] {
            if set != 0 && (0..=all).all(|other| family >> other & 1 == 0 || other & set != 0) {
                extend(all, next + 1, family | 1 << set, found);
            }
        }
    }
    static FAMILIES: [OnceLock<Vec<u64>>; MAX_NO_SPLIT + 1] = [const { OnceLock::new() }; MAX_NO_SPLIT + 1];
    refuse_above(n, MAX_NO_SPLIT, "the no-split predicate");
    FAMILIES[n].get_or_init(|| {
        let mut found = Vec::new();
        extend((1 << n) - 1, 0, 0, &mut found);
        found
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn counts_the_self_dual_monotone_functions() {
        let counts: Vec<usize> = (1..=6).map(|n| super::intersecting_families(n).len()).collect();
        assert_eq!(counts, [1, 2, 4, 12, 81, 2646]);
    }
}
