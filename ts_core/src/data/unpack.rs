//! States from bit strings.

use std::{any::Any, num::NonZeroU8, sync::Arc};

use super::{bits::Bits, symmetry::Symmetry, vague::Stamp};
use crate::symbolic::{Symbol, SymbolSet};

/// Reads what a [`Packer`](super::Packer) wrote.
pub struct Unpacker {
    bytes: Vec<u8>,
    /// The place of the next bit in the lane that is being read, and in each lane as it was left.
    cursor: usize,
    cursors: smallvec::SmallVec<[usize; 16]>,
    lane: usize,
    processes: usize,
    is_coarse: bool,
    /// The rounds and timestamps of each lane, if they were set aside.
    pub(super) aside: Vec<std::vec::IntoIter<Stamp>>,
    /// The same for its values, and its sets of them.
    pub(super) symbols: Vec<(std::vec::IntoIter<Symbol>, std::vec::IntoIter<SymbolSet>)>,
    /// The summaries that the key holds or, once they are read, their values, with the number of histories read.
    pub(super) summaries: Option<(Arc<dyn Any + Send + Sync>, usize)>,
}

impl Unpacker {
    pub(super) fn of_key(key: &[u8], symmetry: &Symmetry, is_coarse: bool) -> Self {
        let (processes, lanes) = (symmetry.n(), if symmetry.is_trivial() { 1 } else { symmetry.n() + 1 });
        let mut bytes = Vec::with_capacity(key.len() + 8);
        bytes.extend_from_slice(key);
        bytes.extend([0; 8]);
        let mut input = Self {
            bytes,
            cursor: 0,
            cursors: smallvec::smallvec![0; lanes],
            lane: 0,
            processes,
            is_coarse,
            aside: Vec::new(),
            symbols: Vec::new(),
            summaries: None,
        };
        if lanes > 1 {
            let (mut left_in_run, mut start, mut length) = (0, 0, 0);
            for &p in symmetry.blocks().flatten() {
                if left_in_run == 0 {
                    left_in_run = input.number() + 1;
                    let zigzag = input.number() as i32;
                    length += (zigzag >> 1) ^ -(zigzag & 1);
                    start = input.cursor;
                    input.cursor += length as usize;
                }
                input.cursors[p as usize + 1] = start;
                left_in_run -= 1;
            }
        }
        input
    }

    /// The shared lane comes first.
    pub(super) fn of_lanes<'a>(lanes: impl Iterator<Item = &'a Bits>) -> Self {
        let (mut joined, mut cursors, mut bytes) = (Bits::default(), smallvec::SmallVec::new(), Vec::new());
        for lane in lanes {
            cursors.push(joined.len() as usize);
            joined.append(lane);
        }
        joined.write_bytes(&mut bytes);
        bytes.extend([0; 8]);
        let processes = cursors.len() - 1;
        let (aside, symbols, summaries) = Default::default();
        Self { bytes, processes, cursor: 0, cursors, lane: 0, is_coarse: false, aside, symbols, summaries }
    }

    /// Whether values were set aside.
    #[inline(always)]
    pub fn has_symbols(&self) -> bool {
        !self.symbols.is_empty()
    }

    /// The next of those.
    #[inline]
    pub fn next_symbol(&mut self) -> Option<Symbol> {
        self.symbols.get_mut(self.lane)?.0.next()
    }

    /// The next set of them.
    pub fn next_set(&mut self) -> Option<SymbolSet> {
        self.symbols.get_mut(self.lane)?.1.next()
    }

    #[inline]
    pub(super) fn next_aside(&mut self) -> Option<Stamp> {
        self.aside.get_mut(self.lane)?.next()
    }

    /// At least the next 57 bits.
    #[inline(always)]
    fn peek(&self) -> u64 {
        let word = self.bytes[self.cursor / 8..].first_chunk().expect("a corrupt key");
        u64::from_le_bytes(*word) >> (self.cursor % 8)
    }

    /// Reads up to 32 bits.
    #[inline]
    pub fn bits(&mut self, width: u32) -> u64 {
        let value = self.peek() & ((1 << width) - 1);
        self.cursor += width as usize;
        value
    }

    /// See [`Packer::number`](super::Packer::number).
    #[inline]
    pub fn number(&mut self) -> u32 {
        let magnitude = self.peek().trailing_zeros();
        self.cursor += magnitude as usize + 1;
        ((1 << magnitude | self.bits(magnitude)) - 1) as u32
    }

    /// See [`Packer::optional_byte`](super::Packer::optional_byte).
    #[inline(always)]
    pub fn optional_byte(&mut self) -> Option<NonZeroU8> {
        let word = self.peek();
        let (is_some, magnitude) = (word & 1 == 1, (word >> 1 | 1 << 8).trailing_zeros());
        let shifted = 1 << magnitude | word >> (magnitude + 2) & ((1 << magnitude) - 1);
        self.cursor += std::hint::select_unpredictable(is_some, 2 * magnitude as usize + 2, 1);
        NonZeroU8::new(shifted as u8 * u8::from(is_some))
    }

    /// See [`Packer::wide`](super::Packer::wide).
    #[inline]
    pub fn wide(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        while self.bits(1) == 1 {
            number |= self.bits(30) << shift;
            shift += 30;
        }
        number | u64::from(self.number()) << shift
    }

    /// Whether the key has [`Numbering::Coarse`](super::Numbering::Coarse).
    #[inline]
    pub fn is_coarse(&self) -> bool {
        self.is_coarse
    }

    /// The number of processes.
    pub fn n(&self) -> usize {
        self.processes
    }

    #[inline]
    pub(super) fn has_one_lane(&self) -> bool {
        self.cursors.len() == 1
    }

    /// See [`Packer::each`](super::Packer::each).
    #[inline]
    pub fn each<T>(&mut self, mut read: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let (has_lanes, shared, processes) = (!self.has_one_lane() && self.lane == 0, self.cursor, self.processes);
        let read_next = |p: usize| {
            if has_lanes {
                (self.cursor, self.lane) = (self.cursors[p + 1], p + 1);
            }
            let value = read(self);
            if has_lanes {
                self.cursors[p + 1] = self.cursor;
            }
            value
        };
        let values = (0..processes).map(read_next).collect();
        if has_lanes {
            (self.cursor, self.lane) = (shared, 0);
        }
        values
    }
}
