//! Notices what a model does with time.
//!
//! A search of all rounds renumbers time, which is right only if the model cannot tell. So every operation that could
//! tell sets a flag of its thread, and the search looks at the flags after each state.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

/// Something that some numbering of time does not keep. It displays as what the model does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, thiserror::Error)]
#[allow(missing_docs)]
pub enum TimeUse {
    #[error("it reads the number of a round or phase, by printing or hashing it or through `to_value`")]
    Number,
    #[error("it uses a fixed round, such as `Round::FIRST`, outside its initial states")]
    FixedRound,
    #[error("a round counter falls ever further behind another, or behind a timestamp")]
    Drift,
    #[error("it compares the rounds of counters with different periods, and has timestamps or uses phases too")]
    AcrossPeriods,
    #[error("it compares the rounds of counters with different periods, and uses phases too")]
    Phase,
    #[error("its round counters are not all alike")]
    UnequalCounters,
    #[error(
        "its runs depend on which earlier phases have a certificate, or on the room between two timestamps for forged ones"
    )]
    Forged,
    #[error("it compares two old timestamps, or two of all values, of which neither has been picked")]
    Vague,
    #[error("it walks the old rounds of a history, where `History::summary` would serve for all rounds")]
    OldRows,
    #[error("it asks for ever more summaries of a history")]
    Summary,
    #[error("it reads the number of a value, or names one other than the least")]
    ValueNumber,
    #[error("it asks whether two phases are adjacent")]
    Adjacent,
    #[error("it reads the value of an entry, or has a log that `Turn::append` has not made")]
    Entries,
    /// This and the next are no uses of time, but have a search made again in the same way.
    #[error("it tells processes apart")]
    Names,
    #[error("its folded fields cannot be checked in full")]
    Folds,
}

thread_local! {
    /// A bit for each use, and above those the wants.
    static NOTICED: Cell<u64> = const { Cell::new(0) };
}

const USES: u32 = 32;

/// What a proof for all values has left out, and a model has looked at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wants(u32);

impl Wants {
    /// Which value is the least. Until that is known, no other is taken for it.
    pub const LEAST: Self = Self(1 << 16);
    /// How unnamed values stand to the named ones.
    pub const ORDER: Self = Self(1 << 17);

    /// The values in a field, before a round or after it.
    pub fn field(field: u8, is_new: bool) -> Self {
        Self(1 << (field + 8 * u8::from(is_new)))
    }

    /// Whether it has some of these.
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Adds to those of this thread.
    pub fn notice(self) {
        NOTICED.set(NOTICED.get() | u64::from(self.0) << USES);
    }

    /// Those of some work, which this thread is not told of.
    pub fn of<T>(work: impl FnOnce() -> T) -> (T, Self) {
        let (earlier, result, wants) = (Self::take(), work(), Self::take());
        earlier.notice();
        (result, wants)
    }

    /// Those of this thread since the last call.
    pub fn take() -> Self {
        Self((NOTICED.replace(NOTICED.get() & u64::from(u32::MAX)) >> USES) as u32)
    }
}

impl TimeUse {
    /// Sets this thread's flag.
    #[inline]
    pub fn notice(self) {
        NOTICED.set(NOTICED.get() | 1 << self as u8);
    }

    /// The first of `uses` that this thread has noticed since [`TimeUse::forget`].
    #[inline]
    pub fn noticed(uses: &[Self]) -> Option<Self> {
        let noticed = NOTICED.get();
        uses.iter().copied().find(|&own| noticed >> own as u8 & 1 == 1)
    }

    /// Clears this thread's flags.
    pub fn forget() {
        NOTICED.set(NOTICED.get() >> USES << USES);
    }
}

/// Runs code of the engine's own that compares, hashes or prints states, which does not count as the model's doing.
#[inline]
pub fn unobserved<T>(work: impl FnOnce() -> T) -> T {
    let (before, result) = (NOTICED.get(), work());
    let harmless = [TimeUse::Number, TimeUse::Vague, TimeUse::OldRows, TimeUse::ValueNumber, TimeUse::Names];
    let harmless = harmless.iter().fold(u64::MAX << USES, |mask, &own| mask | 1 << own as u8);
    NOTICED.set(NOTICED.get() & (before | !harmless));
    result
}
