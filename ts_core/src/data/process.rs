//! Processes.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use super::{
    domain::Domain,
    each::{Each, ONE_BY_ONE},
};
use crate::symbolic::{Size, entry_count, is_one_process, is_watched, plain_use, tells_apart};

const NAMES: &str = "singles out a process by its name, and a proof for all N has none";
pub(super) const IN_ORDER: &str = "orders, hashes or prints something of every process, which depends on N";

/// Marks a process that a model has named, which it may keep anywhere, as in a `static`. No key keeps the mark.
const WRITTEN_DOWN: u16 = 1 << 15;

/// A process, one of `0..N`.
#[derive(Clone, Copy, Eq)]
pub struct Proc(pub(super) u16);

// In a proof for all N it stands for a class, so it may only serve as an index, unless an event has chosen it.
impl PartialEq for Proc {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        if is_watched() && !is_one_process(self.place()) && !is_one_process(other.place()) {
            plain_use("compares two processes, of which `Step::process` has chosen neither");
        }
        self.place() == other.place()
    }
}

impl PartialOrd for Proc {
    #[inline]
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Proc {
    #[inline]
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        self.index().cmp(&other.place())
    }
}

impl Hash for Proc {
    #[inline]
    #[track_caller]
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
    /// The process with this number. A model that singles out a process is searched without symmetry.
    #[inline]
    #[track_caller]
    pub fn new(index: usize) -> Self {
        tells_apart(NAMES);
        assert!(index < Domain::MAX_PROCESSES, "there is no process {index}");
        Self(index as u16 | WRITTEN_DOWN)
    }

    /// The process with a number that the engine has chosen, outside a proof.
    #[doc(hidden)]
    #[inline]
    pub fn chosen(index: usize) -> Self {
        Self(index as u16)
    }

    /// Its number. A model that reads it is searched without symmetry.
    #[inline]
    #[track_caller]
    pub fn index(self) -> usize {
        tells_apart(NAMES);
        self.place()
    }

    /// Its number, or that of the class that it stands for.
    #[inline]
    #[track_caller]
    pub(super) fn place(self) -> usize {
        if self.0 & WRITTEN_DOWN != 0 {
            std::hint::cold_path();
            tells_apart(NAMES);
        }
        (self.0 & !WRITTEN_DOWN).into()
    }

    /// For a change to its entry alone, which depends on no name, but is none that a class can make.
    #[inline]
    #[track_caller]
    pub(super) fn own_place(self) -> usize {
        if is_watched() && !is_one_process(self.place()) {
            plain_use("changes the entry of one process that `Step::process` has not chosen");
        }
        self.place()
    }

    /// Processes `0..n`.
    #[track_caller]
    pub fn all(n: impl Into<Size>) -> Each<Self, impl Fn(usize) -> Option<Self> + Clone> {
        Each::new(entry_count(n.into()), |p| Some(Self(p as u16)))
    }

    /// [`Proc::all`] in order, for the engine.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn below(n: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        tells_apart(ONE_BY_ONE);
        (0..n as u16).map(Self)
    }
}

impl fmt::Display for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p{}", self.index())
    }
}
