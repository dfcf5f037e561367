//! What a proof knows of a log that is not empty, and what follows from that.

use std::cmp::Ordering;

use super::length::Span;

/// How a log stands to the pivot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// A proper prefix of it.
    Below,
    /// The pivot itself.
    At,
    /// It extends the pivot.
    Above,
    /// It conflicts with the pivot.
    Beside,
}

impl Place {
    pub(super) const ALL: [Self; 4] = [Self::Below, Self::At, Self::Above, Self::Beside];

    /// Whether the pivot is a prefix of it.
    pub fn has_pivot(self) -> bool {
        matches!(self, Self::At | Self::Above)
    }
}

/// All logs with one place, some lengths, and a last term that has one number of a [`Timeline`](super::pivot::Timeline).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Placed {
    pub(super) place: Place,
    pub(super) length: Span,
    pub(super) term: u32,
    pub(super) is_term_vague: bool,
}

impl Placed {
    /// Whether it stands for one log.
    fn is_single(self) -> bool {
        self.place <= Place::At && self.length.is_exact()
    }

    /// Whether a log of the other class is a prefix of one of this. `None` if that depends on which they are.
    pub(super) fn extends(self, other: Self) -> Option<bool> {
        use Place::*;
        let (own, prefix) = (self.length, other.length);
        let is_possible = match (self.place, other.place) {
            (At | Above, Below | At) => return Some(true),
            (Below, Below) if !own.may_be(Ordering::Less, prefix) => return Some(true),
            (Below, Below) | (Above, Above) | (Beside, Beside) => own.1 >= prefix.0,
            (Beside, Below) => own.may_be(Ordering::Greater, prefix),
            _ => false,
        };
        (!is_possible || self.term < other.term).then_some(false)
    }

    /// Whether the other may be its parent.
    pub(super) fn may_follow(self, other: Self) -> bool {
        self.extends(other) != Some(false) && self.length.may_follow(other.length) && self.term >= other.term
    }

    /// Whether two such logs may be in this order, which is by length first.
    pub(super) fn may_be(self, order: Ordering, other: Self) -> bool {
        let is_same = (self.place, self.length) == (other.place, other.length);
        if is_same && self.is_single() {
            return order.is_eq();
        }
        match order {
            Ordering::Equal => is_same && self.term == other.term,
            _ => self.length.may_be(order, other.length) || self.length.may_be(Ordering::Equal, other.length),
        }
    }
}
