//! What a round predicate asks of one receiver.

use smallvec::SmallVec;
use ts_core::{Proc, ProcSet};
use voting::{Quorums, Val};

use super::{
    environment::Environment,
    fault_model::Fate,
    predicate::{Part, Predicate, Rule, Who},
};

/// What is asked of a receiver, apart from what is asked of single senders.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bounds {
    pub(crate) least_heard: usize,
    pub(crate) least_intact: usize,
    pub(crate) most_corrupt: usize,
    pub(crate) coin: Option<Val>,
    pub(crate) quorums: SmallVec<[Quorums; 1]>,
    /// The heard-of sets allowed: bit `s` for the set with the bit mask `s`.
    pub(crate) family: Option<u64>,
    pub(crate) fate: Fate,
}

/// All that is asked of a receiver.
#[derive(Clone, Debug, Default)]
pub(crate) struct Demand {
    pub(crate) bounds: Bounds,
    pub(crate) hears_coordinator: bool,
    pub(crate) hears_correct: bool,
    /// The senders that count as correct, if not all with a state do.
    pub(crate) running: Option<ProcSet>,
    pub(crate) intact: Option<ProcSet>,
    pub(crate) within: Option<ProcSet>,
}

impl Demand {
    pub(crate) fn anything(environment: &Environment) -> Self {
        let most_corrupt = if environment.allows_corruption() { environment.n() } else { environment.faulty() };
        Self { bounds: Bounds { most_corrupt, ..Bounds::default() }, ..Self::default() }
    }

    pub(crate) fn add(&mut self, rule: &Rule) {
        let bounds = &mut self.bounds;
        match rule {
            Rule::Hears(least) => bounds.least_heard = bounds.least_heard.max(least.get()),
            Rule::HearsQuorum(quorums) => bounds.quorums.push(*quorums),
            Rule::HearsCoordinator => self.hears_coordinator = true,
            Rule::HearsCorrect => self.hears_correct = true,
            Rule::Coordinates => {}
            Rule::Intact(least) => bounds.least_intact = bounds.least_intact.max(least.get()),
            Rule::Corrupt(most) => bounds.most_corrupt = bounds.most_corrupt.min(most.get()),
            Rule::Secure(senders) => {
                self.intact = Some(self.intact.as_ref().map_or(senders.clone(), |own| own.union(senders)))
            }
            Rule::Exactly(senders) => {
                self.within = Some(self.within.as_ref().map_or(senders.clone(), |own| own.intersection(senders)));
                self.add(&Rule::Secure(senders.clone()));
            }
        }
    }

    /// Adds the rules of a predicate for the receivers that `is_meant` accepts.
    pub(crate) fn with_rules(mut self, predicate: &Predicate, is_meant: impl Fn(Who) -> bool) -> Self {
        for part in &predicate.0 {
            match part {
                Part::Each(who, rule) if is_meant(*who) => self.add(rule),
                _ => {}
            }
        }
        self
    }

    /// False only if this is no heard-of set of the receiver.
    pub(crate) fn may_hear(&self, heard: &ProcSet) -> bool {
        heard.member_count() >= self.bounds.least_heard.max(self.bounds.least_intact)
            && self.intact.as_ref().is_none_or(|set| set.is_subset(heard))
            && self.within.as_ref().is_none_or(|set| heard.is_subset(set))
    }

    /// Whether [`Demand::of_sender`] is the same for all.
    #[inline]
    pub(crate) fn names_no_sender(&self) -> bool {
        self.intact.is_none() && self.within.is_none() && self.running.is_none()
    }

    /// Whether a sender must be heard intact, and whether it may be heard at all.
    #[inline]
    pub(crate) fn of_sender(&self, q: Proc) -> (bool, bool) {
        (
            self.intact.as_ref().is_some_and(|set| set.contains(q))
                || self.hears_correct && self.running.as_ref().is_none_or(|set| set.contains(q)),
            self.within.as_ref().is_none_or(|set| set.contains(q)),
        )
    }
}
