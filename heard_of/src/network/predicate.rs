//! Conditions on who hears whom in one round.

use std::{fmt, sync::Arc};

use itertools::Itertools;
use ts_core::{Data, Proc, ProcSet, Size, Symmetry, engine::Packer};
use voting::Quorums;

use super::{
    coordinators::Coordinators,
    delivery::Delivery,
    fault_model::{Fate, Outage},
};
use crate::process::NO_COORDINATOR;

/// The receivers that a rule is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Who {
    Everyone,
    Coordinator,
    Process(Proc),
}

/// A condition on one receiver.
#[derive(Clone)]
pub(crate) enum Rule {
    Hears(Size),
    HearsQuorum(Quorums),
    HearsCoordinator,
    HearsCorrect,
    Coordinates,
    Intact(Size),
    Corrupt(Size),
    /// These senders are heard intact.
    Secure(ProcSet),
    /// These senders are heard intact, and no others at all.
    Exactly(ProcSet),
}

#[derive(Clone)]
pub(crate) enum Part {
    Each(Who, Rule),
    /// That many receivers, or all, hear one set of at least that many senders, intact.
    Uniform {
        receivers: Option<Size>,
        senders: Size,
    },
    Kernel(usize),
    NoSplit,
    EqualCoins,
    OneCoordinator,
    CorrectCoordinator,
    AllUp,
    Custom(Arc<dyn Fn(&Delivery) -> bool + Send + Sync>),
}

/// A communication predicate of one round: a conjunction of conditions on the heard-of sets.
///
/// Below, `HO p` is the set that `p` hears, and `SHO p` the part of it that `p` hears intact. Messages are corrupted
/// only if the machine's round predicate has [`Predicate::corrupts_at_most`] or [`Predicate::secure_kernel`].
///
/// With faulty processes, `∀p` ranges over the correct ones that are up and do not crash in the round. `HO p` may hold
/// Byzantine processes, and `SHO p` never does.
#[derive(Clone, Default)]
#[must_use]
pub struct Predicate(pub(crate) Vec<Part>);

impl Predicate {
    pub(crate) fn each(rule: Rule) -> Self {
        Self(vec![Part::Each(Who::Everyone, rule)])
    }

    /// No condition: any message may be lost.
    pub fn any() -> Self {
        Self::default()
    }

    /// `∀p. card (HO p) > count`.
    pub fn hears_more_than(count: impl Into<Size>) -> Self {
        Self::hears_at_least(count.into() + 1)
    }

    /// `∀p. card (HO p) ≥ size`.
    pub fn hears_at_least(size: impl Into<Size>) -> Self {
        Self::each(Rule::Hears(size.into()))
    }

    /// `∀p. HO p ∈ Quorum`.
    pub fn hears_quorum(quorums: Quorums) -> Self {
        Self::each(quorums.threshold().map_or(Rule::HearsQuorum(quorums), Rule::Hears))
    }

    /// Every process hears its coordinator.
    pub fn hears_coordinator() -> Self {
        Self::each(Rule::HearsCoordinator)
    }

    /// The round is synchronous: every process hears, intact, all that are neither Byzantine nor down nor crashing.
    pub fn hears_all_correct() -> Self {
        Self::each(Rule::HearsCorrect)
    }

    /// The coordinator is neither Byzantine nor down nor crashing.
    pub fn correct_coordinator() -> Self {
        Self(vec![Part::CorrectCoordinator])
    }

    /// The process is its own coordinator. This is for [`Global::each_process_infinitely_often`](crate::Global::each_process_infinitely_often).
    pub fn coordinates() -> Self {
        Self::each(Rule::Coordinates)
    }

    /// No process is down, and none crashes.
    pub fn all_up() -> Self {
        Self(vec![Part::AllUp])
    }

    /// `∀p. card (SHO p) > count`.
    pub fn intact_more_than(count: impl Into<Size>) -> Self {
        Self::intact_at_least(count.into() + 1)
    }

    /// `∀p. card (SHO p) ≥ size`.
    pub fn intact_at_least(size: impl Into<Size>) -> Self {
        Self::each(Rule::Intact(size.into()))
    }

    /// `∀p. card (HO p - SHO p) ≤ count`.
    pub fn corrupts_at_most(count: impl Into<Size>) -> Self {
        Self::each(Rule::Corrupt(count.into().max(0)))
    }

    /// `∀p q. HO p = HO q = SHO q`.
    pub fn uniform() -> Self {
        Self(vec![Part::Uniform { receivers: None, senders: 0.into() }])
    }

    /// At least `receivers` processes hear one and the same set of at least `senders` processes, intact.
    pub fn uniform_among(receivers: impl Into<Size>, senders: impl Into<Size>) -> Self {
        Self(vec![Part::Uniform { receivers: Some(receivers.into()), senders: senders.into() }])
    }

    /// `∀p q. HO p ∩ HO q ≠ {}`. It can be searched for up to 6 processes, and sampled for any number.
    pub fn no_split() -> Self {
        Self(vec![Part::NoSplit])
    }

    /// At least `size` processes are heard intact by everyone. What the others send may be lost or corrupted.
    #[track_caller]
    pub fn secure_kernel(size: impl Into<Size>) -> Self {
        Self(vec![Part::Kernel(size.into().get())])
    }

    /// All processes get the same [`Inbox::coin`](crate::Inbox::coin).
    pub fn equal_coins() -> Self {
        Self(vec![Part::EqualCoins])
    }

    /// All processes have the same coordinator.
    pub fn one_coordinator() -> Self {
        Self(vec![Part::OneCoordinator])
    }

    /// Any condition on the heard-of sets and coins, without corruption. Every collection of them is tried and
    /// symmetry is lost, so it can be searched for up to 4 processes.
    pub fn custom(holds: impl Fn(&Delivery) -> bool + Send + Sync + 'static) -> Self {
        Self(vec![Part::Custom(Arc::new(holds))])
    }

    /// Both.
    pub fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// What this asks of every process, asked of the coordinator alone.
    ///
    /// # Panics
    /// If it compares processes, as [`Predicate::uniform`] does.
    pub fn of_coordinator(self) -> Self {
        self.of(Who::Coordinator)
    }

    pub(crate) fn of(self, who: Who) -> Self {
        let narrowed = |part| match part {
            Part::Each(Who::Everyone, rule) => Part::Each(who, rule),
            _ => panic!("only a predicate of the form `∀p. …` can be asked of one process"),
        };
        Self(self.0.into_iter().map(narrowed).collect())
    }

    /// Whether a round satisfies it. This is the definition, which the faster enumerations are tested against.
    pub fn admits(&self, round: &Delivery) -> bool {
        let n = round.heard.width();
        let everyone = || round.running();
        let is_heard_if_up = |outage: &Outage| round.heard.by_number().all(|heard| heard.is_subset(&outage.up));
        round.outage.as_ref().is_none_or(is_heard_if_up)
            && self.0.iter().all(|part| match part {
                Part::Each(who, rule) => {
                    everyone().filter(|&p| who.includes(p, round.coordinator(p))).all(|p| rule.admits(round, p))
                }
                Part::Uniform { receivers, senders } => {
                    let (receivers, senders) = (receivers.map(Size::get), senders.get());
                    let alike = |p| {
                        everyone()
                            .filter(|&q| round.heard[q] == round.heard[p] && round.corrupted[q].is_empty())
                            .count()
                    };
                    receivers == Some(0)
                        || everyone().any(|p| {
                            round.heard[p].member_count() >= senders
                                && alike(p) >= receivers.unwrap_or_else(|| everyone().count())
                        })
                }
                Part::Kernel(size) => {
                    everyone().filter(|&q| everyone().all(|p| round.is_intact(p, q))).count() >= *size
                }
                Part::NoSplit => {
                    round.heard.by_number().all(|one| round.heard.by_number().all(|other| one.common(other) > 0))
                }
                Part::EqualCoins => round.coins.by_number().min() == round.coins.by_number().max(),
                Part::OneCoordinator | Part::CorrectCoordinator | Part::AllUp => {
                    part.admits_setting(n, &round.coordinators, round.outage.as_ref())
                }
                Part::Custom(holds) => round.corrupted.by_number().all(ProcSet::is_empty) && holds(round),
            })
    }

    pub(crate) fn allows_corruption(&self) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Each(_, Rule::Corrupt(_)) | Part::Kernel(_)))
    }

    /// Whether it constrains each receiver alone, by counts.
    pub(crate) fn only_counts(&self) -> bool {
        let counts = |rule: &Rule| {
            matches!(
                rule,
                Rule::Hears(_) | Rule::HearsCoordinator | Rule::HearsCorrect | Rule::Intact(_) | Rule::Corrupt(_)
            )
        };
        self.0.iter().all(|part| matches!(part, Part::Each(Who::Everyone | Who::Coordinator, rule) if counts(rule)))
    }

    /// Writes the processes that it singles out, so that they are not taken for others that look like them.
    pub(crate) fn pack_names(&self, out: &mut Packer) {
        for part in &self.0 {
            let Part::Each(who, rule) = part else { continue };
            if let Who::Process(p) = who {
                out.bits(1, 1);
                p.pack(out);
            }
            if let Rule::Exactly(senders) = rule {
                out.bits(1, 1);
                senders.pack(out);
            }
        }
        out.bits(0, 1);
    }

    pub(crate) fn symmetry(&self, n: usize) -> Symmetry {
        self.0.iter().fold(Symmetry::full(n), |symmetry, part| match part {
            Part::Each(_, Rule::HearsQuorum(quorums)) => symmetry.and(&quorums.symmetry()),
            Part::Custom(_) => Symmetry::none(n),
            _ => symmetry,
        })
    }
}

impl Part {
    /// Whether it holds as far as the coordinators and the crashes go.
    pub(crate) fn admits_setting(&self, n: usize, coordinators: &Coordinators, outage: Option<&Outage>) -> bool {
        let runs = |p: Proc| p.index() < n && outage.is_none_or(|outage| outage.fate(p) == Fate::Runs);
        let mut running = Proc::below(n).filter(|&p| runs(p));
        match self {
            Self::Each(who, Rule::Coordinates) => {
                running.all(|p| !who.includes(p, coordinators.of(p)) || coordinators.of(p) == Some(p))
            }
            Self::OneCoordinator => running.map(|p| coordinators.of(p)).all_equal(),
            Self::CorrectCoordinator => running.all(|p| runs(coordinators.of(p).expect(NO_COORDINATOR))),
            Self::AllUp => running.count() == n,
            _ => true,
        }
    }
}

impl Who {
    pub(crate) fn includes(self, p: Proc, coordinator: Option<Proc>) -> bool {
        match self {
            Self::Everyone => true,
            Self::Coordinator => coordinator.expect(NO_COORDINATOR) == p,
            Self::Process(one) => one == p,
        }
    }
}

impl Rule {
    pub(crate) fn admits(&self, round: &Delivery, p: Proc) -> bool {
        let (heard, corrupted) = (&round.heard[p], &round.corrupted[p]);
        match self {
            Self::Hears(least) => heard.member_count() >= least.get(),
            Self::HearsQuorum(quorums) => quorums.contains(heard),
            Self::HearsCoordinator => heard.contains(round.coordinator(p).expect(NO_COORDINATOR)),
            Self::HearsCorrect => round.running().all(|q| round.is_intact(p, q)),
            Self::Coordinates => round.coordinator(p) == Some(p),
            Self::Intact(least) => heard.member_count() - corrupted.member_count() >= least.get(),
            Self::Corrupt(most) => corrupted.member_count() <= most.get(),
            Self::Secure(senders) => senders.is_subset(heard) && senders.common(corrupted) == 0,
            Self::Exactly(senders) => {
                heard.member_count() == senders.member_count() && senders.is_subset(heard) && corrupted.is_empty()
            }
        }
    }
}

impl fmt::Debug for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Predicate of {} parts", self.0.len())
    }
}
