//! An invariant that speaks of two processes by their names. It fails once each of them has led a round.

use refine_check::prelude::*;

/// How many rounds ago it last led, up to 2.
struct Leading;

impl Algorithm for Leading {
    type State = u8;
    type Message = ();

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, _: Val) -> Vec<u8> {
        vec![2]
    }
    fn send(&self, _: &Turn, _: &u8) {}
    fn next(&self, at: &Turn, since: &u8, _: &Inbox<()>) -> Vec<u8> {
        vec![if at.is_coordinator() { 0 } else { 2.min(since + 1) }]
    }
    fn decision(&self, _: &u8) -> Option<Val> {
        None
    }
}

pub fn entry() -> Entry {
    Entry::new("named-pair", |setup| {
        let apart = |c: &Config<u8>| c[Proc::new(0)] == 2 || c[Proc::new(1)] == 2;
        let spec = Machine::new(setup, Leading).coordinated(Coordination::Any, 1).spec();
        Ok(spec.without("integrity", "nothing is proposed").invariant(Invariant::of_states("apart", apart)))
    })
}
