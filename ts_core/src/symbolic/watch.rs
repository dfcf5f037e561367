//! Ends a proof for all N at the line of the model that it cannot follow.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    fmt,
    panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind},
};

thread_local! {
    static WATCHED: Cell<bool> = const { Cell::new(false) };
    static IS_FOR_EACH: Cell<bool> = const { Cell::new(false) };
    /// The code goes on after a line that cannot be followed, with whatever that gives.
    static IS_SURVEY: Cell<bool> = const { Cell::new(false) };
    static LINES: RefCell<BTreeSet<Lost>> = const { RefCell::new(BTreeSet::new()) };
}

/// Why a proof for all N cannot follow a model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lost(pub String);

impl fmt::Display for Lost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Lost {
    /// Leaves the model's code for the nearest [`following`].
    pub fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

/// Whether the code under way must work for all N.
#[inline]
pub fn is_watched() -> bool {
    let is_watched = WATCHED.get();
    if is_watched {
        // A proof spends its time in the solver, so its code should not be in the way of a search's.
        std::hint::cold_path();
    }
    is_watched
}

/// While it lives, watched code is run for each class of processes in turn. It holds whether that was so before.
pub(crate) struct ForEach(Option<bool>);

impl ForEach {
    #[inline]
    pub(crate) fn begin() -> Self {
        Self(is_watched().then(|| IS_FOR_EACH.replace(true)))
    }
}

impl Drop for ForEach {
    #[inline]
    fn drop(&mut self) {
        self.0.inspect(|&before| IS_FOR_EACH.set(before));
    }
}

/// Whether the code under way is run for each class. What it picks there may depend on how the classes were guessed.
pub fn is_for_each() -> bool {
    IS_FOR_EACH.get()
}

/// Ends the attempt, and blames the caller's line. `what` says what that line uses, and what to use instead.
#[cold]
#[track_caller]
pub fn cannot_follow(what: &str) -> ! {
    blame(Location::caller(), what).raise()
}

#[cold]
fn blame(place: &Location, what: &str) -> Lost {
    let lost = Lost(format!("{}:{} {what}", place.file(), place.line()));
    LINES.with_borrow_mut(|lines| lines.insert(lost.clone()));
    lost
}

/// [`cannot_follow`], except that a survey goes on.
#[cold]
pub(super) fn stumble(place: &Location, what: &str) {
    let lost = blame(place, what);
    if !IS_SURVEY.get() {
        lost.raise();
    }
}

/// Ends the attempt as [`cannot_follow`] does, if the code under way is watched.
#[inline]
#[track_caller]
pub fn plain_use(what: &'static str) {
    plain_use_at(Location::caller(), what);
}

#[inline]
pub(super) fn plain_use_at(place: &Location, what: &'static str) {
    if is_watched() {
        stumble(place, what);
    }
}

/// The lines that this thread could not follow, since the last call.
pub fn lost_lines() -> BTreeSet<Lost> {
    LINES.take()
}

/// Finds as many lines that cannot be followed as it can. All else that the work finds is worthless.
pub fn surveying(work: impl FnOnce()) -> BTreeSet<Lost> {
    IS_SURVEY.set(true);
    let _ = catch_unwind(AssertUnwindSafe(work));
    IS_SURVEY.set(false);
    lost_lines()
}

/// Puts the flag back even if the model panics.
struct Restore(bool);

impl Drop for Restore {
    #[inline]
    fn drop(&mut self) {
        WATCHED.set(self.0);
    }
}

/// Runs a model's code, watched. Its panics pass through.
pub fn following<T>(work: impl FnOnce() -> T) -> Result<T, Lost> {
    let _restore = Restore(WATCHED.replace(true));
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| *panic.downcast().unwrap_or_else(|other| resume_unwind(other)))
}

#[inline]
pub(super) fn without_watch<T>(work: impl FnOnce() -> T) -> T {
    let _restore = Restore(WATCHED.replace(false));
    work()
}
