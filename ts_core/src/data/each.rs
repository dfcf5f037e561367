//! Something of each process, taken as a multiset.

use std::{fmt, marker::PhantomData, ops::Range, panic::Location};

use itertools::Either;

use super::{unnamed::Unnamed, vague::blurred};
use crate::symbolic::{ForEach, Size, ask, count_of_classes, is_anyone, is_watched, picks, tells_apart_at};

pub(super) const ONE_BY_ONE: &str =
    "goes through the processes one by one: use `any`, `all`, `count`, `min`, `max` or `distinct`";

/// A `T` for each of some processes, as [`PerProcess::iter`](crate::PerProcess::iter) gives.
///
/// Its own methods do not depend on the order of the processes, so they keep a model symmetric, and a proof for all N can
/// follow them. It is an [`Iterator`] too. The other methods of that, and a `for` loop, take the processes in the order of
/// their names, and cost both. Two items that are equal must be the same in every way, as with a derived `Eq`.
#[derive(Clone)]
#[must_use]
pub struct Each<T, F> {
    places: Range<usize>,
    entry: F,
    origin: &'static Location<'static>,
    item: PhantomData<fn() -> T>,
}

impl<T, F: Fn(usize) -> Option<T>> Each<T, F> {
    #[track_caller]
    pub(super) fn new(count: usize, entry: F) -> Self {
        Self { places: 0..count, entry, origin: Location::caller(), item: PhantomData }
    }

    /// What `f` makes of each, where it makes something.
    pub fn filter_map<U>(self, f: impl Fn(T) -> Option<U>) -> Each<U, impl Fn(usize) -> Option<U>> {
        let Self { places, entry, origin, .. } = self;
        let entry = move |place| {
            let _each = ForEach::begin();
            entry(place).and_then(&f)
        };
        Each { places, entry, origin, item: PhantomData }
    }

    /// Those that pass a test.
    pub fn filter(self, test: impl Fn(&T) -> bool) -> Each<T, impl Fn(usize) -> Option<T>> {
        self.filter_map(move |own| Some(own).filter(&test))
    }

    /// What `f` makes of each.
    pub fn map<U>(self, f: impl Fn(T) -> U) -> Each<U, impl Fn(usize) -> Option<U>> {
        self.filter_map(move |own| Some(f(own)))
    }

    fn items(&self) -> impl Iterator<Item = T> {
        self.places.clone().filter_map(&self.entry)
    }

    #[track_caller]
    fn has(&self, test: impl Fn(T) -> bool) -> bool {
        match is_watched() {
            true => is_anyone(self.places.end, &|class| (self.entry)(class).is_some_and(&test)),
            false => self.items().any(test),
        }
    }

    /// How many there are.
    #[track_caller]
    pub fn count(self) -> Size {
        match is_watched() {
            true => count_of_classes(self.places.end, &|class| (self.entry)(class).is_some()),
            false => self.items().count().into(),
        }
    }

    /// Whether some passes a test.
    #[track_caller]
    pub fn any(self, test: impl Fn(T) -> bool) -> bool {
        self.has(test)
    }

    /// Whether all pass a test.
    #[track_caller]
    pub fn all(self, test: impl Fn(T) -> bool) -> bool {
        !self.has(|own| !test(own))
    }
}

impl<T: Ord, F: Fn(usize) -> Option<T>> Each<T, F> {
    /// Each different one once, least first.
    pub fn distinct(self) -> impl Iterator<Item = T> {
        if picks().is_none() {
            return Either::Left(self.in_order());
        }
        let unnamed = Unnamed::among(self.places.end, &self.entry);
        let are_left_out = unnamed.classes();
        let entry = move |class| (self.entry)(class).filter(|_| !are_left_out.contains(&class));
        let mut named = Each::new(self.places.end, entry).in_order();
        Either::Right(std::iter::from_fn(move || {
            let next = named.next();
            unnamed.yield_to(next.as_ref());
            next
        }))
    }

    fn in_order(self) -> impl Iterator<Item = T> {
        let mut last: Option<T> = None;
        std::iter::from_fn(move || {
            loop {
                let later = self.places.clone().filter_map(|place| Some(((self.entry)(place)?, place)));
                let (least, place) = later.filter(|own| Some(&own.0) > last.as_ref()).min()?;
                // A class may be empty.
                let is_held = !is_watched() || self.has(|own| own == least);
                last = Some(least);
                if is_held {
                    return (self.entry)(place);
                }
            }
        })
    }

    /// The least.
    pub fn min(self) -> Option<T> {
        if is_watched() { self.least_of_classes() } else { self.items().min() }
    }

    /// The least under any one order of vague timestamps is the least under all, if its own are not vague.
    #[cold]
    fn least_of_classes(self) -> Option<T> {
        let unnamed = Unnamed::among(self.places.end, &self.entry);
        let mut items: Vec<Option<T>> = self.places.clone().map(&self.entry).collect();
        unnamed.classes().into_iter().for_each(|class| items[class] = None);
        let least = blurred(|| Each::new(items.len(), |class| items[class].as_ref()).in_order().next()).0;
        unnamed.yield_to(least);
        let least = least?;
        let class = items.iter().position(|item| item.as_ref().is_some_and(|item| std::ptr::eq(item, least)))?;
        let stamps_in = |item: &Option<T>| -> Vec<(u32, u32)> {
            blurred(|| item.cmp(item)).1.iter().filter_map(|own| Some((own.number, own.label?))).collect()
        };
        if !stamps_in(&items[class]).is_empty() {
            ask().ensure_pivots(&items.iter().map(stamps_in).collect::<Vec<_>>(), class);
        }
        // An order of the model's own may still leave open how another stands to it, and that is noticed.
        items.iter().flatten().for_each(|item| _ = item.cmp(least));
        items.swap_remove(class)
    }

    /// The greatest.
    pub fn max(self) -> Option<T> {
        self.map(std::cmp::Reverse).min().map(|own| own.0)
    }
}

impl<'a, T: Clone, F: Fn(usize) -> Option<&'a T>> Each<&'a T, F> {
    /// A clone of each.
    pub fn cloned(self) -> Each<T, impl Fn(usize) -> Option<T>> {
        self.map(T::clone)
    }

    /// A copy of each.
    pub fn copied(self) -> Each<T, impl Fn(usize) -> Option<T>>
    where
        T: Copy,
    {
        self.cloned()
    }
}

impl<'a, T, F: Fn(usize) -> Option<&'a Option<T>>> Each<&'a Option<T>, F> {
    /// The contents of those that have some.
    pub fn flatten(self) -> Each<&'a T, impl Fn(usize) -> Option<&'a T>> {
        self.filter_map(Option::as_ref)
    }
}

impl<T, F: Fn(usize) -> Option<T>> Iterator for Each<T, F> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        tells_apart_at(self.origin, ONE_BY_ONE);
        self.places.find_map(&self.entry)
    }
}

impl<T, F: Fn(usize) -> Option<T>> DoubleEndedIterator for Each<T, F> {
    fn next_back(&mut self) -> Option<T> {
        tells_apart_at(self.origin, ONE_BY_ONE);
        self.places.by_ref().rev().find_map(&self.entry)
    }
}

impl<T, F> fmt::Debug for Each<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Each").finish_non_exhaustive()
    }
}
