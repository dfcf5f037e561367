//! The layers for replicated logs: the tree of single decisions, with "is a prefix of" where "equals" stood.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. The `guards` are written once, for any
//! record of votes.

pub mod consensus;
mod guards;
mod listed;
pub mod voting;

pub use guards::Layer;
