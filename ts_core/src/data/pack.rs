//! States as bit strings.
//!
//! What belongs to one process goes to that process's lane, and the rest to a shared lane. Sorting the lanes gives
//! one key for all renamings of the processes. A key holds the whole state, never a fingerprint of it.

use std::{num::NonZeroU8, sync::Arc};

use super::{
    bits::Bits,
    joiner::Joiner,
    symmetry::{Classes, Symmetry},
    times::{Numbering, Summariser, Times},
    unpack::Unpacker,
    vague::Stamp,
};
use crate::symbolic::Symbols;

/// Something that can be written into a key.
#[allow(missing_docs)]
pub trait Pack {
    fn write(&self, out: &mut Packer);
    fn note_times(&self, times: &mut Times);
}

/// Turns states into keys and back.
#[derive(Clone)]
pub struct Packer {
    symmetry: Symmetry,
    /// Lane 0 is shared; process `p` has lane `p + 1`. Without symmetry there is only the shared one.
    lanes: Vec<Bits>,
    lane: usize,
    /// A process's part names a process, so sorting the lanes would not be a renaming.
    rigid: bool,
    times: Times,
    /// Unless it is empty, it takes the rounds and timestamps of each lane.
    pub(super) aside: Vec<Vec<Stamp>>,
    /// The same for values.
    pub(super) symbols: Vec<Symbols>,
    /// N, if it is below 64 and the processes are written one after another.
    processes_in_word: Option<u16>,
    order: Vec<u16>,
    joiner: Joiner,
    key: Vec<u8>,
}

impl Packer {
    /// For keys that ignore these renamings, and number time in this way.
    pub fn new(symmetry: &Symmetry, numbering: Numbering) -> Self {
        let lanes = if symmetry.is_trivial() { 1 } else { symmetry.n() + 1 };
        Self {
            symmetry: symmetry.clone(),
            lanes: vec![Bits::default(); lanes],
            lane: 0,
            rigid: false,
            times: Times::new(numbering),
            aside: Vec::new(),
            symbols: Vec::new(),
            processes_in_word: (lanes == 1 && symmetry.n() < 64).then(|| symmetry.n() as u16),
            order: Vec::new(),
            joiner: Joiner::default(),
            key: Vec::new(),
        }
    }

    /// For keys that hold these in place of the old rows of histories.
    #[expect(private_bounds, reason = "only `Summaries` is one")]
    pub(crate) fn summarising(mut self, summaries: Option<&Arc<impl Summariser>>) -> Self {
        self.times.summariser = summaries.map(|summaries| summaries.clone() as _);
        self
    }

    /// The key of two things that are renamed and ranked together.
    #[inline]
    pub fn key(&mut self, first: &(impl Pack + ?Sized), second: &(impl Pack + ?Sized)) -> &[u8] {
        self.load(first, second);
        self.finish()
    }

    /// A copy of something with `n` processes, made by writing it with these numbers for its times and reading it back.
    pub fn rewritten<T>(n: usize, times: Times, value: &dyn Pack, read: &dyn Fn(&mut Unpacker) -> T) -> T {
        let mut packer = Self { times, ..Self::new(&Symmetry::none(n), Numbering::True) };
        value.write(&mut packer);
        packer.finish();
        read(&mut packer.reader(&packer.key))
    }

    /// The processes that neither of two things tells apart.
    pub fn alike(symmetry: &Symmetry, first: &dyn Pack, second: &dyn Pack) -> Classes {
        let mut packer = Self::new(symmetry, Numbering::True);
        packer.load(first, second);
        packer.classes()
    }

    /// Starts again from two things.
    #[inline(always)]
    pub fn load(&mut self, first: &(impl Pack + ?Sized), second: &(impl Pack + ?Sized)) {
        self.clear();
        if self.times.folds() {
            self.times.renumber(&|times| {
                first.note_times(times);
                second.note_times(times);
            });
        }
        first.write(self);
        second.write(self);
    }

    /// Starts again from nothing.
    #[inline]
    pub fn clear(&mut self) {
        match &mut self.lanes[..] {
            [only] => only.clear(),
            lanes => lanes.iter_mut().for_each(Bits::clear),
        }
        self.rigid = false;
    }

    /// Starts again from what `other` holds, and with its symmetry.
    pub fn copy_from(&mut self, other: &Self) {
        if !self.symmetry.is_copy_of(&other.symmetry) {
            match self.symmetry == other.symmetry {
                true => self.symmetry = other.symmetry.clone(),
                false => *self = Self::new(&other.symmetry, Numbering::True),
            }
        }
        for (own, lane) in self.lanes.iter_mut().zip(&other.lanes) {
            (own.last, own.used) = (lane.last, lane.used);
            own.full.clear();
            lane.full.iter().for_each(|&word| own.full.push(word));
        }
        self.rigid = other.rigid;
    }

    /// Whether what has been written has other keys under renamings that keys should ignore.
    pub(crate) fn names_within_processes(&self) -> bool {
        self.rigid && self.lanes.len() > 1
    }

    /// The renamings that keys ignore.
    #[inline]
    pub fn symmetry(&self) -> &Symmetry {
        &self.symmetry
    }

    /// Whether a bit for each of `n` processes may be written at once.
    #[inline]
    pub(super) fn takes_word_for(&self, n: u16) -> bool {
        self.processes_in_word == Some(n)
    }

    /// How rounds and phases are written.
    #[inline]
    pub fn times(&mut self) -> &mut Times {
        &mut self.times
    }

    /// Writes the low `width` bits of `value`, which has no others. `width` is below 64.
    #[inline(always)]
    pub fn bits(&mut self, value: u64, width: u32) {
        self.lanes[self.lane].push(value, width);
    }

    /// Writes a number below `u32::MAX`.
    #[inline(always)]
    pub fn number(&mut self, number: u32) {
        self.lanes[self.lane].number(number);
    }

    /// Writes a bit for whether there is a number, and then that. It is given as the number after it.
    #[inline(always)]
    pub fn optional_byte(&mut self, successor: Option<NonZeroU8>) {
        self.lanes[self.lane].optional_byte(successor);
    }

    /// [`Packer::optional_byte`] for each process.
    #[inline]
    pub fn optional_bytes<T>(&mut self, values: &[T], successor: impl Fn(&T) -> Option<NonZeroU8>) {
        if self.lane == 0 && self.lanes.len() == values.len() + 1 && self.lanes.len() > 1 {
            self.lanes[1..].iter_mut().zip(values).for_each(|(lane, value)| lane.optional_byte(successor(value)));
        } else {
            self.each_byte(values.len(), &|p| successor(&values[p]));
        }
    }

    #[inline(never)]
    fn each_byte(&mut self, count: usize, successor: &impl Fn(usize) -> Option<NonZeroU8>) {
        self.each(count, |out, p| out.optional_byte(successor(p)));
    }

    /// Whether it takes the number of a phase, which is then not to be written.
    #[inline]
    pub(super) fn sets_aside(&mut self, stamp: impl FnOnce() -> Stamp) -> bool {
        self.aside.get_mut(self.lane).map(|stamps| stamps.push(stamp())).is_some()
    }

    /// What takes values, if they are not to be written.
    #[inline(always)]
    pub fn symbols(&mut self) -> Option<&mut Symbols> {
        self.symbols.get_mut(self.lane)
    }

    /// Whether it is writing to the lane of a process.
    pub(super) fn is_in_process(&self) -> bool {
        self.lane != 0
    }

    /// Writes any number.
    #[inline]
    pub fn wide(&mut self, mut number: u64) {
        while number >= 1 << 30 {
            self.bits(1 | (number & ((1 << 30) - 1)) << 1, 31);
            number >>= 30;
        }
        self.bits(0, 1);
        self.number(number as u32);
    }

    /// Writes something for each of `count` processes.
    #[inline(always)]
    pub fn each(&mut self, count: usize, mut write: impl FnMut(&mut Self, usize)) {
        assert!(count == self.symmetry.n(), "a state has parts for {count} processes, but the instance has not");
        // One loop serves both cases, so that `write` is compiled once, and inside it.
        let has_lanes = self.lanes.len() > 1 && self.lane == 0;
        self.rigid |= !has_lanes;
        for p in 0..count {
            if has_lanes {
                self.lane = p + 1;
            }
            write(self, p);
        }
        if has_lanes {
            self.lane = 0;
        }
    }

    /// What has been written, the shared lane first. `None` if a process's part names a process.
    pub(super) fn into_lanes(self) -> Option<Vec<Bits>> {
        (!self.rigid).then_some(self.lanes)
    }

    fn sort(&mut self) {
        self.order.clear();
        for block in self.symmetry.blocks() {
            let start = self.order.len();
            self.order.extend_from_slice(block);
            if !self.rigid {
                self.order[start..].sort_by(|&p, &q| self.lanes[p as usize + 1].cmp(&self.lanes[q as usize + 1]));
            }
        }
    }

    /// The key of what has been written.
    #[inline(always)]
    pub fn finish(&mut self) -> &[u8] {
        match &self.lanes[..] {
            [only] => only.write_bytes(&mut self.key),
            lanes => self.joiner.join(lanes, &self.symmetry, self.rigid, &mut self.key),
        }
        &self.key
    }

    /// The processes that what has been written cannot tell apart.
    pub fn classes(&mut self) -> Classes {
        let mut classes = Classes::distinct(self.symmetry.n());
        if self.lanes.len() > 1 && !self.rigid {
            self.sort();
            for pair in self.order.windows(2) {
                let (p, q) = (pair[0] as usize, pair[1] as usize);
                if self.symmetry.block(p) == self.symmetry.block(q) && self.lanes[p + 1].same(&self.lanes[q + 1]) {
                    classes.join(p, q);
                }
            }
        }
        classes
    }

    /// A reader for a key that a packer with this symmetry made.
    pub fn reader(&self, key: &[u8]) -> Unpacker {
        let mut input = Unpacker::of_key(key, &self.symmetry, self.times.is_coarse());
        input.summaries = self.times.summariser.clone().map(|summaries| (summaries as _, 0));
        input
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_read_back_with_its_lanes_sorted() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut packer = Packer::new(&Symmetry::full(random.usize(2..12)), Numbering::True);
            let votes: Vec<_> = (1..packer.lanes.len()).map(|_| NonZeroU8::new(random.u8(..3))).collect();
            packer.optional_bytes(&votes, |vote| *vote);
            let key = packer.finish().to_vec();
            let mut lanes: Vec<_> = packer.lanes[1..].iter().zip(votes).collect();
            lanes.sort();
            assert!(packer.reader(&key).each(Unpacker::optional_byte).into_iter().eq(lanes.iter().map(|lane| lane.1)));
        }
    }

    #[test]
    fn an_optional_byte_is_a_bit_and_a_number() {
        let [mut quick, mut plain] = [(); 2].map(|()| Packer::new(&Symmetry::none(1), Numbering::True));
        let bytes: Vec<_> = (0..=u8::MAX).flat_map(|byte| [NonZeroU8::new(byte), None]).collect();
        for &byte in &bytes {
            quick.optional_byte(byte);
            plain.bits(byte.is_some().into(), 1);
            byte.into_iter().for_each(|byte| plain.number(u32::from(byte.get()) - 1));
        }
        assert_eq!(quick.finish(), plain.finish());
        let mut input = quick.reader(plain.finish());
        assert!(bytes.into_iter().all(|byte| input.optional_byte() == byte));
    }
}
