//! Notices code that tells processes apart, by their names or by their order.
//!
//! Code that does neither gives the same result however the processes are renamed. Every method that could reveal a name
//! or an order leaves its caller's line with the thread, so no symmetry is taken on a model's word.

use std::{cell::Cell, panic::Location};

use super::watch::{plain_use_at, without_watch};

/// A line that has told processes apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Naming {
    place: &'static Location<'static>,
    /// A number for each process, if those that share one are still alike.
    pub(crate) roles: Option<&'static [usize]>,
}

thread_local! {
    static NAMED: Cell<Option<Naming>> = const { Cell::new(None) };
}

/// Puts back what was told apart before, even if the model panics.
struct Restore(Option<Naming>);

impl Drop for Restore {
    #[inline]
    fn drop(&mut self) {
        NAMED.set(self.0);
    }
}

impl Naming {
    /// The line, unless it is one of the standard library's, which compares the members of a set.
    pub(crate) fn line(self) -> Option<String> {
        let is_standard =
            ["/library/core/", "/library/alloc/", "/library/std/"].map(|own| self.place.file().contains(own));
        (!is_standard.contains(&true)).then(|| format!("{}:{}", self.place.file(), self.place.line()))
    }

    /// What both tell apart.
    pub(crate) fn and(self, other: Self) -> Self {
        match (self.roles, other.roles) {
            (None, _) => self,
            (Some(own), Some(more)) if own != more && own.len() == more.len() => {
                let role = |p: usize| (0..p).find(|&q| (own[q], more[q]) == (own[p], more[p])).unwrap_or(p);
                Self { roles: Some((0..own.len()).map(role).collect::<Vec<_>>().leak()), ..other }
            }
            _ => other,
        }
    }
}

/// Notes that the caller learns a name or an order of processes. `what` says so, for a proof that this ends.
#[inline]
#[track_caller]
pub fn tells_apart(what: &'static str) {
    tells_apart_at(Location::caller(), what);
}

#[inline]
pub(crate) fn tells_apart_at(place: &'static Location<'static>, what: &'static str) {
    plain_use_at(place, what);
    NAMED.set(Some(Naming { place, roles: None }));
}

/// Notes that the caller has made something that tells apart only processes with different roles.
#[track_caller]
pub fn keeps_roles(roles: Vec<usize>) {
    recall(Some(Naming { place: Location::caller(), roles: Some(roles.leak()) }));
}

/// Adds to what the work under way has told apart.
pub(crate) fn recall(naming: Option<Naming>) {
    NAMED.set(with_the_present(naming));
}

/// That, and what the work under way has told apart.
pub(crate) fn with_the_present(naming: Option<Naming>) -> Option<Naming> {
    naming.into_iter().chain(NAMED.get()).reduce(Naming::and)
}

/// What the work under way has told apart. Outside any, that is all that this thread has done.
pub(crate) fn named_so_far() -> Option<Naming> {
    NAMED.get()
}

/// Runs code of the engine's own, whose result tells the model nothing about N, names or order.
#[inline]
pub fn unwatched<T>(work: impl FnOnce() -> T) -> T {
    named_in(|| without_watch(work)).0
}

/// Does some work, and says what it has told apart. The work around it does not hear of that.
#[inline(always)]
pub(crate) fn named_in<T>(work: impl FnOnce() -> T) -> (T, Option<Naming>) {
    let _restore = Restore(NAMED.take());
    (work(), NAMED.get())
}
