//! Comparisons of sizes.

use super::size::Size;

/// A statement about N and the parameters that is not yet decided. [`Size::at_least`] and its kin make one.
///
/// A `bool` serves wherever one is taken. But under `-n all`, a comparison at set-up has the model built and proved once
/// for each answer, which a condition does not.
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition(Vec<Vec<Size>>);

impl Condition {
    /// Both.
    pub fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub(super) fn differ(one: Size, other: Size) -> Self {
        Self(vec![vec![one - other - 1, other - one - 1]])
    }

    /// It holds if each clause has a size that is not negative.
    #[doc(hidden)]
    pub fn clauses(&self) -> &[Vec<Size>] {
        &self.0
    }

    /// Whether it holds whatever the unknowns are. With one N, that is whether it holds.
    #[doc(hidden)]
    pub fn is_certain(&self) -> bool {
        self.0.iter().all(|clause| clause.iter().any(|size| size.number() >= Some(0)))
    }

    /// False if it fails whatever the unknowns are. With one N, that is whether it holds.
    #[doc(hidden)]
    pub fn is_possible(&self) -> bool {
        self.0.iter().all(|clause| clause.iter().any(|size| size.number().is_none_or(|number| number >= 0)))
    }
}

impl From<bool> for Condition {
    fn from(holds: bool) -> Self {
        Self(if holds { Vec::new() } else { vec![Vec::new()] })
    }
}

impl Size {
    /// `self ≥ other`.
    pub fn at_least(self, other: impl Into<Self>) -> Condition {
        Condition(vec![vec![self - other]])
    }

    /// `self > other`.
    pub fn more_than(self, other: impl Into<Self>) -> Condition {
        self.at_least(other.into() + 1)
    }

    /// `self = other`.
    pub fn equals(self, other: impl Into<Self>) -> Condition {
        let other = other.into();
        self.at_least(other).and(other.at_least(self))
    }
}
