//! The rounds of an algorithm that explain one step of a log.

mod breach;
pub(crate) mod explain;
mod logged;
mod receptions;
mod ways;
