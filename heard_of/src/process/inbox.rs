//! What a process has received in a round.

use std::{
    cell::{Cell, RefCell},
    fmt,
};

use itertools::{Either, Itertools};
use ts_core::{
    Phase, Proc, ProcSet, Size, Symmetry,
    engine::{TimeUse, answers_given, cannot_follow, is_vague, open_answer, open_choice, phase_number, present_phase},
};
use voting::{Log, Quorums, Val, mask};

use super::{
    certificate::{Certificate, Certifier, Topic},
    notarization::Notarization,
    turn::{Moment, NO_COORDINATOR, NO_NAMES},
    unknown::Unknown,
};

/// Copies of one message, from senders that the receiver cannot tell apart.
#[derive(Clone, Copy)]
pub(crate) struct Copies {
    /// The message's place in a table that the receiver has.
    pub(crate) message: usize,
    pub(crate) count: usize,
    pub(crate) block: usize,
    pub(crate) from_coordinator: bool,
}

/// An [`Inbox`] without its messages, and what the process has asked of it.
pub(crate) struct Arrived<'a> {
    /// In the order of the messages. No count is zero.
    copies: &'a [Copies],
    blocks: &'a Symmetry,
    at: &'a Moment,
    coin: Val,
    certifier: Option<&'a Certifier>,
    /// How many of the messages hold a vague timestamp. `None` if none does, and neither does the receiver.
    pub(crate) vague: Option<usize>,
    pub(crate) read_counts: Cell<bool>,
    pub(crate) read_coin: Cell<bool>,
    /// The blocks that have a notarization, and in a proof the places of those that the process has learnt.
    pub(crate) notarized: &'a [Log],
    pub(crate) learnt: RefCell<Vec<usize>>,
    /// Whether the process has met a choice, and whether it is being run once for each.
    pub(crate) has_choice: Cell<bool>,
    pub(crate) tries_each: Cell<bool>,
    /// In a proof for all N, it answers every question, and there are no `copies`.
    pub(crate) unknown: Option<&'a Unknown>,
}

impl<'a> Arrived<'a> {
    #[inline]
    pub(crate) fn new(
        copies: &'a [Copies],
        (blocks, certifier): (&'a Symmetry, Option<&'a Certifier>),
        at: &'a Moment,
        coin: Val,
    ) -> Self {
        Self {
            copies,
            blocks,
            at,
            coin,
            certifier,
            vague: None,
            read_counts: Cell::new(false),
            read_coin: Cell::new(false),
            has_choice: Cell::new(false),
            tries_each: Cell::new(false),
            notarized: &[],
            learnt: RefCell::default(),
            unknown: None,
        }
    }

    /// One of some options. `next` is run for each.
    fn choose(&self, count: usize) -> usize {
        if let Some(unknown) = self.unknown {
            return unknown.choose(count);
        }
        self.has_choice.set(self.has_choice.get() || count > 1);
        if count > 1 && self.tries_each.get() { open_choice(count) } else { 0 }
    }
}

/// The messages that a process has received in one round, as a multiset.
///
/// The engine notes what is asked: a step that only asks *which* messages came is not run again for other counts.
pub struct Inbox<'a, M> {
    pub(crate) arrived: &'a Arrived<'a>,
    pub(crate) messages: &'a [&'a M],
}

/// A set with `counts(block)` members of each block.
pub(crate) fn some_senders(blocks: &Symmetry, counts: impl Fn(usize) -> usize) -> ProcSet {
    let mut set = ProcSet::empty(blocks.n());
    for (block, members) in blocks.blocks().enumerate() {
        members.iter().take(counts(block)).for_each(|&p| set.insert(Proc::chosen(p.into())));
    }
    set
}

impl<'a, M: Ord> Inbox<'a, M> {
    /// The number of messages.
    #[track_caller]
    pub fn len(&self) -> Size {
        self.count(|_| true)
    }

    /// Whether nothing came.
    pub fn is_empty(&self) -> bool {
        !self.any(|_| true)
    }

    /// Whether some message passes a test.
    #[inline]
    pub fn any(&self, test: impl Fn(&M) -> bool) -> bool {
        match (self.arrived.unknown, self.arrived.vague) {
            (Some(unknown), _) => unknown.any(&|message| test(self.messages[message])),
            (None, Some(_)) => self.arrived.copies.iter().any(|copies| self.passing(copies, &test) > 0),
            (None, None) => self.arrived.copies.iter().any(|copies| test(self.messages[copies.message])),
        }
    }

    /// The number of messages that pass a test.
    #[track_caller]
    pub fn count(&self, test: impl Fn(&M) -> bool) -> Size {
        match self.arrived.unknown {
            Some(unknown) => Size::counting(unknown.passing(&|message| test(self.messages[message]))),
            None => self.plain_count(test).into(),
        }
    }

    #[inline]
    fn plain_count(&self, test: impl Fn(&M) -> bool) -> usize {
        self.arrived.read_counts.set(true);
        if self.arrived.vague.is_some() {
            return self.arrived.copies.iter().map(|copies| self.passing(copies, &test)).sum();
        }
        self.arrived.copies.iter().filter(|copies| test(self.messages[copies.message])).map(|copies| copies.count).sum()
    }

    /// Copies of a message with a vague timestamp may really differ, so each gets answers of its own.
    fn passing(&self, copies: &Copies, test: &dyn Fn(&M) -> bool) -> usize {
        let (before, passes) = (answers_given(), || usize::from(test(self.messages[copies.message])));
        let first = passes();
        if answers_given() == before {
            first * copies.count
        } else {
            first + (1..copies.count).map(|_| passes()).sum::<usize>()
        }
    }

    /// The number of copies of a message.
    #[track_caller]
    pub fn count_of(&self, message: &M) -> Size {
        self.count(|other| other == message)
    }

    /// The different messages, each once, least first.
    #[track_caller]
    pub fn distinct(&self) -> impl Iterator<Item = &'a M> + use<'a, M> {
        let messages = self.messages;
        if let Some(unknown) = self.arrived.unknown {
            unknown.ensure_ordered();
            return Either::Left(unknown.present().map(move |message| messages[message]));
        }
        if self.arrived.vague > Some(1) {
            // Neither their number nor their order is known.
            TimeUse::Vague.notice();
        }
        let same = self.arrived.copies.chunk_by(move |a, b| messages[a.message] == messages[b.message]);
        Either::Right(same.map(move |same| messages[same[0].message]))
    }

    /// The greatest of the keys that the messages have. Unlike [`Inbox::distinct`], a proof for all N can follow this
    /// where messages hold old timestamps.
    pub fn greatest<K: Ord>(&self, key: impl Fn(&M) -> Option<K>) -> Option<K> {
        match self.arrived.unknown {
            Some(unknown) => unknown.greatest(&|message| key(self.messages[message])),
            None => self.distinct().filter_map(key).max(),
        }
    }

    /// The first result of `f` on the different messages, least first. Unlike [`Inbox::distinct`], a proof can follow
    /// this for all values, and where messages hold old timestamps.
    pub fn find_map<T>(&self, f: impl Fn(&'a M) -> Option<T>) -> Option<T> {
        match self.arrived.unknown {
            Some(unknown) => unknown.find_map(self.messages, f),
            None => self.distinct().find_map(f),
        }
    }

    /// Any value that passes a test, or `None` if none does. If several do, `next` is run for each. Unlike
    /// [`Turn::values`](crate::Turn::values), a proof can follow this for all values.
    #[track_caller]
    pub fn some_value(&self, test: impl Fn(Val) -> bool) -> Option<Val> {
        if let Some(unknown) = self.arrived.unknown {
            return unknown.some_value(&test);
        }
        let values = Val::all(self.arrived.at.value_count());
        let passing = mask(values.clone().filter(|&v| test(v)));
        values.filter(|v| passing >> v.slot() & 1 == 1).nth(self.arrived.choose(passing.count_ones() as usize))
    }

    /// Any prefix of a log that extends `least`, or `None` if the log does not. `next` is run for each.
    pub fn some_prefix(&self, log: Log, least: Log) -> Option<Log> {
        let mut prefixes = log.prefixes();
        prefixes.retain(|prefix| prefix.may_extend(least));
        log.extends(least).then(|| prefixes.get(self.arrived.choose(prefixes.len())).copied())?
    }

    /// A log with any number of further entries, or none, as far as [`Turn::append`](crate::Turn::append) allows.
    /// `next` is run for each.
    pub fn some_extension(&self, log: Log, term: Phase, value: Val) -> Log {
        let extensions = log.extensions((term, value), self.arrived.at.entries);
        extensions[self.arrived.choose(extensions.len())].made_from(log)
    }

    /// Any notarization that exists, however old it is and whoever has seen it. `next` is run for each.
    ///
    /// # Panics
    /// Unless the machine has [`Machine::notarizes`](crate::Machine::notarizes).
    pub fn some_notarization(&self) -> Notarization {
        let Arrived { notarized, learnt, unknown, .. } = self.arrived;
        assert!(!notarized.is_empty(), "there are no notarizations unless the machine has `Machine::notarizes`");
        let chosen = self.arrived.choose(notarized.len());
        learnt.borrow_mut().extend(unknown.map(|_| chosen));
        Notarization(notarized[chosen])
    }

    /// Whether every message equals this one, as all do if there is none.
    pub fn all_are(&self, message: &M) -> bool {
        !self.any(|other| other != message)
    }

    /// The least of the messages that came most often.
    #[track_caller]
    pub fn most_frequent(&self) -> Option<&'a M> {
        if let Some(unknown) = self.arrived.unknown {
            return unknown.most_frequent(self.messages).map(|message| self.messages[message]);
        }
        self.distinct().min_by_key(|message| std::cmp::Reverse(self.plain_count(|other| other == *message)))
    }

    /// Whether the senders of the messages that pass a test are a quorum.
    ///
    /// # Panics
    /// If the quorums are no threshold, and were not given to [`Machine::uses_quorums`](crate::Machine::uses_quorums).
    pub fn is_quorum(&self, quorums: Quorums, test: impl Fn(&M) -> bool) -> bool {
        if let Some(size) = quorums.threshold() {
            return self.count(test) >= size;
        }
        if self.arrived.unknown.is_some() {
            cannot_follow("uses listed quorums, and for all N they must be a threshold");
        }
        self.arrived.read_counts.set(true);
        assert!(
            self.arrived.blocks.and(&quorums.symmetry()) == *self.arrived.blocks,
            "give these quorums to `Machine::uses_quorums`"
        );
        quorums.contains(&some_senders(self.arrived.blocks, |block| {
            self.arrived.copies.iter().filter(|one| one.block == block).map(|one| self.passing(one, &test)).sum()
        }))
    }

    /// The message of this process's coordinator, if it came.
    ///
    /// # Panics
    /// In a step that has no coordinator.
    pub fn from_coordinator(&self) -> Option<&'a M> {
        assert!(self.arrived.at.is_coordinator.is_some(), "{NO_COORDINATOR}");
        if let Some(unknown) = self.arrived.unknown {
            return unknown.coordinators_message().map(|message| self.messages[message]);
        }
        self.arrived.copies.iter().find(|copies| copies.from_coordinator).map(|copies| self.messages[copies.message])
    }

    /// The message of a process, if it came.
    ///
    /// # Panics
    /// Unless the machine is [`Machine::named`](crate::Machine::named).
    pub fn from_process(&self, sender: Proc) -> Option<&'a M> {
        assert!(self.arrived.at.me.is_some(), "{NO_NAMES}");
        self.arrived
            .copies
            .iter()
            .find(|copies| copies.block == sender.index())
            .map(|copies| self.messages[copies.message])
    }

    /// This process's coin in this round. Every value is tried, unless a predicate says that coins are equal.
    #[track_caller]
    pub fn coin(&self) -> Val {
        self.arrived.read_coin.set(true);
        self.arrived.unknown.map_or(self.arrived.coin, Unknown::coin)
    }
}

impl<M: Ord + 'static> Inbox<'_, M> {
    /// The certificate for a value, if a quorum's votes for it have come.
    ///
    /// # Panics
    /// Unless the machine has [`Machine::certificates`](crate::Machine::certificates).
    pub fn certificate(&self, value: Val) -> Option<Certificate> {
        let Certifier { quorum, value_of } =
            self.arrived.certifier.expect("there are no certificates unless the machine has `Machine::certificates`");
        let at = self.arrived.at;
        (self.count(|message| value_of(message) == Some(value)) >= *quorum)
            .then(|| Certificate::new(present_phase(at.phase), Topic::new(at.step.into(), value)))
    }

    /// The greatest of the certificates that the messages hold. Searches are far faster with this than with
    /// [`Inbox::distinct`] and `max`.
    pub fn latest_certificate(&self, held: impl Fn(&M) -> Option<Certificate>) -> Option<Certificate> {
        if self.arrived.unknown.is_some() {
            return self.greatest(held);
        }
        let before = answers_given();
        let all = self.arrived.copies.iter().filter_map(|copies| held(self.messages[copies.message]));
        let mut latest = all.max_set_by_key(|own| phase_number(own.phase()));
        if answers_given() != before && self.arrived.vague > Some(1) {
            TimeUse::Vague.notice();
        }
        latest.sort_by_key(|own| (own.step(), own.value()));
        latest.dedup_by_key(|own| (own.step(), own.value()));
        let is_open = latest.len() > 1 && latest.iter().any(|own| is_vague(own.phase()));
        is_open.then(|| open_answer(latest.len())).flatten().map_or(latest.last(), |answer| latest.get(answer)).copied()
    }
}

impl<M: fmt::Debug> fmt::Debug for Inbox<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.arrived.unknown.is_some() {
            cannot_follow("prints an inbox");
        }
        self.arrived.read_counts.set(true);
        let same = self.arrived.copies.iter().flat_map(|copies| std::iter::repeat_n(copies.message, copies.count));
        f.debug_list().entries(same.map(|message| self.messages[message])).finish()
    }
}
