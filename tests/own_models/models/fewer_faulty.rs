//! With N - 1 Byzantine processes nobody is left to disagree. With fewer, one of them tells 0 to some and not to others.

use refine_check::{Faults, prelude::*};

#[data]
struct State {
    x: Val,
    decide: Option<Val>,
}

/// Decides the least value that it hears.
struct Least;

impl Algorithm for Least {
    type State = State;
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, decide: None }]
    }
    fn send(&self, _: &Turn, st: &State) -> Val {
        st.x
    }
    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
    fn next(&self, _: &Turn, st: &State, inbox: &Inbox<Val>) -> Vec<State> {
        vec![State { decide: st.decide.or(inbox.distinct().next().copied()), ..*st }]
    }
}

pub fn entry() -> Entry {
    Entry::new("fewer-faulty", |setup| {
        let faults = Faults::from_setup(setup, 1)?;
        let machine = Machine::new(setup, Least).byzantine(faults).every_round(Predicate::hears_all_correct());
        Ok(machine.spec().without("integrity", "a Byzantine process may propose any value"))
    })
}
