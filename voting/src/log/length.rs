//! Lengths that are known exactly, or by how they stand to the pivot's.

use std::{cmp::Ordering, fmt};

use ts_core::engine::{TimeUse, open_answer};

/// The number of entries of a log. Compare it with another.
#[derive(Clone, Copy)]
pub struct Length(pub(super) Known);

#[derive(Clone, Copy)]
pub(super) enum Known {
    Exactly(u8),
    /// It is not zero.
    Near(Span),
}

/// The least and the greatest difference from the length of the pivot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span(pub(super) i8, pub(super) i8);

impl Span {
    /// Stands for no bound.
    pub(super) const FAR: i8 = 100;

    pub(super) fn is_exact(self) -> bool {
        self.0 == self.1
    }

    /// Whether one of these may be one more than one of those.
    pub(super) fn may_follow(self, other: Self) -> bool {
        self.0 <= other.1 + 1 && other.0 < self.1
    }

    pub(super) fn may_be(self, order: Ordering, other: Self) -> bool {
        match order {
            Ordering::Less => self.0 < other.1,
            Ordering::Equal => self.0 <= other.1 && other.0 <= self.1,
            Ordering::Greater => self.1 > other.0,
        }
    }
}

/// One of the orders that pass a test. All will be tried.
pub(super) fn any_order(is_possible: impl Fn(Ordering) -> bool) -> Ordering {
    let possible = || [Ordering::Equal, Ordering::Less, Ordering::Greater].into_iter().filter(|&own| is_possible(own));
    let answer = match possible().count() {
        ..=1 => 0,
        count => open_answer(count).unwrap_or(0),
    };
    possible().nth(answer).unwrap_or(Ordering::Equal)
}

impl Length {
    /// The number. A proof cannot follow this.
    pub fn get(self) -> usize {
        let Known::Exactly(length) = self.0 else {
            TimeUse::Number.notice();
            return 1;
        };
        length.into()
    }
}

impl fmt::Debug for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl Ord for Length {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.0, other.0) {
            (Known::Exactly(own), Known::Exactly(other)) => own.cmp(&other),
            (Known::Near(own), Known::Near(other)) => any_order(|order| own.may_be(order, other)),
            (Known::Exactly(0), _) => Ordering::Less,
            (_, Known::Exactly(0)) => Ordering::Greater,
            _ => {
                TimeUse::Number.notice();
                Ordering::Equal
            }
        }
    }
}

impl PartialOrd for Length {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Length {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Length {}
