//! The UniformVoting algorithm: theories `Uv_Defs` and `UvDefs`.

mod relation;
mod theories;

use std::cmp::Reverse;

use heard_of::{Algorithm, Config, Global, Inbox, Machine, Predicate, Turn};
use observing::two_step_observing;
use ts_core::{Entry, data};
use voting::{Quorums, Val, consensus};

/// `pstate`.
#[data]
pub struct State {
    last_obs: Val,
    agreed_vote: Option<Val>,
    decide: Option<Val>,
}

/// `msg`.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    Val(Val),
    ValVote(Val, Option<Val>),
    Null,
}

/// The algorithm.
#[derive(Debug)]
pub struct UniformVoting;

/// The smallest of the values that some messages have.
fn smallest(msgs: &Inbox<Msg>, value_in: impl Fn(&Msg) -> Option<Val>) -> Val {
    msgs.greatest(|msg| value_in(msg).map(Reverse)).map_or(Val::UNDEFINED, |least| least.0)
}

/// Adopt the smallest value, and vote for it if nothing else was heard.
fn next0(st: &State, msgs: &Inbox<Msg>) -> State {
    let last_obs = smallest(msgs, |msg| if let Msg::Val(v) = *msg { Some(v) } else { None });
    State { last_obs, agreed_vote: msgs.some_value(|v| msgs.all_are(&Msg::Val(v))).or(st.agreed_vote), ..*st }
}

/// Adopt any vote that was heard, or else the smallest value. Decide if every message has the same vote.
fn next1(st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
    let vote_in = |msg: &Msg| if let Msg::ValVote(_, vote) = *msg { vote } else { None };
    let x_update = match msgs.any(|msg| vote_in(msg).is_some()) {
        true => msgs.some_value(|v| msgs.any(|msg| vote_in(msg) == Some(v))),
        false => Some(smallest(msgs, |msg| if let Msg::ValVote(v, _) = *msg { Some(v) } else { None })),
    };
    let decide = msgs.some_value(|v| !msgs.any(|msg| vote_in(msg) != Some(v))).or(st.decide);
    x_update.into_iter().map(|last_obs| State { last_obs, agreed_vote: None, decide }).collect()
}

impl Algorithm for UniformVoting {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        2
    }

    fn init(&self, proposal: Val) -> Vec<State> {
        vec![State { last_obs: proposal, agreed_vote: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        if at.step() == 0 { Msg::Val(st.last_obs) } else { Msg::ValVote(st.last_obs, st.agreed_vote) }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        if at.step() == 0 { vec![next0(st, msgs)] } else { next1(st, msgs) }
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The model `uniform-voting`.
pub fn entry() -> Entry {
    Entry::new("uniform-voting", |setup| {
        let no_split = setup.choice("predicate", "the round predicate", &[("quorum", false), ("no-split", true)])?;
        let quorums = if no_split { None } else { Some(Quorums::monotone_from_setup(setup)?) };
        let spec = Machine::new(setup, UniformVoting)
            .every_round(quorums.map_or_else(Predicate::no_split, Predicate::hears_quorum))
            .terminates_if(Global::new().eventually(Predicate::uniform()))
            .spec()
            .invariant(relation::uv_inv1());
        Ok(match quorums.map(|quorums| quorums.for_parent(setup)).transpose()? {
            Some(quorums) => {
                spec.refines(two_step_observing::spec(setup.domain(), quorums), relation::ref_rel(quorums))
            }
            // All may hear one process only, and decide what no quorum has voted for.
            None => spec.refines(
                consensus::spec(setup.domain()),
                consensus::relation(|c: &Config<State>| c.map(|st| st.decide)),
            ),
        })
    })
    .about("UniformVoting: vote for a value if nothing else is heard")
    .mirrors(theories::refined())
    .mirrors(theories::heard_of())
}
