//! What the processes of an algorithm share between two rounds, with what a proof keeps track of.

use ts_core::engine::State;

use super::{round::Leader, tables::Certified};
use crate::{claims::Memory, naming::Kept};

/// For algorithms whose first phase has rules of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FirstPhase {
    UnderWay,
    Over { had_landmark: bool },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Shared {
    pub(super) phase: u32,
    pub(super) step: u32,
    pub(super) leader: Leader,
    /// How many phases in a row Byzantine processes have coordinated, if that is limited.
    pub(super) faulty_phases: i64,
    /// The values that anyone has decided so far, and those that may be, a bit each.
    pub(super) decided: u64,
    pub(super) decidable: u64,
    /// For all values: the place of the one that is guessed to be decided first.
    pub(super) guess: Option<usize>,
    pub(super) kept: Kept,
    /// Whether anyone has decided, or a summary of the parent's has recorded something.
    pub(super) has_landmark: bool,
    /// `None` unless it is told from the others.
    pub(super) first_phase: Option<FirstPhase>,
    /// Whether a phase has been guessed to be kept apart.
    pub(super) is_pinned: bool,
    /// Those of the present, and old ones by the ends of their stretches.
    pub(super) certified: Certified,
    /// For termination: how far the run has got with the global predicate, and whether all have had a decision at once.
    pub(super) marks: Option<State>,
    pub(super) is_done: bool,
    pub(super) memory: Memory,
    /// The number of the shared part of the parent's state.
    pub(super) partner: usize,
}
