//! The votes of a real system, kept so that a guard seldom looks at more than one ballot.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::{Bound, RangeBounds},
};

use super::tree::{Node, Tree};
use crate::guards::{Ledger, Vote};

pub(super) struct Votes<B, V> {
    pub(super) tree: Tree<(Option<B>, V)>,
    /// For each ballot and process, its longest vote and the event of that.
    pub(super) rows: BTreeMap<B, Vec<Option<(Node, usize)>>>,
    /// For each process, the ballots in which it has voted.
    pub(super) voted: Vec<BTreeSet<B>>,
    /// The ballots that have chosen a longer log than all before them, with that log.
    pub(super) chosen: BTreeMap<B, Node>,
    /// They stand for the later ballots too, up to the next that is here. `None` is the N processes of the start.
    pub(super) members: BTreeMap<B, Option<Vec<Vec<usize>>>>,
    /// See [`Ledger::settled`].
    pub(super) settled: BTreeMap<B, Node>,
    pub(super) n: usize,
    /// How many of those N are a quorum.
    pub(super) quorum: usize,
    /// N, or the number of processes that have been named if those are more.
    pub(super) voters: usize,
}

impl<B: Ord + Clone, V> Votes<B, V> {
    pub(super) fn vote(&self, voter: usize, ballot: &B) -> Option<(Node, usize)> {
        *self.rows.get(ballot)?.get(voter)?
    }

    pub(super) fn add_vote(&mut self, voter: usize, ballot: &B, vote: (Node, usize)) {
        if self.vote(voter, ballot).is_none() {
            self.voted.resize(self.voters, BTreeSet::new());
            self.voted[voter].insert(ballot.clone());
            self.rows.entry(ballot.clone()).or_default().resize(self.voters, None);
        }
        self.rows.get_mut(ballot).into_iter().for_each(|row| row[voter] = Some(vote));
    }

    pub(super) fn members_of(&self, ballot: &B) -> Option<&Vec<Vec<usize>>> {
        self.members.range(..=ballot).next_back()?.1.as_ref()
    }

    /// A later ballot that has begun keeps the members that it has: this may come from a leader that is deposed.
    pub(super) fn set_members(&mut self, ballot: &B, sets: Vec<Vec<usize>>) {
        let ledger = &*self;
        let chosen = ledger.votes(ballot).filter_map(|vote| ledger.chosen_prefix(ballot, vote.log));
        let longest = chosen.max_by_key(|&log| ledger.length(log));
        self.settled.extend(longest.map(|log| (ballot.clone(), log)));
        if let Some((begun, _)) = self.rows.range((Bound::Excluded(ballot), Bound::Unbounded)).next() {
            self.members.insert(begun.clone(), self.members_of(begun).cloned());
        }
        self.members.insert(ballot.clone(), Some(sets));
    }

    /// It must not conflict with any other that is chosen.
    pub(super) fn add_chosen(&mut self, ballot: &B, log: Node) {
        let length = self.tree.length(log);
        if self.chosen.range(..=ballot).next_back().map_or(0, |own| self.tree.length(*own.1)) < length {
            let later = self.chosen.range(ballot..).take_while(|own| self.tree.length(*own.1) <= length);
            let outdone: Vec<B> = later.filter(|own| own.0 != ballot).map(|own| own.0.clone()).collect();
            outdone.iter().for_each(|own| _ = self.chosen.remove(own));
            self.chosen.insert(ballot.clone(), log);
        }
    }
}

impl<'a, B: Ord + Clone, V> Ledger for &'a Votes<B, V> {
    type Ballot = &'a B;
    type Log = Node;

    fn length(&self, log: Node) -> usize {
        self.tree.length(log)
    }

    fn common_prefix(&self, one: Node, other: Node) -> Node {
        self.tree.common_prefix(one, other)
    }

    fn ballots(&self, range: impl RangeBounds<&'a B>) -> impl Iterator<Item = &'a B> {
        self.rows.range::<B, _>((range.start_bound().cloned(), range.end_bound().cloned())).map(|row| row.0)
    }

    fn votes(&self, ballot: &'a B) -> impl Iterator<Item = Vote<Self>> {
        let row = self.rows.get(ballot).into_iter().flatten().enumerate();
        row.filter_map(move |(voter, own)| Some(Vote { voter, ballot, log: own.as_ref()?.0 }))
    }

    fn last_vote(&self, voter: usize, before: &'a B) -> Option<Vote<Self>> {
        let ballot = self.voted.get(voter)?.range(..before).next_back()?;
        Some(Vote { voter, ballot, log: self.vote(voter, ballot)?.0 })
    }

    fn voters(&self) -> usize {
        self.voters
    }

    fn has_quorum(&self, ballot: &'a B, test: impl Fn(usize) -> bool) -> bool {
        match self.members_of(ballot) {
            Some(sets) => sets.iter().all(|set| 2 * set.iter().filter(|&&voter| test(voter)).count() > set.len()),
            None => (0..self.n).filter(|&voter| test(voter)).count() >= self.quorum,
        }
    }

    fn settled(&self, ballot: &'a B) -> Option<Node> {
        self.settled.get(ballot).copied()
    }

    fn chosen(&self, below: Bound<&'a B>) -> impl Iterator<Item = (&'a B, Node)> {
        self.chosen.range::<B, _>((Bound::Unbounded, below)).next_back().map(|(ballot, &log)| (ballot, log)).into_iter()
    }
}
