//! Total and partial functions on processes.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    hint::select_unpredictable,
    iter::{Cloned, Flatten},
    ops::{Index, IndexMut},
    slice::Iter,
};

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    layout::Layout,
    pack::Packer,
    picker::Picker,
    process::{IN_ORDER, Proc},
    process_set::ProcSet,
    times::Times,
    unpack::Unpacker,
    value::Value,
};
use crate::symbolic::{class_count, ensure_entries, is_anyone, is_watched, plain_use, unwatched};

const FOR_ONE_N: &str = "makes a `PerProcess` for a plain N: use `Domain::each`, or `map` of one that the state has";
const ONE_BY_ONE: &str =
    "goes through the processes one by one: use `any`, `all`, `values`, or `select` and `at_least`";

/// A closure that may change what it has captured could count its calls, and a proof makes one for each class.
#[inline]
#[track_caller]
fn ensure_no_capture<F>(closure: &F) {
    if size_of_val(closure) > 0 {
        plain_use("gives `map` or `select` a closure that captures something: use `map_entries`, which takes an `Fn`");
    }
}

/// One `T` for each process. With `T = Option<_>` it is a partial map, as in the theories.
///
/// A proof for all N cannot follow the methods that give N or an iterator over the processes. It can follow
/// [`PerProcess::map`] and [`PerProcess::select`] only with a closure that captures nothing.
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
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        plain_use(IN_ORDER);
        self.0.partial_cmp(&other.0)
    }
}

impl<T: Ord> Ord for PerProcess<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        plain_use(IN_ORDER);
        self.0.cmp(&other.0)
    }
}

impl<T: Hash> Hash for PerProcess<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        plain_use(IN_ORDER);
        self.0.hash(hasher);
    }
}

impl<T: fmt::Debug> fmt::Debug for PerProcess<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        plain_use(IN_ORDER);
        f.debug_tuple("PerProcess").field(&self.0).finish()
    }
}

impl Domain {
    /// The same value for each process.
    pub fn each<T: Clone>(&self, value: T) -> PerProcess<T> {
        PerProcess(vec![value; class_count().unwrap_or_else(|| unwatched(|| self.n()))])
    }
}

impl<T> PerProcess<T> {
    /// `λp. f p`, for `n` processes.
    #[inline]
    #[track_caller]
    pub fn from_fn(n: usize, f: impl FnMut(Proc) -> T) -> Self {
        plain_use(FOR_ONE_N);
        Self(Proc::all(n).map(f).collect())
    }

    /// The same value for each of `n` processes.
    #[track_caller]
    pub fn filled(n: usize, value: T) -> Self
    where
        T: Clone,
    {
        plain_use(FOR_ONE_N);
        Self(vec![value; n])
    }

    /// The number of processes.
    #[doc(alias = "len")]
    #[inline]
    #[track_caller]
    pub fn n(&self) -> usize {
        plain_use("reads N with `PerProcess::n`: use `map` or `select` to make another of its size");
        self.0.len()
    }

    /// The values, in the order of the processes.
    #[inline]
    #[track_caller]
    pub fn iter(&self) -> Iter<'_, T> {
        plain_use(ONE_BY_ONE);
        self.0.iter()
    }

    /// Each process with its value.
    #[inline]
    #[track_caller]
    pub fn entries(&self) -> impl Iterator<Item = (Proc, &T)> {
        plain_use("goes through the processes one by one: use `map_entries`");
        Proc::all(self.0.len()).zip(&self.0)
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
        PerProcess(self.0.iter().enumerate().map(|(p, value)| f(Proc(p as u16), value)).collect())
    }

    /// `f ∘ self`.
    #[inline]
    #[track_caller]
    pub fn map<U>(&self, f: impl FnMut(&T) -> U) -> PerProcess<U> {
        ensure_no_capture(&f);
        PerProcess(self.0.iter().map(f).collect())
    }

    /// The processes whose value passes a test.
    #[inline]
    #[track_caller]
    pub fn select(&self, test: impl FnMut(&T) -> bool) -> ProcSet {
        ensure_no_capture(&test);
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
    pub fn empty(n: usize) -> Self {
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
        let none = None;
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

    /// `ran self`, with repetitions.
    #[inline]
    #[track_caller]
    pub fn ran(&self) -> Cloned<Flatten<Iter<'_, Option<T>>>> {
        plain_use("lists a value for each process with `ran`: use `values`");
        self.0.iter().flatten().cloned()
    }

    /// `ran self`: each value once, least first.
    #[inline]
    pub fn values(&self) -> impl Iterator<Item = T>
    where
        T: Ord,
    {
        let mut last = None;
        let ascending = std::iter::from_fn(move || {
            last = Some(self.0.iter().flatten().filter(|&value| Some(value) > last).min()?);
            last
        });
        ascending.filter(|&value| !is_watched() || self.any(|entry| entry.as_ref() == Some(value))).cloned()
    }

    /// The processes that are mapped to `value`.
    pub fn holders(&self, value: T) -> ProcSet {
        ProcSet::passing(&self.0, |entry| entry.as_ref() == Some(&value))
    }
}

impl<T> Index<Proc> for PerProcess<T> {
    type Output = T;

    #[inline]
    fn index(&self, p: Proc) -> &T {
        &self.0[p.place()]
    }
}

impl<T> IndexMut<Proc> for PerProcess<T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, p: Proc) -> &mut T {
        &mut self.0[p.index()]
    }
}

impl<'a, T> IntoIterator for &'a PerProcess<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> FromIterator<T> for PerProcess<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        plain_use(FOR_ONE_N);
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
        Self::from_fn(domain.n(), |_| T::choose(domain, picker))
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.0.len() == domain.n() && self.0.iter().all(|value| value.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::PerProcess(Box::new(T::layout()))
    }
    fn to_value(&self) -> Value {
        Value::PerProcess(self.iter().map(T::to_value).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let (items, n) = (value.items()?, domain.n());
        if items.len() != n {
            return Err(format!("expected one entry for each of {n} processes, found {}", items.len()));
        }
        items.iter().map(|item| T::from_value(item, domain)).collect()
    }
}
