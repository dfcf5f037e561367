//! What a process of a real system reports.

use std::fmt;

use itertools::Itertools;

/// Something that a process has done, in a system with processes `P`, ballots `B` and values `V`.
///
/// A restart needs no event. Report what it has lost of its log with [`LogEvent::Truncate`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LogEvent<P, B, V> {
    /// While in this ballot, it has durably accepted some entries. One that differs from the entry in its place drops
    /// those after it. Its log up to the last of them is its vote, but an entry with another term is no vote.
    Accept {
        /// Its ballot, or in Raft its current term.
        ballot: B,
        /// The place of the first entry. Indices start at 1.
        index: usize,
        /// The term of each, if entries carry one as in Raft, and its value.
        entries: Vec<(Option<B>, V)>,
    },
    /// It has these entries, as with [`LogEvent::Accept`], but votes for none. A learner gets its entries so.
    Learn {
        /// The place of the first entry.
        index: usize,
        /// The term of each, if entries carry one, and its value.
        entries: Vec<(Option<B>, V)>,
    },
    /// It takes so many entries of its log for committed. Fewer than before change nothing.
    Commit(usize),
    /// Its log has shrunk to this length. Its votes stand.
    Truncate(usize),
    /// It has installed a snapshot of so many entries, which some process has committed.
    Snapshot(usize),
    /// From now on, a quorum of this ballot has a majority of each of these sets. So has one of a later ballot that
    /// has no vote yet, until that gets members of its own. A joint configuration has two sets.
    Members {
        /// The ballot of the leader that has begun to count so.
        ballot: B,
        /// The voters.
        sets: Vec<Vec<P>>,
    },
}

impl<P, B, V> LogEvent<P, B, V> {
    /// [`LogEvent::Accept`] of one entry that has no term.
    pub fn accept(ballot: B, index: usize, value: V) -> Self {
        Self::Accept { ballot, index, entries: vec![(None, value)] }
    }

    /// [`LogEvent::Accept`] of one entry of Raft, which was made in `term`.
    pub fn accept_of_term(ballot: B, index: usize, term: B, value: V) -> Self {
        Self::Accept { ballot, index, entries: vec![(Some(term), value)] }
    }
}

pub(super) fn entry_in_words(entry: &(Option<impl fmt::Debug>, impl fmt::Debug)) -> String {
    match entry {
        (Some(term), value) => format!("{value:?} of term {term:?}"),
        (None, value) => format!("{value:?}"),
    }
}

/// As it follows the name of the process.
impl<P: fmt::Debug, B: fmt::Debug, V: fmt::Debug> fmt::Display for LogEvent<P, B, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Accept { ballot, index, entries } => {
                write!(
                    f,
                    "accepts {} at index {index}, in ballot {ballot:?}",
                    entries.iter().map(entry_in_words).format(", ")
                )
            }
            Self::Learn { index, entries } => {
                write!(f, "learns {} at index {index}", entries.iter().map(entry_in_words).format(", "))
            }
            Self::Commit(length) => write!(f, "commits up to index {length}"),
            Self::Truncate(length) => write!(f, "cuts its log to length {length}"),
            Self::Snapshot(length) => write!(f, "installs a snapshot up to index {length}"),
            Self::Members { ballot, sets } => write!(f, "counts majorities of {sets:?} in ballot {ballot:?}"),
        }
    }
}
