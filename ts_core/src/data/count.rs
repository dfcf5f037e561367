//! The number inside a round or a timestamp.
//!
//! A number that a model has written down, such as `Round::FIRST`, carries a mark. The states of a search come from
//! keys and have no marks, so any marked number that is read there has come from the model's own code.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use super::time_use::TimeUse;

const FIXED: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Count(u32);

impl Count {
    pub(super) const fn fixed(number: u32) -> Self {
        Self(number | FIXED)
    }

    #[inline]
    pub(super) fn new(number: u32) -> Self {
        Self(number & !FIXED)
    }

    #[inline]
    pub(super) fn get(self) -> u32 {
        if self.0 & FIXED != 0 {
            TimeUse::FixedRound.notice();
        }
        self.0 & !FIXED
    }

    /// The number, for one who may do anything with it.
    #[inline]
    pub(super) fn reveal(self) -> u32 {
        TimeUse::Number.notice();
        self.get()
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
        self.reveal().hash(state);
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reveal().fmt(f)
    }
}
