//! Sets of processes.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use super::{
    process::{IN_ORDER, Proc},
    value::Value,
    words::{Words, word_of},
};
use crate::symbolic::{Size, ask, ensure_entries, is_anyone, is_watched, plain_use};

const FOR_ONE_N: &str = "makes a `ProcSet` for a plain N: use `PerProcess::select`";

/// A set of processes, out of N.
#[derive(Clone, Eq)]
pub struct ProcSet {
    pub(super) words: Words,
    pub(super) n: u16,
}

impl PartialEq for ProcSet {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.n == other.n && self.words == other.words
            || is_watched() && !self.has_anyone(&|p| self.contains(p) != other.contains(p))
    }
}

impl PartialOrd for ProcSet {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for ProcSet {
    fn cmp(&self, other: &Self) -> Ordering {
        plain_use(IN_ORDER);
        (&self.words, self.n).cmp(&(&other.words, other.n))
    }
}

impl Hash for ProcSet {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        plain_use(IN_ORDER);
        (&self.words, self.n).hash(hasher);
    }
}

impl fmt::Debug for ProcSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<u64> = self.words.iter().collect();
        f.debug_struct("ProcSet").field("words", &words).field("n", &self.n()).finish()
    }
}

impl ProcSet {
    /// None of `n` processes.
    #[inline]
    #[track_caller]
    pub fn empty(n: usize) -> Self {
        plain_use(FOR_ONE_N);
        Self { words: Words::from_fn(n, |_| 0), n: n as u16 }
    }

    /// All `n` processes: `UNIV`.
    #[track_caller]
    pub fn full(n: usize) -> Self {
        plain_use(FOR_ONE_N);
        let word = |index: usize| u64::MAX.checked_shr((64 * (index + 1)).saturating_sub(n) as u32).unwrap_or(0);
        Self { words: Words::from_fn(n, word), n: n as u16 }
    }

    /// Those of `n` processes that pass a test.
    #[inline]
    #[track_caller]
    pub fn from_fn(n: usize, test: impl FnMut(Proc) -> bool) -> Self {
        plain_use(FOR_ONE_N);
        Self::of(n, test)
    }

    #[inline]
    fn of(n: usize, mut test: impl FnMut(Proc) -> bool) -> Self {
        let word = |index: usize| word_of((64 * index..n.min(64 * index + 64)).map(|p| test(Proc(p as u16))));
        Self { words: Words::from_fn(n, word), n: n as u16 }
    }

    /// The processes whose entry passes a test.
    #[inline]
    pub(crate) fn passing<T>(entries: &[T], mut test: impl FnMut(&T) -> bool) -> Self {
        let word =
            |index: usize| word_of(entries[64 * index..entries.len().min(64 * index + 64)].iter().map(&mut test));
        Self { words: Words::from_fn(entries.len(), word), n: entries.len() as u16 }
    }

    /// The N that this set is out of.
    #[inline]
    #[track_caller]
    pub fn n(&self) -> usize {
        plain_use("reads N with `ProcSet::n`");
        self.n.into()
    }

    /// Adds a process.
    #[inline]
    #[track_caller]
    pub fn insert(&mut self, p: Proc) {
        assert!(p.0 < self.n, "there is no process {p}");
        *self.words.at_mut(p.index() / 64) |= 1 << (p.0 % 64);
    }

    /// Takes a process out.
    #[track_caller]
    pub fn remove(&mut self, p: Proc) {
        *self.words.at_mut(p.index() / 64) &= !(1 << (p.0 % 64));
    }

    /// `p ∈ self`.
    #[inline]
    pub fn contains(&self, p: Proc) -> bool {
        if p.0 >= self.n {
            ensure_entries(self.n.into());
        }
        self.words.bit(p.place()) == 1
    }

    /// `card self`. A proof for all N cannot follow this, but can follow [`ProcSet::at_least`].
    #[inline]
    #[track_caller]
    pub fn len(&self) -> usize {
        plain_use("counts with `ProcSet::len`: use `ProcSet::at_least`");
        self.words.ones()
    }

    /// `card self ≥ size`.
    #[inline]
    #[track_caller]
    pub fn at_least(&self, size: impl Into<Size>) -> bool {
        let size = size.into();
        if is_watched() { self.ask_at_least(size) } else { self.len() >= size.get() }
    }

    #[cold]
    #[track_caller]
    fn ask_at_least(&self, size: Size) -> bool {
        ask().at_least(&self.classes(), size)
    }

    #[track_caller]
    fn classes(&self) -> Vec<usize> {
        ensure_entries(self.n.into());
        (0..self.n).filter(|&class| self.contains(Proc(class))).map(usize::from).collect()
    }

    #[cold]
    #[track_caller]
    fn has_anyone(&self, test: &dyn Fn(Proc) -> bool) -> bool {
        is_anyone(self.n.into(), &|class| test(Proc(class as u16)))
    }

    #[inline]
    #[track_caller]
    fn ensure_alike(&self, other: &Self) {
        if self.n != other.n {
            ensure_entries(self.n.into());
            ensure_entries(other.n.into());
        }
    }

    #[inline]
    fn merged(&self, other: &Self, merge: impl Fn(u64, u64) -> u64) -> Self {
        let words = Words::from_fn(self.n.into(), |index| merge(self.words.at(index), other.words.at(index)));
        Self { words, n: self.n }
    }

    /// `self = {}`.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words.is_zero() || is_watched() && !self.has_anyone(&|p| self.contains(p))
    }

    /// `self = UNIV`.
    #[inline]
    pub fn is_full(&self) -> bool {
        if is_watched() { !self.has_anyone(&|p| !self.contains(p)) } else { self.len() == self.n() }
    }

    /// `self ⊆ other`.
    #[track_caller]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.ensure_alike(other);
        self.merged(other, |own, other| own & !other).words.is_zero()
            || is_watched() && !self.has_anyone(&|p| self.contains(p) && !other.contains(p))
    }

    /// `UNIV - self`.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self::of(self.n.into(), |p| !self.contains(p))
    }

    /// The set of one of its members, or the empty set. A proof for all N covers every choice of that member.
    #[must_use]
    pub fn one_member(&self) -> Self {
        let chosen = match (self.is_empty(), is_watched()) {
            (false, true) => ask().single_out(&self.classes()),
            (false, false) => self.iter().take(1).map(Proc::place).collect(),
            (true, _) => Vec::new(),
        };
        Self::of(self.n.into(), |p| chosen.contains(&p.place()))
    }

    /// `card (self ∩ other)`.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn common(&self, other: &Self) -> usize {
        plain_use("counts with `ProcSet::common`: use `intersection` and `at_least`");
        self.merged(other, |own, other| own & other).words.ones()
    }

    /// `self ∩ other`.
    #[must_use]
    #[track_caller]
    pub fn intersection(&self, other: &Self) -> Self {
        self.ensure_alike(other);
        self.merged(other, |own, other| own & other)
    }

    /// `self ∪ other`.
    #[must_use]
    #[track_caller]
    pub fn union(&self, other: &Self) -> Self {
        self.ensure_alike(other);
        self.merged(other, |own, other| own | other)
    }

    /// The members, in order.
    #[track_caller]
    pub fn iter(&self) -> impl Iterator<Item = Proc> + Clone {
        plain_use("lists processes with `ProcSet::iter`: use `is_empty`, `is_subset` or `at_least`");
        Proc::all(self.n()).filter(|&p| self.contains(p))
    }
}

impl fmt::Display for ProcSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::Set(self.iter().map(|p| Value::Process(p.index())).collect()).fmt(f)
    }
}
