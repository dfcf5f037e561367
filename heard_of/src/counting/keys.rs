//! A configuration as a key: its round, what the properties remember, and how many processes are in each state.

use foldhash::HashMap;
use smallvec::SmallVec;
use ts_core::engine::{Contents, Numbering, Packer, State, TimeUse, Times};

use crate::round::Memo;

/// Processes in one state.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub(super) state: u32,
    pub(super) is_coordinator: bool,
    pub(super) count: u16,
}

pub(super) type Groups = SmallVec<[Group; 12]>;

/// The values decided so far, and those that may be, as bit masks. Each is there only if its property is checked.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    pub(super) decided: Option<u64>,
    pub(super) decidable: Option<u64>,
}

/// A process state as keys hold it.
struct Packed {
    /// The packed state, after its length.
    bytes: SmallVec<[u8; 16]>,
    /// Its timestamps below 64, as a bit mask.
    phases: u64,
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
    by_bytes: HashMap<Vec<u8>, u32>,
    ranked: HashMap<(u32, u64), u32>,
    packer: Packer,
    key: Vec<u8>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(memo: Memo<'a>, numbering: Numbering) -> Self {
        let (packer, folds_time) =
            (Packer::new(&memo.protocol.singletons, Numbering::True), numbering != Numbering::True);
        let (packed, by_bytes, ranked, key) = Default::default();
        Self { memo, folds_time, packed, by_bytes, ranked, packer, key }
    }

    /// Packs the states that the memo has numbered since the last call.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        while let Some(state) = self.memo.met.states.get_index(self.packed.len()) {
            let (packed, mut bytes, mut times) = (self.packer.key(state, &()), Vec::new(), Times::default());
            push_number(&mut bytes, packed.len() as u64);
            bytes.extend_from_slice(packed);
            state.note_times(&mut times);
            let phases = times.phases().into_iter().fold(0, |mask, phase| mask | 1u64.checked_shl(phase).unwrap_or(0));
            self.by_bytes.insert(packed.to_vec(), self.packed.len() as u32);
            self.packed.push(Packed { bytes: bytes.into(), phases });
        }
    }

    fn number(&mut self, state: &State) -> u32 {
        let number = self.memo.state(&**state);
        self.catch_up();
        number
    }

    /// The state as [`Times`] renumbers it. The highest bit of `phases` is the present, and the others are the past.
    #[inline]
    fn ranked(&mut self, state: u32, phases: u64) -> u32 {
        if let Some(&known) = self.ranked.get(&(state, phases)) {
            return known;
        }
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
        *self.ranked.entry((state, phases)).or_insert(number)
    }

    /// Puts groups into an order that is the same in every thread.
    #[inline]
    pub(super) fn sort(&self, groups: &mut [Group]) {
        groups.sort_unstable_by_key(|group| (&self.packed[group.state as usize].bytes[..], group.is_coordinator));
    }

    /// Sorts groups, and joins those that are alike.
    pub(super) fn merge(&self, groups: &mut Vec<Group>) {
        self.sort(groups);
        groups.dedup_by(|later, earlier| {
            let same = (later.state, later.is_coordinator) == (earlier.state, earlier.is_coordinator);
            earlier.count += if same { later.count } else { 0 };
            same
        });
    }

    /// The key of sorted groups. What they have decided is added to the memory.
    #[inline]
    pub(super) fn write(&mut self, mut round: u32, memory: Memory, groups: &mut [Group]) -> &[u8] {
        let (protocol, mut phases, mut decided) = (self.memo.protocol, 0, 0);
        for state in groups.iter().map(|group| group.state as usize) {
            phases |= self.packed[state].phases;
            decided |= self.memo.met.facts[state].decision;
        }
        let clock = protocol.environment.clock;
        match (self.folds_time, protocol.types.state.contents.has(Contents::PHASES).then(|| clock.phase(round))) {
            (false, _) => {}
            (true, None) => round = if round < clock.steps { round } else { clock.step(round) },
            (true, Some(63..)) => TimeUse::Drift.notice(),
            (true, Some(now)) => {
                let past = phases & ((1 << now) - 1);
                round = past.count_ones() * clock.steps + clock.step(round);
                if past.count_ones() < now {
                    groups.iter_mut().for_each(|group| group.state = self.ranked(group.state, past | 1 << now));
                    self.sort(groups);
                }
            }
        }
        self.key.clear();
        push_number(&mut self.key, round.into());
        memory.decided.inspect(|earlier| push_number(&mut self.key, *earlier | decided));
        memory.decidable.inspect(|decidable| push_number(&mut self.key, *decidable));
        for group in groups {
            self.packed[group.state as usize].bytes.iter().for_each(|&byte| self.key.push(byte));
            push_number(&mut self.key, u64::from(group.count) << 1 | u64::from(group.is_coordinator));
        }
        &self.key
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
