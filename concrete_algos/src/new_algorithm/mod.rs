//! The New Algorithm, which needs no coordinator: theory `New_Algorithm_Defs`.

mod relation;
mod theories;

use std::cmp::Reverse;

use heard_of::{Algorithm, Config, Global, Inbox, Machine, Predicate, Turn, Window};
use mru::three_step_mru;
use ts_core::{Entry, Error, Phase, Setup, Spec, data};
use voting::{Quorums, Val};

use crate::paxos::messages::latest;

/// `pstate`.
#[data]
pub struct State {
    x: Val,
    prop_vote: Option<Val>,
    mru_vote: Option<(Phase, Val)>,
    decide: Option<Val>,
}

/// `msg`.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    MruVote(Option<(Phase, Val)>, Val),
    PreVote(Val),
    Vote(Val),
    Null,
}

/// The algorithm. In the theory, its quorums are the majorities.
#[derive(Debug)]
pub struct NewAlgorithm {
    quorums: Quorums,
    as_published: bool,
}

/// Steps 1 and 2 leave `prop_vote` unconstrained.
fn with_any_prop_vote(st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
    [msgs.some_value(|_| true), None].map(|prop_vote| State { prop_vote, ..*st }).into()
}

impl NewAlgorithm {
    /// Having heard a quorum, propose its latest vote, or else its smallest value.
    fn next0(&self, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let report = |msg: &Msg| if let Msg::MruVote(vote, x) = *msg { Some((vote, x)) } else { None };
        let smallest = || msgs.greatest(|msg| Some(Reverse(report(msg)?.1))).map_or(Val::UNDEFINED, |least| least.0);
        let proposal = latest(msgs, |msg| report(msg)?.0).unwrap_or_else(smallest);
        let prop_vote = msgs.is_quorum(self.quorums, |_| true).then_some(proposal);
        vec![State { prop_vote, ..*st }]
    }

    /// Up to two values that a quorum has sent as `kind`. The next state must suit all, so with two there is none.
    fn sent_by_quorum(&self, msgs: &Inbox<Msg>, kind: fn(Val) -> Msg) -> Vec<Val> {
        let is_sent = |v| msgs.is_quorum(self.quorums, |msg| *msg == kind(v));
        let one = msgs.some_value(is_sent);
        one.into_iter().chain(one.and_then(|v| msgs.some_value(|other| other != v && is_sent(other)))).collect()
    }

    /// Vote for what a quorum proposes.
    fn next1(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        match self.sent_by_quorum(msgs, Msg::PreVote)[..] {
            [] => with_any_prop_vote(st, msgs),
            [v] => with_any_prop_vote(&State { mru_vote: Some((at.phase(), v)), ..*st }, msgs),
            _ => Vec::new(),
        }
    }

    /// Decide what a quorum has voted for.
    fn next2(&self, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        match self.sent_by_quorum(msgs, Msg::Vote)[..] {
            // As published, the last conjunct is `¬(∃Q' v. Q'_votes_v … ⟶ …)`. The empty `Q'` refutes it, always.
            _ if self.as_published => Vec::new(),
            [] => with_any_prop_vote(st, msgs),
            [v] => with_any_prop_vote(&State { decide: Some(v), ..*st }, msgs),
            _ => Vec::new(),
        }
    }
}

impl Algorithm for NewAlgorithm {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, prop_vote: None, mru_vote: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 => Msg::MruVote(st.mru_vote, st.x),
            1 => st.prop_vote.map_or(Msg::Null, Msg::PreVote),
            _ => st.mru_vote.filter(|&(phase, _)| phase == at.phase()).map_or(Msg::Null, |(_, v)| Msg::Vote(v)),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        match at.step() {
            0 => self.next0(st, msgs),
            1 => self.next1(at, st, msgs),
            _ => self.next2(st, msgs),
        }
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }

    fn fold(&self, at: &Turn, st: &mut State) {
        st.prop_vote = st.prop_vote.filter(|_| at.step() == 1);
    }
}

fn spec(setup: &mut Setup, as_published: bool) -> Result<Spec<Config<State>>, Error> {
    let quorums = Quorums::monotone_from_setup(setup)?;
    let good_phase = Window::from_step(0, vec![Predicate::hears_quorum(quorums); 3]).with_one_heard_of_set();
    // `New_Algo_Refines_votes` is about the published `next2`, and so vacuous: it vouches for neither model.
    let relation = relation::new_algo_ref_rel();
    Ok(Machine::new(setup, NewAlgorithm { quorums, as_published })
        .uses_quorums(quorums)
        // Once every quorum has a member that has voted, no proposal is used again.
        .fold_once(quorums.blocking_size(), |st| st.mru_vote.is_some(), |st| st.x = Val::UNDEFINED)
        .terminates_if(Global::new().eventually(good_phase))
        .spec()
        .refines(three_step_mru::spec(setup.domain(), quorums.for_parent(setup)?), relation))
}

/// The model `new-algorithm`, with `next2` as it was meant.
pub fn entry() -> Entry {
    Entry::new("new-algorithm", |setup| spec(setup, false))
        .about("The New Algorithm, with next2 as it was meant")
        .mirrors(theories::refined().without("next2").without("New_Algo_TS"))
}

/// The model `new-algorithm-published`, whose `next2` is unsatisfiable.
pub fn published_entry() -> Entry {
    Entry::new("new-algorithm-published", |setup| spec(setup, true))
        .about("The New Algorithm, with next2 as published")
        .only_by_name()
        .mirrors(theories::refined())
}
