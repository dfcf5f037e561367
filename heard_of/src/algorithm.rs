//! What an algorithm's author writes.

use std::fmt;

use ts_core::{Data, Domain, Phase, Proc, engine::Picker};
use voting::Val;

use crate::Inbox;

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

    /// The states in which a process with this proposal may start: usually one. No two proposals may share a state.
    fn init(&self, proposal: Val) -> Vec<Self::State>;

    /// The message that a process sends.
    fn send(&self, at: &Turn, state: &Self::State) -> Self::Message;

    /// The states that a process may move to: usually one. With none, the round cannot be taken with this inbox.
    fn next(&self, at: &Turn, state: &Self::State, inbox: &Inbox<Self::Message>) -> Vec<Self::State>;

    /// The value that a process has decided.
    fn decision(&self, state: &Self::State) -> Option<Val>;

    /// Resets the fields that nothing will read, from the round `at` on, before they are written again.
    ///
    /// This is an optional reduction. It is tested on random runs, and `--no-reduction` turns it off.
    fn fold(&self, _at: &Turn, _state: &mut Self::State) {}

    /// A message that a corrupted link may deliver in place of the one that the process `at` sends: by default, any.
    /// Leave a part of it fixed only if no receiver reads that part in this round.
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
    /// Any value of a type. Every one is tried.
    pub fn any<T: Data>(&mut self) -> T {
        T::choose(self.domain, self.picker)
    }
}

impl fmt::Debug for Forger<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forger").finish_non_exhaustive()
    }
}

/// What a process knows of the round that it is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Turn {
    pub(crate) phase: u32,
    pub(crate) step: u16,
    pub(crate) n: u16,
    pub(crate) values: u8,
    pub(crate) is_coordinator: Option<bool>,
    pub(crate) to_coordinator: Option<bool>,
    pub(crate) me: Option<Proc>,
    pub(crate) receiver: Option<Proc>,
}

pub(crate) const NO_COORDINATOR: &str = "this step has no coordinator: see `Machine::coordinated`";
pub(crate) const NO_NAMES: &str = "processes have no names unless the machine is built with `Machine::named`";

impl Turn {
    /// The place of the round in its phase.
    pub fn step(&self) -> usize {
        self.step.into()
    }

    /// The phase, as a timestamp.
    pub fn phase(&self) -> Phase {
        Phase::numbered(self.phase)
    }

    /// The number of processes, N.
    pub fn n(&self) -> usize {
        self.n.into()
    }

    /// All values, least first.
    pub fn values(&self) -> impl Iterator<Item = Val> + Clone + use<> {
        Val::all(self.values.into())
    }

    /// Whether this process is its own coordinator.
    ///
    /// # Panics
    /// In a step that has no coordinator.
    pub fn is_coordinator(&self) -> bool {
        self.is_coordinator.expect(NO_COORDINATOR)
    }

    /// In `send`: whether the receiver is this process's coordinator.
    ///
    /// # Panics
    /// Elsewhere, and in a step that has no coordinator.
    pub fn to_coordinator(&self) -> bool {
        self.to_coordinator
            .expect("only `send` has a receiver, and only a step of `Machine::coordinated` a coordinator")
    }

    /// This process.
    ///
    /// # Panics
    /// Unless the machine is [`Machine::named`](crate::Machine::named).
    pub fn me(&self) -> Proc {
        self.me.expect(NO_NAMES)
    }

    /// In `send`: the receiver.
    ///
    /// # Panics
    /// Elsewhere, and unless the machine is [`Machine::named`](crate::Machine::named).
    pub fn receiver(&self) -> Proc {
        self.receiver.expect("only `send` has a receiver, and only with `Machine::named` has it a name")
    }
}
