//! Total and partial functions on processes.

use std::{
    iter::{Cloned, Flatten},
    ops::{Index, IndexMut},
    slice::Iter,
};

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    layout::Layout,
    pack::{Packer, Unpacker},
    picker::Picker,
    process::{Proc, ProcSet},
    times::Times,
    value::Value,
};

/// One `T` for each process. With `T = Option<_>` it is a partial map, as in the theories.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PerProcess<T>(Vec<T>);

impl<T> PerProcess<T> {
    /// `λp. f p`, for `n` processes.
    #[inline]
    pub fn from_fn(n: usize, f: impl FnMut(Proc) -> T) -> Self {
        Self(Proc::all(n).map(f).collect())
    }

    /// The same value for each of `n` processes.
    pub fn filled(n: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self(vec![value; n])
    }

    /// The number of processes.
    #[doc(alias = "len")]
    pub fn n(&self) -> usize {
        self.0.len()
    }

    /// The values, in the order of the processes.
    pub fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }

    /// Each process with its value.
    pub fn entries(&self) -> impl Iterator<Item = (Proc, &T)> {
        Proc::all(self.0.len()).zip(&self.0)
    }

    /// `f ∘ self`.
    #[inline]
    pub fn map<U>(&self, f: impl FnMut(&T) -> U) -> PerProcess<U> {
        PerProcess(self.0.iter().map(f).collect())
    }

    /// The processes whose value passes a test.
    #[inline]
    pub fn select(&self, mut test: impl FnMut(&T) -> bool) -> ProcSet {
        ProcSet::from_fn(self.0.len(), |p| test(&self[p]))
    }

    /// `self(p := value)`.
    #[must_use]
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
    pub fn empty(n: usize) -> Self {
        Self::filled(n, None)
    }

    /// `const_map value set`: the value for the members, and nothing for the others.
    pub fn const_map(value: T, set: &ProcSet) -> Self {
        Self::from_fn(set.n(), |p| set.contains(p).then(|| value.clone()))
    }

    /// `self ++ newer`.
    #[must_use]
    pub fn overridden_by(&self, newer: &Self) -> Self {
        Self(self.0.iter().zip(&newer.0).map(|(old, new)| new.as_ref().or(old.as_ref()).cloned()).collect())
    }

    /// The entries of `self` that differ from those of `older`.
    #[must_use]
    pub fn changes_from(&self, older: &Self) -> Self {
        Self(self.0.iter().zip(&older.0).map(|(new, old)| if new == old { None } else { new.clone() }).collect())
    }

    /// `dom self`.
    pub fn dom(&self) -> ProcSet {
        self.select(Option::is_some)
    }

    /// `ran self`, with repetitions.
    pub fn ran(&self) -> Cloned<Flatten<Iter<'_, Option<T>>>> {
        self.0.iter().flatten().cloned()
    }

    /// The processes that are mapped to `value`.
    pub fn holders(&self, value: T) -> ProcSet {
        self.select(|entry| entry.as_ref() == Some(&value))
    }
}

impl<T> Index<Proc> for PerProcess<T> {
    type Output = T;

    #[inline]
    fn index(&self, p: Proc) -> &T {
        &self.0[p.index()]
    }
}

impl<T> IndexMut<Proc> for PerProcess<T> {
    #[inline]
    fn index_mut(&mut self, p: Proc) -> &mut T {
        &mut self.0[p.index()]
    }
}

impl<'a, T> IntoIterator for &'a PerProcess<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> FromIterator<T> for PerProcess<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl<T: Data> Data for PerProcess<T> {
    const CONTENTS: Contents = T::CONTENTS.and(Contents::PROCESSES);

    #[inline]
    fn pack(&self, out: &mut Packer) {
        out.each(self.0.len(), |out, p| self.0[p].pack(out));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        let mut values = Vec::with_capacity(input.n());
        input.each(|input, _| values.push(T::unpack(input)));
        Self(values)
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
        Value::PerProcess(self.0.iter().map(T::to_value).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let (items, n) = (value.items()?, domain.n());
        if items.len() != n {
            return Err(format!("expected one entry for each of {n} processes, found {}", items.len()));
        }
        items.iter().map(|item| T::from_value(item, domain)).collect()
    }
}
