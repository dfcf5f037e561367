//! What a sender can forge.

use std::sync::Arc;

use crate::{network::Certified, process::Moment};

/// The turn that `forge` sees, and the certificates that it can show.
pub(crate) type Forging = (Moment, Option<Arc<Certified>>);

/// All that `forge` makes there.
#[derive(Default)]
pub(crate) struct Forgeable {
    pub(crate) messages: Vec<u32>,
    /// The most timestamps that one of them holds besides the present one, if `forge` has chosen any.
    pub(crate) stamps: Option<usize>,
    /// It has chosen a phase that no certificate vouches for.
    pub(crate) has_free_phase: bool,
}

/// A phase in a bit mask. The last bit stands for all late ones.
pub(crate) fn phase_bit(phase: u32) -> u128 {
    1 << phase.min(u128::BITS - 1)
}
