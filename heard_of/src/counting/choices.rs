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
        let counted = |own: &Choice| {
            (u64::from(states.set_name(ranking, own.set)) << 1 | u64::from(own.group.is_coordinator), own.group.count)
        };
        push_counts(out, self.each.len(), each.map(counted));
        out.len()
    }
}

/// Appends the sum of the counts of each name, whatever their order. There is at least one, and at most `most`.
#[inline]
fn push_counts(out: &mut Vec<u8>, most: usize, counts: impl Iterator<Item = (u64, u16)>) {
    let mut buffer = SmallVec::<[u64; 16]>::from_elem(0, most);
    let (words, mut length) = (&mut buffer[..], 0);
    for (name, count) in counts {
        // An insertion that does not branch.
        let mut word = name << COUNT_BITS | u64::from(count);
        for earlier in &mut words[..length] {
            (*earlier, word) = (word.min(*earlier), word.max(*earlier));
        }
        (words[length], length) = (word, length + 1);
    }
    // Each word is written in the width of the largest, and those of one name are added up.
    let width = (words[length - 1] | 1 << COUNT_BITS).ilog2() as usize / 8 + 1;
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
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn counts_are_described_alike_exactly_if_their_sums_are_alike() {
        let (mut random, mut by_sums, mut by_bytes) = (fastrand::Rng::with_seed(1), BTreeMap::new(), BTreeMap::new());
        for _ in 0..5000 {
            let count = |_| ([0, 1, 63, 64, 1 << 32][random.usize(..5)], [1, 2, 128][random.usize(..3)]);
            let (counts, mut bytes, mut sums) = ([(); 4].map(count), Vec::new(), BTreeMap::new());
            let counts = &counts[random.usize(..4)..];
            counts.iter().for_each(|&(name, count)| *sums.entry(name).or_insert(0) += count);
            push_counts(&mut bytes, 4, counts.iter().copied());
            assert_eq!(*by_sums.entry(sums.clone()).or_insert(bytes.clone()), bytes);
            assert_eq!(*by_bytes.entry(bytes).or_insert(sums.clone()), sums);
        }
    }
}
