//! An algorithm's states and messages by their numbers, with finitely many timestamps.
//!
//! A timestamp is *now*, or old. An old one is *before* the phase of the first decision, or *since* it. Two old ones of
//! one class are vague: a comparison of them goes both ways.

use std::{cell::RefCell, collections::BTreeSet};

use heard_of::{Position, Rounds};
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Contents, Lost, Pack, Packer, Stamps, State, StateType, TimeUse, Times, Vagueness};
use voting::Val;

use crate::{
    claims::describe,
    halt::{follow, minding_time},
};

pub(super) const BEFORE: u32 = 0;
pub(super) const SINCE: u32 = 1;
pub(super) const NOW: u32 = 2;
/// Only a forged one is.
const LATER: u32 = 3;

/// What a model must not do with timestamps.
pub(super) const RULED_OUT: &[TimeUse] = &[TimeUse::Number, TimeUse::FixedRound, TimeUse::Vague];

/// The phase and the tag of each certificate that exists.
pub(super) type Certified = BTreeSet<(u32, u32)>;

pub(super) struct Tables<'a> {
    pub(super) rounds: Rounds<'a>,
    /// Phases keep their true numbers.
    pub(super) is_exact: bool,
    states: RefCell<IndexSet<State>>,
    messages: RefCell<IndexSet<State>>,
}

pub(super) fn phases_of(value: &State) -> Vec<u32> {
    let mut times = Times::default();
    value.note_times(&mut times);
    times.phases()
}

/// A copy with some phases moved. With `only_exact`, all others are vague.
pub(super) fn retimed(value: &State, kind: StateType, moves: &[(u32, u32)], only_exact: Option<u32>) -> State {
    Packer::rewritten(1, Times::moving(moves.to_vec()), value, &|input| {
        input.only_exact = only_exact;
        (kind.unpack)(input)
    })
}

impl<'a> Tables<'a> {
    pub(super) fn new(rounds: Rounds<'a>, is_exact: bool) -> Self {
        Self { rounds, is_exact, states: RefCell::default(), messages: RefCell::default() }
    }

    pub(super) fn first_phase(&self) -> u32 {
        if self.is_exact { 0 } else { NOW }
    }

    /// Whether states, and whether messages, hold timestamps.
    pub(super) fn have_phases(&self) -> [bool; 2] {
        self.rounds.types().map(|kind| kind.contents.has(Contents::PHASES))
    }

    pub(super) fn state(&self, number: usize) -> State {
        self.states.borrow()[number].clone()
    }

    pub(super) fn message(&self, number: usize) -> State {
        self.messages.borrow()[number].clone()
    }

    pub(super) fn is_vague(&self, value: &State) -> bool {
        !self.is_exact && phases_of(value).iter().any(|&phase| phase != NOW)
    }

    /// A set of timestamps would lose members as they are merged, and that is noticed here.
    fn normal(&self, value: &State, kind: StateType, moves: &[(u32, u32)]) -> Result<State, Lost> {
        minding_time(RULED_OUT, || Ok(retimed(value, kind, moves, (!self.is_exact).then_some(NOW))))
    }

    pub(super) fn add_state(&self, state: &State, moves: &[(u32, u32)]) -> Result<usize, Lost> {
        let state = self.normal(state, self.rounds.types()[0], moves)?;
        if !self.is_exact && phases_of(&state).contains(&LATER) {
            return Err(Lost("a process may keep a forged timestamp from the future".into()));
        }
        Ok(self.states.borrow_mut().insert_full(state).0)
    }

    pub(super) fn add_message(&self, message: &State) -> Result<usize, Lost> {
        self.rounds.ensure_forgeable(message)?;
        let message = self.normal(message, self.rounds.types()[1], &[])?;
        Ok(self.messages.borrow_mut().insert_full(message).0)
    }

    pub(super) fn starts(&self) -> Result<Vec<usize>, Lost> {
        let add = |start: &State| match phases_of(start)[..] {
            [] | [0] => self.add_state(start, &[(0, self.first_phase())]),
            _ => Err(Lost("a process starts with a timestamp from the future".into())),
        };
        self.rounds.starts().map(add).collect()
    }

    /// A state once the present phase has joined a class.
    pub(super) fn aged(&self, state: usize, class: u32) -> Result<usize, Lost> {
        if self.is_exact || !self.have_phases()[0] {
            Ok(state)
        } else {
            self.add_state(&self.state(state), &[(NOW, class)])
        }
    }

    pub(super) fn sent(&self, seat: Position, to_coordinator: bool, state: usize) -> Result<usize, Lost> {
        let state = self.state(state);
        self.add_message(&follow(RULED_OUT, || self.rounds.send(seat, to_coordinator, &state))?)
    }

    pub(super) fn decision(&self, state: usize) -> Result<Option<Val>, Lost> {
        let state = self.state(state);
        follow(RULED_OUT, || self.rounds.decision(&state))
    }

    pub(super) fn vote(&self, step: u32, message: usize) -> Result<Option<u32>, Lost> {
        let message = self.message(message);
        follow(RULED_OUT, || self.rounds.vote(step, &message))
    }

    /// Every message that can be made up in a phase.
    pub(super) fn forgeable(&self, phase: u32, certified: &Certified) -> Result<Vec<usize>, Lost> {
        let vagueness = Vagueness { below: if self.is_exact { 0 } else { LATER + 1 }, except: Some(NOW) };
        let stamps = Stamps { phases: phase + 2, tagged: certified.iter().copied().collect(), vagueness };
        let messages = follow(RULED_OUT, || self.rounds.every_message(stamps))?;
        messages.iter().map(|message| self.add_message(message)).collect()
    }

    pub(super) fn fields(&self, state: usize) -> Vec<String> {
        let mut fields = Vec::new();
        describe("", &self.state(state).value(), 0, (&mut Vec::new(), &mut fields));
        fields
    }

    pub(super) fn words(&self, messages: &[usize]) -> String {
        messages.iter().map(|&message| self.message(message).value()).join(" or ")
    }
}
