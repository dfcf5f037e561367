//! Random runs: heard-of collections, corruptions and coordinators that satisfy the round predicate.

mod sampler;
pub(crate) mod schedule;
pub(crate) mod script;
