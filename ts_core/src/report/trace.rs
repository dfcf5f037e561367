//! Runs and counterexamples, as data.

use serde::{Deserialize, Serialize};

use crate::data::{State, Value};

/// What happened in a step.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// The event's name: `Id` for a stutter, and `round` for a round of an algorithm.
    pub name: String,
    /// Its parameters. For a round: what each process sent and heard.
    pub parameters: Vec<(String, Value)>,
}

impl Event {
    #[doc(hidden)]
    pub fn new(name: &str, parameters: Vec<(String, Value)>) -> Self {
        Self { name: name.into(), parameters }
    }

    pub(crate) fn stutter() -> Self {
        Self::new("Id", Vec::new())
    }

    /// The value of a parameter.
    pub fn parameter(&self, name: &str) -> Option<&Value> {
        self.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| &parameter.1)
    }
}

/// A state, and the event that led to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// The event. The first state has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<Event>,
    /// The state.
    pub state: Value,
}

impl Frame {
    pub(crate) fn new(event: Option<Event>, state: &State) -> Self {
        Self { event, state: state.value() }
    }
}

/// What stood in the way of an abstract step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FailureKind {
    /// A guard of the abstract event.
    Guard,
    /// A clause of the relation.
    Clause,
    /// An invariant that the relation is restricted to.
    Invariant,
    /// Only a stutter would fit, and the abstract system has none.
    NoStutter,
}

/// A guard or clause that failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// What it is.
    pub kind: FailureKind,
    /// Its name.
    pub name: String,
    /// Why it failed. Empty if the model does not say.
    pub reason: String,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, name: &str, reason: String) -> Self {
        Self { kind, name: name.into(), reason }
    }
}

/// Why a layer cannot follow a step of the layer below.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refusal {
    /// The abstract event that came closest. There is none for an initial state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<Event>,
    /// The abstract state that it would lead to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub state: Option<Value>,
    /// What stood in its way.
    pub failures: Vec<Failure>,
    /// The search for another step was cut short, so one may still exist.
    pub gave_up: bool,
    /// Other events that come as close.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub others: Vec<Refusal>,
}

/// A run of one model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The model's name.
    pub model: String,
    /// Frame `r` is the state after `r` rounds of the lowest layer.
    pub frames: Vec<Frame>,
    /// Why the run has fewer frames than that of the layer below.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refusal: Option<Refusal>,
}

impl Run {
    pub(crate) fn new(model: &str) -> Self {
        Self { model: model.into(), frames: Vec::new(), refusal: None }
    }
}

/// A run of a model, and the same run lifted through the layers above it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    /// The model's own run first, and the root's last.
    pub layers: Vec<Run>,
    /// If it is not empty, each entry for a process stands for a group of so many, which all do the same.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<usize>,
}

impl Trace {
    pub(crate) fn new(layers: Vec<Run>) -> Self {
        Self { layers, groups: Vec::new() }
    }
}

/// A run that violates a check, replayed on the unreduced model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// Its length in rounds, the failing step included.
    pub rounds: usize,
    /// For a lasso, the index of the state that the last one repeats, but for round numbers and dead fields.
    #[serde(rename = "loop", default, skip_serializing_if = "Option::is_none")]
    pub loops_to: Option<usize>,
    /// It is a counterexample to induction: its first state need not be reachable.
    pub to_induction: bool,
    /// What is wrong, in words.
    pub summary: String,
    /// The run.
    pub trace: Trace,
    /// The command-line arguments that find it again.
    pub reproduce: Vec<String>,
}

impl Counterexample {
    /// One whose frames are given as events and states, for groups of these sizes.
    #[doc(hidden)]
    pub fn of_groups(model: &str, groups: Vec<usize>, frames: Vec<(Option<Event>, Value)>, summary: String) -> Self {
        let (rounds, frames) =
            (frames.len() - 1, frames.into_iter().map(|(event, state)| Frame { event, state }).collect());
        let trace = Trace { layers: vec![Run { frames, ..Run::new(model) }], groups };
        Self { rounds, loops_to: None, to_induction: false, summary, trace, reproduce: Vec::new() }
    }

    /// Why the parent cannot follow the run, if it cannot.
    pub fn refusal(&self) -> Option<&Refusal> {
        self.trace.layers.get(1)?.refusal.as_ref()
    }
}
