//! The log that a proof guesses, and the finitely many classes of all logs around it.

use std::{
    cell::{Cell, RefCell},
    cmp::Ordering,
};

use super::{
    length::Span,
    placed::{Place, Placed},
};

/// Numbers for all phases, by their distance from one that is guessed.
///
/// Those within the radius are exact. The old ones beyond it are vague, and share a number on each side. The present is
/// always exact. Vague numbers are two away from those that they may be adjacent to, as `Phase::follows` needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timeline {
    /// How far from the guess phases and lengths are exact.
    pub radius: u32,
    /// Otherwise nothing is known of the length of a log beside the pivot.
    pub measures_all: bool,
}

impl Timeline {
    /// The phase that is guessed.
    pub const GUESSED: u32 = 10;

    fn before(self) -> u32 {
        Self::GUESSED - self.radius - 2
    }

    fn after(self) -> u32 {
        Self::GUESSED + self.radius + 2
    }

    /// Whether a number stands for one phase, which is within the radius.
    pub fn is_near(self, number: u32) -> bool {
        number.abs_diff(Self::GUESSED) <= self.radius
    }

    /// The number of a phase once it is over.
    pub fn aged(self, number: u32) -> u32 {
        match number {
            _ if self.is_near(number) => number,
            ..Self::GUESSED => self.before(),
            _ => self.after(),
        }
    }

    /// The numbers of old phases.
    pub fn old(self) -> impl Iterator<Item = u32> + Clone {
        (self.before()..=self.after()).filter(move |&number| self.aged(number) == number)
    }

    /// What the first phase of a run may be.
    pub fn first(self) -> impl Iterator<Item = u32> {
        self.before() + 1..=Self::GUESSED
    }

    /// What the phase after the present may be.
    pub fn next(self, present: u32) -> Vec<u32> {
        match present {
            _ if present == self.before() + 1 => vec![present, present + 1],
            _ if present + 1 >= self.after() => vec![self.after() + 1],
            _ => vec![present + 1],
        }
    }
}

/// A guess of a log that is not empty.
#[derive(Clone, Debug)]
pub struct Pivot {
    /// What its terms are numbers of.
    pub timeline: Timeline,
    /// The last term of the pivot, of its parent, and so on within the radius. They end early at the empty log.
    terms: Vec<u32>,
}

thread_local! {
    static PIVOT: RefCell<Option<Pivot>> = const { RefCell::new(None) };
    /// Whether an entry that was appended has made the pivot.
    static IS_MADE: Cell<bool> = const { Cell::new(false) };
}

/// Ends [`Pivot::around`], even if the work is left.
struct Guessing;

impl Drop for Guessing {
    fn drop(&mut self) {
        PIVOT.set(None);
    }
}

impl Pivot {
    /// Guesses that cover all logs.
    pub fn all(timeline: Timeline) -> Vec<Self> {
        let mut all: Vec<Vec<u32>> = timeline.old().map(|term| vec![term]).collect();
        for depth in 1..=timeline.radius as usize {
            for terms in all.clone().into_iter().filter(|terms| terms.len() == depth) {
                let earlier = timeline.old().filter(|&term| term <= terms[depth - 1]);
                all.extend(earlier.map(|term| [&terms[..], &[term]].concat()));
            }
        }
        all.into_iter().map(|terms| Self { timeline, terms }).collect()
    }

    /// How its last term stands to the phase that is guessed.
    pub fn last_term(&self) -> Ordering {
        self.terms[0].cmp(&Timeline::GUESSED)
    }

    /// Does some work in which all logs that are made are placed around this one.
    pub fn around<T>(&self, work: impl FnOnce() -> T) -> T {
        let _guessing = Guessing;
        PIVOT.set(Some(self.clone()));
        work()
    }

    /// Whether the pivot has been made since the last call.
    pub fn take_is_made() -> bool {
        IS_MADE.take()
    }

    pub(super) fn note_made() {
        IS_MADE.set(true);
    }

    /// Asks the guess of this thread, if there is one.
    pub(super) fn ask<T>(question: impl FnOnce(&Self) -> T) -> Option<T> {
        PIVOT.with_borrow(|pivot| pivot.as_ref().map(question))
    }

    fn radius(&self) -> i8 {
        self.timeline.radius as i8
    }

    /// The length of the empty log.
    fn root(&self) -> Span {
        match self.terms.len() as i8 {
            depth if depth <= self.radius() => Span(-depth, -depth),
            depth => Span(-Span::FAR, -depth),
        }
    }

    fn has(&self, log: Placed) -> bool {
        let (term, Span(least, most)) = (self.timeline.aged(log.term), log.length);
        match log.place {
            Place::Below | Place::At if least == most => {
                most <= 0 && (most == 0) == (log.place == Place::At) && self.terms.get(-most as usize) == Some(&term)
            }
            Place::Below => most < 0 && self.terms.get(self.radius() as usize).is_some_and(|&later| term <= later),
            Place::At => false,
            Place::Above => least > 0 && term >= self.terms[0],
            Place::Beside => most > self.root().0,
        }
    }

    /// The classes with this last term.
    fn with_term(&self, (term, is_term_vague): (u32, bool)) -> impl Iterator<Item = Placed> {
        let far = self.radius() + 1;
        let spans = (1 - far..far).map(|own| Span(own, own)).chain([Span(-Span::FAR, -far), Span(far, Span::FAR)]);
        let is_unmeasured = move |place: Place| place == Place::Beside && !self.timeline.measures_all;
        let measured = Place::ALL.into_iter().filter(move |&place| !is_unmeasured(place));
        let measured = measured.flat_map(move |place| spans.clone().map(move |length| (place, length)));
        measured
            .chain(is_unmeasured(Place::Beside).then_some((Place::Beside, Span(-Span::FAR, Span::FAR))))
            .map(move |(place, length)| Placed { place, length, term, is_term_vague })
            .filter(|&log| self.has(log))
    }

    /// What a log may be with one more entry of this term. `None` is the empty log.
    pub(super) fn children(&self, parent: Option<Placed>, term: (u32, bool)) -> Vec<Placed> {
        let is_child = |child: &Placed| parent.map_or(self.may_be_first(*child), |parent| child.may_follow(parent));
        self.with_term(term).filter(is_child).collect()
    }

    fn may_be_first(&self, log: Placed) -> bool {
        log.place != Place::Above && log.length.may_follow(self.root())
    }

    /// The classes whose last term is this one, or an old one before it.
    pub(super) fn up_to(&self, last: (u32, bool)) -> impl Iterator<Item = Placed> {
        let earlier =
            self.timeline.old().filter(move |&term| term < last.0).map(|term| (term, !self.timeline.is_near(term)));
        earlier.chain([last]).flat_map(|term| self.with_term(term))
    }

    /// What the prefixes of a log may be, but for the empty one.
    pub(super) fn prefixes(&self, log: Placed) -> Vec<Placed> {
        self.up_to((log.term, log.is_term_vague)).filter(|&prefix| log.extends(prefix) != Some(false)).collect()
    }

    /// What a log may be without its last entry.
    pub(super) fn parents(&self, log: Placed) -> Vec<Option<Placed>> {
        let parents = self.prefixes(log).into_iter().filter(|&parent| log.may_follow(parent));
        parents.map(Some).chain(self.may_be_first(log).then_some(None)).collect()
    }
}
