//! What a process knows of the round that it is in.

use std::{
    fmt,
    hash::{Hash, Hasher},
};

use ts_core::{
    Phase, Proc, Size,
    engine::{Form, TimeUse, cannot_follow, present_phase},
};
use voting::{Log, Val};

/// The contents of a [`Turn`], which the engine may hash and print without that being noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub(crate) phase: u32,
    pub(crate) step: u16,
    pub(crate) n: Form,
    /// `None` in a proof for all values.
    pub(crate) values: Option<u8>,
    pub(crate) entries: u8,
    pub(crate) is_coordinator: Option<bool>,
    pub(crate) to_coordinator: Option<bool>,
    pub(crate) me: Option<Proc>,
    pub(crate) receiver: Option<Proc>,
}

impl Moment {
    #[track_caller]
    pub(crate) fn value_count(&self) -> usize {
        let Some(count) = self.values else {
            cannot_follow("goes through the values, and a proof for all of them cannot: see `Inbox::some_value`")
        };
        count.into()
    }
}

// Every cache is keyed by these, so they are hashed as one word.
impl Hash for Moment {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let name = |p: Option<Proc>| p.map_or(0, |p| p.index() as u64);
        let roles = u64::from(self.is_coordinator == Some(true)) << 1 | u64::from(self.to_coordinator == Some(true));
        let names = name(self.me) << 9 | name(self.receiver);
        hasher.write_u64(u64::from(self.phase) << 32 | u64::from(self.step) << 20 | names << 2 | roles);
    }
}

/// What a process knows of the round that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Turn(pub(crate) Moment);

pub(crate) const NO_COORDINATOR: &str = "this step has no coordinator: see `Machine::coordinated`";
pub(crate) const NO_NAMES: &str = "processes have no names unless the machine is built with `Machine::named`";

impl Turn {
    /// The place of the round in its phase.
    pub fn step(&self) -> usize {
        self.0.step.into()
    }

    /// The phase, as a timestamp.
    pub fn phase(&self) -> Phase {
        present_phase(self.0.phase)
    }

    /// The number of processes, N, the faulty ones included.
    pub fn n(&self) -> Size {
        self.0.n.size()
    }

    /// All values, least first.
    #[track_caller]
    pub fn values(&self) -> impl Iterator<Item = Val> + Clone + use<> {
        Val::all(self.0.value_count())
    }

    /// A log with one more entry. `None` if it is as long as the instance allows, or if its last term is later.
    pub fn append(&self, log: Log, term: Phase, value: Val) -> Option<Log> {
        log.appended((term, value), self.0.entries)
    }

    /// Whether this process is its own coordinator.
    ///
    /// # Panics
    /// In a step that has no coordinator.
    pub fn is_coordinator(&self) -> bool {
        self.0.is_coordinator.expect(NO_COORDINATOR)
    }

    /// In `send`: whether the receiver is this process's coordinator.
    ///
    /// # Panics
    /// Elsewhere, and in a step that has no coordinator.
    pub fn to_coordinator(&self) -> bool {
        self.0
            .to_coordinator
            .expect("only `send` has a receiver, and only a step of `Machine::coordinated` a coordinator")
    }

    /// This process.
    ///
    /// # Panics
    /// Unless the machine is [`Machine::named`](crate::Machine::named).
    pub fn me(&self) -> Proc {
        self.0.me.expect(NO_NAMES)
    }

    /// In `send`: the receiver.
    ///
    /// # Panics
    /// Elsewhere, and unless the machine is [`Machine::named`](crate::Machine::named).
    pub fn receiver(&self) -> Proc {
        self.0.receiver.expect("only `send` has a receiver, and only with `Machine::named` has it a name")
    }
}

impl Hash for Turn {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        TimeUse::Number.notice();
        self.0.hash(hasher);
    }
}

impl fmt::Debug for Turn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TimeUse::Number.notice();
        self.0.fmt(f)
    }
}
