//! The UniformVoting algorithm: theories `Uv_Defs` and `UvDefs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Config, Global, Inbox, Machine, Predicate, Turn};
use observing::two_step_observing;
use ts_core::{Entry, data};
use voting::{Quorums, Val, consensus};

use crate::some_or;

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

/// Adopt the smallest value, and vote for it if nothing else was heard.
fn next0(at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
    let last_obs = msgs
        .distinct()
        .filter_map(|msg| if let Msg::Val(v) = *msg { Some(v) } else { None })
        .min()
        .unwrap_or(Val::UNDEFINED);
    let votes = some_or(at.values().filter(|&v| msgs.all_are(&Msg::Val(v))), st.agreed_vote);
    votes.into_iter().map(|agreed_vote| State { last_obs, agreed_vote, ..*st }).collect()
}

/// Adopt any vote that was heard, or else the smallest value. Decide if every message has the same vote.
fn next1(at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
    let vote_in = |msg: &Msg| if let Msg::ValVote(_, vote) = *msg { vote } else { None };
    let smallest =
        msgs.distinct().filter_map(|msg| if let Msg::ValVote(v, None) = *msg { Some(v) } else { None }).min();
    let x_update = some_or(msgs.distinct().filter_map(vote_in), smallest.or(Some(Val::UNDEFINED)));
    let dec_update = some_or(at.values().filter(|&v| msgs.distinct().all(|msg| vote_in(msg) == Some(v))), st.decide);
    let states = |&last_obs| dec_update.iter().map(move |&decide| State { last_obs, agreed_vote: None, decide });
    x_update.iter().flatten().flat_map(states).collect()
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
        if at.step() == 0 { next0(at, st, msgs) } else { next1(at, st, msgs) }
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
