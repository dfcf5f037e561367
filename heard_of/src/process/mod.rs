//! One process: what it knows, what it receives, and what its author writes. Nothing here knows of a second one.

mod algorithm;
mod certificate;
mod inbox;
mod turn;

pub use self::{
    algorithm::{Algorithm, Forger},
    certificate::Certificate,
    inbox::Inbox,
    turn::Turn,
};
pub(crate) use self::{
    certificate::{Certifier, Topic},
    inbox::{Arrived, Copies, some_senders},
    turn::{Moment, NO_COORDINATOR},
};
