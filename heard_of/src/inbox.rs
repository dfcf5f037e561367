//! What a process has received in a round.

use std::cell::Cell;

use ts_core::{Proc, ProcSet, Symmetry};
use voting::{Quorums, Val};

use crate::algorithm::{NO_COORDINATOR, NO_NAMES, Turn};

/// Copies of one message, from senders that the receiver cannot tell apart.
#[derive(Debug)]
pub(crate) struct Copies<'a, M> {
    pub(crate) message: &'a M,
    pub(crate) count: usize,
    pub(crate) block: usize,
    pub(crate) from_coordinator: bool,
}

/// The messages that a process has received in one round, as a multiset.
///
/// The engine notes what is asked: a step that only asks *which* messages came is not run again for other counts.
#[derive(Debug)]
pub struct Inbox<'a, M> {
    /// In the order of the messages. No count is zero.
    copies: &'a [Copies<'a, M>],
    blocks: &'a Symmetry,
    turn: &'a Turn,
    coin: Val,
    pub(crate) read_counts: Cell<bool>,
    pub(crate) read_coin: Cell<bool>,
}

/// A set with `counts(block)` members of each block.
pub(crate) fn some_senders(blocks: &Symmetry, counts: impl Fn(usize) -> usize) -> ProcSet {
    let mut set = ProcSet::empty(blocks.n());
    for (block, members) in blocks.blocks().enumerate() {
        members.iter().take(counts(block)).for_each(|&p| set.insert(Proc::new(p.into())));
    }
    set
}

impl<'a, M: Ord> Inbox<'a, M> {
    pub(crate) fn new(copies: &'a [Copies<'a, M>], blocks: &'a Symmetry, turn: &'a Turn, coin: Val) -> Self {
        Self { copies, blocks, turn, coin, read_counts: Cell::new(false), read_coin: Cell::new(false) }
    }

    /// The number of messages.
    pub fn len(&self) -> usize {
        self.count(|_| true)
    }

    /// Whether nothing came.
    pub fn is_empty(&self) -> bool {
        self.copies.is_empty()
    }

    /// The number of messages that pass a test.
    pub fn count(&self, test: impl Fn(&M) -> bool) -> usize {
        self.read_counts.set(true);
        self.copies.iter().filter(|copies| test(copies.message)).map(|copies| copies.count).sum()
    }

    /// The number of copies of a message.
    pub fn count_of(&self, message: &M) -> usize {
        self.count(|other| other == message)
    }

    /// The different messages, each once, least first.
    pub fn distinct(&self) -> impl Iterator<Item = &'a M> + use<'a, M> {
        self.copies.chunk_by(|a, b| a.message == b.message).map(|same| same[0].message)
    }

    /// Whether every message equals this one, as all do if there is none.
    pub fn all_are(&self, message: &M) -> bool {
        self.copies.iter().all(|copies| copies.message == message)
    }

    /// The least of the messages that came most often.
    pub fn most_frequent(&self) -> Option<&'a M> {
        self.distinct().min_by_key(|message| std::cmp::Reverse(self.count_of(message)))
    }

    /// Whether the senders of the messages that pass a test are a quorum.
    ///
    /// # Panics
    /// If the quorums are no threshold, and were not given to [`Machine::uses_quorums`](crate::Machine::uses_quorums).
    pub fn is_quorum(&self, quorums: Quorums, test: impl Fn(&M) -> bool) -> bool {
        if let Some(size) = quorums.threshold() {
            return self.count(test) >= size;
        }
        self.read_counts.set(true);
        assert!(self.blocks.and(&quorums.symmetry()) == *self.blocks, "give these quorums to `Machine::uses_quorums`");
        let passing = || self.copies.iter().filter(|copies| test(copies.message));
        quorums.contains(&some_senders(self.blocks, |block| {
            passing().filter(|one| one.block == block).map(|one| one.count).sum()
        }))
    }

    /// The message of this process's coordinator, if it came.
    ///
    /// # Panics
    /// In a step that has no coordinator.
    pub fn from_coordinator(&self) -> Option<&'a M> {
        assert!(self.turn.is_coordinator.is_some(), "{NO_COORDINATOR}");
        self.copies.iter().find(|copies| copies.from_coordinator).map(|copies| copies.message)
    }

    /// The message of a process, if it came.
    ///
    /// # Panics
    /// Unless the machine is [`Machine::named`](crate::Machine::named).
    pub fn from_process(&self, sender: Proc) -> Option<&'a M> {
        assert!(self.turn.me.is_some(), "{NO_NAMES}");
        self.copies.iter().find(|copies| copies.block == sender.index()).map(|copies| copies.message)
    }

    /// This process's coin in this round. Every value is tried, unless a predicate says that coins are equal.
    pub fn coin(&self) -> Val {
        self.read_coin.set(true);
        self.coin
    }
}

/// Inserts into a short sorted list. The library's sort would be compiled again for every algorithm, and is large.
pub(crate) fn insert_sorted<T>(list: &mut Vec<T>, item: T, precedes: impl Fn(&T, &T) -> bool) {
    list.insert(list.partition_point(|other| !precedes(&item, other)), item);
}
