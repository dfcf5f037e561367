//! An algorithm's states and messages by their numbers, with the timestamps of [`crate::timeline`].

use std::{cell::RefCell, collections::BTreeSet};

use heard_of::{Position, Rounds};
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Contents, Lost, Stamp, Stamped, Stamps, State, StateType, TimeUse, Vagueness};
use voting::Val;

use crate::{
    describe::Description,
    halt::{follow, minding_time},
    timeline::{NOW, Pivots, is_vague, unlabelled},
};

/// Only a forged timestamp is.
const LATER: u32 = NOW + 1;

/// What a model must not do with timestamps.
pub(super) const RULED_OUT: &[TimeUse] =
    &[TimeUse::Number, TimeUse::FixedRound, TimeUse::Vague, TimeUse::ValueNumber, TimeUse::Adjacent];

/// The phase and the tag of each certificate that exists.
pub(super) type Certified = BTreeSet<(u32, u32)>;

pub(super) struct Tables<'a> {
    pub(super) rounds: Rounds<'a>,
    /// Phases keep their true numbers.
    pub(super) is_exact: bool,
    states: RefCell<IndexSet<State>>,
    messages: RefCell<IndexSet<State>>,
}

pub(super) fn restamped(value: &State, kind: StateType, change: impl Fn(Stamp) -> Stamp) -> State {
    match kind.contents.has(Contents::PHASES) {
        true => (kind.unpack)(&mut Stamped::of(value).restamped(change).joined(&[], None)),
        false => value.clone(),
    }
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

    /// The values, each with whether it is sure to be one and no more. If the least is guessed, all others lie above.
    pub(super) fn values(&self, guess: Option<usize>) -> impl Iterator<Item = (Val, bool)> + use<> {
        let (domain, is_left) =
            (self.rounds.domain(), move |v: &Val| guess != Some(0) || !(1..=Val::GUESSED.slot()).contains(&v.slot()));
        let is_sure = move |v: Val| !domain.has_all_values() || v.slot() == 0 || Some(v.slot()) == guess;
        Val::of(&domain).filter(is_left).map(move |v| (v, is_sure(v)))
    }

    pub(super) fn state(&self, number: usize) -> State {
        self.states.borrow()[number].clone()
    }

    pub(super) fn message(&self, number: usize) -> State {
        self.messages.borrow()[number].clone()
    }

    pub(super) fn is_vague(&self, value: &State) -> bool {
        self.rounds.domain().has_all_values() || Stamped::of(value).stamps.iter().any(is_vague)
    }

    /// A set of timestamps would lose members as they are merged, and that is noticed here.
    fn normal(&self, value: &Stamped, kind: StateType) -> Result<State, Lost> {
        let value = minding_time(RULED_OUT, || Ok((kind.unpack)(&mut value.joined(&[], None))))?;
        let (domain, named) = (self.rounds.domain(), || Lost(TimeUse::ValueNumber.to_string()));
        (!domain.has_all_values() || value.is_in(&domain)).then_some(value).ok_or_else(named)
    }

    fn taken_apart(&self, value: &State) -> Result<Stamped, Lost> {
        let is_kept = |stamp: Stamp| self.is_exact || stamp.label.is_some();
        let apart = minding_time(RULED_OUT, || Ok(Stamped::of(value)))?;
        Ok(apart.restamped(|stamp| if is_kept(stamp) { stamp } else { unlabelled(stamp.number) }))
    }

    fn add(&self, state: &Stamped) -> Result<usize, Lost> {
        if !self.is_exact && state.stamps.iter().any(|stamp| stamp.number > NOW) {
            return Err(Lost("a process may keep a forged timestamp from the future".into()));
        }
        let state = self.normal(state, self.rounds.types()[0])?;
        Ok(self.states.borrow_mut().insert_full(state).0)
    }

    pub(super) fn add_state(&self, state: &State) -> Result<usize, Lost> {
        self.add(&self.taken_apart(state)?)
    }

    pub(super) fn stamps(&self, state: usize) -> Vec<Stamp> {
        Stamped::of(&self.state(state)).stamps
    }

    pub(super) fn with_stamps(&self, state: usize, stamps: &[Stamp]) -> Result<usize, Lost> {
        if stamps.is_empty() {
            Ok(state)
        } else {
            self.add(&Stamped::of(&self.state(state)).with_stamps(stamps.to_vec()))
        }
    }

    pub(super) fn add_message(&self, message: &State) -> Result<usize, Lost> {
        self.rounds.ensure_forgeable(message)?;
        let apart =
            self.taken_apart(message)?.restamped(|own| if is_vague(&own) { unlabelled(own.number) } else { own });
        let message = self.normal(&apart, self.rounds.types()[1])?;
        Ok(self.messages.borrow_mut().insert_full(message).0)
    }

    pub(super) fn starts(&self, is_proposed: impl Fn(Val) -> bool) -> Result<Vec<usize>, Lost> {
        let add = |start: &State| match Stamped::of(start) {
            own if own.stamps.iter().any(|stamp| stamp.number > 0) => {
                Err(Lost("a process starts with a timestamp from the future".into()))
            }
            own => self.add(&own.restamped(|stamp| Stamp { number: self.first_phase(), ..stamp })),
        };
        self.rounds.starts_from(is_proposed).map(add).collect()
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
    pub(super) fn forgeable(&self, phase: u32, pivots: &Pivots, certified: &Certified) -> Result<Vec<usize>, Lost> {
        let numbers =
            if self.is_exact { (0..phase + 2).collect_vec() } else { pivots.numbers().chain([NOW, LATER]).collect() };
        let (place, phases) = (|number| numbers.partition_point(|&own| own < number) as u32, numbers.len() as u32);
        let vagueness = Vagueness { below: if self.is_exact { 0 } else { phases }, except: Some(place(NOW)) };
        let tagged = certified.iter().map(|own| (place(own.0), own.1)).collect();
        let stamps = Stamps { phases, tagged, vagueness, vouched: Vec::new() };
        let numbered = |stamp: Stamp| Stamp { number: numbers[stamp.number as usize], label: None };
        let messages = follow(RULED_OUT, || self.rounds.every_message(stamps))?;
        messages.iter().map(|message| self.add_message(&restamped(message, self.rounds.types()[1], numbered))).collect()
    }

    pub(super) fn fields(&self, state: usize) -> Vec<String> {
        let mut words = Description::default();
        words.add("", &self.state(state).value());
        words.shared
    }

    pub(super) fn words(&self, messages: &[usize]) -> String {
        messages.iter().map(|&message| self.message(message).value()).join(" or ")
    }
}
