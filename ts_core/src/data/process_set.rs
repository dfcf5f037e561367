//! Sets of processes.

use crate::symbolic::ForEach;
use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use super::{
    each::Each,
    process::{IN_ORDER, Proc},
    value::Value,
    words::{Words, word_of},
};
use crate::symbolic::{
    Size, ask, count_of_classes, ensure_entries, entry_count, is_anyone, is_watched, plain_use, tells_apart,
};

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
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for ProcSet {
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        tells_apart(IN_ORDER);
        (&self.words, self.n).cmp(&(&other.words, other.n))
    }
}

impl Hash for ProcSet {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        tells_apart(IN_ORDER);
        (&self.words, self.n).hash(hasher);
    }
}

impl fmt::Debug for ProcSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        tells_apart(IN_ORDER);
        let words: Vec<u64> = self.words.iter().collect();
        f.debug_struct("ProcSet").field("words", &words).field("n", &self.width()).finish()
    }
}

impl ProcSet {
    /// None of `n` processes.
    #[inline]
    #[track_caller]
    pub fn empty(n: impl Into<Size>) -> Self {
        let n = entry_count(n.into());
        Self { words: Words::from_fn(n, |_| 0), n: n as u16 }
    }

    /// All `n` processes: `UNIV`.
    #[track_caller]
    pub fn full(n: impl Into<Size>) -> Self {
        let n = entry_count(n.into());
        let word = |index: usize| u64::MAX.checked_shr((64 * (index + 1)).saturating_sub(n) as u32).unwrap_or(0);
        Self { words: Words::from_fn(n, word), n: n as u16 }
    }

    /// Those of `n` processes that pass a test.
    #[inline]
    #[track_caller]
    pub fn from_fn(n: impl Into<Size>, test: impl Fn(Proc) -> bool) -> Self {
        let _each = ForEach::begin();
        Self::in_order(entry_count(n.into()), test)
    }

    /// [`ProcSet::from_fn`] for the engine, whose test may keep a state.
    #[inline]
    #[doc(hidden)]
    pub fn in_order(n: usize, mut test: impl FnMut(Proc) -> bool) -> Self {
        let word = |index: usize| word_of((64 * index..n.min(64 * index + 64)).map(|p| test(Proc(p as u16))));
        Self { words: Words::from_fn(n, word), n: n as u16 }
    }

    /// The processes whose entry passes a test.
    #[inline]
    pub(crate) fn passing<T>(entries: &[T], mut test: impl FnMut(&T) -> bool) -> Self {
        let _each = ForEach::begin();
        let word =
            |index: usize| word_of(entries[64 * index..entries.len().min(64 * index + 64)].iter().map(&mut test));
        Self { words: Words::from_fn(entries.len(), word), n: entries.len() as u16 }
    }

    /// The N that this set is out of.
    #[inline]
    #[track_caller]
    pub fn n(&self) -> Size {
        if is_watched() { count_of_classes(self.n.into(), &|_| true) } else { usize::from(self.n).into() }
    }

    /// [`ProcSet::n`] as a number, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn width(&self) -> usize {
        plain_use("reads N as a plain number");
        self.n.into()
    }

    /// Adds a process.
    #[inline]
    #[track_caller]
    pub fn insert(&mut self, p: Proc) {
        assert!(p.place() < usize::from(self.n), "there is no process {p}");
        *self.words.at_mut(p.own_place() / 64) |= 1 << (p.0 % 64);
    }

    /// Takes a process out.
    #[track_caller]
    pub fn remove(&mut self, p: Proc) {
        *self.words.at_mut(p.own_place() / 64) &= !(1 << (p.0 % 64));
    }

    /// `p ∈ self`.
    #[inline]
    pub fn contains(&self, p: Proc) -> bool {
        if p.place() >= usize::from(self.n) {
            ensure_entries(self.n.into());
        }
        self.words.bit(p.place()) == 1
    }

    /// `card self`.
    #[inline]
    #[track_caller]
    pub fn len(&self) -> Size {
        match is_watched() {
            true => count_of_classes(self.n.into(), &|class| self.words.bit(class) == 1),
            false => self.words.ones().into(),
        }
    }

    /// [`ProcSet::len`] as a number, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn member_count(&self) -> usize {
        plain_use("reads a count as a plain number");
        self.words.ones()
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
        if is_watched() { !self.has_anyone(&|p| !self.contains(p)) } else { self.member_count() == self.width() }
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
        Self::in_order(self.n.into(), |p| !self.contains(p))
    }

    /// The set of one of its members, or the empty set. It is meant for a witness: anywhere else, it costs the symmetry.
    /// A proof for all N covers every choice of that member.
    #[must_use]
    #[track_caller]
    pub fn one_member(&self) -> Self {
        let chosen = match (self.is_empty(), is_watched()) {
            (false, true) => ask().single_out(&self.classes()),
            (false, false) => self.members().take(1).map(Proc::place).collect(),
            (true, _) => Vec::new(),
        };
        Self::in_order(self.n.into(), |p| chosen.contains(&p.place()))
    }

    /// `card (self ∩ other)`.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn common(&self, other: &Self) -> usize {
        plain_use("reads a count as a plain number");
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

    /// The members.
    #[track_caller]
    pub fn iter(&self) -> Each<Proc, impl Fn(usize) -> Option<Proc> + Clone> {
        Each::new(self.n.into(), |p| (self.words.bit(p) == 1).then_some(Proc(p as u16)))
    }

    /// [`ProcSet::iter`] in order, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn members(&self) -> impl Iterator<Item = Proc> + Clone {
        Proc::below(self.width()).filter(|&p| self.contains(p))
    }
}

impl fmt::Display for ProcSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::Set(self.members().map(|p| Value::Process(p.index())).collect()).fmt(f)
    }
}
