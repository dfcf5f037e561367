//! What happens around the processes in one round.

use std::cell::Cell;

use ts_core::{PerProcess, Proc, ProcSet};
use voting::Val;

use super::{
    coordinators::Coordinators,
    fault_model::{Fate, Outage},
};

thread_local! {
    static COIN_WAS_READ: Cell<bool> = const { Cell::new(false) };
}

/// The answer of a test, and whether it has called [`Delivery::coin`]. If not, it is the answer for all coins.
pub(crate) fn minding_coins(test: impl FnOnce() -> bool) -> (bool, bool) {
    COIN_WAS_READ.set(false);
    (test(), COIN_WAS_READ.get())
}

/// What the network and the coordinators do in one round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    pub(crate) heard: PerProcess<ProcSet>,
    pub(crate) corrupted: PerProcess<ProcSet>,
    pub(crate) coins: PerProcess<Val>,
    pub(crate) coordinators: Coordinators,
    /// The coordinators that the next configuration holds.
    pub(crate) after: Coordinators,
    pub(crate) outage: Option<Outage>,
    /// Decides forged messages, and the choice between next states, in a random run.
    pub(crate) seed: u64,
}

impl Delivery {
    pub(crate) fn perfect(n: usize, coordinators: &Coordinators, after: &Coordinators) -> Self {
        Self {
            heard: PerProcess::filled(n, ProcSet::full(n)),
            corrupted: PerProcess::filled(n, ProcSet::empty(n)),
            coins: PerProcess::filled(n, Val::UNDEFINED),
            coordinators: coordinators.clone(),
            after: after.clone(),
            outage: None,
            seed: 0,
        }
    }

    /// The same round, in which nobody hears those who are down, and they hear nobody.
    pub(crate) fn during(mut self, outage: Option<&Outage>) -> Self {
        if let Some(outage) = outage {
            let heard = |(p, heard): (Proc, &ProcSet)| match outage.fate(p) {
                Fate::Stands => ProcSet::empty(heard.width()),
                _ => heard.intersection(&outage.up),
            };
            self.heard = self.heard.numbered().map(heard).collect();
        }
        Self { outage: outage.cloned(), ..self }
    }

    /// The same round, with sets that can hold the Byzantine processes too.
    pub(crate) fn among(self, everyone: usize) -> Self {
        if everyone == self.heard.width() {
            return self;
        }
        let wider = |set: &ProcSet| ProcSet::from_fn(everyone, |q| q.index() < set.width() && set.contains(q));
        Self { heard: self.heard.map(wider), corrupted: self.corrupted.map(wider), ..self }
    }

    pub(crate) fn fate(&self, p: Proc) -> Fate {
        self.outage.as_ref().map_or(Fate::Runs, |outage| outage.fate(p))
    }

    /// The processes that are correct, and do not crash in this round or before.
    pub(crate) fn running(&self) -> impl Iterator<Item = Proc> {
        Proc::below(self.heard.width()).filter(|&p| self.fate(p) == Fate::Runs)
    }

    /// A round with these heard-of sets, of which the `corrupted` parts do not arrive intact, and no coordinator.
    #[doc(hidden)]
    pub fn new(heard: PerProcess<ProcSet>, corrupted: PerProcess<ProcSet>) -> Self {
        let corrupted = heard.numbered().map(|(p, heard)| heard.intersection(&corrupted[p])).collect();
        let perfect = Self::perfect(heard.width(), &Coordinators::None, &Coordinators::None);
        Self { heard, corrupted, ..perfect }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_coins(self, coins: PerProcess<Val>) -> Self {
        Self { coins, ..self }
    }

    /// The same round, with each process's coordinator.
    #[doc(hidden)]
    #[must_use]
    pub fn coordinated_by(self, coordinators: PerProcess<Proc>) -> Self {
        Self { coordinators: Coordinators::Each(coordinators), ..self }
    }

    /// `HO`: whom each process hears.
    pub fn heard(&self) -> &PerProcess<ProcSet> {
        &self.heard
    }

    /// `HO - SHO`: whom each process hears with a corrupted message. Any from a Byzantine process counts as one.
    pub fn corrupted(&self) -> &PerProcess<ProcSet> {
        &self.corrupted
    }

    /// Whom a process takes for its coordinator.
    pub fn coordinator(&self, p: Proc) -> Option<Proc> {
        self.coordinators.of(p)
    }

    /// A process's coin.
    pub fn coin(&self, p: Proc) -> Val {
        COIN_WAS_READ.set(true);
        self.coins[p]
    }

    pub(crate) fn is_intact(&self, receiver: Proc, sender: Proc) -> bool {
        self.heard[receiver].contains(sender) && !self.corrupted[receiver].contains(sender)
    }
}
