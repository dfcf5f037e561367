//! Systems with a `Round<5>` and a `Round<7>`, in which anyone may decide anything at a certain time.
//! Each compares only the rounds or only the phases of its counters.

use refine_check::prelude::*;

#[data]
struct State {
    leader: Round<5>,
    follower: Round<7>,
    decisions: Votes,
}

fn system(domain: Domain, is_open: impl Fn(&State) -> bool + Send + Sync + 'static) -> System<State> {
    let start = State { leader: Round::FIRST, follower: Round::FIRST, decisions: Votes::empty(domain.n()) };
    System::new(domain, [start]).event("decide", move |s: &State, step| {
        step.guard("open", is_open(s))?;
        Ok(State { decisions: s.decisions.with(step.process("p")?, Some(step.any("v")?)), ..s.clone() })
    })
}

fn spec(name: &'static str, system: System<State>) -> Spec<State> {
    Spec::new(name, system).invariant(layers::consensus::agreement(|s: &State| s.decisions.clone()))
}

/// The follower is at most one round behind, and only rounds are compared. Agreement fails when both are at round 9.
pub fn rounds() -> Entry {
    Entry::new("periods-rounds", |setup| {
        let is_open = |s: &State| s.leader.is(s.follower) && s.leader.step() == 4 && s.follower.step() == 2;
        let system = system(setup.domain(), is_open)
            .event("lead", |s, step| {
                step.guard("level", s.leader.is(s.follower))?;
                Ok(State { leader: s.leader.next(), ..s.clone() })
            })
            .event("follow", |s, step| {
                step.guard("one_behind", s.follower.next().is(s.leader))?;
                Ok(State { follower: s.follower.next(), ..s.clone() })
            })
            .event("heartbeat", |s, _| Ok(s.clone()));
        Ok(spec("periods-rounds", system))
    })
}
