//! All around the processes: the clock, the coordinators, and who may hear whom. Nothing here runs an algorithm.

pub(crate) mod cases;
pub(crate) mod clock;
pub(crate) mod coordinators;
pub(crate) mod delivery;
pub(crate) mod demand;
pub(crate) mod environment;
pub(crate) mod fairness;
pub(crate) mod faults;
pub(crate) mod predicate;
