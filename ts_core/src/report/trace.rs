//! Runs and counterexamples, as data.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::data::Value;

/// What happened in a step.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// The event's name: `Id` for a stutter, and `round` for a round of an algorithm.
    pub name: String,
    /// Its parameters. For a round: what each process sent and heard.
    pub parameters: Vec<(String, Value)>,
    /// For a round in which some process has read its coin, the coin of each that has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coins: Vec<Option<usize>>,
}

impl Event {
    #[doc(hidden)]
    pub fn new(name: &str, parameters: Vec<(String, Value)>) -> Self {
        Self { name: name.into(), parameters, coins: Vec::new() }
    }

    pub(crate) fn stutter() -> Self {
        Self::new("Id", Vec::new())
    }

    pub(super) fn is_stutter(&self) -> bool {
        *self == Self::stutter()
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
    /// What each process has decided in it, if the model claims agreement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub decisions: Vec<Option<usize>>,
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

/// What a field of a state, or a parameter of an event, stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// The field that counts the rounds.
    Counter,
    /// The field with the Byzantine processes.
    Faulty,
    /// The field with the processes that have crashed, and not restarted.
    Down,
    /// The parameter, or field, with the coordinator.
    Coordinator,
    /// The parameter with the processes that crash in the round.
    Crashes,
    /// The parameter with what each process sends.
    Sends,
    /// The parameter with each process's heard-of set.
    Hears,
    /// The parameter with the forged messages that each process gets.
    Forged,
}

/// A run of one model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The model's name.
    pub model: String,
    /// The names of the fields and parameters that have a role.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub roles: BTreeMap<Role, String>,
    /// Frame `r` is the state after `r` rounds of the lowest layer.
    pub frames: Vec<Frame>,
    /// Why the run has fewer frames than that of the layer below.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refusal: Option<Refusal>,
}

impl Run {
    pub(crate) fn new(model: &str, roles: &[(Role, &str)]) -> Self {
        let roles = roles.iter().map(|&(role, name)| (role, name.into())).collect();
        Self { model: model.into(), roles, frames: Vec::new(), refusal: None }
    }

    /// Whether it is of an algorithm, and not of a system of events.
    pub(super) fn has_rounds(&self) -> bool {
        self.roles.contains_key(&Role::Hears)
    }

    pub(super) fn field<'a>(&self, role: Role, state: &'a Value) -> Option<&'a Value> {
        state.field(self.roles.get(&role)?)
    }

    /// The number of the round that leads to a frame. A counterexample to induction may start in any.
    pub(super) fn round_before(&self, frame: usize) -> i64 {
        let first = self.frames.first().and_then(|start| self.field(Role::Counter, &start.state));
        frame as i64 - 1 + if let Some(&Value::Int(round)) = first { round } else { 0 }
    }

    /// Who first decides each value, and when.
    pub(super) fn first_decisions(&self) -> String {
        let all = self.frames.iter().enumerate().flat_map(|(index, frame)| {
            frame.decisions.iter().enumerate().filter_map(move |(p, decision)| Some((index, (*decision)?, p)))
        });
        let each = |(index, v, p)| format!("p{p} decides {v} {}", self.time_of(index));
        all.sorted().unique_by(|own| own.1).map(each).join(", and ")
    }

    /// What leads to a frame: a round, or in a system that counts none, a step. Steps are numbered from 1.
    pub(super) fn number_of(&self, frame: usize) -> (&'static str, i64) {
        let counts_rounds = self.has_rounds() || self.roles.contains_key(&Role::Counter);
        if counts_rounds { ("round", self.round_before(frame)) } else { ("step", frame as i64) }
    }

    /// The rounds or steps that lead to these frames, in words.
    pub(crate) fn stretch(&self, first: usize, last: usize) -> String {
        let ((unit, from), (_, to)) = (self.number_of(first), self.number_of(last));
        if from == to { format!("{unit} {to}") } else { format!("{unit}s {from} to {to}") }
    }

    pub(crate) fn time_of(&self, frame: usize) -> String {
        if frame == 0 { "at the start".into() } else { format!("in {}", self.stretch(frame, frame)) }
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
    /// How many Byzantine processes there are beside the groups.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub faulty: usize,
}

fn is_zero(number: &usize) -> bool {
    *number == 0
}

impl Trace {
    pub(crate) fn new(layers: Vec<Run>) -> Self {
        Self { layers, groups: Vec::new(), faulty: 0 }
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
    pub fn of_groups(
        (model, roles): (&str, &[(Role, &str)]),
        (groups, faulty): (Vec<usize>, usize),
        frames: Vec<(Option<Event>, Value)>,
        summary: String,
    ) -> Self {
        let (rounds, frames) = (
            frames.len() - 1,
            frames.into_iter().map(|(event, state)| Frame { event, state, decisions: Vec::new() }).collect(),
        );
        let trace = Trace { layers: vec![Run { frames, ..Run::new(model, roles) }], groups, faulty };
        Self { rounds, loops_to: None, to_induction: false, summary, trace, reproduce: Vec::new() }
    }

    /// Why the parent cannot follow the run, if it cannot.
    pub fn refusal(&self) -> Option<&Refusal> {
        self.trace.layers.get(1)?.refusal.as_ref()
    }
}
