//! Checks the Heard-Of machine that a theory defines, on the engine that checks all models.
//!
//! `setup` finds the machine, and `parameters` the values to run it with. `variants` makes an `attempt` for each of
//! those, and for each reading of what HOL leaves open. There a `worker` evaluates `rounds` for the engine's `model`.

mod attempt;
mod claims;
mod model;
mod parameters;
mod predicate;
mod report;
mod request;
mod rounds;
mod setup;
mod state;
mod trace;
mod variants;
mod worker;

pub use report::{Counterexample, Property, RunReport, Step};
pub use request::Run;
