//! The Chandra-Toueg algorithm: theory `CT_Defs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Coordination, Global, Inbox, Machine, Predicate, Turn, Window};
use mru::three_step_mru;
use ts_core::{Entry, Phase, data};
use voting::{Quorums, Val};

use crate::paxos::{
    are_majorities,
    messages::{self, Msg},
};

/// `pstate`.
#[data]
pub struct State {
    x: Val,
    mru_vote: Option<(Phase, Val)>,
    commt: Val,
    decide: Option<Val>,
}

/// The algorithm. In the theory, its quorums are the majorities.
#[derive(Debug)]
pub struct ChandraToueg {
    quorums: Quorums,
}

impl Algorithm for ChandraToueg {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, mru_vote: None, commt: Val::UNDEFINED, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 => messages::send0(at, st.mru_vote),
            1 if at.is_coordinator() => Msg::Vote(st.commt),
            1 => Msg::Null,
            _ => messages::send2(at, st.mru_vote),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let val = |msg: &Msg| if let Msg::ValStamp(v, _) | Msg::Vote(v) = *msg { v } else { Val::UNDEFINED };
        let next = match at.step() {
            0 if at.is_coordinator() => State { commt: messages::latest_reported(msgs).unwrap_or(st.x), ..*st },
            0 => st.clone(),
            1 => State { mru_vote: msgs.from_coordinator().map(|msg| (at.phase(), val(msg))).or(st.mru_vote), ..*st },
            _ => State { decide: messages::quorum_vote(self.quorums, msgs).or(st.decide), ..*st },
        };
        vec![next]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }

    fn fold(&self, at: &Turn, st: &mut State) {
        if !at.is_coordinator() {
            st.commt = Val::UNDEFINED;
        }
    }
}

/// The model `chandra-toueg`.
pub fn entry() -> Entry {
    Entry::new("chandra-toueg", |setup| {
        let (quorums, coordination) = (Quorums::monotone_from_setup(setup)?, Coordination::from_setup(setup)?);
        let good_phase = Window::from_step(1, [Predicate::hears_coordinator(), Predicate::hears_quorum(quorums)]);
        Ok(Machine::new(setup, ChandraToueg { quorums })
            .starts_with_any_value(|st, v| st.commt = v)
            .coordinated(coordination, 2)
            // Once every quorum has a member that has voted, no proposal is used again.
            .fold_once(quorums.blocking_size(), |st| st.mru_vote.is_some(), |st| st.x = Val::UNDEFINED)
            .in_step(0, Predicate::hears_quorum(quorums).of_coordinator())
            .terminates_if(Global::new().eventually(good_phase))
            .spec()
            .refines(
                three_step_mru::spec(setup.domain(), quorums.for_parent(setup)?),
                relation::ct_ref_rel().lemma_if(are_majorities(setup, quorums), "CT_Refines_ThreeStep_MRU"),
            ))
    })
    .about("Chandra and Toueg's algorithm, whose coordinator waits for a quorum")
    .mirrors(theories::refined())
}
