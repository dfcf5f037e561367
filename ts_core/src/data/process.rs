//! Processes and sets of them.

use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::{domain::Domain, value::Value};

/// A process, one of `0..N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Proc(pub(super) u16);

impl Proc {
    /// The process with this number. A model that singles out a process is not symmetric in it.
    #[inline]
    pub fn new(index: usize) -> Self {
        assert!(index < Domain::MAX_PROCESSES, "there is no process {index}");
        Self(index as u16)
    }

    /// Its number.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Processes `0..n`.
    #[inline]
    pub fn all(n: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..n as u16).map(Self)
    }
}

impl fmt::Display for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p{}", self.0)
    }
}

/// A set of processes, out of N.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcSet {
    pub(super) words: SmallVec<[u64; 2]>,
    n: u16,
}

impl Clone for ProcSet {
    #[inline]
    fn clone(&self) -> Self {
        let words = match self.words[..] {
            [word] => SmallVec::from_buf_and_len([word, 0], 1),
            _ => SmallVec::from_slice(&self.words),
        };
        Self { words, n: self.n }
    }
}

impl ProcSet {
    /// None of `n` processes.
    #[inline]
    pub fn empty(n: usize) -> Self {
        let words =
            if n <= 128 { SmallVec::from_buf_and_len([0; 2], n.div_ceil(64)) } else { smallvec![0; n.div_ceil(64)] };
        Self { words, n: n as u16 }
    }

    /// All `n` processes: `UNIV`.
    pub fn full(n: usize) -> Self {
        let mut set = Self::empty(n);
        for (index, word) in set.words.iter_mut().enumerate() {
            *word = u64::MAX >> (64 * (index + 1)).saturating_sub(n);
        }
        set
    }

    /// Those of `n` processes that pass a test.
    #[inline]
    pub fn from_fn(n: usize, mut test: impl FnMut(Proc) -> bool) -> Self {
        let mut set = Self::empty(n);
        for (index, word) in set.words.iter_mut().enumerate() {
            for p in 64 * index..n.min(64 * index + 64) {
                *word |= u64::from(test(Proc(p as u16))) << (p % 64);
            }
        }
        set
    }

    /// The N that this set is out of.
    pub fn n(&self) -> usize {
        self.n.into()
    }

    /// Adds a process.
    #[inline]
    pub fn insert(&mut self, p: Proc) {
        assert!(p.0 < self.n, "there is no process {p}");
        self.words[p.index() / 64] |= 1 << (p.0 % 64);
    }

    /// Takes a process out.
    pub fn remove(&mut self, p: Proc) {
        self.words[p.index() / 64] &= !(1 << (p.0 % 64));
    }

    /// `p ∈ self`.
    #[inline]
    pub fn contains(&self, p: Proc) -> bool {
        self.words[p.index() / 64] >> (p.0 % 64) & 1 == 1
    }

    /// `card self`.
    #[inline]
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// `self = {}`.
    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// `self = UNIV`.
    pub fn is_full(&self) -> bool {
        self.len() == self.n()
    }

    /// `self ⊆ other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).all(|(own, other)| own & !other == 0)
    }

    /// `card (self ∩ other)`.
    #[doc(hidden)]
    #[inline]
    pub fn common(&self, other: &Self) -> usize {
        self.words.iter().zip(&other.words).map(|(own, other)| (own & other).count_ones() as usize).sum()
    }

    /// `self ∩ other`.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        Self { words: self.words.iter().zip(&other.words).map(|(own, other)| own & other).collect(), n: self.n }
    }

    /// `self ∪ other`.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self { words: self.words.iter().zip(&other.words).map(|(own, other)| own | other).collect(), n: self.n }
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = Proc> + Clone {
        Proc::all(self.n()).filter(|&p| self.contains(p))
    }
}

impl fmt::Display for ProcSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::Set(self.iter().map(|p| Value::Process(p.index())).collect()).fmt(f)
    }
}
