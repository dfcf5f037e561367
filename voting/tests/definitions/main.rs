//! Each definition of this crate against what its theory says, on reachable and unreachable states.

mod consensus;
mod layers;
mod quorums;
