//! The process counts rounds in an integer, and times out in round `at`. Agreement fails there.

use refine_check::prelude::*;

use super::hasty::{Hasty, Timeout, round_of_fault};

pub struct Counter(pub u8);

impl Timeout for Counter {
    type Timer = u8;

    fn start(&self) -> u8 {
        0
    }

    fn tick(&self, _: &Turn, &count: &u8) -> (u8, bool) {
        ((count + 1) % (self.0 + 1), count == self.0)
    }
}

pub fn entry() -> Entry {
    Entry::new("own-counter", |setup| {
        let at = round_of_fault(setup)? as u8;
        Ok(Machine::new(setup, Hasty(Counter(at))).spec())
    })
}
