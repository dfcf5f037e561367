//! Transition systems made of events and guards, and the machinery that runs an event for all its parameters.

pub(crate) mod builder;
mod choices;
pub(crate) mod events;
pub(crate) mod runner;
pub(crate) mod start;
pub(crate) mod step;
pub(crate) mod witness;
