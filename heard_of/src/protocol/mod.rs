//! An algorithm in its environment. The algorithm's types end here, so all that follows is compiled once.

mod config;
mod definition;
mod erased;
mod faulty;
mod universe;

pub use self::config::Config;
pub(crate) use self::{
    config::Header,
    definition::{LateFold, Protocol},
    erased::{AnyAlgorithm, Parts, Receiver},
    faulty::{phases_of, times_of},
};
