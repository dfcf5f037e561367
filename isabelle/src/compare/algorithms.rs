//! An algorithm's functions for one process, on trees.

use std::any::Any;

use heard_of::{Algorithm, Config, Delivery, Rules};
use ts_core::engine::Model;
use ts_core::{Data, Instance, PerProcess, Proc, ProcSet, Spec, Value as Tree};
use voting::Val;

use crate::machine::Hearing;

/// A round as one process meets it.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub round: u32,
    pub p: usize,
    pub coordinator: usize,
    pub coin: i64,
}

/// What happens around the processes in one round. Each list has an entry for every process.
pub(super) struct Network {
    pub hearings: Vec<Hearing>,
    pub coordinators: Vec<usize>,
    pub coins: Vec<usize>,
}

impl Network {
    fn delivery(&self) -> Delivery {
        let set = |bits: u32| ProcSet::from_fn(self.hearings.len(), |q| bits >> q.index() & 1 == 1);
        let heard = self.hearings.iter().map(|hearing| set(hearing.heard)).collect();
        let corrupted = self.hearings.iter().map(|hearing| set(hearing.heard & !hearing.safe)).collect();
        let coins = self.coins.iter().filter_map(|&coin| Val::all(coin + 1).last()).collect();
        Delivery::new(heard, corrupted)
            .coordinated_by(self.coordinators.iter().copied().map(Proc::new).collect())
            .with_coins(coins)
    }
}

pub(super) trait ProcessRules {
    fn initial_states(&self) -> Vec<Tree>;
    /// Whether the model's type of messages has this one.
    fn knows(&self, message: &Tree) -> bool;
    fn send(&self, at: Moment, receiver: usize, state: &Tree) -> Result<Tree, String>;
    fn next(&self, at: Moment, state: &Tree, inbox: &Tree) -> Result<Vec<Tree>, String>;
    fn allows(&self, round: u32, network: &Network) -> bool;
    fn allows_run(&self, rounds: &[Network], loops_to: usize) -> bool;
}

/// Finds the algorithm inside a model.
pub(super) type Accessor = fn(&Instance) -> Option<&dyn ProcessRules>;

pub(super) fn rules_of<A: Algorithm>(instance: &Instance) -> Option<&dyn ProcessRules> {
    let spec = (instance.spec() as &dyn Any).downcast_ref::<Spec<Config<A::State>>>()?;
    Some((&**spec.model() as &dyn Any).downcast_ref::<Rules<A>>()?)
}

fn coordinators<A: Algorithm>(rules: &Rules<A>, at: Moment) -> PerProcess<Proc> {
    PerProcess::filled(rules.domain().n(), Proc::new(at.coordinator))
}

impl<A: Algorithm> ProcessRules for Rules<A> {
    fn initial_states(&self) -> Vec<Tree> {
        Val::all(self.domain().value_count())
            .flat_map(|v| self.algorithm().init(v))
            .map(|state| state.to_value())
            .collect()
    }

    fn knows(&self, message: &Tree) -> bool {
        A::Message::from_value(message, &self.domain()).is_ok()
    }

    fn send(&self, at: Moment, receiver: usize, state: &Tree) -> Result<Tree, String> {
        let (state, link) = (Data::from_value(state, &self.domain())?, (Proc::new(at.p), Proc::new(receiver)));
        Ok(self.message(at.round, &coordinators(self, at), link, &state).to_value())
    }

    fn next(&self, at: Moment, state: &Tree, inbox: &Tree) -> Result<Vec<Tree>, String> {
        let domain = self.domain();
        let (state, inbox) = (Data::from_value(state, &domain)?, Data::from_value(inbox, &domain)?);
        let own = (Proc::new(at.p), &state, Val::from_value(&Tree::Int(at.coin), &domain)?);
        Ok(self.next_states(at.round, &coordinators(self, at), own, &inbox).iter().map(Data::to_value).collect())
    }

    fn allows(&self, round: u32, network: &Network) -> bool {
        self.admits(round, &network.delivery())
    }

    fn allows_run(&self, rounds: &[Network], loops_to: usize) -> bool {
        self.admits_run(&rounds.iter().map(Network::delivery).collect::<Vec<_>>(), loops_to)
    }
}
