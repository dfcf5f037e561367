//! Holds a log to a model: finds a run that explains it, and checks and lifts that run.

pub(crate) mod follow;
mod judge;

pub use self::follow::ReplayLimits;
