//! Multi-Paxos in its form for sequences, in which a new leader adopts one whole log: Algorithm 2 of Haridi, Kroll and
//! Carbone, "Lecture Notes on Leader-based Sequence Paxos", 2020. Zab and Viewstamped Replication do the same.
//!
//! A ballot is a phase. Where the leader gathers the acceptances and announces a decision, each process gathers them.

use heard_of::{Algorithm, Coordination, Global, Inbox, Machine, Predicate, Turn, Window};
use logs::Layer;
use ts_core::{Entry, Phase, data};
use voting::{Log, Quorums, Val};

/// A ballot has one leader, so the ballot that made an entry and its index tell it from all others.
const COMMAND: Val = Val::UNDEFINED;

/// The state of a process.
#[data]
#[derive(Copy, Default)]
pub struct State {
    /// The last ballot in which it has accepted, and what.
    accepted: Option<(Phase, Log)>,
    /// What the leader is about to send.
    proposal: Option<Msg>,
    /// What it has committed.
    pub committed: Log,
}

/// A message.
#[data]
#[derive(Copy)]
#[allow(missing_docs)]
pub enum Msg {
    Promise(Option<(Phase, Log)>),
    /// A follower takes `first` at once, and may get any part of the rest.
    Accept {
        first: Log,
        whole: Log,
    },
    Accepted(Log),
}

/// The algorithm.
#[derive(Debug)]
pub struct MultiPaxos {
    quorums: Quorums,
    /// Whether a leader ignores the ballots of the logs that it is told of.
    adopts_longest: bool,
}

impl MultiPaxos {
    /// The greatest log of the promises, by its ballot and then by its length, with one or more new entries.
    fn proposal(&self, at: &Turn, inbox: &Inbox<Option<Msg>>) -> Msg {
        let promised = |msg: &Option<Msg>| if let Some(Msg::Promise(accepted)) = *msg { accepted } else { None };
        let greatest =
            inbox.greatest(|msg| promised(msg).map(|own| (Some(own.0).filter(|_| !self.adopts_longest), own.1)));
        let adopted = greatest.map(|own| own.1).unwrap_or_default();
        let first =
            if adopted.is_empty() { at.append(adopted, at.phase(), COMMAND).unwrap_or(adopted) } else { adopted };
        Msg::Accept { first, whole: inbox.some_extension(first, at.phase(), COMMAND) }
    }
}

/// What it has accepted in the present ballot.
fn current(at: &Turn, st: &State) -> Option<Log> {
    st.accepted.filter(|own| own.0 == at.phase()).map(|own| own.1)
}

impl Algorithm for MultiPaxos {
    type State = State;
    type Message = Option<Msg>;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State::default()]
    }

    fn send(&self, at: &Turn, st: &State) -> Option<Msg> {
        match at.step() {
            0 => at.to_coordinator().then_some(Msg::Promise(st.accepted)),
            1 => st.proposal,
            _ => current(at, st).map(Msg::Accepted),
        }
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Msg>>) -> Vec<State> {
        vec![match at.step() {
            0 => {
                let leads = at.is_coordinator() && inbox.is_quorum(self.quorums, |_| true);
                State { proposal: leads.then(|| self.proposal(at, inbox)), ..*st }
            }
            1 => {
                let taken = match inbox.from_coordinator() {
                    Some(&Some(Msg::Accept { first, whole })) => inbox.some_prefix(whole, first),
                    _ => None,
                };
                State { accepted: taken.map(|log| (at.phase(), log)).or(st.accepted), proposal: None, ..*st }
            }
            _ => {
                let is_chosen = |prefix: Log| {
                    inbox.is_quorum(self.quorums, |msg| matches!(msg, Some(Msg::Accepted(log)) if log.extends(prefix)))
                };
                let chosen = current(at, st).and_then(|log| log.longest_prefix(is_chosen));
                State { committed: st.committed.max(chosen.unwrap_or_default()), ..*st }
            }
        }]
    }

    fn committed(&self, st: &State) -> Log {
        st.committed
    }
}

/// The model `multi-paxos`.
pub fn entry() -> Entry {
    Entry::new("multi-paxos", |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        let adopts_longest =
            setup.choice("adopt", "which log a leader adopts", &[("latest", false), ("longest", true)])?;
        setup.assume("a leader adopts the log of the latest ballot", !adopts_longest);
        let parent =
            setup.choice("parent", "the layer", &[("log-same-vote", Layer::SameVote), ("log-mru", Layer::Mru)])?;
        let hears_quorum = || Predicate::hears_quorum(quorums);
        let good_ballot = [hears_quorum().of_coordinator(), Predicate::hears_coordinator(), hears_quorum()];
        Ok(Machine::new(setup, MultiPaxos { quorums, adopts_longest })
            .coordinated(Coordination::Any, 2)
            .uses_quorums(quorums)
            .terminates_if(Global::new().eventually(Window::from_step(0, good_ballot)))
            .spec()
            .refines(
                logs::voting::spec(parent, setup.domain(), quorums.for_parent(setup)?),
                relations::to_log_layer(|st: &State| st.accepted, |st| st.committed),
            ))
    })
    .entries(2)
    .about("Multi-Paxos, for sequences")
    .slow_check("refinement")
    .slow_check("termination")
}
