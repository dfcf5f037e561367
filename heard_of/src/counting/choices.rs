//! All that the successors of a round depend on: how many processes choose from each set of next states.

use smallvec::SmallVec;

use super::{keys::Memory, numbers::push_number, packed::PackedStates, roster::Group};

/// A count of processes fits in this many bits.
const COUNT_BITS: u32 = 10;
const _: () = assert!(ts_core::Domain::MAX_PROCESSES < 1 << COUNT_BITS);

/// Processes with one set of next states. The group has the present state of one of them, and their next role.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) group: Group,
    pub(super) set: u32,
}

pub(super) struct Choices {
    /// That of the successors.
    pub(super) round: u32,
    pub(super) memory: Memory,
    pub(super) each: SmallVec<[Choice; 12]>,
}

impl Choices {
    #[inline]
    pub(super) fn new(round: u32, memory: Memory) -> Self {
        Self { round, memory, each: SmallVec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, group: Group, set: u32) {
        match self.each.iter_mut().find(|own| own.set == set && own.group.is_coordinator == group.is_coordinator) {
            Some(own) => own.group.count += group.count,
            None => self.each.push(Choice { group, set }),
        }
    }

    /// A copy with no empty group, and each set once for each role.
    pub(super) fn merged(&self) -> Self {
        let mut merged = Self::new(self.round, self.memory);
        self.each.iter().filter(|own| own.group.count > 0).for_each(|own| merged.add(own.group, own.set));
        merged
    }

    /// Shows the choices in which one process at `place` has only `set` left. They are not [`Choices::merged`].
    #[inline]
    pub(super) fn with_settled<T>(&mut self, place: usize, set: u32, show: impl FnOnce(&Self) -> T) -> T {
        self.each[place].group.count -= 1;
        self.each.push(Choice { group: Group { count: 1, ..self.each[place].group }, set });
        let shown = show(self);
        self.each.pop();
        self.each[place].group.count += 1;
        shown
    }

    /// Appends a description that is the same in every thread, and says where it ends. Choices with one description
    /// have the same successors, once timestamps are ranked.
    pub(super) fn describe(&self, states: &mut PackedStates, out: &mut Vec<u8>) -> usize {
        let each = self.each.iter().filter(|own| own.group.count > 0);
        let (round, ranking) = states.rank_sets(self.round, each.clone().map(|own| own.set));
        for number in [round.into(), self.memory.decided.unwrap_or(0), self.memory.decidable.unwrap_or(0)] {
            push_number(out, number);
        }
        let mut buffer = SmallVec::<[u64; 16]>::from_elem(0, self.each.len());
        let (words, mut length) = (&mut buffer[..], 0);
        for own in each {
            let name = u64::from(states.set_name(ranking, own.set)) << 1 | u64::from(own.group.is_coordinator);
            // An insertion that does not branch.
            let mut word = name << COUNT_BITS | u64::from(own.group.count);
            for earlier in &mut words[..length] {
                (*earlier, word) = (word.min(*earlier), word.max(*earlier));
            }
            (words[length], length) = (word, length + 1);
        }
        // Each word is written in the width of the largest, and those of one set and role are added up.
        let width = words[length - 1].ilog2() as usize / 8 + 1;
        out.push(width as u8);
        let start = out.len();
        out.resize(start + 8 * length, 0);
        let (bytes, mut end, mut last) = (&mut out[start..], 0, u64::MAX);
        for &word in &words[..length] {
            let is_repeated = word >> COUNT_BITS == last >> COUNT_BITS;
            last = if is_repeated { last + word % (1 << COUNT_BITS) } else { word };
            end += usize::from(!is_repeated) * width;
            bytes[end - width..][..8].copy_from_slice(&last.to_le_bytes());
        }
        out.truncate(start + end);
        out.len()
    }
}
