//! Comparisons of values in a proof for all of them. One that is not settled is run with every answer, or is noticed.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, BTreeSet},
};

use super::{
    time_use::{TimeUse, Wants},
    vague::{is_answering, is_listed, open_answer, symbols_compared, with_every_answer},
};
use crate::symbolic::{Symbol, is_anyone, is_for_each, is_watched, picks};

impl Symbol {
    /// Notices what a proof for all values lacks, if the model depends on which value this is.
    pub fn look_at(self) {
        match self {
            Self::Plain(0) => Wants::LEAST.notice(),
            Self::Plain(_) => TimeUse::ValueNumber.notice(),
            Self::Blank { field, is_new } => {
                Wants::field(field, is_new).notice();
                TimeUse::Vague.notice();
            }
            Self::Named { .. } | Self::Unnamed { .. } => {}
        }
    }

    /// How two values compare, of which one is not plain. Without `is_order`, it only matters whether they are equal.
    #[cold]
    pub fn compare(self, other: Self, is_order: bool) -> Ordering {
        [self, other].into_iter().for_each(Self::look_at);
        let by_place = self.place().unwrap_or(u8::MAX).cmp(&other.place().unwrap_or(u8::MAX));
        let (are_placed, labels) = (self.place().and(other.place()).is_some(), self.label().zip(other.label()));
        let has_least = self == Self::LEAST || other == Self::LEAST;
        if is_listed(self) || has_least || are_placed && (by_place.is_ne() || labels.is_none()) {
            return by_place;
        }
        // Labels are those of one process. Code that is run with every answer, or not for each, may hold those of several.
        let is_one_process = !is_answering() && (is_for_each() || !is_watched());
        let is_told = |own: Self| own.label() != Some(Self::UNLABELLED) && own.is_foreign() == self.is_foreign();
        let may_be_equal = match labels {
            Some((own, theirs)) if is_told(self) && is_told(other) && is_one_process => {
                if own == theirs {
                    return Ordering::Equal;
                }
                false
            }
            labels => labels.is_some(),
        };
        let all = [Ordering::Equal, Ordering::Less, Ordering::Greater];
        let answers = &all[usize::from(!may_be_equal)..2 + usize::from(is_order)];
        let answer = if answers.len() == 1 { Some(0) } else { open_answer(answers.len()) };
        if answer.is_none() && !may_be_equal && !are_placed {
            Wants::ORDER.notice();
        }
        answer.map_or_else(|| by_place.then(self.cmp(&other)), |at| answers[at])
    }
}

/// The values that decide the order of an item.
fn symbols_in<T: Ord>(item: &T) -> Vec<Symbol> {
    symbols_compared(|| item.cmp(item))
}

/// Whether an item may be less than another, and whether it must be.
fn is_less<T: Ord>(item: &T, other: &T) -> (bool, bool) {
    let (mut may, mut must) = (false, true);
    with_every_answer(&mut || {
        let is_less = item < other;
        (may, must) = (may || is_less, must && is_less);
    });
    (may, must)
}

fn unnamed_in<T: Ord>(item: &T) -> usize {
    symbols_in(item).into_iter().filter_map(Symbol::label).count()
}

/// Of the items of some classes, those that hold an unnamed value.
pub(super) struct Unnamed<T> {
    classes: usize,
    items: BTreeMap<usize, T>,
}

impl<T: Ord> Unnamed<T> {
    pub(super) fn among(classes: usize, item: &impl Fn(usize) -> Option<T>) -> Self {
        let items = (0..picks().map_or(0, |_| classes)).filter_map(|class| Some((class, item(class)?)));
        Self { classes, items: items.filter(|own| unnamed_in(&own.1) > 0).collect() }
    }

    pub(super) fn classes(&self) -> BTreeSet<usize> {
        self.items.keys().copied().collect()
    }

    /// Picks the least of the other items. If one of these is less, another guess has named its values.
    pub(super) fn yield_to(&self, least: Option<&T>) {
        let Some(picks) = picks() else { return };
        let needed = self.items.values().map(unnamed_in).max().unwrap_or(0);
        let has_spare = picks.has_spare(needed);
        let comes_first = |item: &T| {
            let (may, must) = least.map_or((true, true), |least| is_less(item, least));
            if has_spare { must } else { may }
        };
        if is_anyone(self.classes, &|class| self.items.get(&class).is_some_and(comes_first)) {
            picks.leave_for(needed);
        }
        picks.use_names(&least.map(symbols_in).unwrap_or_default());
    }
}
