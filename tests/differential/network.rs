//! Generated communication predicates: as the engine takes them, and as plain conditions on bit masks.

use refine_check::{Delivery, prelude::*, proptest::prelude::*};

use crate::table;

/// A round. Entries beyond N are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Net {
    pub heard: [u8; 3],
    pub corrupted: [u8; 3],
    pub coins: [u8; 3],
    pub leaders: [u8; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Any,
    HearsMoreThan(usize),
    HearsListedQuorum,
    HearsCoordinator,
    CoordinatorHearsAll,
    IntactMoreThan(usize),
    CorruptsAtMost(usize),
    Uniform,
    UniformAmong(usize, usize),
    NoSplit,
    Kernel(usize),
    EqualCoins,
    OneCoordinator,
    Custom(u64),
}

use Condition::*;

/// Those of the form `∀p. …`.
pub fn conditions_of_each() -> impl Strategy<Value = Condition> {
    prop_oneof![
        (0..3usize).prop_map(HearsMoreThan),
        Just(HearsListedQuorum),
        Just(HearsCoordinator),
        (0..2usize).prop_map(IntactMoreThan)
    ]
}

pub fn conditions() -> impl Strategy<Value = Condition> {
    prop_oneof![
        3 => Just(Any),
        8 => conditions_of_each(),
        1 => Just(CoordinatorHearsAll),
        1 => (0..2usize).prop_map(CorruptsAtMost),
        2 => Just(Uniform),
        1 => (1..3usize, 1..3usize).prop_map(|(receivers, senders)| UniformAmong(receivers, senders)),
        1 => Just(NoSplit),
        1 => (1..3usize).prop_map(Kernel),
        1 => Just(EqualCoins),
        1 => Just(OneCoordinator),
        1 => any::<u64>().prop_map(Custom),
    ]
}

/// p0 with anyone else.
pub fn is_listed_quorum(set: u8) -> bool {
    set & 1 == 1 && set > 1
}

fn bits(set: &ProcSet) -> u8 {
    set.iter().map(|p| 1 << p.index()).sum()
}

pub fn listed_quorums(n: usize) -> Quorums {
    Quorums::from_fn(n, |set| is_listed_quorum(bits(set))).unwrap()
}

fn is_custom(seed: u64, heard: &[u8], coins: [u8; 2]) -> bool {
    heard.iter().all(|set| set.count_ones() as usize == heard.len())
        || table(seed, (heard[0], heard[1 % heard.len()], coins.map(|coin| coin & seed as u8)), 4) == 0
}

impl Condition {
    pub fn needs_coordinator(self) -> bool {
        matches!(self, HearsCoordinator | CoordinatorHearsAll | OneCoordinator)
    }

    pub fn corrupts(self) -> bool {
        matches!(self, CorruptsAtMost(_) | Kernel(_))
    }

    pub fn predicate(self, n: usize) -> Predicate {
        match self {
            Any => Predicate::any(),
            HearsMoreThan(count) => Predicate::hears_more_than(count),
            HearsListedQuorum => Predicate::hears_quorum(listed_quorums(n)),
            HearsCoordinator => Predicate::hears_coordinator(),
            CoordinatorHearsAll => Predicate::hears_more_than(n - 1).of_coordinator(),
            IntactMoreThan(count) => Predicate::intact_more_than(count),
            CorruptsAtMost(count) => Predicate::corrupts_at_most(count),
            Uniform => Predicate::uniform(),
            UniformAmong(receivers, senders) => Predicate::uniform_among(receivers, senders),
            NoSplit => Predicate::no_split(),
            Kernel(size) => Predicate::secure_kernel(size),
            EqualCoins => Predicate::equal_coins(),
            OneCoordinator => Predicate::one_coordinator(),
            Custom(seed) => Predicate::custom(move |round: &Delivery| {
                let heard: Vec<u8> = round.heard().iter().map(bits).collect();
                is_custom(seed, &heard, [0, 1].map(|p| round.coin(Proc::new(p % n)).index() as u8))
            }),
        }
    }

    /// For a condition of the form `∀p. …`, its part about `p`.
    pub fn holds_for(self, n: usize, net: &Net, p: usize) -> bool {
        let (heard, corrupted) = (net.heard[p].count_ones() as usize, net.corrupted[p].count_ones() as usize);
        match self {
            HearsMoreThan(count) => heard > count,
            HearsListedQuorum => is_listed_quorum(net.heard[p]),
            HearsCoordinator => net.heard[p] >> net.leaders[p] & 1 == 1,
            CoordinatorHearsAll => usize::from(net.leaders[p]) != p || heard == n,
            IntactMoreThan(count) => heard - corrupted > count,
            CorruptsAtMost(count) => corrupted <= count,
            _ => true,
        }
    }

    pub fn holds(self, n: usize, net: &Net) -> bool {
        let hearing = |set: u8| (0..n).filter(|&p| net.heard[p] == set && net.corrupted[p] == 0).count();
        match self {
            Uniform => hearing(net.heard[0]) == n,
            UniformAmong(receivers, senders) => {
                (0..1u8 << n).any(|set| set.count_ones() as usize >= senders && hearing(set) >= receivers)
            }
            NoSplit => (0..n).all(|p| (0..n).all(|q| net.heard[p] & net.heard[q] != 0)),
            Kernel(size) => net.kernel(n).count_ones() as usize >= size,
            EqualCoins => (0..n).all(|p| net.coins[p] == net.coins[0]),
            OneCoordinator => (0..n).all(|p| net.leaders[p] == net.leaders[0]),
            Custom(seed) => net.corrupted == [0; 3] && is_custom(seed, &net.heard[..n], [net.coins[0], net.coins[1]]),
            _ => (0..n).all(|p| self.holds_for(n, net, p)),
        }
    }
}

impl Net {
    /// Those whom everyone hears intact.
    pub fn kernel(&self, n: usize) -> u8 {
        (0..n).fold(u8::MAX, |kernel, p| kernel & self.heard[p] & !self.corrupted[p])
    }

    /// Every heard-of collection, with every corruption and all coins.
    pub fn all(n: usize, corrupts: bool, leaders: [u8; 3]) -> Vec<Self> {
        (0..n).fold(vec![Self { leaders, ..Self::default() }], |nets, p| {
            let mut longer = Vec::new();
            for (heard, corrupted) in (0..1 << n).flat_map(|heard| (0..1 << n).map(move |part| (heard, part))) {
                for coin in (0..2).filter(|_| corrupted & !heard == 0 && (corrupts || corrupted == 0)) {
                    longer.extend(nets.iter().copied().map(|mut net| {
                        (net.heard[p], net.corrupted[p], net.coins[p]) = (heard, corrupted, coin);
                        net
                    }));
                }
            }
            longer
        })
    }
}

/// A conjunct of a global predicate.
#[derive(Clone, Debug)]
pub enum Fairness {
    Window { recurs: bool, first_step: Option<usize>, rounds: Vec<Condition>, one_set: bool },
    EachProcess(Condition),
}

pub fn fairness() -> impl Strategy<Value = Fairness> {
    let window = (any::<(bool, bool)>(), prop::option::of(0..2usize), prop::collection::vec(conditions(), 1..3));
    prop_oneof![
        2 => window.prop_map(|((recurs, one_set), first_step, rounds)| {
            let first_step = first_step.or((rounds.len() > 1).then_some(0));
            Fairness::Window { recurs, first_step, rounds, one_set }
        }),
        1 => conditions_of_each().prop_map(Fairness::EachProcess),
    ]
}

impl Fairness {
    pub fn add_to(&self, global: Global, n: usize) -> Global {
        match self {
            Self::EachProcess(condition) => global.each_process_infinitely_often(condition.predicate(n)),
            Self::Window { recurs, first_step, rounds, one_set } => {
                let window = match first_step {
                    Some(step) => Window::from_step(*step, rounds.iter().map(|round| round.predicate(n))),
                    None => rounds[0].predicate(n).into(),
                };
                let window = if *one_set { window.with_one_heard_of_set() } else { window };
                if *recurs { global.infinitely_often(window) } else { global.eventually(window) }
            }
        }
    }
}
