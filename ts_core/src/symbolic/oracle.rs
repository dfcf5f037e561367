//! Answers a watched model's questions about counts.
//!
//! In a proof for all N, each entry of a [`PerProcess`](crate::PerProcess) stands for a *class* of processes, whose size
//! is unknown and may be zero. So does each message of an inbox for its copies. A search that counts steps uses the same
//! means, with sizes that it knows.

use std::{cell::RefCell, rc::Rc};

use super::{
    comparison::Formula,
    condition::Condition,
    picks::Picks,
    size::Size,
    watch::{ForEach, cannot_follow, is_watched, plain_use},
};

/// What begins the name of a count, and that of no parameter.
const COUNT: char = '\0';
const NO_CLASSES: &str = "asks about a set of processes outside an event, an invariant or a relation";
const CHOOSES: &str = "makes a choice of its own";

/// The classes or messages that are counted, by their numbers, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Members {
    /// Those of which some may count.
    pub may: Vec<usize>,
    /// Those of which all do. They are fewer only where a message has a vague timestamp.
    pub must: Vec<usize>,
}

impl Members {
    fn exactly(classes: Vec<usize>) -> Self {
        Self { may: classes.clone(), must: classes }
    }
}

/// Knows the counts of one run of a model's code. It leaves that run if it has no answer.
pub trait Oracle {
    /// Whether these together are at least so many.
    #[track_caller]
    fn at_least(&self, members: &Members, size: Size) -> bool;
    /// Whether a formula holds that is not of that form.
    #[track_caller]
    fn holds(&self, _formula: Formula) -> bool {
        cannot_follow("weighs several counts against each other")
    }
    /// How many classes of processes there are, if that is what it counts.
    fn classes(&self) -> Option<usize> {
        None
    }
    /// How many entries something has that has one for each of `n` processes, if those are all.
    fn entries(&self, n: Size) -> Option<usize> {
        self.classes().filter(|&classes| n == count_of_classes(classes, &|_| true))
    }
    /// One of `count` options.
    fn pick(&self, _count: usize) -> usize {
        cannot_follow(CHOOSES)
    }
    /// For each class, the option that its members take, of those that `options` gives it.
    fn split(&self, _name: &'static str, _options: &dyn Fn(usize) -> Vec<usize>) -> Vec<usize> {
        cannot_follow(CHOOSES)
    }
    /// Classes among these that have one member together. These have some.
    fn single_out(&self, _classes: &[usize]) -> Vec<usize> {
        cannot_follow(CHOOSES)
    }
    /// A class that has just one member, who may be any process.
    #[track_caller]
    fn one_process(&self) -> usize {
        cannot_follow(CHOOSES)
    }

    /// Whether that has given this class.
    fn is_one_process(&self, _class: usize) -> bool {
        false
    }

    /// Goes on only if the old timestamps of the `least` of some items each stand for one phase. Given are the numbers
    /// and labels of those of each class's item.
    #[track_caller]
    fn ensure_pivots(&self, _items: &[Vec<(u32, u32)>], _least: usize) {
        cannot_follow("picks among old timestamps")
    }
    /// In a proof for all values, what knows the names that the run has used.
    fn picks(self: Rc<Self>) -> Option<Rc<dyn Picks>> {
        None
    }
    /// What its answers since the last call say of N and the parameters.
    fn take_granted(&self) -> Condition {
        true.into()
    }
}

/// An oracle, with what each count of its run is of.
type Session = (Rc<dyn Oracle>, Vec<Members>);

thread_local! {
    static ORACLE: RefCell<Option<Session>> = const { RefCell::new(None) };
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
    ORACLE.set(Some((oracle, Vec::new())));
    work()
}

pub(super) fn oracle() -> Option<Rc<dyn Oracle>> {
    ORACLE.with_borrow(|own| own.as_ref().map(|own| own.0.clone()))
}

/// Those of the run under way, in a proof for all values.
#[inline]
pub fn picks() -> Option<Rc<dyn Picks>> {
    if is_watched() { oracle()?.picks() } else { None }
}

#[track_caller]
pub(crate) fn ask() -> Rc<dyn Oracle> {
    let Some(oracle) = oracle() else {
        cannot_follow("compares sizes or counts outside `next`, an event, an invariant, a relation or the set-up")
    };
    oracle
}

impl Size {
    /// How many of these there are, in the run under way.
    #[doc(hidden)]
    pub fn counting(members: Members) -> Self {
        if members.may.is_empty() {
            return 0.into();
        }
        let number = ORACLE.with_borrow_mut(|own| {
            let counts = &mut own.as_mut().expect("only an oracle's run has counts").1;
            counts.iter().position(|known| *known == members && known.may == known.must).unwrap_or_else(|| {
                counts.push(members);
                counts.len() - 1
            })
        });
        Self::unknown(&format!("{COUNT}{number}"))
    }

    /// Whether it depends on such a count.
    pub(crate) fn is_counted(self) -> bool {
        self.unknowns().iter().any(|name| name.starts_with(COUNT))
    }
}

/// What the unknown of this name counts, if it is a count.
pub(super) fn members_of(name: &str) -> Option<Members> {
    let number: usize = name.strip_prefix(COUNT)?.parse().ok()?;
    let members = ORACLE.with_borrow(|own| own.as_ref()?.1.get(number).cloned());
    Some(members.unwrap_or_else(|| cannot_follow("keeps a count from one call to the next")))
}

/// Whether a class of the run under way is known to have just one member.
#[cold]
pub(crate) fn is_one_process(class: usize) -> bool {
    oracle().is_some_and(|own| own.is_one_process(class))
}

/// How many entries something with one for each process has in the run under way.
pub(crate) fn class_count() -> Option<usize> {
    oracle()?.classes()
}

/// How many entries something has that has one for each of `n` processes.
#[inline]
#[track_caller]
pub(crate) fn entry_count(n: Size) -> usize {
    if !is_watched() {
        return n.get();
    }
    if let Some(entries) = oracle().and_then(|own| own.entries(n)) {
        return entries;
    }
    plain_use("makes something for each of some number of processes, and only N itself can be followed");
    class_count().unwrap_or(1)
}

/// Ends a proof if something has other entries than the state has, as it was made outside the run under way.
#[track_caller]
pub(crate) fn ensure_entries(count: usize) {
    if is_watched() && class_count().is_some_and(|classes| classes != count) {
        cannot_follow("uses a `PerProcess` or `ProcSet` that was made at set-up: make it where it is used");
    }
}

#[track_caller]
fn passing(count: usize, test: &dyn Fn(usize) -> bool) -> Members {
    ensure_entries(count);
    let _each = ForEach::begin();
    let members = Members::exactly((0..count).filter(|&class| test(class)).collect());
    if !members.may.is_empty() && class_count().is_none() {
        cannot_follow(NO_CLASSES);
    }
    members
}

/// How many members those of `count` classes have that pass a test.
#[cold]
#[track_caller]
pub(crate) fn count_of_classes(count: usize, test: &dyn Fn(usize) -> bool) -> Size {
    Size::counting(passing(count, test))
}

/// Whether one of `count` classes both passes a test and has a member.
#[cold]
#[track_caller]
pub(crate) fn is_anyone(count: usize, test: &dyn Fn(usize) -> bool) -> bool {
    let members = passing(count, test);
    !members.may.is_empty() && ask().at_least(&members, Size::from(1))
}
