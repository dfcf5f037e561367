//! The one interface through which checks see a model, and its implementation for systems of events.

mod explaining;
pub(crate) mod interface;
pub(crate) mod invariant;
pub(crate) mod of_events;
pub(crate) mod sampling;
pub(crate) mod script;
