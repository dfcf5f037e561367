//! An inbox whose counts are unknown. Each question forks the run, and notes what each answer takes for granted.
//!
//! A message with a vague timestamp stands for several real ones, so a test may pass for some of its copies only.

use std::{
    cell::{Cell, RefCell},
    cmp::Ordering,
    rc::Rc,
};

use itertools::Itertools;
use ts_core::{
    Size,
    engine::{
        Form, Formula, Lost, Members, Oracle, answered_by, cannot_follow, following, is_alike, open_choice,
        with_every_answer,
    },
};
use voting::Val;

/// A run that asks more is taken for one that never ends.
const MAX_QUESTIONS: usize = 500;

const WRONG_GUESS: &str = "it has guessed a value that fails its test";

/// A statement about an inbox. Messages go by their numbers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Premise {
    /// So many of these messages have come.
    AtLeast(Vec<usize>, Form),
    Fewer(Vec<usize>, Form),
    /// A formula in the numbers of some messages is not negative, or with `false` is.
    Holds(Formula, bool),
    /// One message has come more often than another, by at least `lead`.
    Leads {
        message: usize,
        other: usize,
        lead: u8,
    },
    /// The coordinator's message has come, and is one of these.
    FromCoordinator(Vec<usize>),
    NothingFromCoordinator,
    /// By its place among the values that are offered.
    Coin(Val),
    /// With all values, the most frequent message is this one, or one that it stands for.
    Wins(usize),
}

/// The values. One that may stand for none comes with the messages that would show that it exists.
pub type Offered = Rc<[(Val, Option<Vec<usize>>)]>;

/// A question's possible answers, of which one or more is right for every inbox, and the one that a run was given.
pub type Fork = (Vec<Vec<Premise>>, usize);

/// The inbox of one run.
#[derive(Debug)]
pub struct Unknown {
    /// The number of each message that may come, least message first.
    numbers: Rc<[usize]>,
    /// The places of those that the coordinator may send.
    coordinators: Rc<[usize]>,
    /// Whether a message, and whether a message or the receiver, holds a vague timestamp.
    vague: (bool, bool),
    values: Offered,
    /// Whether the messages are in their order.
    is_ordered: bool,
    /// Whether the run has asked about more than the coordinator's message.
    has_read_all: Cell<bool>,
    is_testing: Cell<bool>,
    forks: RefCell<Vec<Fork>>,
}

fn one() -> Form {
    Size::from(1).form()
}

impl Premise {
    /// True only if no inbox has both.
    fn excludes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::AtLeast(some, size), Self::Fewer(more, limit))
            | (Self::Fewer(more, limit), Self::AtLeast(some, size)) => {
                some.iter().all(|own| more.contains(own))
                    && (size == limit || (size.size() - limit.size()).number() >= Some(0))
            }
            (Self::Coin(own), Self::Coin(other)) => own != other,
            (Self::Holds(own, holds), Self::Holds(other, does_too)) => own == other && holds != does_too,
            (
                Self::FromCoordinator(_) | Self::NothingFromCoordinator,
                Self::FromCoordinator(_) | Self::NothingFromCoordinator,
            ) => self != other,
            _ => false,
        }
    }

    fn is_absurd(&self) -> bool {
        match self {
            Self::AtLeast(messages, size) => messages.is_empty() && size.size().number() > Some(0),
            Self::Fewer(_, size) => size.size().number().is_some_and(|limit| limit <= 0),
            _ => false,
        }
    }
}

impl Oracle for Unknown {
    fn at_least(&self, Members { may, must }: &Members, size: Size) -> bool {
        self.fork(vec![
            vec![Premise::AtLeast(may.clone(), size.form())],
            vec![Premise::Fewer(must.clone(), size.form())],
        ]) == 0
    }

    fn holds(&self, formula: Formula) -> bool {
        self.fork([true, false].map(|holds| vec![Premise::Holds(formula.clone(), holds)]).into()) == 0
    }
}

impl Unknown {
    /// It must be used inside [`with_every_answer`], which runs every fork.
    pub fn new(numbers: Rc<[usize]>, coordinators: Rc<[usize]>, vague: (bool, bool), values: Offered) -> Self {
        let (has_read_all, is_testing, forks) = Default::default();
        Self { numbers, coordinators, vague, values, is_ordered: true, has_read_all, is_testing, forks }
    }

    /// For messages in any order, each of which may stand for several.
    pub(crate) fn unordered(numbers: Rc<[usize]>, coordinators: Rc<[usize]>, values: Offered) -> Self {
        Self { is_ordered: false, ..Self::new(numbers, coordinators, (true, true), values) }
    }

    pub(crate) fn has_read_all(&self) -> bool {
        self.has_read_all.get()
    }

    /// One of some options, which does not depend on the inbox.
    pub(super) fn choose(&self, count: usize) -> usize {
        if self.is_testing.get() {
            Lost("it makes a choice inside a test of messages".into()).raise();
        }
        open_choice(count)
    }

    /// The forks that the run has taken.
    pub fn take_forks(&self) -> Vec<Fork> {
        self.forks.take()
    }

    /// The place of one of the answers that the earlier ones leave open.
    fn fork(&self, answers: Vec<Vec<Premise>>) -> usize {
        if self.is_testing.get() && self.vague.1 {
            Lost("a test of messages with timestamps asks the inbox a question of its own".into()).raise();
        }
        let mut forks = self.forks.borrow_mut();
        if forks.len() == MAX_QUESTIONS {
            Lost(format!("`next` asks its inbox more than {MAX_QUESTIONS} questions")).raise();
        }
        let granted = || forks.iter().flat_map(|(answers, given)| &answers[*given]);
        let is_open = |answer: &Vec<Premise>| {
            answer.iter().all(|new| !new.is_absurd() && granted().all(|old| !old.excludes(new)))
        };
        let mut open = answers.iter().positions(is_open).collect_vec();
        // With none, no inbox gets here, and any answer will do.
        open.extend(open.is_empty().then_some(0));
        let given = open_choice(open.len());
        forks.push((open.iter().map(|&place| answers[place].clone()).collect(), given));
        open[given]
    }

    /// What some code may give, however the vague timestamps that it compares are really ordered.
    fn results<T>(&self, code: &dyn Fn() -> T) -> Vec<T> {
        let (mut results, was_testing) = (Vec::new(), self.is_testing.replace(true));
        self.has_read_all.set(true);
        match self.vague.1 {
            true => with_every_answer(&mut || results.push(code())),
            false => results.push(code()),
        }
        self.is_testing.set(was_testing);
        results
    }

    fn numbered(&self, is_meant: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.numbers.len()).filter(|&place| is_meant(place)).map(|place| self.numbers[place]).collect()
    }

    pub(super) fn any(&self, test: &dyn Fn(usize) -> bool) -> bool {
        self.at_least(&self.passing(test), 1.into())
    }

    pub(super) fn passing(&self, test: &dyn Fn(usize) -> bool) -> Members {
        let results = (0..self.numbers.len()).map(|place| self.results(&|| test(place))).collect_vec();
        let may = self.numbered(|place| results[place].contains(&true));
        Members { may, must: self.numbered(|place| !results[place].contains(&false)) }
    }

    /// Fails if it is not known how many different messages there are, or in which order.
    #[track_caller]
    pub(super) fn ensure_ordered(&self) {
        if self.vague.0 {
            cannot_follow(
                "lists messages that hold old timestamps, or any of all values: use `Inbox::find_map`, `greatest`, `any` or `count`",
            );
        }
    }

    /// The places of the messages that have come. It forks only as far as it is read.
    pub(super) fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.numbers.len()).filter(|&place| self.any(&|other| other == place))
    }

    pub(super) fn greatest<K: Ord>(&self, key: &dyn Fn(usize) -> Option<K>) -> Option<K> {
        // Each key once, and for each message the places among them of those that it may have.
        let mut keys = vec![None];
        let mut place_of = |own: Option<K>| {
            // The entries of a log that is written alike may still differ.
            keys.iter().position(|known| self.is_ordered && is_alike(known, &own)).unwrap_or_else(|| {
                keys.push(own);
                keys.len() - 1
            })
        };
        let held = (0..self.numbers.len())
            .map(|place| self.results(&|| key(place)).into_iter().map(&mut place_of).collect_vec())
            .collect_vec();
        let answer = |(at, best): (usize, &Option<K>)| {
            let are_above = keys.iter().map(|other| !self.results(&|| other > best).contains(&false)).collect_vec();
            let has_come =
                best.as_ref().map(|_| Premise::AtLeast(self.numbered(|place| held[place].contains(&at)), one()));
            let none_above =
                Premise::Fewer(self.numbered(|place| held[place].iter().all(|&own| are_above[own])), one());
            has_come.into_iter().chain([none_above]).collect()
        };
        let places = (0..keys.len()).filter(|&at| at == 0 || keys[at].is_some()).collect_vec();
        let given = self.fork(places.iter().map(|&at| answer((at, &keys[at]))).collect());
        keys.swap_remove(places[given])
    }

    /// Whether a message stands for several.
    fn is_vague<M: Ord>(&self, message: &M) -> bool {
        self.results(&|| message.cmp(message)).len() > 1 || !self.is_ordered
    }

    fn has_all_values(&self) -> bool {
        self.values.iter().any(|own| own.1.is_some())
    }

    /// Any copy of a vague message may be the first with a result, or none may.
    pub(super) fn find_map<'m, M: Ord, T>(&self, messages: &[&'m M], f: impl Fn(&'m M) -> Option<T>) -> Option<T> {
        let is_vague = |&place: &usize| self.is_vague(messages[place]);
        let has_come = |&place: &usize| self.any(&|other| other == place);
        let is_first =
            |&place: &usize| self.fork(vec![vec![Premise::AtLeast(vec![self.numbers[place]], one())], Vec::new()]) == 0;
        let result = |place: usize| f(messages[place]);
        if !self.has_all_values() {
            return (0..messages.len())
                .filter(|own| if is_vague(own) { is_first(own) } else { has_come(own) })
                .find_map(result);
        }
        // An unnamed value may lie anywhere among the others. Without a result, every message has been tried.
        let (vague, exact): (Vec<usize>, Vec<usize>) = (0..messages.len()).partition(is_vague);
        vague
            .iter()
            .copied()
            .filter(is_first)
            .chain(exact.iter().chain(&vague).copied().filter(has_come))
            .find_map(result)
    }

    /// The copies of a vague message may all differ, so the winner need not outnumber them.
    pub(super) fn most_frequent<M: Ord>(&self, messages: &[&M]) -> Option<usize> {
        let are_vague = messages.iter().map(|message| self.is_vague(message)).collect_vec();
        let may_be =
            |(one, other): (usize, usize), order| self.results(&|| messages[one].cmp(messages[other])).contains(&order);
        let wins =
            |(place, &message): (usize, &usize)| {
                let others = || self.numbers.iter().enumerate().filter(move |other| other.0 != place);
                // Two vague messages may stand for the same, and then the count of neither bounds it.
                let is_counted = !others().any(|other| may_be((place, other.0), Ordering::Equal));
                let leads = others().filter(|other| is_counted && !are_vague[other.0]).map(|(at, &other)| {
                    Premise::Leads { message, other, lead: (!may_be((place, at), Ordering::Less)).into() }
                });
                let is_winner = self.has_all_values().then_some(Premise::Wins(message));
                leads.chain([Premise::AtLeast(vec![message], one())]).chain(is_winner).collect()
            };
        let nothing = vec![Premise::Fewer(self.numbers.to_vec(), one())];
        self.fork(std::iter::once(nothing).chain(self.numbers.iter().enumerate().map(wins)).collect()).checked_sub(1)
    }

    pub(super) fn coordinators_message(&self) -> Option<usize> {
        let each = self.coordinators.iter().map(|&place| vec![Premise::FromCoordinator(vec![self.numbers[place]])]);
        let answer = self.fork(std::iter::once(vec![Premise::NothingFromCoordinator]).chain(each).collect());
        Some(self.coordinators[answer.checked_sub(1)?])
    }

    /// Runs `next`, and gives the places of its states. There are none if it has guessed a value that fails its test.
    pub(crate) fn run(self: &Rc<Self>, next: impl FnOnce(&mut Vec<usize>)) -> Vec<usize> {
        let mut found = Vec::new();
        match following(|| answered_by(self.clone(), || next(&mut found))) {
            Ok(()) => found,
            Err(lost) if lost.0 == WRONG_GUESS => Vec::new(),
            Err(lost) => lost.raise(),
        }
    }

    /// That a value passes which may stand for none does not show that there is one.
    #[track_caller]
    pub(super) fn some_value(&self, test: &dyn Fn(Val) -> bool) -> Option<Val> {
        if self.is_testing.get() {
            cannot_follow("chooses a value inside a test of messages");
        }
        let is_absent =
            |messages: &Vec<usize>| self.fork(vec![vec![Premise::Fewer(messages.clone(), one())], Vec::new()]) == 0;
        let fails = |(v, showing): &(Val, Option<Vec<usize>>)| match showing {
            Some(messages) => messages.is_empty() || !test(*v) || is_absent(messages),
            None => !test(*v),
        };
        match self.values.get(open_choice(self.values.len() + 1)) {
            Some(&(v, _)) if test(v) => Some(v),
            None if self.values.iter().all(fails) => None,
            _ => Lost(WRONG_GUESS.into()).raise(),
        }
    }

    pub(super) fn coin(&self) -> Val {
        self.values[self.fork(Val::all(self.values.len()).map(|place| vec![Premise::Coin(place)]).collect())].0
    }
}
