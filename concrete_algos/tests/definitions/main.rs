//! Each definition of this crate against what its theory says, on reachable and unreachable states.

mod eig_byz;
mod instances;
mod last_voting;
mod mru;
mod observing;
mod process;
mod relations;
mod voting;
