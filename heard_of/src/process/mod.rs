//! One process: what it knows, what it receives, and what its author writes. Nothing here knows of a second one.

mod algorithm;
mod certificate;
mod inbox;
mod notarization;
mod turn;
mod unknown;

pub use self::{
    algorithm::{Algorithm, Forger},
    certificate::Certificate,
    inbox::Inbox,
    notarization::Notarization,
    turn::Turn,
    unknown::{Fork, Offered, Premise, Unknown},
};
pub(crate) use self::{
    algorithm::{FOLDS_NOTHING, decides_nothing},
    certificate::{Certifier, Topic},
    inbox::{Arrived, Copies, some_senders},
    notarization::Notary,
    turn::{Moment, NO_COORDINATOR},
};
