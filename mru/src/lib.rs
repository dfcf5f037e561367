//! The layers in which a value is safe if it is the most recently used (MRU) vote of a quorum.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide.

mod guard;
pub mod locking;
pub mod mru_opt;
pub mod mru_vote;
pub mod three_step_mru;
pub mod two_step_mru;

pub use guard::MruVotes;
