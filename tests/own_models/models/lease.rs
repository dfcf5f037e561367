//! `init` grants a lease until phase `at`. A process that still has it in its third round decides alone, so agreement
//! fails in round 2 for every `at > 2`. Phases are only compared, and nothing is declared.

use refine_check::prelude::*;

use super::hasty::{Hasty, Timeout, round_of_fault};

struct Lease(usize);

impl Timeout for Lease {
    /// The end of the lease, and the rounds waited.
    type Timer = (Phase, u8);

    fn start(&self) -> Self::Timer {
        ((0..self.0).fold(Round::<1>::FIRST, |round, _| round.next()).phase(), 0)
    }

    fn tick(&self, at: &Turn, &(end, waited): &Self::Timer) -> (Self::Timer, bool) {
        ((end, 2.min(waited + 1)), waited == 2 && at.phase() < end)
    }
}

pub fn entry() -> Entry {
    Entry::new("lease", |setup| {
        let at = round_of_fault(setup)?;
        let named = setup.choice("named", "whether the machine is named", &[("no", false), ("yes", true)])?;
        let machine = Machine::new(setup, Hasty(Lease(at)));
        let relation =
            layers::consensus::relation(|c: &Config<super::hasty::State<(Phase, u8)>>| c.map(|st| st.decide));
        Ok(if named { machine.named() } else { machine }
            .spec()
            .refines(layers::consensus::spec(setup.domain()), relation))
    })
}
