//! Round-based algorithms in the Heard-Of model, as transition systems.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. An [`Algorithm`] says what one process
//! sends and does; a [`Machine`] adds the communication predicates and gives the [`ts_core::Spec`] that is checked.

mod algorithm;
mod cases;
mod config;
mod counting;
mod environment;
mod fair_model;
mod fairness;
mod inbox;
mod lasso;
mod log;
mod machine;
mod memo;
mod multisets;
mod offer;
mod predicate;
mod properties;
mod rounds;
mod rules;
mod schedule;
mod stepper;

pub use algorithm::{Algorithm, Forger, Turn};
pub use config::Config;
pub use environment::{Coordination, Delivery};
pub use fairness::{Global, Window};
pub use inbox::Inbox;
pub use machine::Machine;
pub use predicate::Predicate;
#[doc(hidden)]
pub use rules::Rules;
pub use schedule::Schedule;
