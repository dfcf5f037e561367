//! Sorting for code that no search spends its time in.
//!
//! The standard sort is compiled again for each type and closure, and collecting into a `BTreeMap` brings another copy.
//! Those copies were a twentieth of the first build, so these methods share one, which sorts places.

use std::{cmp::Ordering, vec::IntoIter};

/// Stable sorts, as `Itertools` has them.
pub trait InOrder: Iterator + Sized {
    /// The items, least first.
    fn in_order(self) -> IntoIter<Self::Item>
    where
        Self::Item: Ord,
    {
        in_order_by(self.collect(), &Ord::cmp)
    }

    /// The items, that with the least key first.
    fn in_order_by_key<K: Ord>(self, key: impl Fn(&Self::Item) -> K) -> IntoIter<Self::Item> {
        in_order_by(self.collect(), &|one, other| key(one).cmp(&key(other)))
    }

    /// An ordered map or set, made by inserting the items.
    fn inserted<C: Default + Extend<Self::Item>>(self) -> C {
        let mut all = C::default();
        all.extend(self);
        all
    }
}

impl<I: Iterator> InOrder for I {}

fn in_order_by<T>(mut items: Vec<T>, compare: &dyn Fn(&T, &T) -> Ordering) -> IntoIter<T> {
    for (place, other) in swaps(items.len(), &|one, other| compare(&items[one], &items[other])).into_iter().enumerate()
    {
        items.swap(place, other);
    }
    items.into_iter()
}

/// For each place in turn, the one to swap it with.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let (mut wanted, mut item_at): (Vec<usize>, Vec<usize>) = ((0..count).collect(), (0..count).collect());
    let mut place_of = item_at.clone();
    wanted.sort_by(|&one, &other| compare(one, other));
    for (place, item) in wanted.iter_mut().enumerate() {
        let (from, displaced) = (place_of[*item], item_at[place]);
        (item_at[from], place_of[displaced], *item) = (displaced, from, from);
    }
    wanted
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn it_is_a_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let items = (0..count).map(|place| (random.u8(..12), place)).collect_vec();
            assert!(items.iter().in_order_by_key(|own| own.0).eq(items.iter().sorted_by_key(|own| own.0)));
            assert!(items.iter().rev().in_order().eq(items.iter().sorted()));
        }
    }
}
