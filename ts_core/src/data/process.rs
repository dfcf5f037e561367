//! Processes.

use std::fmt;

use super::domain::Domain;
use crate::symbolic::plain_use;

const NAMES: &str = "singles out a process by its name, and a proof for all N has none";
pub(super) const IN_ORDER: &str = "orders, hashes or prints something of every process, which depends on N";

/// A process, one of `0..N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Proc(pub(super) u16);

impl Proc {
    /// The process with this number. A model that singles out a process is not symmetric in it.
    #[inline]
    #[track_caller]
    pub fn new(index: usize) -> Self {
        plain_use(NAMES);
        assert!(index < Domain::MAX_PROCESSES, "there is no process {index}");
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
