//! The refinement suites, and the tests of the engine and the command line. One binary, as each costs a long link.

mod algorithms;
mod all_n;
mod all_n_own;
mod all_n_picks;
mod all_n_solvers;
mod all_n_timestamps;
mod all_n_values;
mod checkpoints;
#[cfg(all(feature = "cluster", unix))]
mod cluster;
mod command_line;
mod engine_faults;
mod faults;
mod formulas;
mod heard_of;
mod histories;
mod induction;
mod large;
mod layers;
mod logs;
mod outputs;
mod own_layers;
mod progress;
mod random;
mod reductions;
mod reproducing;
mod result_files;
mod simulation;
mod support;
mod termination;
mod time;
mod toy;
mod vacuity;
