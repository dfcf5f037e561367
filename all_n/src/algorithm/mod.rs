//! An algorithm as counters.
//!
//! `tables` numbers its states and messages, and `rules` finds the `guards` on an `inbox` that take a process from one
//! state to another. `round` says with those what one round may do, `shared` is what is shared between rounds, `control` numbers that,
//! `stretches` says what is known of old timestamps, `valuing`, `arrivals` and `blanks` what of values, and
//! `system` and `judge` add the claims. `compare` holds the rules to the plain model, and `replay` does so for a run
//! that `refute` finds.

mod arrivals;
mod blanks;
mod compare;
mod control;
mod guards;
mod inbox;
mod judge;
mod refute;
mod replay;
mod round;
mod rules;
mod shared;
mod stretches;
mod system;
mod tables;
mod valuing;

pub(crate) use self::{
    compare::compare,
    refute::{is_exact, unrolled},
    rules::Rules,
    system::CountedAlgorithm,
};
