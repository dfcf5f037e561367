//! The number inside a round or a timestamp, and the guard against a model that depends on it.
//!
//! A search of all rounds renumbers time, so a model that compares with a fixed round would be checked wrongly.
//! Numbers that stem from `Round::FIRST` are therefore marked. The states of a search come from keys and have no marks,
//! so any marked number that is read there has come from the model's own code.

use std::{
    cell::Cell,
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use crate::Error;

const FIXED: u32 = 1 << 31;

thread_local! {
    static RENUMBERED: Cell<bool> = const { Cell::new(false) };
}

/// Runs steps from states whose time may be renumbered. `work` must not unwind.
pub(crate) fn while_renumbered<T>(is_renumbered: bool, work: impl FnOnce() -> T) -> T {
    let before = RENUMBERED.replace(is_renumbered);
    let result = work();
    RENUMBERED.set(before);
    result
}

/// Ends the check with an error, if this thread works on renumbered states.
#[cold]
pub(super) fn refuse_if_renumbered(cause: &str) {
    if RENUMBERED.get() {
        Error::Model(format!("{cause}, or give --rounds, under which rounds keep their numbers")).raise();
    }
}

#[derive(Clone, Copy)]
pub(super) struct Count(u32);

impl Count {
    pub(super) const FIRST: Self = Self(FIXED);

    #[inline]
    pub(super) fn new(number: u32) -> Self {
        Self(number & !FIXED)
    }

    #[inline]
    pub(super) fn get(self) -> u32 {
        if self.0 & FIXED != 0 {
            refuse_if_renumbered(
                "the model uses `Round::FIRST` outside its initial states, but a search of all rounds cannot tell \
                 the first round from later ones. Keep a flag or an `Option<Phase>` in the state instead",
            );
        }
        self.0 & !FIXED
    }

    /// A number derived from this one, which keeps its mark.
    #[inline]
    pub(super) fn map(self, derive: impl FnOnce(u32) -> u32) -> Self {
        Self(derive(self.0 & !FIXED) | self.0 & FIXED)
    }
}

impl PartialEq for Count {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl Eq for Count {}

impl PartialOrd for Count {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Count {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}

impl Hash for Count {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.get().hash(state);
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.0 & !FIXED).fmt(f)
    }
}
