//! What an algorithm's author writes.

use std::{any::TypeId, cell::Cell, fmt};

use ts_core::{Data, Domain, Error, engine::Picker};
use voting::{Log, Val};

use super::{inbox::Inbox, turn::Turn};

thread_local! {
    /// The algorithm that has last run the default `fold`. No override can run its own default.
    pub(crate) static FOLDS_NOTHING: Cell<Option<TypeId>> = const { Cell::new(None) };
}

pub(crate) fn decides_nothing() -> Error {
    Error::Model("an algorithm must implement `decision` or, if it has a log, `committed`".into())
}

/// What one process does in each round: it sends, receives some of what was sent to it, and changes its state.
///
/// A process sees no process names unless [`Machine::named`](crate::Machine::named) is set, so it is symmetric by construction.
pub trait Algorithm: Send + Sync + 'static {
    /// The state of one process.
    type State: Data;
    /// What it sends.
    type Message: Data;

    /// The number of rounds in a phase.
    fn steps(&self) -> usize;

    /// The states in which a process with this proposal may start: usually one. If `integrity` is claimed, no two proposals
    /// may share a state.
    fn init(&self, proposal: Val) -> Vec<Self::State>;

    /// The message that a process sends.
    fn send(&self, at: &Turn, state: &Self::State) -> Self::Message;

    /// The states that a process may move to: usually one. With none, the round cannot be taken with this inbox.
    fn next(&self, at: &Turn, state: &Self::State, inbox: &Inbox<Self::Message>) -> Vec<Self::State>;

    /// The value that a process has decided. Implement either this or [`Algorithm::committed`].
    fn decision(&self, state: &Self::State) -> Option<Val> {
        self.committed(state).first_value()
    }

    /// The log that a process has committed. `agreement` and `irrevocability` are then about logs, and `termination`
    /// says that every process commits an entry.
    fn committed(&self, _state: &Self::State) -> Log {
        decides_nothing().raise()
    }

    /// Resets the fields that nothing will read, from the round `at` on, before they are written again.
    ///
    /// This is an optional reduction. It is checked on all states and inboxes that a search meets, or else it is not used.
    fn fold(&self, _at: &Turn, _state: &mut Self::State) {
        FOLDS_NOTHING.set(Some(TypeId::of::<Self>()));
    }

    /// A message that the Byzantine process `at` may send, or that a corrupted link may deliver from it: by default, any.
    /// Leave a part of it fixed only if no receiver reads that part in this round. That is checked too.
    fn forge(&self, _at: &Turn, forger: &mut Forger) -> Self::Message {
        forger.any()
    }
}

/// The source of a forged message's free parts.
pub struct Forger<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) picker: &'a mut Picker,
}

impl Forger<'_> {
    /// Any value of a type. Every one is tried: a [`Phase`](ts_core::Phase) is any, past or future, and a
    /// [`Certificate`](crate::Certificate) is any that exists.
    pub fn any<T: Data>(&mut self) -> T {
        T::choose(self.domain, self.picker)
    }
}

impl fmt::Debug for Forger<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forger").finish_non_exhaustive()
    }
}
