//! Comparisons that a coarse numbering of time leaves open.
//!
//! Under [`Numbering::Coarse`](super::Numbering::Coarse), the phases between two anchors share one number, and are
//! marked as vague. Where a step compares two of them, it is run with every answer. Any other such comparison is noticed.

use std::cell::RefCell;

use super::{picker::Picker, time_use::TimeUse};
use crate::symbolic::Symbol;

/// More open comparisons than this in one run are noticed, and not followed.
const MAX_ANSWERS: usize = 16;

/// The number of a phase, as a proof for all N sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stamp {
    /// Of two that differ in this, the greater is the later.
    pub number: u32,
    /// `None` if the number is exact. Two vague ones with one number and one label are known to be equal.
    pub label: Option<u32>,
}

impl Stamp {
    /// The label that tells nothing.
    pub const UNLABELLED: u32 = 0;
}

thread_local! {
    /// The vague timestamps that have been compared, while all with one number are taken for equal.
    static BLURRED: RefCell<Option<Vec<Stamp>>> = const { RefCell::new(None) };
    /// The values that have been compared, while they are listed.
    static LISTED: RefCell<Option<Vec<Symbol>>> = const { RefCell::new(None) };
    /// The picker of the run under way, and how many answers it has given.
    static ANSWERS: RefCell<Option<(Picker, usize)>> = const { RefCell::new(None) };
}

/// Ends [`blurred`], even if the work is left.
struct Blurring;

impl Drop for Blurring {
    fn drop(&mut self) {
        BLURRED.set(None);
        LISTED.set(None);
    }
}

/// Takes vague timestamps with one number for equal, which is one of their real orders, and lists those compared.
pub(super) fn blurred<T>(work: impl FnOnce() -> T) -> (T, Vec<Stamp>) {
    let _blurring = Blurring;
    BLURRED.set(Some(Vec::new()));
    (work(), BLURRED.take().unwrap_or_default())
}

pub(super) fn is_blurred(compared: Stamp) -> bool {
    BLURRED.with_borrow_mut(|seen| seen.as_mut().map(|seen| seen.push(compared)).is_some())
}

/// The values that a comparison of something with itself meets.
pub(super) fn symbols_compared<T>(work: impl FnOnce() -> T) -> Vec<Symbol> {
    LISTED.set(Some(Vec::new()));
    let listed = || {
        work();
        LISTED.take().unwrap_or_default()
    };
    blurred(listed).0
}

/// Whether two things are written alike, though they may stand for different timestamps and values.
pub fn is_alike<T: Ord>(one: &T, other: &T) -> bool {
    let listed = |work: &dyn Fn() -> bool| {
        LISTED.set(Some(Vec::new()));
        blurred(|| (work(), LISTED.take()))
    };
    let all = |own: &T| listed(&|| own.cmp(own).is_eq());
    listed(&|| one.cmp(other).is_eq()).0.0 && all(one) == all(other)
}

pub(super) fn is_listed(compared: Symbol) -> bool {
    LISTED.with_borrow_mut(|seen| seen.as_mut().map(|seen| seen.push(compared)).is_some())
}

/// Whether the run under way is made with every answer.
pub(super) fn is_answering() -> bool {
    ANSWERS.with_borrow(Option::is_some)
}

/// One of `count` answers. `None`, and noticed, unless every one will be tried.
pub fn open_answer(count: usize) -> Option<usize> {
    let answer = ANSWERS.with_borrow_mut(|answers| {
        let (picker, given) = answers.as_mut().filter(|(_, given)| *given < MAX_ANSWERS)?;
        *given += 1;
        Some(picker.pick(count))
    });
    if answer.is_none() {
        TimeUse::Vague.notice();
    }
    answer
}

/// One of `count` options, of which every one will be tried. It does not count as an answer.
pub fn open_choice(count: usize) -> usize {
    ANSWERS.with_borrow_mut(|answers| answers.as_mut().expect("no run is under way").0.pick(count))
}

/// How many answers the run under way has been given.
pub fn answers_given() -> usize {
    ANSWERS.with_borrow(|answers| answers.as_ref().map_or(0, |own| own.1))
}

/// Puts back the picker of the run around this one, if any, even if the model panics.
struct Answering(Option<(Picker, usize)>);

impl Drop for Answering {
    fn drop(&mut self) {
        ANSWERS.set(self.0.take());
    }
}

/// Calls `run` once for every sequence of answers to the comparisons that it makes.
pub fn with_every_answer(run: &mut dyn FnMut()) {
    let (_answering, mut picker) = (Answering(ANSWERS.take()), Picker::default());
    loop {
        ANSWERS.set(Some((picker, 0)));
        run();
        picker = ANSWERS.take().map(|own| own.0).unwrap_or_default();
        if !picker.advance() {
            return;
        }
    }
}
