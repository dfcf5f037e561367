//! What a model can do with a log.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use ts_core::{
    Data, Domain, Phase,
    engine::{TimeUse, is_vague, open_answer, phase_number, stamp, with_every_answer},
};

use super::{
    length::{Known, Length, Span, any_order},
    pivot::Pivot,
    placed::{Place, Placed},
};
use crate::Val;

/// A sequence of entries, or a block with all its ancestors. The default is the empty one.
///
/// An entry has a term, which is a [`Phase`], and a value, which only tells it from other entries. Terms never decrease
/// along a log. Logs are ordered by their length first. An algorithm makes them with `Turn::append`.
#[derive(Clone, Copy)]
pub struct Log {
    length: u8,
    /// In a proof. It then has one entry, which holds its last term.
    pub(super) placed: Option<(Place, Span)>,
    terms: [Phase; Domain::MAX_ENTRIES],
    values: [Val; Domain::MAX_ENTRIES],
}

impl Default for Log {
    fn default() -> Self {
        let (terms, values) = ([Phase::numbered(0); _], [Val::UNDEFINED; _]);
        Self { length: 0, placed: None, terms, values }
    }
}

/// One of some classes. All will be tried.
fn any_of<T: Copy>(options: &[T]) -> Option<T> {
    options.get(if options.len() > 1 { open_answer(options.len())? } else { 0 }).copied()
}

impl Log {
    /// Whether it has no entry.
    pub fn is_empty(self) -> bool {
        self.length == 0
    }

    /// How many entries it has.
    pub fn length(self) -> Length {
        Length(self.placed.map_or(Known::Exactly(self.length), |own| Known::Near(own.1)))
    }

    /// The term of its last entry. `None`, for the empty log, is the least.
    pub fn last_term(self) -> Option<Phase> {
        Some(self.terms[usize::from(self.length.checked_sub(1)?)])
    }

    /// Whether the other is a prefix of it. Every log extends itself.
    pub fn extends(self, prefix: Self) -> bool {
        match self.both_placed(prefix) {
            Some((own, prefix)) => own.extends(prefix).unwrap_or_else(|| open_answer(2) == Some(1)),
            None => {
                self.length >= prefix.length && self.entries().zip(prefix.entries()).all(|(own, other)| own == other)
            }
        }
    }

    /// [`Log::extends`], or in a proof whether that is possible.
    #[doc(hidden)]
    pub fn may_extend(self, prefix: Self) -> bool {
        self.both_placed(prefix)
            .map_or_else(|| self.extends(prefix), |(own, prefix)| own.extends(prefix) != Some(false))
    }

    /// Whether neither is a prefix of the other.
    pub fn conflicts_with(self, other: Self) -> bool {
        !self.extends(other) && !other.extends(self)
    }

    /// The log without its last entry. The empty log has none.
    pub fn parent(self) -> Option<Self> {
        let Some(own) = self.class() else { return Some(self.cut(self.length.checked_sub(1)?)) };
        any_of(&Pivot::ask(|pivot| pivot.parents(own))?).map(Self::of_class)
    }

    /// The parent, if its last term directly precedes this log's.
    pub fn adjacent_parent(self) -> Option<Self> {
        let if_adjacent = |parent: Self| self.last_term()?.follows(parent.last_term()?).then_some(parent);
        let Some(own) = self.class() else { return if_adjacent(self.parent()?) };
        // Most parents give the same answer, and the proof is spared a run for each.
        let mut results = Vec::new();
        for parent in Pivot::ask(|pivot| pivot.parents(own))? {
            with_every_answer(&mut || results.push(if_adjacent(Self::of_class(parent))));
        }
        let none = results.iter().any(Option::is_none).then_some(None);
        any_of(&results.into_iter().filter(Option::is_some).chain(none).collect::<Vec<_>>())?
    }

    /// In a proof, every class whose last term is before a phase.
    #[doc(hidden)]
    pub fn classes_before(present: u32) -> Vec<Self> {
        let classes =
            Pivot::ask(|pivot| pivot.up_to((present, false)).filter(|own| own.term < present).collect::<Vec<_>>());
        classes.into_iter().flatten().map(Some).map(Self::of_class).collect()
    }

    /// The longest of its prefixes that passes a test, be it the whole log or the empty one.
    pub fn longest_prefix(self, test: impl Fn(Self) -> bool) -> Option<Self> {
        if self.placed.is_none() {
            return self.prefixes().into_iter().rfind(|&prefix| test(prefix));
        }
        // A proof needs to know only that the result passes.
        any_of(&self.prefixes().into_iter().map(Some).chain([None]).collect::<Vec<_>>())?.filter(|&own| test(own))
    }

    /// Its prefixes, the empty one first. In a proof, each stands for any number of them.
    #[doc(hidden)]
    pub fn prefixes(self) -> Vec<Self> {
        match self.class().and_then(|own| Pivot::ask(|pivot| pivot.prefixes(own))) {
            Some(classes) => [None].into_iter().chain(classes.into_iter().map(Some)).map(Self::of_class).collect(),
            None => (0..=self.length).map(|length| self.cut(length)).collect(),
        }
    }

    /// What it may be with one more entry: nothing if it has `most` already, or if its last term is later.
    #[doc(hidden)]
    pub fn children(self, (term, value): (Phase, Val), most: u8) -> Vec<Self> {
        self.ensure_placed();
        let classes = Pivot::ask(|pivot| pivot.children(self.class(), (phase_number(term), is_vague(term))));
        let Some(classes) = classes else {
            let has_room = self.length < most && self.last_term() <= Some(term);
            return has_room.then(|| self.with((term, value))).into_iter().collect();
        };
        classes.into_iter().map(|class| Self::of_class(Some(class))).collect()
    }

    /// It with one more entry, or `None`. A proof covers every bound, so there it may always be `None`.
    #[doc(hidden)]
    pub fn appended(self, entry: (Phase, Val), most: u8) -> Option<Self> {
        let may_fail = Pivot::ask(|_| None);
        let child = any_of(&self.children(entry, most).into_iter().map(Some).chain(may_fail).collect::<Vec<_>>())??;
        Some(child.made_from(self))
    }

    /// It and what it may be with any number of copies of an entry.
    #[doc(hidden)]
    pub fn extensions(self, entry: (Phase, Val), most: u8) -> Vec<Self> {
        let (mut all, mut done) = (vec![self], 0);
        while let Some(&last) = all.get(done) {
            let is_new = |child: &Self| child.placed.is_none() || all.iter().all(|own| own.class() != child.class());
            let children: Vec<Self> = last.children(entry, most).into_iter().filter(is_new).collect();
            all.extend(children);
            done += 1;
        }
        all
    }

    /// Notes that it has been made by appending to that log.
    #[doc(hidden)]
    #[must_use]
    pub fn made_from(self, prefix: Self) -> Self {
        if self.place().has_pivot() && !prefix.place().has_pivot() {
            Pivot::note_made();
        }
        self
    }

    /// In a proof, how it stands to the pivot.
    #[doc(hidden)]
    pub fn place(self) -> Place {
        self.ensure_placed();
        self.placed.map_or(Place::Below, |own| own.0)
    }

    /// In a proof, whether its length is known.
    #[doc(hidden)]
    pub fn has_exact_length(self) -> bool {
        self.placed.is_some_and(|own| own.1.is_exact())
    }

    /// The value of its first entry.
    #[doc(hidden)]
    pub fn first_value(self) -> Option<Val> {
        if self.placed.is_some() {
            TimeUse::Entries.notice();
        }
        self.entries().next().map(|entry| entry.1)
    }

    /// A proof cannot tell how a true log stands to the pivot, unless it is empty. Only a proof minds this.
    pub(super) fn ensure_placed(self) {
        if self.placed.is_none() && !self.is_empty() {
            TimeUse::Entries.notice();
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (Phase, Val)> {
        self.terms.iter().copied().zip(self.values.iter().copied()).take(self.length.into())
    }

    pub(super) fn with(mut self, (term, value): (Phase, Val)) -> Self {
        (self.terms[usize::from(self.length)], self.values[usize::from(self.length)]) = (term, value);
        Self { length: self.length + 1, ..self }
    }

    fn cut(self, length: u8) -> Self {
        Self { length, ..self }
    }

    fn class(self) -> Option<Placed> {
        let ((place, length), term) = (self.placed?, self.terms[0]);
        Some(Placed { place, length, term: phase_number(term), is_term_vague: is_vague(term) })
    }

    fn of_class(class: Option<Placed>) -> Self {
        let Some(Placed { place, length, term, is_term_vague }) = class else { return Self::default() };
        Self { placed: Some((place, length)), ..Self::default().with((stamp(term, is_term_vague), Val::UNDEFINED)) }
    }

    /// The empty log is a true one even in a proof. No other may meet a placed one.
    fn both_placed(self, other: Self) -> Option<(Placed, Placed)> {
        if self.placed.is_some() != other.placed.is_some() && !self.is_empty() && !other.is_empty() {
            TimeUse::Entries.notice();
        }
        self.class().zip(other.class())
    }
}

impl Ord for Log {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.both_placed(*other) {
            Some((own, other)) => any_order(|order| own.may_be(order, other)),
            None => self.length.cmp(&other.length).then_with(|| self.entries().cmp(other.entries())),
        }
    }
}

impl PartialOrd for Log {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Log {
    fn eq(&self, other: &Self) -> bool {
        match self.both_placed(*other) {
            Some((own, other)) => {
                own.may_be(Ordering::Equal, other) && (!own.may_be(Ordering::Less, other) || open_answer(2) == Some(1))
            }
            None => self.length == other.length && self.entries().eq(other.entries()),
        }
    }
}

impl Eq for Log {}

impl Hash for Log {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u8(self.length);
        self.entries().for_each(|entry| entry.hash(hasher));
    }
}

/// As a list of `term:value`.
impl fmt::Display for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_value().fmt(f)
    }
}

impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
