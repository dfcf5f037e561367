//! `init` stores phase `at` as a deadline, and the process only compares phases. Agreement fails in round `at`.

use refine_check::prelude::*;

use super::hasty::{Hasty, Timeout, round_of_fault};

struct Deadline(usize);

impl Timeout for Deadline {
    type Timer = Phase;

    fn start(&self) -> Phase {
        (0..self.0).fold(Round::<1>::FIRST, |round, _| round.next()).phase()
    }

    fn tick(&self, at: &Turn, &deadline: &Phase) -> (Phase, bool) {
        (deadline, at.phase() >= deadline)
    }
}

pub fn entry() -> Entry {
    Entry::new("deadline", |setup| {
        let at = round_of_fault(setup)?;
        Ok(Machine::new(setup, Hasty(Deadline(at))).spec())
    })
}
