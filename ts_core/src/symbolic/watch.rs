//! Ends a proof for all N at the line of the model that it cannot follow.

use std::{
    cell::Cell,
    fmt,
    panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind},
};

thread_local! {
    static WATCHED: Cell<bool> = const { Cell::new(false) };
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

/// Ends the attempt, and blames the caller's line. `what` says what that line uses, and what to use instead.
#[cold]
#[track_caller]
pub fn cannot_follow(what: &str) -> ! {
    let place = Location::caller();
    Lost(format!("{}:{} {what}", place.file(), place.line())).raise()
}

/// [`cannot_follow`], if the code under way is watched.
#[inline]
#[track_caller]
pub fn plain_use(what: &'static str) {
    if is_watched() {
        cannot_follow(what);
    }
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

/// Runs code of the engine's own, whose result tells the model nothing about N.
#[inline]
pub fn unwatched<T>(work: impl FnOnce() -> T) -> T {
    let _restore = Restore(WATCHED.replace(false));
    work()
}
