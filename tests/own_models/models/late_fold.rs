//! A counter that times out in round `at`, with a `fold` that takes counts above `keep` for dead.
//! Agreement fails in round `at`, and the fold is wrong from round `keep` on.

use refine_check::prelude::*;

use super::{
    hasty::{Hasty, Timeout, round_of_fault},
    own_counter::Counter,
};

struct Capped(Counter, u8);

impl Timeout for Capped {
    type Timer = u8;

    fn start(&self) -> u8 {
        0
    }

    fn tick(&self, at: &Turn, count: &u8) -> (u8, bool) {
        self.0.tick(at, count)
    }

    fn fold(&self, count: &mut u8) {
        *count = self.1.min(*count);
    }
}

pub fn entry() -> Entry {
    Entry::new("late-fold", |setup| {
        let at = round_of_fault(setup)? as u8;
        let keep = setup.number("keep", "the greatest count that the fold keeps", 5, 0..=200)? as u8;
        Ok(Machine::new(setup, Hasty(Capped(Counter(at), keep))).spec())
    })
}
