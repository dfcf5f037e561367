//! Takes each event through the layer's guards.

use std::{
    fmt::{self, Debug},
    hash::Hash,
};

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;
use ts_core::{Domain, Error, Verdict};

use super::{
    event::LogEvent,
    explain::{Explainer, Process},
    outcome::{Conformance, LogFinding},
    tree::{Node, Tree},
    votes::Votes,
};
use crate::guards::{Breach, Guard, Layer, Ledger, Vote};

/// The events of a replicated log with processes `P`, ballots `B` and values `V`, checked as they come.
///
/// Record them in an order that respects cause and effect. An event may be repeated while it is still true of its process.
pub struct LogRecording<P, B, V> {
    /// How many processes were named before any members. They are surely among the N of the start.
    founders: usize,
    /// A ballot with no members in which another process has voted.
    doubtful: Option<B>,
    /// With `None`, only the commits are compared.
    layer: Option<Layer>,
    processes: IndexMap<P, Process, RandomState>,
    votes: Votes<B, V>,
    /// The longest that is committed, with its event.
    committed: (Node, usize),
    events: usize,
    /// What the present event is called in a finding.
    line: usize,
    finding: Option<LogFinding>,
}

/// Why an event is not taken.
enum Stop {
    Nonsense(String),
    Refused(Box<LogFinding>),
}

impl From<LogFinding> for Stop {
    fn from(finding: LogFinding) -> Self {
        Self::Refused(finding.into())
    }
}

impl<P: Hash + Eq + Debug, B: Ord + Hash + Clone + Debug, V: Hash + Eq + Debug> LogRecording<P, B, V> {
    /// For `n` processes whose quorums are the majorities, under `log-same-vote`.
    pub fn new(n: usize) -> Self {
        let (rows, voted, chosen, members, settled) = Default::default();
        let votes = Votes { tree: Tree::new(), rows, voted, chosen, members, settled, n, quorum: n / 2 + 1, voters: n };
        let (processes, committed, layer) = (IndexMap::default(), Default::default(), Some(Layer::SameVote));
        Self { founders: 0, doubtful: None, layer, processes, votes, committed, events: 0, line: 0, finding: None }
    }

    /// Holds the events to another layer. `None` is `log-consensus`, which only compares what is committed.
    #[must_use]
    pub fn layer(self, layer: impl Into<Option<Layer>>) -> Self {
        Self { layer: layer.into(), ..self }
    }

    /// Takes any so many processes for a quorum, more than half of them. Of a Byzantine protocol, record the correct
    /// processes alone, and give N and its quorum less the faulty ones.
    #[must_use]
    pub fn quorum(mut self, size: usize) -> Self {
        self.votes.quorum = size;
        self
    }

    /// Checks an event, unless the layer has refused an earlier one.
    ///
    /// # Errors
    /// If it makes no sense: it leaves a gap in a log, commits or keeps more than the log has, or names more than N
    /// processes before any members are given. Also if N or the quorum is not valid.
    pub fn record(&mut self, process: P, event: LogEvent<P, B, V>) -> Result<(), Error> {
        self.record_as(self.events + 1, process, event)
    }

    /// [`LogRecording::record`], with the number that a finding gives the event.
    #[doc(hidden)]
    pub fn record_as(&mut self, line: usize, process: P, event: LogEvent<P, B, V>) -> Result<(), Error> {
        self.ensure_valid()?;
        if self.finding.is_none() {
            (self.events, self.line) = (self.events + 1, line);
            match self.take(process, event) {
                Err(Stop::Nonsense(why)) => return Err(Error::Usage(why)),
                Err(Stop::Refused(finding)) => self.finding = Some(*finding),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    #[doc(hidden)]
    pub fn ensure_valid(&self) -> Result<(), Error> {
        let (n, quorum, most) = (self.votes.n, self.votes.quorum, Domain::MAX_PROCESSES);
        Err(Error::Usage(match () {
            () if !(1..=most).contains(&n) => format!("a recording has from 1 to {most} processes, not {n}"),
            () if quorum > n || quorum <= n / 2 => {
                format!(
                    "a quorum has more than half of the {n} processes, not {quorum}: N counts only those that are recorded"
                )
            }
            () => return Ok(()),
        }))
    }

    /// The event that the layer has refused, if it has.
    pub fn finding(&self) -> Option<&LogFinding> {
        self.finding.as_ref()
    }

    /// How many entries a process has committed.
    pub fn committed_by(&self, process: &P) -> usize {
        self.processes.get(process).map_or(0, |own| self.votes.tree.length(own.committed.0))
    }

    /// The verdict on the events so far.
    pub fn conformance(&self) -> Conformance {
        let (committed, layer) =
            (self.votes.tree.length(self.committed.0), self.layer.map_or("log-consensus", Layer::name));
        let verdict = match (&self.finding, committed) {
            (Some(_), _) => Verdict::Violated,
            (None, 0) => Verdict::Inconclusive,
            (None, _) => Verdict::Holds,
        };
        let findings = self.finding.iter().cloned().collect();
        Conformance { verdict, layer, events: self.events, ballots: self.votes.rows.len(), committed, findings }
    }

    fn explainer(&self) -> Explainer<'_, P, B, V> {
        Explainer { votes: &self.votes, processes: &self.processes, line: self.line }
    }

    fn number(&mut self, process: P, has_members: bool) -> Result<usize, Stop> {
        let most = if has_members { Domain::MAX_PROCESSES } else { self.votes.n };
        if self.processes.len() >= most && !self.processes.contains_key(&process) {
            let known = self.processes.keys().take(8).map(|own| format!("{own:?}")).join(", ");
            return Err(Stop::Nonsense(format!(
                "{process:?} is one process more than the {most} that there are: {known}"
            )));
        }
        let entry = self.processes.entry(process);
        let number = entry.index();
        entry.or_default();
        self.votes.voters = self.votes.voters.max(number + 1);
        if !has_members {
            self.founders = self.processes.len();
        }
        self.ensure_no_outsider().map(|()| number)
    }

    fn ensure_no_outsider(&self) -> Result<(), Stop> {
        let Some(ballot) = self.doubtful.as_ref().filter(|_| self.processes.len() > self.votes.n) else {
            return Ok(());
        };
        Err(Stop::Nonsense(format!(
            "ballot {ballot:?} has no members, and one of its voters may have joined later: report that ballot's members first"
        )))
    }

    fn take(&mut self, process: P, event: LogEvent<P, B, V>) -> Result<(), Stop> {
        let p = self.number(process, !self.votes.members.is_empty() || matches!(event, LogEvent::Members { .. }))?;
        let (tree, log) = (&self.votes.tree, self.processes[p].log);
        let prefix = |log: Node, length: usize, whose: &str| match tree.length(log) {
            has if has < length => Err(Stop::Nonsense(format!("it speaks of {length} entries, but {whose} has {has}"))),
            _ => Ok(tree.prefix(log, length)),
        };
        let before = |index: usize| match (index.checked_sub(1), tree.length(log)) {
            (None, _) => Err(Stop::Nonsense("indices start at 1".into())),
            (Some(length), has) if has < length => {
                Err(Stop::Nonsense(format!("index {index} leaves a gap, as its log has length {has}")))
            }
            (Some(length), _) => Ok(tree.prefix(log, length)),
        };
        match event {
            LogEvent::Accept { ballot, index, entries } => self.accept(p, Some(&ballot), before(index)?, entries)?,
            LogEvent::Learn { index, entries } => self.accept(p, None, before(index)?, entries)?,
            LogEvent::Commit(length) => self.commit(p, prefix(log, length, "its log")?)?,
            LogEvent::Truncate(length) => self.processes[p].log = prefix(log, length, "its log")?,
            LogEvent::Snapshot(length) => {
                let snapshot = prefix(self.committed.0, length, "the longest committed log")?;
                self.hold(p, snapshot);
                self.commit(p, snapshot)?;
            }
            LogEvent::Members { ballot, sets } => self.set_members(&ballot, sets)?,
        }
        Ok(())
    }

    /// What the process has beyond this log stays, unless it conflicts.
    fn hold(&mut self, p: usize, log: Node) {
        if !(&self.votes).extends(self.processes[p].log, log) {
            self.processes[p].log = log;
        }
    }

    fn accept(
        &mut self,
        p: usize,
        ballot: Option<&B>,
        mut log: Node,
        entries: Vec<(Option<B>, V)>,
    ) -> Result<(), Stop> {
        if let Some(ballot) = ballot.filter(|ballot| p >= self.founders && self.votes.members_of(ballot).is_none()) {
            self.doubtful = Some(ballot.clone());
            self.ensure_no_outsider()?;
        }
        let mut vote = None;
        for entry in entries {
            let is_vote = entry.0.as_ref().is_none_or(|term| Some(term) == ballot);
            log = self.votes.tree.child(log, entry, self.line);
            vote = is_vote.then_some(log).or(vote);
        }
        self.hold(p, log);
        let (Some(ballot), Some(log), Some(layer)) = (ballot, vote, self.layer) else { return Ok(()) };
        if let Some((old, _)) = self.votes.vote(p, ballot) {
            if (&self.votes).extends(old, log) {
                return Ok(());
            } else if !(&self.votes).extends(log, old) {
                let (new, guard) =
                    (Vote { voter: p, ballot, log }, if layer == Layer::Voting { "vote_grows" } else { "same_vote" });
                return Err(self.explainer().breach(guard, new, Breach::Conflict(Vote { log: old, ..new })).into());
            }
        }
        self.votes.add_vote(p, ballot, (log, self.line));
        self.judge(layer, p, ballot, log)
    }

    fn judge(&mut self, layer: Layer, voter: usize, ballot: &B, log: Node) -> Result<(), Stop> {
        let (votes, vote) = (&self.votes, Vote { voter, ballot, log });
        // `mru_guard` implies `safe` only where all quorums meet.
        let lost = (layer == Layer::Mru && !votes.members.is_empty()).then_some(&Guard::Safe);
        for &guard in layer.guards().iter().chain(lost) {
            votes
                .breach(guard, vote)
                .map_or(Ok(()), |breach| Err(self.explainer().breach(guard.name(), vote, breach)))?;
        }
        let Some(chosen) = votes.chosen_prefix(ballot, log) else { return Ok(()) };
        if let Some((other, &longest)) = votes.chosen.last_key_value().filter(|own| votes.conflict(*own.1, chosen)) {
            return Err(self.explainer().rival_choices((other, longest), (ballot, chosen)).into());
        }
        self.votes.add_chosen(ballot, chosen);
        Ok(())
    }

    fn commit(&mut self, p: usize, log: Node) -> Result<(), Stop> {
        let (votes, own) = (&self.votes, self.processes[p].committed);
        if self.layer.is_some() && !votes.may_commit(log) {
            return Err(self.explainer().unchosen(p, log).into());
        }
        for (guard, earlier) in [("irrevocability", own), ("agreement", self.committed)] {
            if votes.conflict(earlier.0, log) {
                return Err(self.explainer().recommit(guard, (p, log), earlier).into());
            }
        }
        for committed in [&mut self.processes[p].committed, &mut self.committed] {
            *committed = std::cmp::max_by_key((log, self.line), *committed, |own| votes.length(own.0));
        }
        Ok(())
    }

    /// The votes that the ballot has already may now be a quorum.
    fn set_members(&mut self, ballot: &B, sets: Vec<Vec<P>>) -> Result<(), Stop> {
        if sets.is_empty() || sets.iter().any(|set| set.is_empty() || !set.iter().all_unique()) {
            return Err(Stop::Nonsense("the members are one or more sets, each of different processes".into()));
        }
        if self.votes.quorum != self.votes.n / 2 + 1 {
            return Err(Stop::Nonsense("members count majorities, and this recording has another quorum".into()));
        }
        let mut numbered = |set: Vec<P>| set.into_iter().map(|process| self.number(process, true)).collect();
        let sets = sets.into_iter().map(&mut numbered).collect::<Result<_, Stop>>()?;
        self.votes.set_members(ballot, sets);
        let votes = (&self.votes).votes(ballot).map(|own| (own.voter, own.log)).collect_vec();
        let Some(layer) = self.layer else { return Ok(()) };
        votes.into_iter().try_for_each(|(voter, log)| self.judge(layer, voter, ballot, log))
    }
}

impl<P, B, V> Debug for LogRecording<P, B, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogRecording")
            .field("events", &self.events)
            .field("finding", &self.finding)
            .finish_non_exhaustive()
    }
}
