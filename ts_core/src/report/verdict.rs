//! Verdicts, as data.

use std::{collections::BTreeMap, fmt};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{declaration::Declaration, note::Note, trace::Counterexample};
use crate::data::Domain;

/// The version of the JSON format of reports.
pub const SCHEMA: u32 = 1;

/// The answer of a check. Later ones outweigh earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// No violation, on this instance and within the scope.
    Holds,
    /// A limit was reached, or the check would be vacuous.
    Inconclusive,
    /// There is a counterexample.
    Violated,
}

/// The kind of reason that leaves a check inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// A limit, an interrupt, a lost worker or the solver has cut it short.
    Limit,
    /// The model has no run that it would be about.
    Vacuous,
    /// It is beyond what the method can decide.
    OutOfReach,
}

/// The runs that a verdict covers. Later ones show less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scope {
    /// All runs, of any length.
    AllRounds,
    /// All runs up to a number of rounds, or within a system's own bounds.
    Bounded,
    /// Some random runs.
    Sampled,
}

/// Which pairs of states a check visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// Reachable ones, following the relation's witness. The default where there is one.
    Witness,
    /// All reachable related pairs.
    Search,
    /// All related pairs inside the stated invariants, reachable or not.
    Inductive,
    /// Those on seeded random runs.
    Random,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A parameter of a model, with its value in one instance.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Parameter {
    /// What `-p` calls it.
    pub name: String,
    /// Its value. Empty for an optional one that is not set.
    pub value: String,
    /// What it means.
    pub help: String,
}

/// An assumption of a model's theory, and whether one instance meets it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Assumption {
    /// The assumption.
    pub text: String,
    /// Whether it holds.
    pub holds: bool,
}

/// A model and its instance.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subject {
    /// The model's name.
    pub model: String,
    /// The number of processes.
    pub n: usize,
    /// The number of values.
    pub values: usize,
    /// It is about every number of values. `values` is then 1, or the least that fails.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub all_values: bool,
    /// The parameters that are set, as `-p` takes them.
    pub parameters: BTreeMap<String, String>,
}

impl Subject {
    pub(crate) fn new(model: &str, domain: Domain, parameters: &[Parameter]) -> Self {
        let set = parameters.iter().filter(|parameter| !parameter.value.is_empty());
        let parameters = set.map(|parameter| (parameter.name.clone(), parameter.value.clone())).collect();
        Self {
            model: model.into(),
            n: domain.process_count(),
            values: domain.value_count(),
            all_values: false,
            parameters,
        }
    }
}

/// What a complete search met. For a refinement, the events and guards are the parent's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The number of states with no successor.
    pub dead_ends: usize,
    /// Each event, and whether it fired.
    pub events: BTreeMap<String, bool>,
    /// Each guard that was reached, as `event: guard`, and whether it ever refused a step.
    pub guards: BTreeMap<String, bool>,
}

impl Coverage {
    pub(crate) fn merge(&mut self, other: Self) {
        self.dead_ends += other.dead_ends;
        other.events.into_iter().for_each(|(event, fired)| *self.events.entry(event).or_default() |= fired);
        other.guards.into_iter().for_each(|(guard, refused)| *self.guards.entry(guard).or_default() |= refused);
    }

    pub(crate) fn notes(&self) -> impl Iterator<Item = Note> {
        let dead_ends = (self.dead_ends > 0).then_some(Note::DeadEnds(self.dead_ends));
        let events = self.events.iter().filter(|event| !event.1).map(|event| Note::IdleEvent(event.0.clone()));
        let guards = self.guards.iter().filter(|guard| !guard.1).map(|guard| Note::IdleGuard(guard.0.clone()));
        dead_ends.into_iter().chain(events).chain(guards)
    }
}

/// The result of one check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// The model and its instance.
    #[serde(flatten)]
    pub subject: Subject,
    /// `refinement`, `termination`, or the name of another claim.
    pub name: String,
    /// The answer.
    pub verdict: Verdict,
    /// It is about every N. The subject's is then the least that fails, or else the least that is covered.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub all_n: bool,
    /// The instance of its counterexample, for a check of all N, or if that has fewer faulty processes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failing: Option<Subject>,
    /// The runs that it covers.
    pub scope: Scope,
    /// The bound on the rounds, unless the scope is all rounds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds: Option<usize>,
    /// The model is a system with no round counter, so `rounds` counts its steps.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_steps: bool,
    /// The names of the system's own bounds, at which runs are cut off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<String>,
    /// The mode. An invariant of reachable states has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode: Option<Mode>,
    /// The distinct states or pairs visited. For sampled runs, all states on them. For a proof, its regions.
    pub states: usize,
    /// It is about one N, and has a proof in place of a search.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_proved: bool,
    /// The related pairs after exactly each number of rounds: with `search` mode, a bound and no reduction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pairs_per_round: Option<Vec<usize>>,
    /// For a refinement, the layer that is refined.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parent: Option<String>,
    /// For a refinement, the Isabelle lemma that proves it for all N.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lemma: Option<String>,
    /// What the verdict takes for granted, each in a sentence: predicates, faults, coordinators and, for all N,
    /// the conditions on the instances.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumes: Vec<String>,
    /// For a check of all N that is not proved, and has no least N that fails: no N below this one does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub holds_below: Option<usize>,
    /// The kind of its `reason`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// Why the check is inconclusive.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What the search met, if it ran to its end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// For a refinement that holds, the properties that do not follow from it, as its relation ignores what they read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_inherited: Vec<String>,
    /// What a check that holds takes on the model's word, and how far that was checked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub declarations: Vec<Declaration>,
    /// Why the check is violated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Counterexample>,
    /// For an inconclusive refinement, a sampled run that the parent was not seen to follow, though it might.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspect: Option<Counterexample>,
}

impl Check {
    /// Whether both are listed under one heading.
    #[doc(hidden)]
    pub fn has_heading_of(&self, other: &Self) -> bool {
        self.all_n == other.all_n
            && self.subject
                == Subject {
                    n: if self.all_n { self.subject.n } else { other.subject.n },
                    values: if self.subject.all_values { self.subject.values } else { other.subject.values },
                    ..other.subject.clone()
                }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn inconclusive(self, cause: Cause, reason: impl ToString) -> Self {
        let (cause, reason) = (Some(cause), Some(reason.to_string()));
        Self { verdict: Verdict::Inconclusive, cause, reason, declarations: Vec::new(), ..self }
    }

    pub(crate) fn violated(self, counterexample: Counterexample) -> Self {
        Self { verdict: Verdict::Violated, cause: None, reason: None, counterexample: Some(counterexample), ..self }
    }
}

/// A check that was not run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The model's name.
    pub model: String,
    /// The check's name.
    pub name: String,
    /// Why it was not run.
    pub reason: String,
}

/// The results of some checks. `Display` gives the text of the command line, and `{:#}` adds its colours.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[must_use = "a report may say that a check is violated"]
pub struct Report {
    /// The version of the format.
    pub schema: u32,
    /// The weightiest verdict of the checks. With no check, it is inconclusive.
    pub verdict: Verdict,
    /// The checks.
    pub checks: Vec<Check>,
    /// Remarks on vacuity, coverage and the instances, each after its model's name.
    pub notes: Vec<String>,
    /// The checks that were left out, though nobody asked for that. The notes name them too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<Skipped>,
}

impl Default for Report {
    fn default() -> Self {
        Self {
            schema: SCHEMA,
            verdict: Verdict::Inconclusive,
            checks: Vec::new(),
            notes: Vec::new(),
            skipped: Vec::new(),
        }
    }
}

impl Report {
    #[doc(hidden)]
    pub fn new(checks: Vec<Check>, notes: Vec<String>) -> Self {
        let mut report = Self::default();
        report.append(Self { checks, notes, ..Self::default() });
        report
    }

    /// The report on one model.
    #[doc(hidden)]
    pub fn on(model: &str, checks: Vec<Check>, notes: &[Note]) -> Self {
        let mut skipped = Vec::new();
        for note in notes {
            let Note::NotChecked(names, why) = note else { continue };
            let one = |name: &String| Skipped { model: model.into(), name: name.clone(), reason: why.to_string() };
            skipped.extend(names.iter().map(one));
        }
        Self { skipped, ..Self::new(checks, notes.iter().map(|note| format!("{model}: {note}")).unique().collect()) }
    }

    /// Adds the checks and notes of another report.
    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        self.checks.extend(other.checks);
        self.notes.extend(other.notes);
        self.skipped.extend(other.skipped);
        self.verdict = self.checks.iter().map(|check| check.verdict).max().unwrap_or(Verdict::Inconclusive);
    }

    /// The notes on one model, without its name.
    #[doc(hidden)]
    pub fn notes_on(&self, model: &str) -> impl Iterator<Item = &str> {
        self.notes.iter().filter_map(move |note| note.strip_prefix(model)?.strip_prefix(": "))
    }

    /// The first check with this name.
    pub fn get(&self, name: &str) -> Option<&Check> {
        self.checks.iter().find(|check| check.name == name)
    }
}

/// The number of reachable states.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exploration {
    /// The version of the format.
    pub schema: u32,
    /// The model and its instance.
    #[serde(flatten)]
    pub subject: Subject,
    /// The runs that were explored.
    pub scope: Scope,
    /// The bound on the rounds, unless the scope is all rounds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds: Option<usize>,
    /// As [`Check::has_steps`].
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_steps: bool,
    /// As [`Check::bounds`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<String>,
    /// The distinct states.
    pub states: usize,
    /// The distinct states after exactly each number of rounds: with a bound and no reduction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub states_per_round: Option<Vec<usize>>,
    /// The rounds needed to reach every state counted.
    pub depth: usize,
    /// What the search met.
    pub coverage: Coverage,
    /// Remarks on the search.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Why the count is inconclusive, if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}
