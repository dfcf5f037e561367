//! All around the processes: the clock, the coordinators, and who may hear whom. Nothing here runs an algorithm.

mod cases;
mod clock;
mod coordinators;
mod delivery;
mod demand;
mod environment;
mod fairness;
mod faults;
mod predicate;

pub(crate) use self::{
    cases::{Case, Splitter},
    clock::Clock,
    coordinators::Coordinators,
    delivery::minding_coins,
    demand::{Bounds, Demand},
    environment::Environment,
    fairness::Recurring,
    faults::lack_of_faults,
    predicate::{Part, Rule, Who},
};
pub use self::{
    coordinators::Coordination,
    delivery::Delivery,
    fairness::{Global, Window},
    predicate::Predicate,
};
