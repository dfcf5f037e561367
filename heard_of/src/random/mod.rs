//! Random runs: heard-of collections, corruptions and coordinators that satisfy the round predicate.

mod sampler;
mod schedule;
mod script;

pub use self::schedule::Schedule;
pub(crate) use self::script::Scripted;
