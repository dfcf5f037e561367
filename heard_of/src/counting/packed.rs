//! Process states as keys hold them: packed, and with their timestamps ranked.

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexMap;
use ts_core::engine::{Contents, Numbering, Packer, State, TimeUse, Times};

use super::{numbers::push_number, roster::PIECE};
use crate::round::{Memo, table};

/// A process state as keys hold it.
#[derive(Clone, Copy)]
pub(super) struct Packed {
    /// Where the packed state lies, after its length, in [`PackedStates::bytes`]. Zeros fill up its last piece.
    start: u32,
    pub(super) length: u32,
    /// The first piece, as a number that orders it.
    pub(super) head: u64,
    /// Its timestamps below 64, as a bit mask.
    pub(super) phases: u64,
}

/// What the states and sets become when some set of phases is ranked, as far as that is known.
#[derive(Default)]
struct Ranking {
    states: Vec<Option<u32>>,
    /// By the names that the sets have in every thread.
    sets: Vec<Option<u32>>,
}

/// One thread's packed states, by the numbers of its [`Memo`].
pub(super) struct PackedStates<'a> {
    pub(super) memo: Memo<'a>,
    folds_time: bool,
    packed: Vec<Packed>,
    bytes: Vec<u8>,
    by_bytes: HashMap<Vec<u8>, u32>,
    /// For each set of states, the timestamps that some of them have, and those that all have.
    set_phases: Vec<(u64, u64)>,
    /// By their phases, of which the highest is the present and the others are the past.
    rankings: IndexMap<u64, Ranking, RandomState>,
    packer: Packer,
}

impl<'a> PackedStates<'a> {
    pub(super) fn new(memo: Memo<'a>, numbering: Numbering) -> Self {
        let (packer, folds_time) =
            (Packer::new(&memo.protocol.singletons, Numbering::True), numbering != Numbering::True);
        let (packed, bytes, by_bytes, set_phases, rankings) = Default::default();
        Self { memo, folds_time, packed, bytes, by_bytes, set_phases, rankings, packer }
    }

    /// Packs the states that the memo has numbered since the last call.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        while let Some(state) = self.memo.met.states.get_index(self.packed.len()) {
            let (packed, start, mut times) = (self.packer.key(state, &()), self.bytes.len(), Times::default());
            push_number(&mut self.bytes, packed.len() as u64);
            self.bytes.extend_from_slice(packed);
            let length = self.bytes.len() - start;
            self.bytes.resize(start + length.next_multiple_of(PIECE), 0);
            let head = self.bytes[start..].first_chunk().copied().map_or(0, u64::from_be_bytes);
            state.note_times(&mut times);
            let phases = times.phases().into_iter().fold(0, |mask, phase| mask | 1u64.checked_shl(phase).unwrap_or(0));
            self.by_bytes.insert(packed.to_vec(), self.packed.len() as u32);
            self.packed.push(Packed { start: start as u32, length: length as u32, head, phases });
        }
    }

    #[inline]
    pub(super) fn of(&self, state: u32) -> Packed {
        self.packed[state as usize]
    }

    /// A packed state, after its length.
    #[inline]
    pub(super) fn bytes_of(&self, state: u32) -> &[u8] {
        let Packed { start, length, .. } = self.of(state);
        &self.bytes[start as usize..][..length as usize]
    }

    /// The number of a packed state.
    #[inline]
    pub(super) fn read(&mut self, packed: &[u8]) -> u32 {
        self.by_bytes
            .get(packed)
            .copied()
            .unwrap_or_else(|| self.number(&(self.memo.protocol.types.state.unpack)(&mut self.packer.reader(packed))))
    }

    fn number(&mut self, state: &State) -> u32 {
        let number = self.memo.state(&**state);
        self.catch_up();
        number
    }

    /// The state as [`Times`] renumbers it.
    #[cold]
    fn ranked(&mut self, ranking: usize, state: u32) -> u32 {
        let phases = self.rankings.keys()[ranking];
        let (mut times, protocol) = (Times::new(Numbering::ByPhase), self.memo.protocol);
        (0..64).filter(|phase| phases >> phase & 1 == 1).for_each(|phase| times.add_phase(phase));
        times.add_round(phases.ilog2(), 1);
        let ranked = Packer::rewritten(
            protocol.environment.n(),
            times,
            &self.memo.met.states[state as usize],
            &protocol.types.state.unpack,
        );
        let number = self.number(&ranked);
        table::note(&mut self.rankings[ranking].states, state as usize, number)
    }

    /// A round without the phases before it that are ranked, and those phases as a bit mask.
    #[inline]
    pub(super) fn split(&self, round: u32) -> (u32, u64) {
        let (protocol, clock) = (self.memo.protocol, self.memo.protocol.environment.clock);
        match (self.folds_time, protocol.types.state.contents.has(Contents::PHASES).then(|| clock.phase(round))) {
            (false, _) => (round, 0),
            (true, None) => (if round < clock.steps { round } else { clock.step(round) }, 0),
            (true, Some(63..)) => {
                TimeUse::Drift.notice();
                (round, 0)
            }
            (true, Some(now)) => (clock.step(round), (1 << now) - 1),
        }
    }

    /// Ranks the `used` ones among the past phases of a [`PackedStates::split`] round. Gives the round as keys hold it,
    /// and the place of the ranking, unless that changes no state.
    #[inline]
    pub(super) fn ranking(&mut self, (round, past): (u32, u64), used: u64) -> (u32, Option<usize>) {
        let (phases, rankings) = (used | (past + 1), &mut self.rankings);
        let place = (used != past).then(|| {
            rankings.get_index_of(&phases).unwrap_or_else(|| rankings.insert_full(phases, Ranking::default()).0)
        });
        (round + used.count_ones() * self.memo.protocol.environment.clock.steps, place)
    }

    #[inline]
    pub(super) fn ranked_state(&mut self, ranking: usize, state: u32) -> u32 {
        let known = self.rankings[ranking].states.get(state as usize).copied().flatten();
        known.unwrap_or_else(|| self.ranked(ranking, state))
    }

    #[inline]
    fn catch_up_with_sets(&mut self) {
        while let Some(set) = self.memo.met.sets.get_index(self.set_phases.len()) {
            let phases = set.iter().map(|&state| self.packed[state as usize].phases);
            self.set_phases.push(phases.fold((0, u64::MAX), |(some, all), own| (some | own, all & own)));
        }
    }

    /// How many of some sets leave a choice between timestamps, if those are ranked in this round.
    #[inline]
    pub(super) fn with_open_timestamps(&mut self, round: u32, sets: impl Iterator<Item = u32>) -> usize {
        if self.split(round).1 == 0 {
            return 0;
        }
        self.catch_up_with_sets();
        sets.map(|set| self.set_phases[set as usize]).filter(|(some, all)| some != all).count()
    }

    /// Ranks a round together with some sets of states. Gives the round, and the ranking for [`PackedStates::set_name`].
    #[inline]
    pub(super) fn rank_sets(&mut self, round: u32, sets: impl Iterator<Item = u32>) -> (u32, Option<usize>) {
        let (round, past) = self.split(round);
        if past == 0 {
            return (round, None);
        }
        self.catch_up_with_sets();
        let used = sets.fold(0, |all, set| all | self.set_phases[set as usize].0) & past;
        self.ranking((round, past), used)
    }

    /// The name that a set has in every thread, once its timestamps are ranked.
    #[inline]
    pub(super) fn set_name(&mut self, ranking: Option<usize>, set: u32) -> u32 {
        let Some(ranking) = ranking else { return self.memo.met.set_facts[set as usize].name };
        let known = self.rankings[ranking].sets.get(set as usize).copied().flatten();
        known.unwrap_or_else(|| self.ranked_set(ranking, set as usize))
    }

    #[cold]
    fn ranked_set(&mut self, ranking: usize, set: usize) -> u32 {
        let states = self.memo.met.sets[set].clone().into_iter().map(|own| self.ranked_state(ranking, own)).collect();
        let ranked = self.memo.set(states);
        table::note(&mut self.rankings[ranking].sets, set, self.memo.met.set_facts[ranked as usize].name)
    }
}
