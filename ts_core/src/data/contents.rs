//! What a type holds, as far as the reductions care.

/// The kinds of thing inside a type that decide which reductions apply to it.
#[derive(Clone, Copy, Debug)]
pub struct Contents(u8);

impl Contents {
    /// None of the others.
    pub const PLAIN: Self = Self(0);
    /// Process names, or something for each process.
    pub const PROCESSES: Self = Self(1);
    /// Timestamps.
    pub const PHASES: Self = Self(2);
    /// Something that grows with every round.
    pub const HISTORY: Self = Self(4);
    /// Round counters.
    pub const COUNTERS: Self = Self(8);

    /// A single process, beside [`Contents::PROCESSES`].
    pub const NAME: Self = Self(16);
    /// A collection that is in the order of the processes.
    pub const ORDER_OF_NAMES: Self = Self(32);
    /// Sequences whose length the instance bounds.
    pub const SEQUENCES: Self = Self(64);

    /// The contents of a collection that keeps such items in their order.
    #[must_use]
    pub const fn ordered(self) -> Self {
        if self.has(Self::PROCESSES) { self.and(Self::ORDER_OF_NAMES) } else { self }
    }

    /// The contents of both.
    #[must_use]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether `kind` is among them.
    pub const fn has(self, kind: Self) -> bool {
        self.0 & kind.0 != 0
    }
}
