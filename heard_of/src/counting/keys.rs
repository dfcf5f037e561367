//! A configuration as a key: its round, what the properties remember, and how many processes are in each state.

use std::num::NonZeroU8;

use super::{
    numbers::{MAX_NUMBER, put_number, take_number},
    packed::{Packed, PackedStates},
    roster::{Entry, Group, Groups, PIECE, Roster, sort_by_head},
};

/// The values decided so far, and those that may be, as bit masks. Each is there only if its property is checked.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    pub(super) decided: Option<u64>,
    pub(super) decidable: Option<u64>,
}

/// Writes and reads one thread's keys.
pub(super) struct Keys<'a> {
    pub(super) states: PackedStates<'a>,
    key: Vec<u8>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(states: PackedStates<'a>) -> Self {
        Self { states, key: Vec::new() }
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
                    let bytes = self.states.bytes_of(state);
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
        (roster.round, roster.past) = self.states.split(roster.round);
        let marks =
            |state| (self.states.of(state).phases & roster.past, self.states.memo.met.facts[state as usize].decision);
        roster.marks.extend(roster.groups.iter().map(|group| marks(group.state)));
    }

    /// Adds the layout for the configurations with these past timestamps. Its order is the same in every thread.
    fn lay_out(&mut self, roster: &mut Roster, past: u64) -> usize {
        let (first, mut longest) = (roster.entries.len(), 3 * MAX_NUMBER + PIECE);
        let (round, ranking) = self.states.ranking((roster.round, roster.past), past);
        for (place, (group, _)) in
            roster.groups.iter().zip(&roster.marks).enumerate().filter(|own| own.1.1.0 & !past == 0)
        {
            let state = ranking.map_or(group.state, |ranking| self.states.ranked_state(ranking, group.state));
            let Packed { head, length, .. } = self.states.of(state);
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
        let whole = |own: &Entry| (self.states.bytes_of(own.state), own.is_coordinator);
        sort_by_head(&mut roster.entries[first..], &|one, other| whole(one).cmp(&whole(other)));
        self.key.resize(self.key.len().max(longest), 0);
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
            let state = self.states.read(packed);
            let count = take_number(&mut key);
            groups.push(Group { state, is_coordinator: count & 1 == 1, count: (count >> 1) as u16 });
        }
        (round, Memory { decided, decidable }, groups)
    }
}
