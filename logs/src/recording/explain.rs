//! Says why a guard fails, in the system's own processes, ballots, indices and values.

use std::fmt::Debug;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    event::entry_in_words,
    outcome::{Cause, Excerpt, LogFinding},
    tree::Node,
    votes::Votes,
};
use crate::guards::{Breach, Ledger, Vote};

/// How many entries are shown on each side of the one at which the logs part.
const CONTEXT: usize = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Process {
    pub(super) log: Node,
    /// With the event that has committed it.
    pub(super) committed: (Node, usize),
}

pub(super) struct Explainer<'a, P, B, V> {
    pub(super) votes: &'a Votes<B, V>,
    pub(super) processes: &'a IndexMap<P, Process, RandomState>,
    pub(super) line: usize,
}

impl<'a, P: Debug, B: Ord + Clone + Debug, V: Debug> Explainer<'a, P, B, V> {
    fn name(&self, voter: usize) -> String {
        self.processes.get_index(voter).map(|own| format!("{:?}", own.0)).unwrap_or_default()
    }

    fn entry(&self, log: Node, index: usize) -> String {
        self.votes.tree.entry(log, index).map_or("nothing".into(), |own| entry_in_words(own.0))
    }

    fn parting(&self, one: Node, other: Node) -> usize {
        self.votes.length(self.votes.common_prefix(one, other)) + 1
    }

    fn cause(&self, Vote { voter, ballot, log }: Vote<&'a Votes<B, V>>, index: usize) -> Cause {
        let (name, length, entry) = (self.name(voter), self.votes.length(log), self.entry(log, index));
        Cause {
            line: self.votes.vote(voter, ballot).map_or(self.line, |own| own.1),
            what: format!("{name} votes up to index {length} in ballot {ballot:?}, with {entry} at index {index}"),
        }
    }

    /// The votes of a ballot that have a log's entries up to an index.
    fn backers(&self, ballot: &'a B, log: Node, index: usize) -> Vec<Cause> {
        let backers = self.votes.votes(ballot).filter(|own| self.parting(own.log, log) > index);
        backers.map(|own| self.cause(own, index)).collect()
    }

    fn finding(&self, guard: &'static str, index: usize, reason: String, causes: Vec<Cause>) -> LogFinding {
        let excerpt = |(name, process): (&P, &Process)| {
            let shown = index.saturating_sub(CONTEXT).max(1)..=(index + CONTEXT).min(self.votes.length(process.log));
            let entries = shown.map(|index| (index, self.entry(process.log, index))).collect();
            Excerpt { process: format!("{name:?}"), committed: self.votes.length(process.committed.0), entries }
        };
        let (causes, logs) = (causes.into_iter().sorted().collect(), self.processes.iter().map(excerpt).collect());
        LogFinding { line: self.line, guard, index, reason, causes, logs }
    }

    pub(super) fn breach(
        &self,
        guard: &'static str,
        new: Vote<&'a Votes<B, V>>,
        breach: Breach<&'a Votes<B, V>>,
    ) -> LogFinding {
        let words = |vote: Vote<_>, index| {
            format!(
                "{} votes for {} at index {index} in ballot {:?}",
                self.name(vote.voter),
                self.entry(vote.log, index),
                vote.ballot
            )
        };
        match breach {
            Breach::Conflict(other) => {
                let index = self.parting(new.log, other.log);
                let reason = format!("{}, and {}", words(new, index), words(other, index));
                self.finding(guard, index, reason, vec![self.cause(other, index)])
            }
            Breach::Defection(vote, ballot, chosen) => {
                let index = self.parting(vote.log, chosen);
                let reason = format!(
                    "{}, but ballot {ballot:?} has chosen {} there",
                    words(vote, index),
                    self.entry(chosen, index)
                );
                let causes = self.backers(ballot, chosen, index).into_iter().chain([self.cause(vote, index)]);
                self.finding(guard, index, reason, causes.collect())
            }
            Breach::Baseless(vote) => {
                let last = (0..self.votes.voters).filter_map(|voter| self.votes.last_vote(voter, vote.ballot));
                let passed = last.filter(|own| !self.votes.extends(vote.log, own.log)).collect_vec();
                let index = passed.iter().map(|own| self.parting(own.log, vote.log)).min().unwrap_or(1);
                let reason = format!("{}, which extends the greatest earlier vote of no quorum", words(vote, index));
                self.finding(guard, index, reason, passed.into_iter().map(|own| self.cause(own, index)).collect())
            }
        }
    }

    /// For `d_guard`.
    pub(super) fn unchosen(&self, voter: usize, log: Node) -> LogFinding {
        let index = self.parting(log, self.votes.chosen.values().next_back().copied().unwrap_or_default());
        let ballots = self.votes.rows.keys().map(|ballot| (self.backers(ballot, log, index), Some(ballot)));
        let (mut causes, ballot) = ballots.max_by_key(|own| own.0.len()).unwrap_or_default();
        let (name, entry) = (self.name(voter), self.entry(log, index));
        let names = |set: &Vec<usize>| format!("[{}]", set.iter().map(|&member| self.name(member)).join(", "));
        let members = ballot.and_then(|ballot| self.votes.members_of(ballot));
        let needs =
            members.map(|sets| format!(", where it takes a majority of {}", sets.iter().map(names).join(" and of ")));
        let has = format!(
            "no ballot has a quorum of votes for it (the most is {}{})",
            causes.len(),
            needs.unwrap_or_default()
        );
        let first = self
            .votes
            .tree
            .entry(log, index)
            .map(|own| own.1)
            .filter(|&line| causes.iter().all(|own| own.line != line));
        causes.extend(first.map(|line| Cause { line, what: format!("{entry} first appears at index {index}") }));
        self.finding("d_guard", index, format!("{name} commits {entry} at index {index}, but {has}"), causes)
    }

    /// A commit that conflicts with an earlier one, of the same process or of any.
    pub(super) fn recommit(
        &self,
        guard: &'static str,
        (voter, log): (usize, Node),
        (other, line): (Node, usize),
    ) -> LogFinding {
        let index = self.parting(log, other);
        let (new, old) = (self.entry(log, index), self.entry(other, index));
        let reason = format!("{} commits {new} at index {index}, where {old} is committed", self.name(voter));
        self.finding(guard, index, reason, vec![Cause { line, what: format!("{old} is committed at index {index}") }])
    }

    /// Two quorums that do not meet, as the members have changed too much at once.
    pub(super) fn rival_choices(&self, one: (&'a B, Node), other: (&'a B, Node)) -> LogFinding {
        let index = self.parting(one.1, other.1);
        let [first, second] =
            [one, other].map(|own| format!("ballot {:?} has chosen {}", own.0, self.entry(own.1, index)));
        let causes = [one, other].into_iter().flat_map(|own| self.backers(own.0, own.1, index)).collect();
        self.finding("quorums_intersect", index, format!("at index {index}, {first}, and {second}"), causes)
    }
}
