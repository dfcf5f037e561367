//! The groups of processes that may occur in one round, in the order in which keys hold them.

use std::{cmp::Ordering, num::NonZeroU8, ops::Range};

use smallvec::SmallVec;

/// Keys are written in pieces of this many bytes, as a copy of a fixed size is far quicker.
pub(super) const PIECE: usize = 8;

/// Processes in one state.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub(super) state: u32,
    pub(super) is_coordinator: bool,
    pub(super) count: u16,
}

pub(super) type Groups = SmallVec<[Group; 12]>;

/// A group as a key holds it.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The first piece of its packed state, as a number that orders it.
    pub(super) head: u64,
    /// Its state, with the timestamps ranked.
    pub(super) state: u32,
    /// Its place in [`Roster::groups`].
    pub(super) place: u16,
    /// The length of its packed state, unless that is more than one piece.
    pub(super) length: Option<NonZeroU8>,
    pub(super) is_coordinator: bool,
}

/// Sorts by [`Entry::head`], and then by `rest`, which compares the whole states and puts a coordinator last.
#[inline]
pub(super) fn sort_by_head(entries: &mut [Entry], rest: &dyn Fn(&Entry, &Entry) -> Ordering) {
    const FEW: usize = 16;
    let is_short = |own: &Entry| own.length.is_some_and(|length| usize::from(length.get()) < PIECE);
    if (1..=FEW).contains(&entries.len()) && entries.iter().all(is_short) {
        // The last byte of each head is free. Counting finds the places with no branch to mispredict.
        let order = |own: &Entry| own.head | u64::from(own.is_coordinator);
        let (mut sorted, mut places) = ([entries[0]; FEW], 0u32);
        for entry in &*entries {
            let place = entries.iter().filter(|other| order(other) < order(entry)).count() % FEW;
            (sorted[place], places) = (*entry, places | 1 << place);
        }
        if places + 1 == 1 << entries.len() {
            return entries.copy_from_slice(&sorted[..entries.len()]);
        }
    }
    entries.sort_unstable_by(|one, other| one.head.cmp(&other.head).then_with(|| rest(one, other)));
}

/// The groups that the keys of one round may have, and how they are written.
#[derive(Default)]
pub(super) struct Roster {
    pub(super) round: u32,
    pub(super) groups: Vec<Group>,
    /// The phases before this round, a bit each, if timestamps are ranked.
    pub(super) past: u64,
    /// The past timestamps and the decision of each group.
    pub(super) marks: Vec<(u64, u64)>,
    /// For each set of past timestamps met so far, the round as it is written, and the range of its `entries`.
    pub(super) layouts: Vec<(u64, u32, Range<usize>)>,
    /// In the order of a key.
    pub(super) entries: Vec<Entry>,
}

impl Roster {
    /// Starts again with no group.
    pub(super) fn open(&mut self, round: u32) {
        self.round = round;
        self.groups.clear();
        self.marks.clear();
        self.layouts.clear();
        self.entries.clear();
    }

    /// The place of a group, which is added if it is new.
    #[inline]
    pub(super) fn place(&mut self, state: u32, is_coordinator: bool) -> u16 {
        let known = self.groups.iter().position(|own| own.state == state && own.is_coordinator == is_coordinator);
        known.unwrap_or_else(|| {
            self.groups.push(Group { state, is_coordinator, count: 0 });
            self.groups.len() - 1
        }) as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_sorts_as_comparing_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (count, length) = (random.u16(..20), random.u8(6..10));
            let entry = |place| Entry {
                head: random.u64(..40) << if length < 8 { 8 } else { 0 },
                state: 0,
                place,
                length: NonZeroU8::new(length).filter(|_| length <= 8),
                is_coordinator: random.bool(),
            };
            let mut entries: Vec<Entry> = (0..count).map(entry).collect();
            sort_by_head(&mut entries, &|one, other| one.is_coordinator.cmp(&other.is_coordinator));
            assert!(entries.is_sorted_by_key(|own| (own.head, own.is_coordinator)));
            assert_eq!(entries.iter().fold(0u32, |places, own| places | 1 << own.place), (1 << count) - 1);
        }
    }
}
