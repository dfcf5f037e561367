//! Which shortcuts a search takes, what it learns on the way, and what that shows of the author's promises.

use std::{
    any::Any,
    sync::{Arc, Mutex, PoisonError},
};

use serde::{Deserialize, Serialize};

use crate::{
    data::{Classes, State},
    report::{Declaration, Note},
};

/// Which of its own shortcuts a model may take to find successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stepping {
    /// None.
    Plain,
    /// Those that are right by construction.
    Unfolded,
    /// Those too that its author has declared: dead fields are folded.
    Reduced,
}

/// What the threads of one search have learnt of a model, for it to examine afterwards.
#[derive(Debug, Default)]
pub struct Evidence {
    /// See [`Options::audit`](crate::Options::audit).
    pub sample: usize,
    records: Mutex<Vec<Box<dyn Any + Send>>>,
}

impl Evidence {
    pub(crate) fn new(sample: usize) -> Self {
        Self { sample, ..Self::default() }
    }

    /// Keeps what one thread has learnt.
    pub fn keep(&self, record: Box<dyn Any + Send>) {
        self.records.lock().unwrap_or_else(PoisonError::into_inner).push(record);
    }

    /// Takes all that has been kept.
    pub fn take(&self) -> Vec<Box<dyn Any + Send>> {
        std::mem::take(&mut self.records.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// What a model has found out about its author's promises.
#[derive(Clone, Default, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Examined {
    pub declarations: Vec<Declaration>,
    pub notes: Vec<Note>,
    /// What the verdict must state, as it could not be checked.
    pub assumes: Vec<String>,
    /// Then the search shows nothing, and is made again with no fold.
    pub has_unchecked_fold: bool,
    /// If some field was folded.
    #[serde(skip)]
    pub unfolder: Option<Arc<dyn Unfolder>>,
    /// Why the search may have missed some runs.
    pub doubt: Option<String>,
}

/// The states that one folded state may stand for. Each process chooses on its own.
pub trait Unfolding {
    /// Turns to a folded state, and says whether its choices are known.
    fn load(&mut self, folded: &State) -> bool;
    /// How many choices each process has.
    fn counts(&self) -> &[usize];
    /// Whether a test holds of each such state, up to swaps within the classes.
    fn all(&mut self, classes: &Classes, holds: &dyn Fn(&State) -> bool) -> bool;
    /// The state that has a class for each of these, which are a process and one of its choices.
    fn side_by_side(&self, choices: &[(usize, usize)]) -> State;
}

/// Knows what the folded fields of a search's states may really hold.
pub trait Unfolder: Send + Sync {
    /// One thread's means.
    fn for_one_thread(&self) -> Box<dyn Unfolding + '_>;
}
