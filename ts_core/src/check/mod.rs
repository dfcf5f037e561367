//! From claims to verdicts: which search each check needs, and what its result may claim.

mod audit;
mod bulk;
mod chance;
pub(crate) mod checks;
mod class_steps;
mod closest;
mod division;
mod fair_runs;
pub(crate) mod graph;
mod inductive;
mod inheritance;
pub(crate) mod invariants;
mod job;
mod lasso;
mod lift;
mod matching;
mod pairs;
mod path;
mod progress;
mod proving;
pub(crate) mod random;
mod reduction;
mod refinement;
mod searched;
mod states;
mod termination;
mod threads;
mod unfolded;
mod waiting;

pub use self::{graph::StateGraph, path::trace_of};
pub(crate) use self::{
    job::Job,
    lift::{Lifter, Lifting},
};
