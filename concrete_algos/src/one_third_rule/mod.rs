//! The OneThirdRule algorithm: theories `OneThirdRule_Defs` and `OneThirdRuleDefs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Global, Inbox, Machine, Predicate, Turn};
use ts_core::{Entry, data};
use voting::{Quorums, Val, voting_opt};

/// `pstate`.
#[data]
pub struct State {
    last_vote: Val,
    decision: Option<Val>,
}

/// The algorithm. In the theory, its quorums are the sets of more than 2N/3 processes.
#[derive(Debug)]
pub struct OneThirdRule {
    quorums: Quorums,
}

impl Algorithm for OneThirdRule {
    type State = State;
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, proposal: Val) -> Vec<State> {
        vec![State { last_vote: proposal, decision: None }]
    }

    fn send(&self, _: &Turn, st: &State) -> Val {
        st.last_vote
    }

    fn next(&self, _: &Turn, st: &State, msgs: &Inbox<Val>) -> Vec<State> {
        match msgs.most_frequent() {
            Some(&last_vote) if msgs.is_quorum(self.quorums, |_| true) => {
                let two_thirds = msgs.find_map(|v| msgs.is_quorum(self.quorums, |msg| msg == v).then_some(*v));
                vec![State { last_vote, decision: two_thirds.or(st.decision) }]
            }
            _ => vec![st.clone()],
        }
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decision
    }
}

/// The model `one-third-rule`.
pub fn entry() -> Entry {
    Entry::new("one-third-rule", |setup| {
        let (n, majs) = (setup.n(), setup.n() * 2 / 3 + 1);
        let quorums = Quorums::from_setup(setup, majs)?;
        let are_large = quorums.threshold().map_or(false.into(), |size| size.at_least(majs));
        setup.assume("quorums are sets of more than 2N/3 processes (majs)", are_large);
        let parent = quorums.for_parent(setup)?;
        Ok(Machine::new(setup, OneThirdRule { quorums })
            .uses_quorums(quorums)
            .terminates_if(Global::new().infinitely_often(Predicate::uniform().and(Predicate::hears_quorum(quorums))))
            .spec()
            .refines(
                voting_opt::spec(setup.domain(), parent),
                relation::otr_ref_rel(parent)
                    .lemma_if(quorums.equals(Quorums::at_least(n, majs)), "OTR_Refines_LV_VOting"),
            ))
    })
    .about("Fast consensus with quorums of more than two thirds")
    .default_n(4)
    .mirrors(theories::refined())
    .mirrors(theories::heard_of())
}
