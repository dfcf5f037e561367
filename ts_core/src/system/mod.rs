//! Transition systems made of events and guards, and the machinery that runs an event for all its parameters.

mod builder;
mod choices;
mod events;
mod fairness;
mod guards;
mod runner;
mod start;
mod step;
mod witness;

pub use self::{
    builder::System,
    events::Events,
    fairness::Fairness,
    step::{Refused, Step},
    witness::Witness,
};
pub(crate) use self::{
    fairness::Conditions,
    runner::{Attempt, Query, Runner},
    start::Start,
};
