//! Drives a library that does no I/O of its own through faults, and holds what it does to a layer.
//!
//! A `plan` is a list of steps, and `aim` makes random ones that go through changes of leader. A `cluster` takes the
//! steps, with a `replica` for each process. `runs` tries many plans, and shrinks one that fails.

mod aim;
mod cluster;
mod muting;
mod plan;
mod replica;
mod runs;

pub use self::{
    plan::Plan,
    replica::{Io, Replica},
    runs::{Covered, Failed, Simulation},
};
