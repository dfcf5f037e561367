//! The LastVoting algorithm: theory `LastVotingDefs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Coordination, Global, Inbox, Machine, Predicate, Turn, Window};
use mru::three_step_mru;
use ts_core::{Entry, Phase, data};
use voting::{Quorums, Val};

/// `pstate`. The machine keeps `coordΦ`. The theory's timestamp 0 is `None`, and its `Suc phase` is `Some(phase)`.
#[data]
pub struct State {
    x: Val,
    vote: Option<Val>,
    commt: bool,
    ready: bool,
    timestamp: Option<Phase>,
    decide: Option<Val>,
}

/// `msg`.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    ValStamp(Val, Option<Phase>),
    Vote(Val),
    Ack,
    Null,
}

/// The algorithm. In the theory, its quorums are the majorities.
#[derive(Debug)]
pub struct LastVoting {
    quorums: Quorums,
}

impl LastVoting {
    /// A coordinator that has heard a quorum commits to any value with the highest timestamp.
    fn next0(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        if !(at.is_coordinator() && msgs.is_quorum(self.quorums, |msg| matches!(msg, Msg::ValStamp(..)))) {
            return vec![st.clone()];
        }
        let highest = msgs.greatest(|msg| if let Msg::ValStamp(_, ts) = *msg { Some(ts) } else { None });
        let vote = highest.and_then(|ts| msgs.some_value(|v| msgs.any(|msg| *msg == Msg::ValStamp(v, ts))));
        vote.into_iter().map(|v| State { vote: Some(v), commt: true, ..*st }).collect()
    }
}

impl Algorithm for LastVoting {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        4
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, vote: None, commt: false, ready: false, timestamp: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        let the_vote = Msg::Vote(st.vote.unwrap_or(Val::UNDEFINED));
        match at.step() {
            0 if at.to_coordinator() => Msg::ValStamp(st.x, st.timestamp),
            1 if at.is_coordinator() && st.commt => the_vote,
            2 if st.timestamp == Some(at.phase()) && at.to_coordinator() => Msg::Ack,
            3 if at.is_coordinator() && st.ready => the_vote,
            _ => Msg::Null,
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let coordinators_vote = || if let Some(&Msg::Vote(v)) = msgs.from_coordinator() { Some(v) } else { None };
        let next = match at.step() {
            0 => return self.next0(at, st, msgs),
            1 => coordinators_vote().map_or(st.clone(), |x| State { x, timestamp: Some(at.phase()), ..*st }),
            2 => State {
                ready: st.ready || at.is_coordinator() && msgs.is_quorum(self.quorums, |msg| *msg == Msg::Ack),
                ..*st
            },
            _ => State {
                decide: coordinators_vote().or(st.decide),
                ready: st.ready && !at.is_coordinator(),
                commt: st.commt && !at.is_coordinator(),
                ..*st
            },
        };
        vec![next]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }

    /// No run sets `ready` without `commt`, so a vote with neither is not sent before step 0 writes another.
    fn fold(&self, _: &Turn, st: &mut State) {
        st.vote = st.vote.filter(|_| st.commt || st.ready);
    }
}

/// The model `last-voting`.
pub fn entry() -> Entry {
    Entry::new("last-voting", |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        let choices =
            [("any", Coordination::Any), ("rotating", Coordination::Rotating), ("split", Coordination::Split)];
        let coordination = setup.choice("coordinator", "who coordinates a phase", &choices)?;
        let (gathers, is_heard) = (Predicate::hears_quorum(quorums).of_coordinator(), Predicate::hears_coordinator());
        let good_phase = [Predicate::one_coordinator().and(gathers.clone()), is_heard.clone(), gathers, is_heard];
        Ok(Machine::new(setup, LastVoting { quorums })
            .coordinated(coordination, 4)
            .uses_quorums(quorums)
            .terminates_if(Global::new().eventually(Window::from_step(0, good_phase)))
            .spec()
            .refines(three_step_mru::spec(setup.domain(), quorums.for_parent(setup)?), relation::ref_rel()))
    })
    .about("LastVoting: Paxos in four steps, with acknowledgements")
    .mirrors(theories::heard_of())
}
