//! An algorithm's functions for one process, on trees.

use heard_of::{Definitions, Delivery};
use ts_core::{Data, Proc, ProcSet, Value as Tree, engine::unwrapped};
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
            .coordinated_by(self.coordinators.iter().copied().map(Proc::chosen).collect())
            .with_coins(coins)
    }
}

/// An algorithm's definitions, with processes as plain numbers.
pub(super) struct ProcessFunctions<'a>(pub Definitions<'a>);

impl ProcessFunctions<'_> {
    pub fn initial_states(&self) -> Vec<Tree> {
        Val::all(self.0.domain().value_count()).flat_map(|v| self.0.init(v)).collect()
    }

    /// Whether the model's type of messages has this one.
    pub fn knows(&self, message: &Tree) -> bool {
        self.0.message(message).is_ok()
    }

    pub fn send(&self, at: Moment, receiver: usize, state: &Tree) -> Result<Tree, String> {
        self.0.send((at.round, Proc::chosen(at.coordinator)), (Proc::chosen(at.p), Proc::chosen(receiver)), state)
    }

    pub fn next(&self, at: Moment, state: &Tree, inbox: &Tree) -> Result<Vec<Tree>, String> {
        let own = (Proc::chosen(at.p), state, Val::from_value(&Tree::Int(at.coin), &self.0.domain())?);
        self.0.next((at.round, Proc::chosen(at.coordinator)), own, &inbox.items()?.iter().map(unwrapped).collect())
    }

    pub fn allows(&self, round: u32, network: &Network) -> bool {
        self.0.admits(round, &network.delivery())
    }

    pub fn allows_run(&self, rounds: &[Network], loops_to: usize) -> bool {
        self.0.admits_run(&rounds.iter().map(Network::delivery).collect::<Vec<_>>(), loops_to)
    }
}
