//! Proves the safety of a log algorithm for all N, terms and lengths, with no solver.
//!
//! One log is guessed, the pivot, and with it one phase. Any other is known by how it stands to those, so a process has
//! finitely many states. `rules` runs the algorithm's own code on them. `graph` finds which can occur where in a run,
//! and needs no counts: all that it uses of a quorum is that it meets every other. `goal` says what the pivot is and
//! what must not happen beside it. The quorums that commit or notarize the pivot are guessed too, and `narrowing` rules
//! out the states from which their members could not do so.

mod claims;
mod goal;
mod graph;
mod moves;
mod narrowing;
mod nodes;
mod round;
mod rules;
mod sets;
mod tables;

pub(crate) use self::claims::{NO_COMMIT, prover};
pub use self::tables::Reading;
