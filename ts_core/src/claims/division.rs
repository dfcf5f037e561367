//! An invariant that follows from those of smaller models, each of which keeps one part of the state.

use std::sync::Arc;

use crate::{
    data::State,
    model::{AnyInvariant, Model},
};

/// One of the smaller models.
#[allow(missing_docs)]
pub struct Piece {
    pub model: Arc<dyn Model>,
    pub invariant: AnyInvariant,
    /// Its state for one of the whole model. Each step of the whole must become one of its own.
    pub project: Box<dyn Fn(&State) -> State + Send + Sync>,
}

type Excess = Box<dyn Fn(&State) -> Option<String> + Send + Sync>;

/// What an author declares in order to have an invariant searched in parts.
pub struct Division {
    /// The name of the invariant, and of those of the pieces.
    pub invariant: &'static str,
    /// The smaller models.
    pub pieces: Vec<Piece>,
    /// What a state of the whole shows the invariant that does not follow from its pieces, if anything.
    pub excess: Excess,
}
