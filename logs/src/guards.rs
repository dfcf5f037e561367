//! The guards of the layers with votes. Each gives what breaks it, and judges a record that has the new vote already.

use std::ops::{Bound, RangeBounds};

/// A layer with votes in ballots. Each asks more than the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layer {
    /// `log-voting`: no member of a quorum that has chosen a log later votes for one that conflicts with it.
    Voting,
    /// `log-same-vote`: the votes of one ballot do not conflict, and none conflicts with what an earlier one has chosen.
    #[default]
    SameVote,
    /// `log-mru`: the votes of one ballot do not conflict, and extend the greatest earlier vote of some quorum.
    Mru,
}

impl Layer {
    /// Its name as a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Voting => "log-voting",
            Self::SameVote => "log-same-vote",
            Self::Mru => "log-mru",
        }
    }

    /// Its guards of a vote.
    pub(crate) fn guards(self) -> &'static [Guard] {
        match self {
            Self::Voting => &[Guard::NoDefection],
            Self::SameVote => &[Guard::SameVote, Guard::Safe],
            Self::Mru => &[Guard::SameVote, Guard::Mru],
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Guard {
    NoDefection,
    SameVote,
    Safe,
    Mru,
}

impl Guard {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NoDefection => "no_defection",
            Self::SameVote => "same_vote",
            Self::Safe => "safe",
            Self::Mru => "mru_guard",
        }
    }
}

pub(crate) struct Vote<L: Ledger + ?Sized> {
    pub(crate) voter: usize,
    pub(crate) ballot: L::Ballot,
    pub(crate) log: L::Log,
}

impl<L: Ledger + ?Sized> Clone for Vote<L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: Ledger + ?Sized> Copy for Vote<L> {}

pub(crate) enum Breach<L: Ledger + ?Sized> {
    /// With another vote of the ballot.
    Conflict(Vote<L>),
    /// A vote conflicts with what is chosen in an earlier ballot.
    Defection(Vote<L>, L::Ballot, L::Log),
    /// The shortest vote of a ballot extends the greatest earlier vote of no quorum.
    Baseless(Vote<L>),
}

/// The longest vote of each process in each ballot.
pub(crate) trait Ledger {
    type Ballot: Copy + Ord;
    type Log: Copy;

    fn length(&self, log: Self::Log) -> usize;
    fn common_prefix(&self, one: Self::Log, other: Self::Log) -> Self::Log;
    /// Those that have a vote, in order.
    fn ballots(&self, range: impl RangeBounds<Self::Ballot>) -> impl Iterator<Item = Self::Ballot>;
    fn votes(&self, ballot: Self::Ballot) -> impl Iterator<Item = Vote<Self>>;
    /// A process's vote in the last ballot before this one in which it has one.
    fn last_vote(&self, voter: usize, before: Self::Ballot) -> Option<Vote<Self>>;
    fn voters(&self) -> usize;
    /// Whether some quorum of a ballot passes a test.
    fn has_quorum(&self, ballot: Self::Ballot, test: impl Fn(usize) -> bool) -> bool;

    /// The longest log that a ballot had chosen before its quorums changed.
    fn settled(&self, _ballot: Self::Ballot) -> Option<Self::Log> {
        None
    }

    fn extends(&self, log: Self::Log, prefix: Self::Log) -> bool {
        self.length(self.common_prefix(log, prefix)) == self.length(prefix)
    }

    fn conflict(&self, one: Self::Log, other: Self::Log) -> bool {
        self.length(self.common_prefix(one, other)) < self.length(one).min(self.length(other))
    }

    /// The longest prefix of a log that is chosen in a ballot: the votes of a quorum all extend it.
    fn chosen_prefix(&self, ballot: Self::Ballot, log: Self::Log) -> Option<Self::Log> {
        let shared: Vec<_> = self.votes(ballot).map(|own| (own.voter, self.common_prefix(own.log, log))).collect();
        let is_chosen = |prefix: &Self::Log| {
            let has = |voter| shared.iter().any(|own| own.0 == voter && self.length(own.1) >= self.length(*prefix));
            self.has_quorum(ballot, has)
        };
        let settled = self.settled(ballot).map(|own| self.common_prefix(own, log));
        shared.iter().map(|own| own.1).filter(is_chosen).chain(settled).max_by_key(|&prefix| self.length(prefix))
    }

    /// Logs that are chosen below a bound, of which every log that is chosen there is a prefix.
    fn chosen(&self, below: Bound<Self::Ballot>) -> impl Iterator<Item = (Self::Ballot, Self::Log)> {
        let votes = self.ballots((Bound::Unbounded, below)).flat_map(|ballot| self.votes(ballot));
        votes.filter_map(|vote| Some((vote.ballot, self.chosen_prefix(vote.ballot, vote.log)?)))
    }

    /// `d_guard`: only what is chosen is committed.
    fn may_commit(&self, log: Self::Log) -> bool {
        self.length(log) == 0 || self.chosen(Bound::Unbounded).any(|chosen| self.extends(chosen.1, log))
    }

    fn breach(&self, guard: Guard, vote: Vote<Self>) -> Option<Breach<Self>> {
        // A late vote may make something chosen that a newer ballot has passed over.
        let later = || self.ballots((Bound::Excluded(vote.ballot), Bound::Unbounded));
        let defection = |from: Vote<Self>, new: Vote<Self>| {
            let chosen = self.chosen_prefix(from.ballot, from.log).filter(|&chosen| self.conflict(new.log, chosen))?;
            Some(Breach::Defection(new, from.ballot, chosen))
        };
        let is_unsafe = || self.chosen(Bound::Excluded(vote.ballot)).find(|own| self.conflict(vote.log, own.1));
        match guard {
            Guard::SameVote => {
                self.votes(vote.ballot).find(|own| self.conflict(own.log, vote.log)).map(Breach::Conflict)
            }
            Guard::Safe => is_unsafe()
                .map(|(ballot, chosen)| Breach::Defection(vote, ballot, chosen))
                .or_else(|| later().flat_map(|ballot| self.votes(ballot)).find_map(|new| defection(vote, new))),
            Guard::NoDefection => {
                let earlier = std::iter::successors(Some(vote), |own| self.last_vote(own.voter, own.ballot)).skip(1);
                let by_member =
                    |new: Vote<Self>| defection(self.votes(vote.ballot).find(|own| own.voter == new.voter)?, new);
                let own = is_unsafe().and_then(|_| earlier.into_iter().find_map(|from| defection(from, vote)));
                own.or_else(|| later().flat_map(|ballot| self.votes(ballot)).find_map(by_member))
            }
            Guard::Mru => [vote.ballot].into_iter().chain(later()).find_map(|ballot| self.baseless(ballot)),
        }
    }

    /// The votes of the ballot do not conflict, so the shortest stands for all.
    fn baseless(&self, ballot: Self::Ballot) -> Option<Breach<Self>> {
        let shortest = self.votes(ballot).min_by_key(|own| self.length(own.log))?;
        let last: Vec<_> = (0..self.voters()).map(|voter| self.last_vote(voter, ballot)).collect();
        let rank = |vote: &Option<Vote<Self>>| vote.map(|own| (own.ballot, self.length(own.log)));
        let is_base = |base: &Option<Vote<Self>>| {
            base.is_none_or(|own| self.extends(shortest.log, own.log))
                && self.has_quorum(ballot, |voter| rank(&last[voter]) <= rank(base))
        };
        (!last.iter().any(is_base)).then_some(Breach::Baseless(shortest))
    }
}
