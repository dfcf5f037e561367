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
    #[error("it matters how old timestamps, or values that are not decided, are ordered among themselves")]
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
    static NOTICED: Cell<u16> = const { Cell::new(0) };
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
        NOTICED.set(0);
    }
}

/// Runs code of the engine's own that compares, hashes or prints states, which does not count as the model's doing.
#[inline]
pub fn unobserved<T>(work: impl FnOnce() -> T) -> T {
    let (before, result) = (NOTICED.get(), work());
    let harmless = [TimeUse::Number, TimeUse::Vague, TimeUse::OldRows, TimeUse::ValueNumber, TimeUse::Names];
    NOTICED.set(NOTICED.get() & harmless.iter().fold(u16::MAX, |mask, &own| mask & (before | !(1 << own as u8))));
    result
}
