//! What a verdict takes on a model's word, and how far the word was checked.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Something that a model's author promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Promise {
    /// Events, invariants and relations treat interchangeable processes alike. Only stored reports have this.
    Symmetry,
    /// Nothing reads a folded field.
    Fold,
    /// No receiver can tell the messages that `forge` leaves out from those that it makes.
    Forge,
    /// The model's functions give the same result every time.
    Purity,
    /// The parts of a process's state never mix, and its decision follows from their results. Only stored reports have this.
    Parts,
}

/// How far a promise was checked. Later ones show more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Extent {
    /// On a sample, or until a budget ran out.
    Sample,
    /// On everything that the reduced search met.
    Visited,
    /// On every reachable state of the unreduced model. Only stored reports have this.
    Unreduced,
}

/// A promise that a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Declaration {
    /// What is promised.
    pub promise: Promise,
    /// How far it was checked.
    pub extent: Extent,
    /// The number of states that it was checked on, if it is about whole states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
}

impl Declaration {
    #[doc(hidden)]
    pub fn new(promise: Promise, extent: Extent) -> Self {
        Self { promise, extent, states: None }
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (checked on ", format!("{:?}", self.promise).to_lowercase())?;
        match (self.extent, self.states) {
            (Extent::Sample, Some(states)) => write!(f, "a sample of {states} states)"),
            (Extent::Sample, None) => f.write_str("a sample)"),
            (Extent::Visited, _) => f.write_str("all that was visited)"),
            (Extent::Unreduced, _) => f.write_str("the whole unreduced model)"),
        }
    }
}
