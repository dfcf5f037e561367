//! The rounds of an algorithm that explain one step of a log.

mod breach;
mod explain;
mod logged;
mod receptions;
mod ways;

pub(crate) use self::explain::explain;
