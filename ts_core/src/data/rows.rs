//! The rows of a history, as a list that a run's states share.

use std::sync::Arc;

/// The newest first.
pub(super) struct Rows<T>(Option<Arc<(T, Rows<T>)>>);

impl<T> Rows<T> {
    pub(super) const NONE: Self = Self(None);

    pub(super) fn and(self, newest: T) -> Self {
        Self(Some(Arc::new((newest, self))))
    }

    /// The list itself, and each that it has grown from.
    fn tails(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |rows| Some(&rows.0.as_ref()?.1))
    }

    pub(super) fn newest_first(&self) -> impl Iterator<Item = &T> {
        self.tails().filter_map(|rows| Some(&rows.0.as_ref()?.0))
    }

    pub(super) fn oldest_first(&self) -> impl DoubleEndedIterator<Item = &T> + ExactSizeIterator {
        self.newest_first().collect::<smallvec::SmallVec<[_; 4]>>().into_iter().rev()
    }

    /// Without the newest rows that pass a test.
    pub(super) fn without_newest(&self, test: impl Fn(&T) -> bool) -> Self {
        self.tails().find(|rows| rows.0.as_ref().is_none_or(|own| !test(&own.0))).map_or(Self::NONE, Self::clone)
    }
}

impl<T> Clone for Rows<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: PartialEq> PartialEq for Rows<T> {
    fn eq(&self, other: &Self) -> bool {
        let verdict = |(own, other): (&Self, &Self)| match (&own.0, &other.0) {
            (Some(own), Some(other)) if !Arc::ptr_eq(own, other) => (own.0 != other.0).then_some(false),
            (own, other) => Some(own.is_some() == other.is_some()),
        };
        self.tails().zip(other.tails()).find_map(verdict).unwrap_or(true)
    }
}

/// One row at a time, as a long run would overflow the stack.
impl<T> Drop for Rows<T> {
    fn drop(&mut self) {
        while let Some((_, mut older)) = self.0.take().and_then(Arc::into_inner) {
            self.0 = older.0.take();
        }
    }
}
