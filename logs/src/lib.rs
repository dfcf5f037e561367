//! The layers for replicated logs, and the means to hold a real implementation to them.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. The `guards` are written once, for any
//! record of votes. `voting` makes layers of them, a `recording` checks a system's events with them, and a
//! `simulation` drives a library to make such events.

pub mod consensus;
mod guards;
mod listed;
mod recording;
mod simulation;
pub mod voting;

pub use self::{
    guards::Layer,
    recording::{Cause, Conformance, Excerpt, LogEvent, LogFinding, LogRecording},
    simulation::{Covered, Failed, Io, Plan, Replica, Simulation},
};
