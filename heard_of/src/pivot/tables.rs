//! The states, messages and blocks of one guess by their numbers, and what the algorithm's code says of each.

use std::{rc::Rc, sync::Arc};

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::{
    Phase,
    engine::{
        AnyState, Lost, Stamp, Stamped, Stamps, State, StateType, TimeUse, following, guarded, phase_number, unwatched,
        with_every_answer,
    },
};
use voting::{
    Log, Val,
    log::engine::{Place, Timeline},
};

use crate::{process::Moment, protocol::Protocol};

const RULED_OUT: &[TimeUse] =
    &[TimeUse::Number, TimeUse::FixedRound, TimeUse::Vague, TimeUse::ValueNumber, TimeUse::Entries];

type OfState<T> = Arc<dyn Fn(&dyn AnyState) -> T + Send + Sync>;

/// The meaning of a relation by which a layer of ballots has each process's votes and commits, and no others.
#[derive(Clone)]
pub struct Reading {
    /// The vote that a state shows, with its ballot.
    pub vote: OfState<Option<(Phase, Log)>>,
    /// What it has committed.
    pub committed: OfState<Log>,
}

/// Runs the model's code, once for each answer to what the classes leave open. It may be given what no run reaches, so
/// its panic is no error.
pub(super) fn results<T>(code: &mut dyn FnMut() -> T) -> Result<Vec<T>, Lost> {
    let mut all = Vec::new();
    minding_time(|| following(|| with_every_answer(&mut || all.push(code()))))??;
    Ok(all)
}

fn minding_time<T>(work: impl FnOnce() -> T) -> Result<T, Lost> {
    TimeUse::forget();
    let result = guarded(|| Ok(work())).map_err(|panic| Lost(panic.to_string()))?;
    TimeUse::noticed(RULED_OUT).map_or(Ok(result), |time_use| Err(Lost(time_use.to_string())))
}

/// Values of one type.
pub(super) struct Table {
    kind: StateType,
    keys: IndexSet<Stamped, RandomState>,
    pub(super) values: Vec<State>,
    aged: HashMap<usize, usize>,
}

impl Table {
    fn new(kind: StateType) -> Self {
        Self { kind, keys: IndexSet::default(), values: Vec::new(), aged: HashMap::default() }
    }

    pub(super) fn add(&mut self, value: &State) -> Result<usize, Lost> {
        let key = minding_time(|| Stamped::of(value))?;
        self.add_key(key)
    }

    /// A set of logs or timestamps would lose members as they are merged, and that is noticed here.
    fn add_key(&mut self, key: Stamped) -> Result<usize, Lost> {
        if let Some(known) = self.keys.get_index_of(&key) {
            return Ok(known);
        }
        self.values.push(minding_time(|| (self.kind.unpack)(&mut key.joined(&[], None)))?);
        Ok(self.keys.insert_full(key).0)
    }

    /// The same once the present phase is over.
    pub(super) fn aged(&mut self, number: usize, timeline: Timeline) -> Result<usize, Lost> {
        if let Some(&known) = self.aged.get(&number) {
            return Ok(known);
        }
        let aged = self.add_key(self.keys[number].restamped(|stamp| Stamp {
            number: timeline.aged(stamp.number),
            label: (!timeline.is_near(stamp.number)).then_some(Stamp::UNLABELLED),
        }))?;
        Ok(*self.aged.entry(number).or_insert(aged))
    }
}

/// One way in which a state may be read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Sight {
    pub(super) committed: Place,
    /// The last term of that, or 0.
    pub(super) committed_term: u32,
    /// Its ballot, and the place of its log.
    pub(super) vote: Option<(u32, Place)>,
}

/// Where a process stands in a round.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Seat {
    pub(super) present: u32,
    pub(super) step: u32,
    pub(super) is_coordinator: bool,
}

type Numbers = Rc<[usize]>;

pub(super) struct Tables<'a> {
    pub(super) protocol: &'a Protocol,
    pub(super) timeline: Timeline,
    reading: &'a Reading,
    pub(super) states: Table,
    pub(super) messages: Table,
    /// The first is the empty one.
    pub(super) blocks: Table,
    sights: HashMap<usize, Rc<[Sight]>>,
    votes: HashMap<usize, Numbers>,
    sent: HashMap<(Seat, bool, usize), Numbers>,
}

impl<'a> Tables<'a> {
    pub(super) fn new(protocol: &'a Protocol, timeline: Timeline, reading: &'a Reading) -> Result<Self, Lost> {
        let [states, messages, mut blocks] =
            [protocol.types.state, protocol.types.message, StateType::of::<Log>()].map(Table::new);
        blocks.add(&State::new(Log::default()))?;
        let (sights, votes, sent) = Default::default();
        Ok(Self { protocol, timeline, reading, states, messages, blocks, sights, votes, sent })
    }

    pub(super) fn block(&self, number: usize) -> Log {
        *self.blocks.values[number].get()
    }

    pub(super) fn moment(&self, seat: Seat) -> Moment {
        Moment { phase: seat.present, ..unwatched(|| self.protocol.environment.turn(seat.step, seat.is_coordinator)) }
    }

    pub(super) fn starts(&mut self, present: u32) -> Result<Vec<usize>, Lost> {
        let add = |start: &(State, _)| match Stamped::of(&start.0) {
            own if own.stamps.iter().any(|stamp| stamp.number > 0) => {
                Err(Lost("a process starts with a timestamp from the future".into()))
            }
            own => self.states.add_key(own.restamped(|stamp| Stamp { number: present, ..stamp })),
        };
        self.protocol.starts.iter().map(add).collect()
    }

    pub(super) fn sights(&mut self, state: usize) -> Result<Rc<[Sight]>, Lost> {
        if !self.sights.contains_key(&state) {
            let own = &*self.states.values[state];
            let sights = results(&mut || {
                let (log, vote) = ((self.reading.committed)(own), (self.reading.vote)(own));
                Sight {
                    committed: log.place(),
                    committed_term: log.last_term().map_or(0, phase_number),
                    vote: vote.map(|(ballot, log)| (phase_number(ballot), log.place())),
                }
            })?;
            self.sights.insert(state, sights.into_iter().unique().collect());
        }
        Ok(self.sights[&state].clone())
    }

    /// The blocks that a state may vote to notarize.
    pub(super) fn votes(&mut self, state: usize) -> Result<Numbers, Lost> {
        let Some(notary) = &self.protocol.environment.notary else { return Ok(Rc::default()) };
        if !self.votes.contains_key(&state) {
            let blocks = results(&mut || (notary.vote_of)(&*self.states.values[state]))?.into_iter().flatten();
            let blocks = blocks.map(|block| self.blocks.add(&State::new(block))).try_collect()?;
            self.votes.insert(state, blocks);
        }
        Ok(self.votes[&state].clone())
    }

    /// The messages that a state may send.
    pub(super) fn sent(&mut self, seat: Seat, to_coordinator: bool, state: usize) -> Result<Numbers, Lost> {
        let key = (seat, to_coordinator, state);
        if !self.sent.contains_key(&key) {
            let at = self.moment(seat);
            let at = Moment { to_coordinator: at.is_coordinator.map(|_| to_coordinator), ..at };
            let sent = results(&mut || self.protocol.algorithm.send(at, &*self.states.values[state]))?;
            sent.iter().find_map(|own| self.protocol.stray_value(&**own)).map_or(Ok(()), |why| Err(Lost(why)))?;
            let sent: Vec<usize> = sent.iter().map(|own| self.messages.add(own)).try_collect()?;
            self.sent.insert(key, sent.into_iter().unique().collect());
        }
        Ok(self.sent[&key].clone())
    }

    /// Every message that can be made up with these notarizations. `forge` is a promise that is not checked here.
    pub(super) fn forgeable(&mut self, notarized: &[usize]) -> Result<Vec<usize>, Lost> {
        let vouched = [0].iter().chain(notarized).unique().map(|&block| self.blocks.values[block].clone()).collect();
        let (stamps, domain) = (Stamps { phases: 1, vouched, ..Stamps::default() }, &self.protocol.environment.domain);
        let values = domain.has_all_values().then(|| Val::of(domain).into_iter().map(Val::symbol).collect_vec());
        let list = || self.protocol.every_message(stamps, values.as_deref());
        let all = minding_time(|| following(list))??;
        if all.iter().any(|own| own.1.phase || own.1.tagged) {
            return Err(Lost("a forged message may hold a log or a timestamp outside a `Notarization`".into()));
        }
        all.iter().filter(|own| !own.1.is_void).map(|own| self.messages.add(&own.0)).collect()
    }
}
