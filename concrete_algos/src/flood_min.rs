//! FloodMin: Lynch, "Distributed Algorithms", chapters 6 and 7.

use heard_of::{Algorithm, Config, Faults, Global, Inbox, Machine, Predicate, Turn};
use std::cmp::Reverse;
use ts_core::{Entry, data};
use voting::{Val, consensus};

/// The state of a process.
#[data]
pub struct State {
    min_val: Val,
    decision: Option<Val>,
}

/// The algorithm.
#[derive(Debug)]
pub struct FloodMin {
    rounds: usize,
}

impl Algorithm for FloodMin {
    type State = State;
    type Message = Val;

    /// The last step is idle, and repeats for ever.
    fn steps(&self) -> usize {
        self.rounds + 1
    }

    fn init(&self, min_val: Val) -> Vec<State> {
        vec![State { min_val, decision: None }]
    }

    fn send(&self, _: &Turn, st: &State) -> Val {
        st.min_val
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Val>) -> Vec<State> {
        if at.step() == self.rounds {
            return vec![st.clone()];
        }
        let min_val = msgs.greatest(|&v| Some(Reverse(v))).map_or(st.min_val, |least| least.0.min(st.min_val));
        vec![State { min_val, decision: (at.step() + 1 == self.rounds).then_some(min_val) }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decision
    }
}

/// The model `flood-min`.
pub fn entry() -> Entry {
    Entry::new("flood-min", |setup| {
        let faults = Faults::from_setup(setup, 1)?;
        let rounds =
            setup.number("decide-after", "the number of rounds before the decision", faults.f().get() + 1, 1..=999)?;
        setup.assume("some round has no crash (decide-after > f)", rounds > faults.f());
        Ok(Machine::new(setup, FloodMin { rounds })
            .single_phase()
            .crashes(faults)
            .every_round(Predicate::hears_all_correct())
            .terminates_if(Global::new())
            .spec()
            .refines(consensus::spec(setup.domain()), consensus::relation(|c: &Config<State>| c.map(|st| st.decision))))
    })
    .about("FloodMin, for synchronous rounds with crashes")
    .default_n(4)
}
