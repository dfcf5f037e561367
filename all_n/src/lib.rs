//! Verdicts for every number of processes, through an SMT solver.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. Processes are anonymous, so a state is a
//! count for each local state. `algorithm` and `layer` run a model's own code on unknown counts, and so describe its
//! steps in linear integer arithmetic. `proof` finds an invariant of those steps and checks it. `decide` turns a proof
//! that fails into the least N that does. `job` lets `small` search first, and `chain` gathers the layers' reports.

mod algorithm;
mod chain;
mod claims;
mod classes;
mod decide;
mod describe;
mod groups;
mod halt;
mod instances;
mod job;
mod layer;
mod logs;
mod naming;
mod needs;
mod picking;
mod proof;
mod prover;
mod reach;
mod refusal;
mod refute;
mod small;
mod solver;
mod timeline;
mod unfollowed;
mod values;

pub use prover::Prover;
