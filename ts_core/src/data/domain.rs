//! The size of an instance.

use crate::error::Error;

/// How many processes and values an instance has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain {
    processes: usize,
    values: usize,
    rounds: Option<usize>,
    clock: u32,
}

impl Domain {
    /// The largest number of processes.
    pub const MAX_PROCESSES: usize = 512;
    /// The largest number of values.
    pub const MAX_VALUES: usize = 64;

    /// An instance with processes `0..processes` and values `0..values`.
    ///
    /// # Panics
    /// If either is zero or above its maximum.
    pub fn new(processes: usize, values: usize) -> Self {
        assert!((1..=Self::MAX_PROCESSES).contains(&processes), "{processes} is no valid number of processes");
        assert!((1..=Self::MAX_VALUES).contains(&values), "{values} is no valid number of values");
        Self { processes, values, rounds: None, clock: 0 }
    }

    /// The number of processes, N.
    pub fn n(&self) -> usize {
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
