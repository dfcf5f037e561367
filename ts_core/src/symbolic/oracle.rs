//! Answers a watched model's questions about sets of processes.
//!
//! In a proof for all N, each entry of a [`PerProcess`](crate::PerProcess) stands for a *class* of processes, whose size
//! is unknown and may be zero. A search that counts steps uses the same means, with sizes that it knows.

use std::{cell::RefCell, rc::Rc};

use super::{
    size::Size,
    watch::{cannot_follow, is_watched},
};

/// Knows the classes of one run of a model's code. It leaves that run if it has no answer yet.
pub trait Oracle {
    /// Whether these classes together have at least so many members.
    fn at_least(&self, classes: &[usize], size: Size) -> bool;
    /// How many classes there are.
    fn classes(&self) -> usize;
    /// One of `count` options.
    fn pick(&self, count: usize) -> usize;
    /// For each class, the option that its members take, of those that `options` gives it.
    fn split(&self, name: &'static str, options: &dyn Fn(usize) -> Vec<usize>) -> Vec<usize>;
    /// Classes among these that have one member together. These have some.
    fn single_out(&self, classes: &[usize]) -> Vec<usize>;
}

thread_local! {
    static ORACLE: RefCell<Option<Rc<dyn Oracle>>> = const { RefCell::new(None) };
}

struct Dismiss;

impl Drop for Dismiss {
    fn drop(&mut self) {
        ORACLE.set(None);
    }
}

/// Runs a model's code with an oracle.
pub fn answered_by<T>(oracle: Rc<dyn Oracle>, work: impl FnOnce() -> T) -> T {
    let _dismiss = Dismiss;
    ORACLE.set(Some(oracle));
    work()
}

#[track_caller]
pub(crate) fn ask() -> Rc<dyn Oracle> {
    let Some(oracle) = ORACLE.with_borrow(Clone::clone) else {
        cannot_follow("asks about a set of processes outside an event, an invariant or a relation")
    };
    oracle
}

/// How many entries something with one for each process has in the run under way.
pub(crate) fn class_count() -> Option<usize> {
    ORACLE.with_borrow(|oracle| oracle.as_ref().map(|oracle| oracle.classes()))
}

/// Ends a proof if something has other entries than the state has, as it was made outside the run under way.
#[inline]
#[track_caller]
pub(crate) fn ensure_entries(count: usize) {
    if is_watched() && class_count().is_some_and(|classes| classes != count) {
        cannot_follow("uses a `PerProcess` or `ProcSet` that was made at set-up: call `Domain::each` where it is used");
    }
}

/// Whether one of `count` classes both passes a test and has a member.
#[cold]
#[track_caller]
pub(crate) fn is_anyone(count: usize, test: &dyn Fn(usize) -> bool) -> bool {
    ensure_entries(count);
    let classes: Vec<usize> = (0..count).filter(|&class| test(class)).collect();
    !classes.is_empty() && ask().at_least(&classes, Size::from(1))
}
