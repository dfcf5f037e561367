//! What a report remarks on beside its verdicts. Each displays as its sentence.

use serde::{Deserialize, Serialize};
use thiserror::Error as Sentence;

use super::words::counted;
use crate::data::TimeUse;

/// A remark on one model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Sentence)]
#[allow(missing_docs)]
pub enum Note {
    /// In the model's own words.
    #[error("{0}")]
    Own(String),
    #[error("breaks an assumption: {0}")]
    BrokenAssumption(String),
    #[error("inductive mode takes N = 2 unless told otherwise, and many faults need more processes")]
    SmallInduction,
    #[error("nothing is claimed of it: give its `Spec` an invariant or a parent")]
    NothingClaimed,
    #[error("with one value, `{0}` cannot fail")]
    OneValue(String),
    #[error("the refinement does not apply: {0}")]
    NoRefinement(String),
    #[error("{} not checked: {}", .0.join(", "), .1)]
    NotChecked(Vec<String>, Obstacle),
    #[error("dead ends (states with no successor): {0}")]
    DeadEnds(usize),
    #[error("every run ends, after at most {}", counted(*.0, "step"))]
    Ends(usize),
    #[error("`{0}` says little, as no run ever has to wait for its goal")]
    NeverWaits(String),
    #[error("some runs leave the bounds while they wait for the goal of `{0}`, and nothing is shown of those")]
    WaitsBeyondBounds(String),
    #[error("the event `{0}` never fires")]
    IdleEvent(String),
    #[error("the guard `{0}` never refuses")]
    IdleGuard(String),
    #[error("within the bound on the rounds, {0}")]
    UnmetWithinBound(String),
    #[error("in the sampled runs, {0}")]
    UnmetInSamples(String),
    #[error("the relation has no witness, so every related pair is searched")]
    NoWitness,
    #[error("the witness is wrong, first in round {round}, where another abstract step fits{}{why}", if why.is_empty() { "" } else { ": " })]
    WrongWitness { round: usize, why: String },
    #[error("it does not claim `{name}`, as {how} would, so nothing checks that the relation hands it down")]
    NotClaimed { name: String, how: String },
    #[error("the refinement does not show `{name}`: {parent} does not claim it, as {how} would")]
    NotClaimedAbove { name: String, parent: String, how: String },
    #[error("the refinement does not show `{name}`: the relation lets {excess} in {parent}")]
    NotInherited { name: String, parent: String, excess: String },
    #[error("rounds keep their true numbers, as {0}")]
    TrueNumbers(TimeUse),
    #[error("{0} tells processes apart by their names or their order, so the search has no symmetry")]
    Asymmetric(String),
    #[error("no field is folded, as the relation reads one, or as the folds cannot be checked in full")]
    Unfolded,
    #[error("`{0}` is searched in {1} parts, none of which reads another")]
    Divided(String, usize),
    #[error("`{0}` does not follow from its parts, as {1}, so the whole model is searched")]
    Undivided(String, String),
    #[error("`{0}` has too many states to search, and is proved, for logs of every length")]
    Proved(String),
    #[error("`{0}` has no proof, as {1}")]
    Unproved(String, String),
}

/// Why a check is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Sentence)]
#[allow(missing_docs)]
pub enum Obstacle {
    #[error("there is no inductive form")]
    NotInductive,
    #[error("sampled runs are finite")]
    Sampled,
    #[error("it is about endless runs, and --rounds bounds them")]
    Bounded,
    #[error("endless runs need timestamps by rank, and no history")]
    NoFixpoint,
    #[error("it takes longer, and is left to a `check` that names the model")]
    Slow,
}
