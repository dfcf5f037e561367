//! The groups of processes that may occur in one round, in the order in which keys hold them.

use std::{num::NonZeroU8, ops::Range};

use smallvec::SmallVec;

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
