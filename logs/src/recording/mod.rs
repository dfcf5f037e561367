//! Holds the events of a real replicated log to a layer, one at a time.

mod event;
mod explain;
mod outcome;
mod record;
mod tree;
mod votes;

pub use self::{
    event::LogEvent,
    outcome::{Cause, Conformance, Excerpt, LogFinding},
    record::LogRecording,
};
