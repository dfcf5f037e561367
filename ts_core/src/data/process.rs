//! Processes.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use super::domain::Domain;
use crate::symbolic::plain_use;

const NAMES: &str = "singles out a process by its name, and a proof for all N has none";
pub(super) const IN_ORDER: &str = "orders, hashes or prints something of every process, which depends on N";

/// A process, one of `0..N`.
#[derive(Clone, Copy, Eq)]
pub struct Proc(pub(super) u16);

// In a proof for all N it stands for a class, so it may serve as an index and for nothing else.
impl PartialEq for Proc {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.index() == other.place()
    }
}

impl PartialOrd for Proc {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Proc {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.index().cmp(&other.place())
    }
}

impl Hash for Proc {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.index() as u16).hash(hasher);
    }
}

impl fmt::Debug for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Proc").field(&self.index()).finish()
    }
}

impl Proc {
    /// The process with this number. A model that singles out a process is not symmetric in it.
    #[inline]
    #[track_caller]
    pub fn new(index: usize) -> Self {
        plain_use(NAMES);
        assert!(index < Domain::MAX_PROCESSES, "there is no process {index}");
        Self(index as u16)
    }

    /// The process with a number that the engine has chosen, outside a proof.
    #[inline]
    pub(crate) fn chosen(index: usize) -> Self {
        Self(index as u16)
    }

    /// Its number.
    #[inline]
    #[track_caller]
    pub fn index(self) -> usize {
        plain_use(NAMES);
        self.place()
    }

    /// Its number, or that of the class that it stands for.
    #[inline]
    pub(super) fn place(self) -> usize {
        self.0.into()
    }

    /// Processes `0..n`.
    #[inline]
    #[track_caller]
    pub fn all(n: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        plain_use(NAMES);
        (0..n as u16).map(Self)
    }
}

impl fmt::Display for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p{}", self.index())
    }
}
