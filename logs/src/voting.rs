//! `log-voting`, `log-same-vote` and `log-mru`: processes vote for logs, in ballots that may overlap in time.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeBounds,
};

use ts_core::{
    Domain, Entry, PerProcess, Phase, Proc, ProcSet, Refused, Relation, Spec, Step, System, Witness, data,
    engine::unwatched,
};
use voting::{Log, Quorums, log::engine::SameVoteRules};

use crate::{
    consensus,
    guards::{Breach, Layer, Ledger, Vote},
    listed,
};

/// The state of all three layers.
#[data]
pub struct State {
    /// The longest vote of each process in each ballot.
    pub votes: PerProcess<BTreeMap<Phase, Log>>,
    /// What is committed.
    pub commits: consensus::State,
}

impl State {
    /// Whether a process has a vote in a ballot that extends this log.
    pub fn has_vote(&self, p: Proc, (ballot, log): (Phase, Log)) -> bool {
        self.votes[p].get(&ballot).is_some_and(|own| own.extends(log))
    }

    /// Proposes the votes among these that are new, and then the commits that lead to these logs.
    pub fn witness(&self, votes: impl Iterator<Item = (Proc, Phase, Log)>, committed: &PerProcess<Log>) -> Witness {
        let new = votes.filter(|&(p, ballot, log)| !self.has_vote(p, (ballot, log)));
        let events =
            new.map(|(p, ballot, log)| Witness::event("vote").with("p", p).with("ballot", ballot).with("log", log));
        self.commits.commits(events.fold(Witness::stutter(), Witness::then), committed)
    }
}

/// Whether a guard holds does not depend on the order of the processes, so it is asked `unwatched`.
struct Votes<'a>(&'a PerProcess<BTreeMap<Phase, Log>>, Quorums);

impl Ledger for Votes<'_> {
    type Ballot = Phase;
    type Log = Log;

    fn length(&self, log: Log) -> usize {
        log.length().get()
    }

    fn common_prefix(&self, one: Log, other: Log) -> Log {
        std::iter::successors(Some(one), |own| own.parent()).find(|&prefix| other.extends(prefix)).unwrap_or_default()
    }

    fn ballots(&self, range: impl RangeBounds<Phase>) -> impl Iterator<Item = Phase> {
        let all = self.0.by_number().flat_map(|own| own.keys().copied());
        all.filter(|ballot| range.contains(ballot)).collect::<BTreeSet<_>>().into_iter()
    }

    fn votes(&self, ballot: Phase) -> impl Iterator<Item = Vote<Self>> {
        self.0
            .by_number()
            .enumerate()
            .filter_map(move |(voter, own)| Some(Vote { voter, ballot, log: *own.get(&ballot)? }))
    }

    fn last_vote(&self, voter: usize, before: Phase) -> Option<Vote<Self>> {
        self.0[Proc::new(voter)].range(..before).next_back().map(|(&ballot, &log)| Vote { voter, ballot, log })
    }

    fn voters(&self) -> usize {
        self.0.width()
    }

    fn has_quorum(&self, _: Phase, test: impl Fn(usize) -> bool) -> bool {
        self.1.any_within(&ProcSet::in_order(self.voters(), |p| test(p.index())))
    }
}

fn in_words(new: Vote<Votes>, breach: Breach<Votes>) -> String {
    let words = |vote: Vote<Votes>| format!("{} votes {} in ballot {}", Proc::new(vote.voter), vote.log, vote.ballot);
    match breach {
        Breach::Conflict(other) => format!("{}, and {}", words(new), words(other)),
        Breach::Defection(vote, ballot, log) => format!("{}, but {log} is chosen in ballot {ballot}", words(vote)),
        Breach::Baseless(vote) => format!("{}, which extends the greatest earlier vote of no quorum", words(vote)),
    }
}

/// One layer on one instance.
#[derive(Clone, Copy)]
struct Rules {
    layer: Layer,
    domain: Domain,
    quorums: Quorums,
    ballots: usize,
}

/// `vote(p, ballot, log)`.
fn vote(rules: Rules, s: &State, step: &mut Step) -> Result<State, Refused> {
    let (p, ballot) = (step.process("p")?, step.unbounded("ballot", || listed::ballots(rules.ballots))?);
    let log = step.unbounded("log", || listed::logs(rules.domain))?;
    let old = s.votes[p].get(&ballot).copied().unwrap_or_default();
    step.guard_because("vote_grows", log.extends(old), || {
        format!("{p} votes {old} and then {log} in ballot {ballot}")
    })?;
    let mut after = s.clone();
    after.votes[p].insert(ballot, log);
    let (ledger, new) = (Votes(&after.votes, rules.quorums), Vote { voter: unwatched(|| p.index()), ballot, log });
    for &guard in rules.layer.guards() {
        let breach = unwatched(|| ledger.breach(guard, new));
        step.guard_because(guard.name(), breach.is_none(), || {
            breach.map(|own| in_words(new, own)).unwrap_or_default()
        })?;
    }
    Ok(after)
}

/// `commit(p, log)`.
fn commit(Rules { domain, quorums, .. }: Rules, s: &State, step: &mut Step) -> Result<State, Refused> {
    let (p, log) = (step.process("p")?, step.unbounded("log", || listed::logs(domain))?);
    let commits = s.commits.after(step, p, log)?;
    let why = || format!("{p} commits {log}, which is chosen in no ballot");
    step.guard_because("d_guard", unwatched(|| Votes(&s.votes, quorums).may_commit(log)), why)?;
    Ok(State { commits, ..s.clone() })
}

fn identity() -> Relation<State, State> {
    Relation::<State, State>::new()
        .clause("committed", |a, c| a.commits == c.commits)
        .clause("votes", |a, c| a.votes == c.votes)
        .witness(|a, c| {
            let votes = c.votes.numbered().flat_map(|(p, own)| own.iter().map(move |(&ballot, &log)| (p, ballot, log)));
            a.witness(votes, &c.commits.committed)
        })
}

fn spec_of(rules @ Rules { layer, domain, quorums, ballots: count }: Rules) -> Spec<State> {
    let start =
        State { votes: PerProcess::filled(domain.n(), BTreeMap::new()), commits: consensus::State::initial(domain) };
    let system = System::new(domain, [start])
        .event("vote", move |s, step| vote(rules, s, step))
        .event("commit", move |s, step| commit(rules, s, step))
        .stutters()
        .lists_only(format!("there are {count} ballots, and the entries of a log have one term"));
    let system = if layer == Layer::SameVote { system.meaning(SameVoteRules(quorums)) } else { system };
    let spec = consensus::properties(|s: &State| &s.commits)
        .into_iter()
        .fold(Spec::new(layer.name(), system), Spec::invariant);
    let spec = spec.assume("any two quorums intersect (qintersect)", quorums.meet(quorums));
    match layer {
        Layer::Voting => {
            spec.refines(consensus::spec(domain), consensus::relation(|s: &State| s.commits.committed.clone()))
        }
        Layer::SameVote => spec.refines(spec_of(Rules { layer: Layer::Voting, ..rules }), identity()),
        Layer::Mru => spec.refines(spec_of(Rules { layer: Layer::SameVote, ..rules }), identity()),
    }
}

/// One of the layers.
pub fn spec(layer: Layer, domain: Domain, quorums: Quorums) -> Spec<State> {
    spec_of(Rules { layer, domain, quorums, ballots: listed::DEFAULT_BALLOTS })
}

/// One of the layers as a model.
pub fn entry(layer: Layer) -> Entry {
    Entry::new(layer.name(), move |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        Ok(spec_of(Rules { layer, domain: setup.domain(), quorums, ballots: listed::ballots_from_setup(setup)? }))
    })
    .default_n(2)
    .entries(listed::DEFAULT_ENTRIES)
    .about(match layer {
        Layer::Voting => "Votes for logs, and no defection",
        Layer::SameVote => "One safe log in each ballot",
        Layer::Mru => "A ballot starts from a quorum's greatest vote",
    })
}
