//! A configuration as a key: its round, what the properties remember, and how many processes are in each state.

use std::num::NonZeroU8;

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexMap;
use ts_core::engine::{Contents, Numbering, Packer, State, TimeUse, Times};

use super::roster::{Entry, Group, Groups, PIECE, Roster, sort_by_head};
use crate::round::Memo;

/// The values decided so far, and those that may be, as bit masks. Each is there only if its property is checked.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    pub(super) decided: Option<u64>,
    pub(super) decidable: Option<u64>,
}

/// The most bytes that a number takes.
const MAX_NUMBER: usize = 10;

/// A process state as keys hold it.
#[derive(Clone, Copy)]
struct Packed {
    /// Where the packed state lies, after its length, in [`Keys::bytes`]. Zeros fill up its last piece.
    start: u32,
    length: u32,
    /// The first piece, as a number that orders it.
    head: u64,
    /// Its timestamps below 64, as a bit mask.
    phases: u64,
}

impl Packed {
    fn within(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..][..self.length as usize]
    }
}

/// Writes a number at a place, and gives the place after it.
#[inline]
fn put_number(key: &mut [u8], mut place: usize, mut number: u64) -> usize {
    while number >= 0x80 {
        key[place] = number as u8 | 0x80;
        (place, number) = (place + 1, number >> 7);
    }
    key[place] = number as u8;
    place + 1
}

#[inline]
pub(super) fn push_number(key: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        key.push(number as u8 | 0x80);
        number >>= 7;
    }
    key.push(number as u8);
}

#[inline]
fn take_number(key: &mut &[u8]) -> u64 {
    if let Some((&byte @ ..0x80, rest)) = key.split_first() {
        *key = rest;
        return byte.into();
    }
    let length = key.iter().position(|byte| byte & 0x80 == 0).expect("a corrupt key") + 1;
    let (bytes, rest) = key.split_at(length);
    *key = rest;
    bytes.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}

/// Writes and reads one thread's keys, in which states go by the numbers of its [`Memo`].
pub(super) struct Keys<'a> {
    pub(super) memo: Memo<'a>,
    folds_time: bool,
    packed: Vec<Packed>,
    bytes: Vec<u8>,
    by_bytes: HashMap<Vec<u8>, u32>,
    /// For each set of phases, what [`Keys::ranked`] has made of each state.
    rankings: IndexMap<u64, Vec<Option<u32>>, RandomState>,
    packer: Packer,
    key: Vec<u8>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(memo: Memo<'a>, numbering: Numbering) -> Self {
        let (packer, folds_time) =
            (Packer::new(&memo.protocol.singletons, Numbering::True), numbering != Numbering::True);
        let (packed, bytes, by_bytes, rankings, key) = Default::default();
        Self { memo, folds_time, packed, bytes, by_bytes, rankings, packer, key }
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

    fn number(&mut self, state: &State) -> u32 {
        let number = self.memo.state(&**state);
        self.catch_up();
        number
    }

    /// The state as [`Times`] renumbers it. The highest bit of `phases` is the present, and the others are the past.
    #[cold]
    fn ranked(&mut self, state: u32, phases: u64) -> u32 {
        let (mut times, protocol) = (Times::new(Numbering::ByPhase), self.memo.protocol);
        (0..64).filter(|phase| phases >> phase & 1 == 1).for_each(|phase| times.add_phase(phase));
        times.add_round(phases.ilog2(), 1);
        let ranked = Packer::rewritten(
            protocol.environment.n(),
            times,
            &self.memo.met.states[state as usize],
            &protocol.types.state.unpack,
        );
        let (number, known) = (self.number(&ranked), &mut self.rankings[&phases]);
        known.resize(known.len().max(state as usize + 1), None);
        *known[state as usize].insert(number)
    }

    /// The key of a configuration with so many processes in each group. What they have decided is added to the memory.
    #[inline]
    pub(super) fn write(&mut self, roster: &mut Roster, memory: Memory, counts: &[u16]) -> &[u8] {
        if roster.marks.is_empty() {
            self.complete(roster);
        }
        // Which groups are empty cannot be predicted, so nothing here branches on that.
        let (mut phases, mut decided) = (0, 0);
        for (marks, &count) in roster.marks.iter().zip(counts) {
            let mask = u64::from(count > 0).wrapping_neg();
            (phases, decided) = (phases | marks.0 & mask, decided | marks.1 & mask);
        }
        let known = roster.layouts.iter().position(|layout| layout.0 == phases);
        let layout = known.unwrap_or_else(|| self.lay_out(roster, phases));
        let ((_, round, entries), key) = (&roster.layouts[layout], &mut self.key[..]);
        let mut end = put_number(key, 0, (*round).into());
        for number in [memory.decided.map(|earlier| earlier | decided), memory.decidable].into_iter().flatten() {
            end = put_number(key, end, number);
        }
        for &Entry { head, state, place, length, is_coordinator } in &roster.entries[entries.clone()] {
            let count = counts[usize::from(place)];
            key[end..end + PIECE].copy_from_slice(&head.to_be_bytes());
            let length = length.map_or_else(
                || {
                    let bytes = self.packed[state as usize].within(&self.bytes);
                    key[end..end + bytes.len()].copy_from_slice(bytes);
                    bytes.len()
                },
                |length| length.get().into(),
            );
            let after = put_number(key, end + length, u64::from(count) << 1 | u64::from(is_coordinator));
            end = std::hint::select_unpredictable(count > 0, after, end);
        }
        &key[..end]
    }

    /// Fills in what all layouts of a roster have in common.
    fn complete(&self, roster: &mut Roster) {
        let (protocol, round) = (self.memo.protocol, roster.round);
        let clock = protocol.environment.clock;
        roster.past = 0;
        match (self.folds_time, protocol.types.state.contents.has(Contents::PHASES).then(|| clock.phase(round))) {
            (false, _) => {}
            (true, None) => roster.round = if round < clock.steps { round } else { clock.step(round) },
            (true, Some(63..)) => TimeUse::Drift.notice(),
            (true, Some(now)) => (roster.round, roster.past) = (clock.step(round), (1 << now) - 1),
        }
        let marks = |state: usize| (self.packed[state].phases & roster.past, self.memo.met.facts[state].decision);
        roster.marks.extend(roster.groups.iter().map(|group| marks(group.state as usize)));
    }

    /// Adds the layout for the configurations with these past timestamps. Its order is the same in every thread.
    fn lay_out(&mut self, roster: &mut Roster, past: u64) -> usize {
        let (first, mut longest, phases) = (roster.entries.len(), 3 * MAX_NUMBER + PIECE, past | (roster.past + 1));
        let ranking = (past != roster.past).then(|| {
            self.rankings.get_index_of(&phases).unwrap_or_else(|| self.rankings.insert_full(phases, Vec::new()).0)
        });
        for (place, (group, _)) in
            roster.groups.iter().zip(&roster.marks).enumerate().filter(|own| own.1.1.0 & !past == 0)
        {
            let state = ranking.map_or(group.state, |ranking| {
                let known = self.rankings[ranking].get(group.state as usize).copied().flatten();
                known.unwrap_or_else(|| self.ranked(group.state, phases))
            });
            let Packed { head, length, .. } = self.packed[state as usize];
            longest += length as usize + MAX_NUMBER;
            let length = NonZeroU8::new(if length as usize <= PIECE { length as u8 } else { 0 });
            roster.entries.push(Entry {
                head,
                state,
                place: place as u16,
                length,
                is_coordinator: group.is_coordinator,
            });
        }
        let whole = |own: &Entry| (self.packed[own.state as usize].within(&self.bytes), own.is_coordinator);
        sort_by_head(&mut roster.entries[first..], &|one, other| whole(one).cmp(&whole(other)));
        self.key.resize(self.key.len().max(longest), 0);
        let round = roster.round + past.count_ones() * self.memo.protocol.environment.clock.steps;
        roster.layouts.push((past, round, first..roster.entries.len()));
        roster.layouts.len() - 1
    }

    /// The inverse of [`Keys::write`], for a memory with the parts that `shape` has.
    pub(super) fn read(&mut self, mut key: &[u8], shape: Memory) -> (u32, Memory, Groups) {
        let (round, mut groups) = (take_number(&mut key) as u32, Groups::new());
        let [decided, decidable] = [shape.decided, shape.decidable].map(|part| part.map(|_| take_number(&mut key)));
        while !key.is_empty() {
            let length = take_number(&mut key) as usize;
            let (packed, rest) = key.split_at(length);
            key = rest;
            let state = self.by_bytes.get(packed).copied().unwrap_or_else(|| {
                self.number(&(self.memo.protocol.types.state.unpack)(&mut self.packer.reader(packed)))
            });
            let count = take_number(&mut key);
            groups.push(Group { state, is_coordinator: count & 1 == 1, count: (count >> 1) as u16 });
        }
        (round, Memory { decided, decidable }, groups)
    }
}
