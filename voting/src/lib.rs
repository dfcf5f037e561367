//! Values, logs, quorums, the consensus specification, and the layers Voting and Voting_Opt.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide.

pub mod consensus;
mod guards;
pub mod log;
pub mod properties;
mod quorums;
mod value;
mod value_set;
pub mod voting;
pub mod voting_opt;

pub use guards::{d_guard, is_unanimous, last_entries, process_mru};
pub use log::{Length, Log};
pub use quorums::Quorums;
pub use value::{Val, Votes, mask};
pub use value_set::ValSet;
