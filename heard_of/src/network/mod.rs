//! All around the processes: the clock, the coordinators, and who may hear whom. Nothing here runs an algorithm.

mod cases;
mod certified;
mod clock;
mod coordinators;
mod delivery;
mod demand;
mod environment;
mod fairness;
mod fault_model;
mod fault_state;
mod faultless;
mod predicate;
mod words;

pub(crate) use self::{
    cases::{Case, Splitter},
    certified::Certified,
    clock::Clock,
    coordinators::Coordinators,
    delivery::minding_coins,
    demand::{Bounds, Demand},
    environment::Environment,
    fairness::Recurring,
    fault_model::{Fate, FaultModel, Outage},
    fault_state::FaultState,
    faultless::lack_of_faults,
    predicate::{Part, Rule, Who},
};
pub use self::{
    coordinators::Coordination,
    delivery::Delivery,
    fairness::{Global, Window},
    predicate::Predicate,
};
