//! An algorithm in its environment. The algorithm's types end here, so all that follows is compiled once.

pub(crate) mod config;
pub(crate) mod definition;
pub(crate) mod erased;
