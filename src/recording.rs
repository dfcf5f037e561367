//! Holds a running implementation to an abstract layer.

use std::{collections::BTreeMap, fmt::Debug};

use ts_core::{
    Data, Domain, Error, Instance, Options, Proc, Replay, Spec,
    engine::{ReplayLimits, Seen, guarded},
};
use voting::{Quorums, Val, Votes, voting::State};

const MAX_BALLOTS: usize = 10_000;
/// The ballots whose states the result holds. Each state has the whole history before it.
const SHOWN_BALLOTS: usize = 1000;

/// The votes and decisions of one consensus instance, such as one slot of a log, in ballots `B` and for values `V`.
///
/// Record what happens in an order that respects cause and effect. Repeats do no harm.
/// [`guide::recording`](crate::guide::recording) has an example, and the recording of whole logs.
#[derive(Clone, Debug)]
pub struct Recording<B, V> {
    n: usize,
    quorums: Option<Quorums>,
    allows_unsound: bool,
    values: Vec<V>,
    events: Vec<Happened<B>>,
}

/// `process` has voted in `ballot`, or else has decided, for the value with this number.
#[derive(Clone, Debug, PartialEq)]
struct Happened<B> {
    ballot: Option<B>,
    process: usize,
    value: usize,
}

/// One round of the layer.
struct Round {
    votes: Votes,
    decisions: Votes,
}

impl<B: Ord + Debug, V: PartialEq + Debug> Recording<B, V> {
    /// For the processes `0..n`, whose quorums are the majorities.
    pub fn new(n: usize) -> Self {
        Self { n, quorums: None, allows_unsound: false, values: Vec::new(), events: Vec::new() }
    }

    /// Takes other quorums than the majorities.
    #[must_use]
    pub fn quorums(self, quorums: Quorums) -> Self {
        Self { quorums: Some(quorums), ..self }
    }

    /// Accepts quorums that break an assumption of the layer, such as that any two intersect.
    #[must_use]
    pub fn allow_unsound(self) -> Self {
        Self { allows_unsound: true, ..self }
    }

    /// A process has accepted a value in a ballot.
    pub fn vote(&mut self, ballot: B, process: usize, value: V) {
        self.record(Some(ballot), process, value);
    }

    /// A process has decided a value, or has learnt that it is decided.
    pub fn decide(&mut self, process: usize, value: V) {
        self.record(None, process, value);
    }

    fn record(&mut self, ballot: Option<B>, process: usize, value: V) {
        let value = self.values.iter().position(|known| *known == value).unwrap_or_else(|| {
            self.values.push(value);
            self.values.len() - 1
        });
        let event = Happened { ballot, process, value };
        if !self.events.contains(&event) {
            self.events.push(event);
        }
    }

    /// Checks that what was recorded is a run of a layer, with the ballots in their order as its rounds, and lifts it
    /// to `consensus`. The layer is the `spec` of `layers::same_vote`, `layers::voting` or `layers::mru_vote`.
    ///
    /// # Errors
    /// If nothing was recorded, a process is not below N, or there are more than 64 values or 10,000 ballots. Also
    /// if the quorums break an assumption of the layer, unless that is allowed.
    pub fn check(&self, layer: impl FnOnce(Domain, Quorums) -> Spec<State>) -> Result<Replay, Error> {
        let mut ballots: Vec<&B> = self.events.iter().filter_map(|event| event.ballot.as_ref()).collect();
        ballots.sort();
        ballots.dedup();
        self.validate(ballots.len())?;
        let quorums = self.quorums.unwrap_or_else(|| Quorums::majorities(self.n));
        let (rounds, fault) = self.rounds(&ballots, quorums);
        let mut rounds = rounds.into_iter();
        let next = |state: &State| rounds.next().map(|Round { votes, decisions }| state.after(votes, &decisions));
        let states = std::iter::successors(Some(State::initial(self.n)), next);
        let mut log = states.map(|state| Seen { state: Some(state.to_value()), ..Seen::default() });
        let spec = guarded(|| Ok(layer(Domain::new(self.n, self.values.len()), quorums)))?;
        let options = if self.allows_unsound { Options::new().allow_unsound() } else { Options::new() };
        let limits = ReplayLimits { shown: SHOWN_BALLOTS, lifted: MAX_BALLOTS };
        let mut replay = Instance::of_spec(spec.erased(), &options)?.replay(limits, &mut log)?;
        if let Some((round, reason)) = fault.filter(|_| replay.explained) {
            replay.refute(round, reason);
        }
        let numbered = |names: Vec<String>| {
            names.iter().enumerate().map(|(number, name)| format!("{number} is {name}")).collect::<Vec<_>>().join("; ")
        };
        let ballots = numbered(ballots.iter().map(|ballot| format!("{ballot:?}")).collect());
        let values = numbered(self.values.iter().map(|value| format!("{value:?}")).collect());
        replay.notes.extend([format!("the rounds are ballots: {ballots}"), format!("the values: {values}")]);
        Ok(replay)
    }

    fn validate(&self, ballots: usize) -> Result<(), Error> {
        let (n, most) = (self.n, Domain::MAX_PROCESSES);
        Err(Error::Usage(if !(1..=most).contains(&n) {
            format!("a recording has from 1 to {most} processes, not {n}")
        } else if self.events.is_empty() {
            "nothing was recorded".into()
        } else if let Some(stray) = self.events.iter().find(|event| event.process >= n) {
            format!("the process {} was recorded, but with N = {n} they are 0 to {}", stray.process, n - 1)
        } else if self.values.len() > Domain::MAX_VALUES || ballots > MAX_BALLOTS {
            format!("a recording has at most {} values and {MAX_BALLOTS} ballots", Domain::MAX_VALUES)
        } else {
            return Ok(());
        }))
    }

    /// A decision goes to the first ballot in which a quorum had voted for its value by then. What fits in no round
    /// is a fault, of which the first is given with its round.
    fn rounds(&self, ballots: &[&B], quorums: Quorums) -> (Vec<Round>, Option<(usize, String)>) {
        let empty = || Round { votes: Votes::empty(self.n), decisions: Votes::empty(self.n) };
        let mut rounds: Vec<Round> = ballots.iter().map(|_| empty()).collect();
        let numbers: BTreeMap<&B, usize> = ballots.iter().copied().zip(0..).collect();
        let (mut fault, mut latest) = (None, 0);
        for Happened { ballot, process, value } in &self.events {
            let (p, v) = (Proc::new(*process), Val::new(*value));
            let locked = || rounds.iter().position(|round| quorums.locked(&round.votes).any(|w| w == v));
            let Some(index) = ballot.as_ref().map(|ballot| numbers[ballot]).or_else(locked) else {
                fault
                    .get_or_insert((latest, format!("{p} decides {v} before a quorum has voted for it in any ballot")));
                continue;
            };
            latest = latest.max(index);
            let (verb, round) = (if ballot.is_some() { "votes for" } else { "decides" }, &mut rounds[index]);
            let slot = if ballot.is_some() { &mut round.votes[p] } else { &mut round.decisions[p] };
            let first = *slot.get_or_insert(v);
            if first != v {
                fault.get_or_insert((index, format!("{p} {verb} both {first} and {v} in one ballot")));
            }
        }
        (rounds, fault)
    }
}
