//! Raft: Figure 2 of Ongaro and Ousterhout, "In Search of an Understandable Consensus Algorithm", 2014.
//!
//! The coordinator of a phase goes on leading if it takes itself for the leader of any term, however stale. Otherwise
//! it stands for election, with the phase as its term.

use heard_of::{Algorithm, Coordination, Inbox, Machine, Turn};
use logs::Layer;
use ts_core::{Entry, Phase, data};
use voting::{Log, Quorums, Val};

/// A term has one leader, so an entry's term and index tell it from all others.
const COMMAND: Val = Val::UNDEFINED;

/// The state of a server.
#[data]
#[derive(Copy, Default)]
pub struct State {
    term: Option<Phase>,
    is_leader: bool,
    log: Log,
    /// What it has committed.
    pub committed: Log,
    /// What it is about to answer.
    reply: Option<Msg>,
}

/// A message.
#[data]
#[derive(Copy)]
#[allow(missing_docs)]
pub enum Msg {
    RequestVote(Log),
    Vote,
    /// A leader's term, and what it has committed.
    Heartbeat(Phase, Log),
    Append(Phase, Log),
    /// The follower's log now has this prefix of the leader's.
    Matched(Phase, Log),
}

/// What a voter compares.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Election {
    Paper,
    Length,
    Term,
}

/// The algorithm.
#[derive(Debug)]
pub struct Raft {
    quorums: Quorums,
    election: Election,
    /// Whether replicas are counted for the entries of earlier terms too, which is the bug of Figure 8.
    commits_any_term: bool,
}

impl Raft {
    /// Section 5.4.1.
    fn is_up_to_date(&self, candidate: Log, own: Log) -> bool {
        match self.election {
            Election::Paper => (candidate.last_term(), candidate.length()) >= (own.last_term(), own.length()),
            Election::Length => candidate.length() >= own.length(),
            Election::Term => candidate.last_term() >= own.last_term(),
        }
    }

    fn follower(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Msg>>) -> State {
        let following = |term: Phase| State { term: Some(term), is_leader: false, reply: None, ..*st };
        match inbox.from_coordinator().copied().flatten() {
            Some(Msg::RequestVote(log)) => {
                State { reply: self.is_up_to_date(log, st.log).then_some(Msg::Vote), ..following(at.phase()) }
            }
            Some(Msg::Heartbeat(term, committed)) if Some(term) >= st.term => {
                let learnt = committed.longest_prefix(|prefix| st.log.extends(prefix)).unwrap_or_default();
                State { committed: st.committed.max(learnt), ..following(term) }
            }
            // Any part of the log gets through, and only a conflict truncates.
            Some(Msg::Append(term, log)) if Some(term) >= st.term => {
                let sent = inbox.some_prefix(log, Log::default()).unwrap_or_default();
                let log = if st.log.extends(sent) { st.log } else { sent };
                State { log, reply: Some(Msg::Matched(term, sent)), ..following(term) }
            }
            _ => State { reply: None, ..*st },
        }
    }

    fn coordinator(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Msg>>) -> State {
        let quorum = |test: &dyn Fn(Msg) -> bool| inbox.is_quorum(self.quorums, |msg| msg.is_some_and(test));
        let st = State { reply: None, ..*st };
        match (at.step(), st.term) {
            (0, _) if !st.is_leader => State { term: Some(at.phase()), reply: Some(Msg::Vote), ..st },
            (1, Some(term)) if st.is_leader || quorum(&|msg| msg == Msg::Vote) => {
                State { is_leader: true, log: inbox.some_extension(st.log, term, COMMAND), ..st }
            }
            (2, Some(term)) if st.is_leader => State { reply: Some(Msg::Matched(term, st.log)), ..st },
            // Section 5.4.2.
            (3, Some(term)) if st.is_leader => {
                let is_replicated = |prefix: Log| {
                    (self.commits_any_term || prefix.last_term() == Some(term))
                        && quorum(&|msg| matches!(msg, Msg::Matched(own, log) if own == term && log.extends(prefix)))
                };
                State { committed: st.committed.max(st.log.longest_prefix(is_replicated).unwrap_or_default()), ..st }
            }
            _ => st,
        }
    }
}

impl Algorithm for Raft {
    type State = State;
    type Message = Option<Msg>;

    fn steps(&self) -> usize {
        4
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State::default()]
    }

    fn send(&self, at: &Turn, st: &State) -> Option<Msg> {
        let leading = st.term.filter(|_| st.is_leader);
        match at.step() {
            0 if at.is_coordinator() => {
                Some(leading.map_or(Msg::RequestVote(st.log), |term| Msg::Heartbeat(term, st.committed)))
            }
            2 if at.is_coordinator() => leading.map(|term| Msg::Append(term, st.log)),
            _ => st.reply.filter(|_| at.to_coordinator()),
        }
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Msg>>) -> Vec<State> {
        vec![if at.is_coordinator() { self.coordinator(at, st, inbox) } else { self.follower(at, st, inbox) }]
    }

    fn committed(&self, st: &State) -> Log {
        st.committed
    }
}

/// Holding an entry is no vote. A log is one only if it ends in an entry of the server's own term.
fn vote(st: &State) -> Option<(Phase, Log)> {
    st.term.filter(|_| st.log.last_term() == st.term).map(|term| (term, st.log))
}

/// The model `raft`.
pub fn entry() -> Entry {
    Entry::new("raft", |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        let commits_any_term =
            setup.choice("commit", "whose replicas a leader counts", &[("own-term", false), ("any-term", true)])?;
        let elections = [("paper", Election::Paper), ("length", Election::Length), ("term", Election::Term)];
        let election = setup.choice("election", "what a voter compares of two logs", &elections)?;
        setup.assume("a leader counts replicas only of the entries of its own term", !commits_any_term);
        setup.assume("a voter compares last terms, and then lengths", election == Election::Paper);
        Ok(Machine::new(setup, Raft { quorums, election, commits_any_term })
            .coordinated(Coordination::Any, 4)
            .uses_quorums(quorums)
            .spec()
            .refines(
                logs::voting::spec(Layer::SameVote, setup.domain(), quorums.for_parent(setup)?),
                relations::to_log_layer(vote, |st| st.committed),
            ))
    })
    .entries(2)
    .about("Raft")
    .slow_check("refinement")
}
