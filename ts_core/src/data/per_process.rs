//! Total and partial functions on processes.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    hint::select_unpredictable,
    ops::{Index, IndexMut},
    slice::Iter,
};

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    each::{Each, ONE_BY_ONE},
    layout::Layout,
    pack::Packer,
    picker::Picker,
    process::{IN_ORDER, Proc},
    process_set::ProcSet,
    times::Times,
    unpack::Unpacker,
    value::Value,
};
use crate::symbolic::{
    ForEach, Size, count_of_classes, ensure_entries, entry_count, is_anyone, is_watched, plain_use, tells_apart,
};

type Entry<'a, T> = (Proc, &'a T);

/// One `T` for each process. With `T = Option<_>` it is a partial map, as in the theories.

#[derive(Clone)]
pub struct PerProcess<T>(pub(crate) Vec<T>);

impl<T: PartialEq> PartialEq for PerProcess<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        if is_watched() { self.all_pairs(other, T::eq) } else { self.0 == other.0 }
    }
}

impl<T: Eq> Eq for PerProcess<T> {}

impl<T: PartialOrd> PartialOrd for PerProcess<T> {
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        tells_apart(IN_ORDER);
        self.0.partial_cmp(&other.0)
    }
}

impl<T: Ord> Ord for PerProcess<T> {
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        tells_apart(IN_ORDER);
        self.0.cmp(&other.0)
    }
}

impl<T: Hash> Hash for PerProcess<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        tells_apart(IN_ORDER);
        self.0.hash(hasher);
    }
}

impl<T: fmt::Debug> fmt::Debug for PerProcess<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        tells_apart(IN_ORDER);
        f.debug_tuple("PerProcess").field(&self.0).finish()
    }
}

impl<T> PerProcess<T> {
    /// `λp. f p`, for `n` processes.
    #[track_caller]
    pub fn from_fn(n: impl Into<Size>, f: impl Fn(Proc) -> T) -> Self {
        let _each = ForEach::begin();
        Self((0..entry_count(n.into()) as u16).map(|p| f(Proc(p))).collect())
    }

    /// The same value for each of `n` processes.
    #[track_caller]
    pub fn filled(n: impl Into<Size>, value: T) -> Self
    where
        T: Clone,
    {
        Self(vec![value; entry_count(n.into())])
    }

    /// The number of processes.
    #[doc(alias = "len")]
    #[track_caller]
    pub fn n(&self) -> Size {
        if is_watched() { count_of_classes(self.0.len(), &|_| true) } else { self.0.len().into() }
    }

    /// The value of each process.
    #[track_caller]
    pub fn iter<'a>(&'a self) -> Each<&'a T, impl Fn(usize) -> Option<&'a T> + Clone> {
        Each::new(self.0.len(), |p| self.0.get(p))
    }

    /// Each process with its value.
    #[track_caller]
    pub fn entries<'a>(&'a self) -> Each<Entry<'a, T>, impl Fn(usize) -> Option<Entry<'a, T>> + Clone> {
        Each::new(self.0.len(), |p| Some((Proc(p as u16), self.0.get(p)?)))
    }

    /// [`PerProcess::from_fn`] for the engine, whose function may keep a state.
    #[doc(hidden)]
    #[track_caller]
    pub fn in_order(n: usize, f: impl FnMut(Proc) -> T) -> Self {
        Self(Proc::below(n).map(f).collect())
    }

    /// [`PerProcess::n`] as a number, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn width(&self) -> usize {
        plain_use("reads N as a plain number");
        self.0.len()
    }

    /// [`PerProcess::iter`] in order, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn by_number(&self) -> Iter<'_, T> {
        tells_apart(ONE_BY_ONE);
        self.0.iter()
    }

    /// [`PerProcess::entries`] in order, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn numbered(&self) -> impl Iterator<Item = (Proc, &T)> {
        Proc::below(self.0.len()).zip(&self.0)
    }

    /// `∃p. test (self p)`.
    #[inline]
    #[track_caller]
    pub fn any(&self, test: impl Fn(&T) -> bool) -> bool {
        if is_watched() { is_anyone(self.0.len(), &|class| test(&self.0[class])) } else { self.0.iter().any(test) }
    }

    /// `∀p. test (self p)`.
    #[inline]
    #[track_caller]
    pub fn all(&self, test: impl Fn(&T) -> bool) -> bool {
        !self.any(|value| !test(value))
    }

    /// `∀p. test (self p) (other p)`.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn all_pairs<U>(&self, other: &PerProcess<U>, test: impl Fn(&T, &U) -> bool) -> bool {
        if is_watched() {
            ensure_entries(other.0.len());
            return !is_anyone(self.0.len(), &|class| !test(&self.0[class], &other.0[class]));
        }
        self.0.iter().zip(&other.0).all(|(own, other)| test(own, other))
    }

    /// `λp. f p (self p)`.
    #[inline]
    pub fn map_entries<U>(&self, f: impl Fn(Proc, &T) -> U) -> PerProcess<U> {
        let _each = ForEach::begin();
        PerProcess(self.0.iter().enumerate().map(|(p, value)| f(Proc(p as u16), value)).collect())
    }

    /// `f ∘ self`.
    #[inline]
    pub fn map<U>(&self, f: impl Fn(&T) -> U) -> PerProcess<U> {
        let _each = ForEach::begin();
        PerProcess(self.0.iter().map(f).collect())
    }

    /// The processes whose value passes a test.
    #[inline]
    pub fn select(&self, test: impl Fn(&T) -> bool) -> ProcSet {
        ProcSet::passing(&self.0, test)
    }

    /// `self(p := value)`.
    #[must_use]
    #[track_caller]
    pub fn with(&self, p: Proc, value: T) -> Self
    where
        T: Clone,
    {
        let mut changed = self.clone();
        changed[p] = value;
        changed
    }
}

impl<T: Clone + PartialEq> PerProcess<Option<T>> {
    /// `Map.empty`, for `n` processes.
    #[track_caller]
    pub fn empty(n: impl Into<Size>) -> Self {
        Self::filled(n, None)
    }

    /// `const_map value set`: the value for the members, and nothing for the others.
    pub fn const_map(value: T, set: &ProcSet) -> Self {
        // Members cannot be predicted, so an index chooses, and no branch.
        let entries = [None, Some(value)];
        Self((0..usize::from(set.n)).map(|p| entries[set.words.bit(p)].clone()).collect())
    }

    /// `self ++ newer`.
    #[must_use]
    #[track_caller]
    pub fn overridden_by(&self, newer: &Self) -> Self {
        ensure_entries(self.0.len());
        ensure_entries(newer.0.len());
        Self(
            self.0
                .iter()
                .zip(&newer.0)
                .map(|(old, new)| select_unpredictable(new.is_some(), new, old).clone())
                .collect(),
        )
    }

    /// The entries of `self` that differ from those of `older`.
    #[must_use]
    #[track_caller]
    pub fn changes_from(&self, older: &Self) -> Self {
        ensure_entries(self.0.len());
        ensure_entries(older.0.len());
        let (none, _each) = (None, ForEach::begin());
        Self(
            self.0
                .iter()
                .zip(&older.0)
                .map(|(new, old)| select_unpredictable(new == old, &none, new).clone())
                .collect(),
        )
    }

    /// `dom self`.
    pub fn dom(&self) -> ProcSet {
        self.select(Option::is_some)
    }

    /// `ran self`, with repetitions. [`Each::distinct`] gives each value once.
    #[track_caller]
    pub fn ran(&self) -> Each<T, impl Fn(usize) -> Option<T> + Clone> {
        Each::new(self.0.len(), |p| self.0[p].clone())
    }

    /// The processes that are mapped to `value`.
    pub fn holders(&self, value: T) -> ProcSet {
        ProcSet::passing(&self.0, |entry| entry.as_ref() == Some(&value))
    }
}

impl<T> Index<Proc> for PerProcess<T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, p: Proc) -> &T {
        &self.0[p.place()]
    }
}

impl<T> IndexMut<Proc> for PerProcess<T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, p: Proc) -> &mut T {
        &mut self.0[p.own_place()]
    }
}

impl<'a, T> IntoIterator for &'a PerProcess<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> Iter<'a, T> {
        self.by_number()
    }
}

impl<T> FromIterator<T> for PerProcess<T> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        tells_apart("collects a `PerProcess` in the order of the processes: use `map` or `from_fn`");
        Self(values.into_iter().collect())
    }
}

impl<T: Data> Data for PerProcess<T> {
    const CONTENTS: Contents = T::CONTENTS.and(Contents::PROCESSES);

    #[inline]
    fn pack(&self, out: &mut Packer) {
        T::pack_each(&self.0, out);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self(input.each(T::unpack))
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        self.0.iter().for_each(|value| value.times(times));
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        (0..domain.process_count()).map(|_| T::choose(domain, picker)).collect()
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.0.len() == domain.process_count() && self.0.iter().all(|value| value.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::PerProcess(Box::new(T::layout()))
    }
    fn to_value(&self) -> Value {
        Value::PerProcess(self.by_number().map(T::to_value).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let (items, n) = (value.items()?, domain.process_count());
        if items.len() != n {
            return Err(format!("expected one entry for each of {n} processes, found {}", items.len()));
        }
        items.iter().map(|item| T::from_value(item, domain)).collect()
    }
}
