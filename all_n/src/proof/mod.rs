//! Finds an invariant of a system of counters, and checks it. Nothing here knows what is counted.

mod check;
mod keys;
mod ranks;
mod region;
mod rest;
mod search;
mod system;
mod unroll;

pub(crate) use self::{
    search::{Goal, Proof, prove},
    system::{Arrivals, Catalog, Class, Control, Counted, Next, Precision, Visit},
    unroll::unroll,
};
