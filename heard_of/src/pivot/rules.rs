//! Finds what `next` can do, and what it must have heard for that.

use std::rc::Rc;

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::{
    Size,
    engine::{Form, Lost, Monitor},
};
use voting::{Val, log::engine::Pivot};

use super::tables::{Seat, Tables, results};
use crate::process::{Arrived, Premise, Unknown};

const MAX_PATHS: usize = 100_000;

/// One way to one next state.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Path {
    /// Messages of which so many have come.
    pub(super) heard: Vec<(Rc<[usize]>, Form)>,
    /// The blocks whose notarizations it has learnt.
    pub(super) learnt: Vec<usize>,
    pub(super) to: usize,
    pub(super) makes_pivot: bool,
}

struct Rule {
    paths: Rc<[Path]>,
    /// How many messages and blocks there were, if it has read all of them.
    messages: Option<usize>,
    blocks: Option<usize>,
}

/// All that has been on its way to the processes in one seat. It only grows, so that few rules are found twice.
#[derive(Default)]
struct Offered {
    messages: IndexSet<usize, RandomState>,
    blocks: IndexSet<usize, RandomState>,
}

pub(super) struct Rules<'a> {
    pub(super) tables: Tables<'a>,
    offered: HashMap<Seat, Offered>,
    /// By the seat, the state and the coordinator's message.
    found: HashMap<(Seat, usize, Option<usize>), Rule>,
}

/// What some premises say has come. A message that has not come does not count toward any of it.
fn heard(premises: &[&Premise]) -> Vec<(Rc<[usize]>, Form)> {
    let is_absent = |message: &usize| {
        let says_so = |own: &&Premise| matches!(own, Premise::Fewer(some, size) if size.size().number() == Some(1) && some.contains(message));
        premises.iter().any(says_so)
    };
    let present = |premise: &&Premise| {
        let Premise::AtLeast(some, size) = premise else { return None };
        Some((some.iter().copied().filter(|message| !is_absent(message)).sorted_unstable().collect(), *size))
    };
    premises.iter().filter_map(present).collect()
}

impl<'a> Rules<'a> {
    pub(super) fn new(tables: Tables<'a>) -> Self {
        Self { tables, offered: HashMap::default(), found: HashMap::default() }
    }

    pub(super) fn has_offer(&self, seat: Seat) -> bool {
        self.offered.contains_key(&seat)
    }

    pub(super) fn offer(&mut self, seat: Seat, messages: &[usize], blocks: &[usize]) {
        let offered = self.offered.entry(seat).or_default();
        offered.messages.extend(messages);
        offered.blocks.extend(blocks);
    }

    /// For inboxes of what has been offered, in which the coordinator's message is this one or is missing.
    pub(super) fn of(&mut self, key: (Seat, usize, Option<usize>), monitor: &Monitor) -> Result<Rc<[Path]>, Lost> {
        let Offered { messages, blocks } = &self.offered[&key.0];
        let is_current = |rule: &&Rule| {
            rule.messages.is_none_or(|count| count == messages.len())
                && rule.blocks.is_none_or(|count| count == blocks.len())
        };
        if let Some(rule) = self.found.get(&key).filter(is_current) {
            return Ok(rule.paths.clone());
        }
        monitor.reason().map_or(Ok(()), |limit| Err(Lost(limit)))?;
        let rule = self.extract(key)?;
        Ok(self.found.entry(key).insert_entry(rule).get().paths.clone())
    }

    fn extract(&mut self, (seat, state, from_coordinator): (Seat, usize, Option<usize>)) -> Result<Rule, Lost> {
        let (tables, offered) = (&self.tables, &self.offered[&seat]);
        let (environment, at) = (&tables.protocol.environment, tables.moment(seat));
        let numbers: Rc<[usize]> = offered.messages.iter().copied().collect();
        let messages = numbers.iter().map(|&own| &tables.messages.values[own]).collect_vec();
        let coordinators: Rc<[usize]> =
            from_coordinator.and_then(|own| offered.messages.get_index_of(&own)).into_iter().collect();
        let blocks = offered.blocks.iter().map(|&own| tables.block(own)).collect_vec();
        let doubt = environment.domain.has_all_values().then(Vec::new);
        let values: Rc<[_]> = Val::of(&environment.domain).into_iter().map(|v| (v, doubt.clone())).collect();
        let (mut count, mut reads_all) = (0, false);
        let runs = results(&mut || {
            count += 1;
            if count > MAX_PATHS {
                Lost(format!("`next` has more than {MAX_PATHS} paths in step {}", seat.step)).raise();
            }
            let unknown = Rc::new(Unknown::unordered(numbers.clone(), coordinators.clone(), values.clone()));
            let mut arrived = Arrived::new(&[], (&environment.blocks, None), &at, Val::UNDEFINED);
            (arrived.unknown, arrived.notarized) = (Some(&*unknown), &blocks[..]);
            let mut receiver = tables.protocol.algorithm.receiver(at, &*tables.states.values[state], &messages);
            Pivot::take_is_made();
            let found = unknown.run(|found| receiver.next(&arrived, found));
            reads_all |= unknown.has_read_all();
            let forks = unknown.take_forks();
            let learnt = arrived.learnt.take().into_iter().map(|place| offered.blocks[place]).collect();
            let heard = heard(&forks.iter().flat_map(|(answers, given)| &answers[*given]).collect_vec());
            let next = found.into_iter().map(|number| receiver.state(number).owned()).collect_vec();
            (Path { heard, learnt, to: 0, makes_pivot: Pivot::take_is_made() }, next)
        })?;
        let reads_blocks = runs.iter().any(|run| !run.0.learnt.is_empty());
        let (messages, blocks) = (reads_all.then_some(numbers.len()), reads_blocks.then_some(blocks.len()));
        let mut paths = IndexSet::<Path, RandomState>::default();
        for (path, next) in runs {
            for state in next {
                paths.insert(Path { to: self.tables.states.add(&state)?, ..path.clone() });
            }
        }
        Ok(Rule { paths: paths.into_iter().collect(), messages, blocks })
    }
}

/// What can be said of so many senders.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Strength {
    Nothing,
    /// There is one, which may be Byzantine.
    Someone,
    /// One is correct.
    Correct,
    /// Any two such sets have a correct process in common.
    Quorum,
}

/// What is true of all the instances that a proof is for.
pub(super) struct Arithmetic<'a> {
    is_valid: &'a mut dyn FnMut(&ts_core::Condition) -> bool,
    correct: Size,
    faulty: Size,
    known: HashMap<Form, bool>,
    strengths: HashMap<Form, Strength>,
}

impl<'a> Arithmetic<'a> {
    pub(super) fn new(is_valid: &'a mut dyn FnMut(&ts_core::Condition) -> bool, correct: Size, faulty: Size) -> Self {
        Self { is_valid, correct, faulty, known: HashMap::default(), strengths: HashMap::default() }
    }

    /// Whether so many senders have at least `least` correct ones among them.
    pub(super) fn has_correct(&mut self, senders: Size, least: Size) -> bool {
        self.is_at_least_zero(senders - self.faulty - least)
    }

    /// The sizes that have been found to be at least 0.
    pub(super) fn granted(&self) -> Vec<Size> {
        self.known.iter().filter(|own| *own.1).map(|own| own.0.size()).collect()
    }

    pub(super) fn is_at_least_zero(&mut self, surplus: Size) -> bool {
        *self.known.entry(surplus.form()).or_insert_with(|| (self.is_valid)(&surplus.at_least(0)))
    }

    pub(super) fn strength(&mut self, senders: Form) -> Strength {
        if let Some(&known) = self.strengths.get(&senders) {
            return known;
        }
        let size = senders.size();
        let strength = match () {
            () if self.has_correct(size, self.correct + self.faulty + 1 - size) => Strength::Quorum,
            () if self.has_correct(size, 1.into()) => Strength::Correct,
            () if self.has_correct(size + self.faulty, 1.into()) => Strength::Someone,
            () => Strength::Nothing,
        };
        *self.strengths.entry(senders).or_insert(strength)
    }

    /// Whether any two sets of so many correct processes meet.
    pub(super) fn is_majority_of_correct(&mut self, size: Size) -> bool {
        self.strength((size + self.faulty).form()) == Strength::Quorum
    }
}
