//! The size of an instance.

use std::fmt;

use crate::{
    error::Error,
    symbolic::{Size, cannot_follow, is_watched},
};

/// How many processes and values an instance has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Domain {
    processes: usize,
    values: usize,
    rounds: Option<usize>,
    clock: u32,
    /// Its number of processes stands in for a formula.
    is_stand_in: bool,
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Domain");
        fields.field("processes", &self.n()).field("values", &self.values);
        fields.field("rounds", &self.rounds).field("clock", &self.clock).finish()
    }
}

impl Domain {
    /// The largest number of processes.
    pub const MAX_PROCESSES: usize = 512;
    /// The largest number of values.
    pub const MAX_VALUES: usize = 64;
    /// The number of processes of a stand-in.
    #[doc(hidden)]
    pub const STAND_IN: usize = 3;

    /// An instance with processes `0..processes` and values `0..values`.
    ///
    /// # Panics
    /// If either is zero or above its maximum.
    pub fn new(processes: usize, values: usize) -> Self {
        assert!((1..=Self::MAX_PROCESSES).contains(&processes), "{processes} is no valid number of processes");
        assert!((1..=Self::MAX_VALUES).contains(&values), "{values} is no valid number of values");
        Self { processes, values, rounds: None, clock: 0, is_stand_in: false }
    }

    /// The instance for which a model is built when N is a formula, or above the maximum.
    pub(crate) fn stand_in(values: usize) -> Self {
        Self { is_stand_in: true, ..Self::new(Self::STAND_IN, values) }
    }

    /// The instance of a proof for all N, whose "processes" are classes of them.
    #[doc(hidden)]
    pub fn of_classes(classes: usize, values: usize) -> Self {
        Self { processes: classes, ..Self::stand_in(values) }
    }

    #[doc(hidden)]
    pub fn is_stand_in(&self) -> bool {
        self.is_stand_in
    }

    /// The same without some processes. A stand-in stays as it is.
    #[doc(hidden)]
    #[must_use]
    pub fn without(self, count: Size) -> Self {
        if self.is_stand_in { self } else { Self::new(self.processes - count.get(), self.values) }
    }

    /// The number of processes, N. A proof for all N cannot follow this.
    #[inline]
    #[track_caller]
    pub fn n(&self) -> usize {
        if self.is_stand_in && is_watched() {
            cannot_follow("reads N with `Domain::n`: use `Domain::each`, or `Setup::processes`");
        }
        self.processes
    }

    /// The number of values, V.
    pub fn value_count(&self) -> usize {
        self.values
    }

    /// Lets rounds, timestamps and histories range over `0..rounds` when values are enumerated.
    #[doc(hidden)]
    #[must_use]
    pub fn with_rounds(self, rounds: usize) -> Self {
        Self { rounds: Some(rounds.max(1)), ..self }
    }

    /// Carries, for a state type that cannot know it statically, how its model counts rounds.
    #[doc(hidden)]
    #[must_use]
    pub fn with_clock(self, clock: u32) -> Self {
        Self { clock, ..self }
    }

    #[doc(hidden)]
    pub fn clock(&self) -> u32 {
        self.clock
    }

    #[doc(hidden)]
    pub fn rounds(&self) -> usize {
        let cause = "rounds and timestamps have no bound, so an event or a corruption cannot choose one freely";
        self.rounds.unwrap_or_else(|| Error::Model(cause.into()).raise())
    }
}
