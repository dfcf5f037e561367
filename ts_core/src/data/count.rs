//! The number inside a round or a timestamp.
//!
//! A number that a model has written down, such as `Round::FIRST`, carries a mark. The states of a search come from
//! keys and have no marks, so any marked number that is read there has come from the model's own code.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use super::{
    time_use::TimeUse,
    vague::{Stamp, is_blurred, open_answer},
};

const FIXED: u32 = 1 << 31;
/// The number stands for any of several phases: see [`super::vague`].
const VAGUE: u32 = 1 << 30;
const MARKS: u32 = FIXED | VAGUE;
/// A vague number is small, and has its label above it.
const LABEL_SHIFT: u32 = 12;

#[derive(Clone, Copy)]
pub(super) struct Count(u32);

impl Count {
    pub(super) const fn fixed(number: u32) -> Self {
        Self(number | FIXED)
    }

    #[inline]
    pub(super) fn new(number: u32) -> Self {
        Self(number & !MARKS)
    }

    #[inline]
    pub(super) fn vague(number: u32) -> Self {
        Self(number & !FIXED | VAGUE)
    }

    #[inline]
    pub(super) fn is_vague(self) -> bool {
        self.0 & VAGUE != 0
    }

    pub(super) fn of(Stamp { number, label }: Stamp) -> Self {
        label.map_or(Self::new(number), |label| Self::vague(label << LABEL_SHIFT | number))
    }

    pub(super) fn stamp(self) -> Stamp {
        Stamp { number: self.get(), label: self.is_vague().then_some((self.0 & !MARKS) >> LABEL_SHIFT) }
    }

    /// Two that have one number, and are not both exact. Where no answer is given, the engine is asking.
    #[cold]
    fn open_order(self, other: Self, answers: &[Ordering]) -> Ordering {
        if is_blurred(self.stamp()) || self.0 == other.0 && self.stamp().label != Some(Stamp::UNLABELLED) {
            return Ordering::Equal;
        }
        open_answer(answers.len()).map_or_else(|| (self.0 & !FIXED).cmp(&(other.0 & !FIXED)), |answer| answers[answer])
    }

    #[inline]
    pub(super) fn get(self) -> u32 {
        if self.0 & FIXED != 0 {
            TimeUse::FixedRound.notice();
        }
        self.0 & if self.is_vague() { (1 << LABEL_SHIFT) - 1 } else { !MARKS }
    }

    /// Whether it is the number after another. A vague one may be next to those that are up to two away.
    pub(super) fn follows(self, other: Self) -> bool {
        TimeUse::Adjacent.notice();
        match self.get().checked_sub(other.get()) {
            Some(..=2) if self.is_vague() || other.is_vague() => open_answer(2) == Some(1),
            distance => distance == Some(1),
        }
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
        Self(derive(self.0 & !MARKS) | self.0 & MARKS)
    }
}

impl PartialEq for Count {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
            && ((self.0 | other.0) & VAGUE == 0 || self.open_order(*other, &[Ordering::Equal, Ordering::Less]).is_eq())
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
        match self.get().cmp(&other.get()) {
            Ordering::Equal if (self.0 | other.0) & VAGUE != 0 => {
                self.open_order(*other, &[Ordering::Equal, Ordering::Less, Ordering::Greater])
            }
            order => order,
        }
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
