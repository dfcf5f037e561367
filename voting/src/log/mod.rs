//! Replicated logs and chains of blocks.
//!
//! A search has true logs. A proof guesses one, the `pivot`, and has a `placed` log for all that stand alike to that.

mod data;
mod length;
mod pivot;
mod placed;
pub mod properties;
mod sequence;

pub use self::{length::Length, sequence::Log};

/// For the crates below the facade.
#[doc(hidden)]
pub mod engine {
    pub use super::{
        pivot::{Pivot, Timeline},
        placed::Place,
    };

    /// The meaning of a layer in which the votes of a ballot do not conflict, every vote is safe, and only what these
    /// quorums have chosen is committed.
    pub struct SameVoteRules(pub crate::Quorums);
}
