//! Paxos, with one of two classic mistakes.

use refine_check::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Bug {
    /// A process may restart at the end of a phase, and its vote was not on stable storage.
    ForgetsVote,
    /// The coordinator picks any reported vote, not the latest.
    PicksAnyVote,
}

#[data]
pub struct State {
    x: Val,
    mru_vote: Option<(Phase, Val)>,
    commt: Option<Val>,
    decide: Option<Val>,
}

struct Paxos {
    bug: Bug,
}

impl Algorithm for Paxos {
    type State = State;
    type Message = Option<(Phase, Val)>;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, mru_vote: None, commt: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Self::Message {
        match at.step() {
            0 => st.mru_vote,
            1 => st.commt.map(|v| (at.phase(), v)),
            _ => st.mru_vote.filter(|vote| vote.0 == at.phase()),
        }
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Self::Message>) -> Vec<State> {
        let votes = || inbox.distinct().flatten().map(|vote| vote.1);
        match at.step() {
            0 if at.is_coordinator() && inbox.len() > at.n() / 2 => {
                let latest = votes().last().unwrap_or(st.x);
                let any = votes().filter(|_| self.bug == Bug::PicksAnyVote);
                any.chain([latest]).map(|v| State { commt: Some(v), ..*st }).collect()
            }
            0 => vec![st.clone()],
            1 => vec![State {
                mru_vote: inbox.from_coordinator().copied().flatten().or(st.mru_vote),
                commt: None,
                ..*st
            }],
            _ => {
                let decide = votes().next().filter(|_| inbox.count(Option::is_some) > at.n() / 2).or(st.decide);
                let restarted = (self.bug == Bug::ForgetsVote).then_some(State { mru_vote: None, decide, ..*st });
                restarted.into_iter().chain([State { decide, ..*st }]).collect()
            }
        }
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

pub fn entry(name: &'static str, bug: Bug) -> Entry {
    Entry::new(name, move |setup| {
        let candidates = |c: &Config<State>| c.states().iter().filter_map(|st| st.commt).collect();
        let relation = relations::to_three_step_mru(candidates, |st: &State| st.mru_vote, |st| st.decide);
        let parent = layers::three_step_mru::spec(setup.domain(), Quorums::majorities(setup.n()));
        Ok(Machine::new(setup, Paxos { bug }).coordinated(Coordination::Any, 2).spec().refines(parent, relation))
    })
}
