//! An algorithm's states and messages by their numbers, with the timestamps of [`crate::timeline`].

use std::{cell::RefCell, collections::BTreeSet};

use heard_of::{Position, Rounds};
use indexmap::IndexMap;
use itertools::Itertools;
use ts_core::engine::{Contents, Lost, Stamp, Stamped, Stamps, State, StateType, Symbol, Symbols, TimeUse, Vagueness};
use voting::Val;

use super::blanks::Blanks;
use crate::{
    describe::Description,
    halt::{follow, minding_time},
    naming::{Naming, ensure_known, ranks_in},
    timeline::{NOW, Pivots, is_vague, unlabelled},
};

/// Only a forged timestamp is.
const LATER: u32 = NOW + 1;

/// What a model must not do with timestamps.
pub(super) const RULED_OUT: &[TimeUse] =
    &[TimeUse::Number, TimeUse::FixedRound, TimeUse::Vague, TimeUse::ValueNumber, TimeUse::Adjacent];

/// The phase and the tag of each certificate that exists.
pub(super) type Certified = BTreeSet<(u32, u32)>;

/// For all values: the names of a round, and the fields that are blank after it, a bit each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Storing {
    pub(super) naming: Naming,
    pub(super) blank: u8,
}

type Table = RefCell<IndexMap<Stamped, State>>;

pub(super) struct Tables<'a> {
    pub(super) rounds: Rounds<'a>,
    /// Phases keep their true numbers.
    pub(super) is_exact: bool,
    states: Table,
    messages: Table,
    blanks: Blanks,
}

fn restamped(value: &State, kind: StateType, change: impl Fn(Stamp) -> Stamp) -> State {
    match kind.contents.has(Contents::PHASES) {
        true => (kind.unpack)(&mut Stamped::of(value).restamped(change).joined(&[], None)),
        false => value.clone(),
    }
}

impl<'a> Tables<'a> {
    pub(super) fn new(rounds: Rounds<'a>, is_exact: bool) -> Self {
        Self {
            rounds,
            is_exact,
            states: RefCell::default(),
            messages: RefCell::default(),
            blanks: Blanks::new(rounds.types()[0]),
        }
    }

    pub(super) fn first_phase(&self) -> u32 {
        if self.is_exact { 0 } else { NOW }
    }

    /// Whether states, and whether messages, hold timestamps.
    pub(super) fn have_phases(&self) -> [bool; 2] {
        self.rounds.types().map(|kind| kind.contents.has(Contents::PHASES))
    }

    pub(super) fn apart(&self, state: usize) -> Stamped {
        self.states.borrow().keys()[state].clone()
    }

    pub(super) fn has_name(&self, message: usize, rank: u8) -> bool {
        ranks_in(&self.messages.borrow().keys()[message].symbols.values) >> rank & 1 == 1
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
    fn numbered(&self, table: &Table, value: &Stamped, kind: StateType) -> Result<usize, Lost> {
        if self.rounds.domain().has_all_values() && !value.symbols.sets.is_empty() {
            return Err(Lost("a process keeps or sends a `ValSet`".into()));
        }
        let value = minding_time(RULED_OUT, || Ok((kind.unpack)(&mut value.joined(&[], None))))?;
        Ok(table.borrow_mut().insert_full(Stamped::of(&value), value).0)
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
        self.numbered(&self.states, state, self.rounds.types()[0])
    }

    /// With all values, it may stand for several.
    fn add_new(&self, state: &Stamped, values: Option<Storing>) -> Result<Vec<usize>, Lost> {
        let Some(Storing { naming, blank }) = values else { return Ok(vec![self.add(state)?]) };
        let add = |state: Stamped| {
            ensure_known(
                &state.symbols.map(|own| if matches!(own, Symbol::Blank { .. }) { Symbol::OTHER } else { own }),
            )?;
            self.add(&state)
        };
        self.blanks.applied(state, blank, naming).into_iter().map(add).collect()
    }

    pub(super) fn add_state(&self, state: &State, values: Option<Storing>) -> Result<Vec<usize>, Lost> {
        self.add_new(&self.taken_apart(state)?, values)
    }

    pub(super) fn stamps(&self, state: usize) -> Vec<Stamp> {
        self.apart(state).stamps
    }

    pub(super) fn symbols(&self, state: usize) -> Symbols {
        self.apart(state).symbols
    }

    pub(super) fn with_symbols(&self, state: usize, symbols: Symbols) -> Result<usize, Lost> {
        let own = self.apart(state);
        if own.symbols == symbols { Ok(state) } else { self.add(&own.with_symbols(symbols)) }
    }

    pub(super) fn with_stamps(&self, state: usize, stamps: &[Stamp]) -> Result<usize, Lost> {
        if stamps.is_empty() { Ok(state) } else { self.add(&self.apart(state).with_stamps(stamps.to_vec())) }
    }

    pub(super) fn add_message(&self, message: &State) -> Result<usize, Lost> {
        self.rounds.ensure_forgeable(message)?;
        let apart =
            self.taken_apart(message)?.restamped(|own| if is_vague(&own) { unlabelled(own.number) } else { own });
        self.rounds.domain().has_all_values().then(|| ensure_known(&apart.symbols)).transpose()?;
        let symbols = apart.symbols.map(|own| own.labelled(Symbol::UNLABELLED).foreign(true));
        self.numbered(&self.messages, &apart.with_symbols(symbols), self.rounds.types()[1])
    }

    /// Each initial state as the model has it, and its number.
    pub(super) fn starts(&self, values: Option<Storing>) -> Result<Vec<(State, usize)>, Lost> {
        let proposals =
            values.map(|own| own.naming.offered(Symbol::UNLABELLED).into_iter().map(Val::of_symbol).collect_vec());
        let starts = match proposals {
            Some(proposals) => follow(&[TimeUse::Vague, TimeUse::ValueNumber], || self.rounds.starts_with(&proposals))?,
            None => self.rounds.starts().cloned().collect(),
        };
        let add = |start: State| match Stamped::of(&start) {
            own if own.stamps.iter().any(|stamp| stamp.number > 0) => {
                Err(Lost("a process starts with a timestamp from the future".into()))
            }
            own => Ok((
                start,
                self.add_new(&own.restamped(|stamp| Stamp { number: self.first_phase(), ..stamp }), values)?[0],
            )),
        };
        starts.into_iter().map(add).collect()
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
    pub(super) fn forgeable(
        &self,
        phase: u32,
        (pivots, naming): (&Pivots, Option<Naming>),
        certified: &Certified,
    ) -> Result<Vec<usize>, Lost> {
        let numbers =
            if self.is_exact { (0..phase + 2).collect_vec() } else { pivots.numbers().chain([NOW, LATER]).collect() };
        let (place, phases) = (|number| numbers.partition_point(|&own| own < number) as u32, numbers.len() as u32);
        let vagueness = Vagueness { below: if self.is_exact { 0 } else { phases }, except: Some(place(NOW)) };
        let tagged = certified.iter().map(|own| (place(own.0), own.1)).collect();
        let stamps = Stamps { phases, tagged, vagueness, vouched: Vec::new() };
        let numbered = |stamp: Stamp| Stamp { number: numbers[stamp.number as usize], label: None };
        let values = naming.map(|own| own.offered(Symbol::UNLABELLED));
        let messages = follow(RULED_OUT, || self.rounds.every_message(stamps, values.as_deref()))?;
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
