//! How an enumeration ends early, and why a search does.

use serde::{Deserialize, Serialize};

/// An enumeration was cut short, by a limit or because its caller has seen enough.
#[derive(Clone, Copy, Debug)]
pub struct Stop;

/// The result of an enumeration.
pub type Flow<T = ()> = Result<T, Stop>;

/// Receives the items of an enumeration one at a time, and may stop it.
pub type Emit<'a, T> = &'a mut dyn FnMut(&T) -> Flow;

/// Stops an enumeration once its caller has what it wants.
#[inline]
pub fn stop_if(is_done: bool) -> Flow {
    if is_done { Err(Stop) } else { Ok(()) }
}

/// The limit that a search has reached.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub(crate) enum StopReason {
    #[error("the run was interrupted")]
    Interrupted,
    #[error("the time limit was reached")]
    Deadline,
    #[error("the memory budget of {} MB was reached", .0 >> 20)]
    Memory(usize),
    #[error("the limit of {0} states was reached")]
    States(usize),
    /// With a sentence that names the worker.
    #[error("{0}")]
    WorkerLost(String),
}
