//! Round-based algorithms in the Heard-Of model, as transition systems.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. An [`Algorithm`] says what one process
//! sends and does; a [`Machine`] adds the communication predicates and gives the [`ts_core::Spec`] that is checked.
//!
//! The folders follow a round: `process` is what one process does, `network` is who may hear whom, `protocol` joins
//! the two and forgets the algorithm's types, and `round` finds the next configurations. The others are its users.

mod counting;
mod fewer;
mod inspect;
mod log;
mod machine;
mod model;
mod network;
mod outline;
mod parts;
mod pivot;
mod process;
mod promises;
mod protocol;
mod random;
mod resilience;
mod round;
mod termination;

#[doc(hidden)]
pub use inspect::Definitions;
pub use machine::Machine;
pub use network::{Coordination, Delivery, Global, Predicate, Window};
#[doc(hidden)]
pub use outline::{Asked, Demanded, Favour, Position, Rounds, Shown};
pub use parts::{Combined, InPart, InParts};
#[doc(hidden)]
pub use pivot::Reading;
pub use process::{Algorithm, Certificate, Forger, Inbox, Notarization, Turn};
#[doc(hidden)]
pub use process::{Fork, Offered, Premise, Unknown};
pub use protocol::Config;
pub use random::Schedule;
pub use resilience::{Failing, Faults};
