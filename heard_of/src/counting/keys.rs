//! A configuration as a key: its round, and how many processes are in each state.

use foldhash::HashMap;
use smallvec::SmallVec;
use ts_core::{
    Data,
    engine::{Packer, Times},
};

use crate::{Algorithm, memo::Memo};

/// Processes in one state.
#[derive(Clone, Copy)]
pub(super) struct Crowd {
    pub(super) state: u32,
    pub(super) is_coordinator: bool,
    pub(super) count: u16,
}

pub(super) type Crowds = SmallVec<[Crowd; 12]>;

/// What the search needs to know of a process state.
pub(super) struct Facts {
    /// The packed state, after its length.
    bytes: SmallVec<[u8; 16]>,
    /// Its timestamps, and its decision, as bit masks.
    pub(super) phases: u64,
    pub(super) decision: u64,
    /// Whether it counts toward the late fold, and what that makes of it.
    tips: bool,
    folded: u32,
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
pub(super) fn take_number(key: &mut &[u8]) -> u64 {
    let length = key.iter().position(|byte| byte & 0x80 == 0).expect("a corrupt key") + 1;
    let (bytes, rest) = key.split_at(length);
    *key = rest;
    bytes.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}

/// The states that one thread has met, under the numbers of its [`Memo`].
pub(super) struct Catalogue<'a, A: Algorithm> {
    pub(super) memo: Memo<'a, A>,
    pub(super) facts: Vec<Facts>,
    by_bytes: HashMap<Vec<u8>, u32>,
    ranked: HashMap<(u32, u64), u32>,
    packer: Packer,
    ranker: Packer,
}

impl<'a, A: Algorithm> Catalogue<'a, A> {
    pub(super) fn new(memo: Memo<'a, A>) -> Self {
        let (packer, ranker) = (Packer::new(&memo.rules.singletons, false), Packer::new(&memo.rules.singletons, true));
        Self { memo, facts: Vec::new(), by_bytes: HashMap::default(), ranked: HashMap::default(), packer, ranker }
    }

    /// Learns the facts of the states that the memo has numbered since the last call.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        while let Some(state) = self.memo.states.get_index(self.facts.len()).cloned() {
            let (late, mut folded) = (self.memo.rules.late_fold.as_ref(), state.clone());
            late.inspect(|late| (late.fold)(&mut folded));
            let (state, tips, folded) =
                (&state, late.is_some_and(|late| (late.test)(&state)), self.memo.state(&folded));
            let (packed, mut bytes, mut times) = (self.packer.key(state, &()), Vec::new(), Times::new(true));
            push_number(&mut bytes, packed.len() as u64);
            bytes.extend_from_slice(packed);
            state.times(&mut times);
            let decision = self.memo.rules.algorithm.decision(state).map_or(0, |v| 1 << v.index());
            self.by_bytes.insert(packed.to_vec(), self.facts.len() as u32);
            self.facts.push(Facts {
                bytes: bytes.into(),
                phases: times.mask().unwrap_or(u64::MAX),
                decision,
                tips,
                folded,
            });
        }
    }

    pub(super) fn number(&mut self, state: &A::State) -> u32 {
        let number = self.memo.state(state);
        self.catch_up();
        number
    }

    /// The state with each timestamp replaced by its rank among `phases`.
    #[inline]
    pub(super) fn ranked(&mut self, state: u32, phases: u64) -> u32 {
        if let Some(&known) = self.ranked.get(&(state, phases)) {
            return known;
        }
        self.ranker.clear();
        self.ranker.times().clear();
        (0..64).filter(|phase| phases >> phase & 1 == 1).for_each(|phase| self.ranker.times().add_phase(phase));
        self.memo.states[state as usize].pack(&mut self.ranker);
        let (ranked, ()) = self.packer.decode(self.ranker.finish());
        let number = self.number(&ranked);
        self.ranked.insert((state, phases), number);
        number
    }

    /// Applies the late fold to sorted crowds, if it is due.
    #[inline]
    pub(super) fn fold_late(&self, crowds: &mut Vec<Crowd>) {
        let Some(late) = &self.memo.rules.late_fold else { return };
        let facts = |crowd: &Crowd| &self.facts[crowd.state as usize];
        let tipping: u16 = crowds.iter().filter(|crowd| facts(crowd).tips).map(|crowd| crowd.count).sum();
        if usize::from(tipping) < late.count || crowds.iter().all(|crowd| facts(crowd).folded == crowd.state) {
            return;
        }
        crowds.iter_mut().for_each(|crowd| crowd.state = facts(crowd).folded);
        self.sort(crowds);
        crowds.dedup_by(|later, earlier| {
            let same = (later.state, later.is_coordinator) == (earlier.state, earlier.is_coordinator);
            earlier.count += if same { later.count } else { 0 };
            same
        });
    }

    /// Puts crowds into an order that is the same in every thread.
    #[inline]
    pub(super) fn sort(&self, crowds: &mut [Crowd]) {
        sort(&self.facts, crowds);
    }

    #[inline]
    pub(super) fn write(&self, crowd: Crowd, key: &mut Vec<u8>) {
        self.facts[crowd.state as usize].bytes.iter().for_each(|&byte| key.push(byte));
        push_number(key, u64::from(crowd.count) << 1 | u64::from(crowd.is_coordinator));
    }

    pub(super) fn read(&mut self, mut key: &[u8]) -> Crowds {
        let mut crowds = Crowds::new();
        while !key.is_empty() {
            let length = take_number(&mut key) as usize;
            let (packed, rest) = key.split_at(length);
            key = rest;
            let state = self.by_bytes.get(packed).copied().unwrap_or_else(|| {
                let (state, ()) = self.packer.decode(packed);
                self.number(&state)
            });
            let count = take_number(&mut key);
            crowds.push(Crowd { state, is_coordinator: count & 1 == 1, count: (count >> 1) as u16 });
        }
        crowds
    }
}

fn sort(facts: &[Facts], crowds: &mut [Crowd]) {
    crowds.sort_unstable_by_key(|crowd| (&facts[crowd.state as usize].bytes[..], crowd.is_coordinator));
}
