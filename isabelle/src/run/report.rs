//! The result of running a theory's machine.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::Serialize;
use ts_core::{Event, Frame, Instance, Report, Scope, Value as Tree, Verdict};

use super::claims::NO_DEAD_END;
use super::parameters::Given;
use super::request::Run;
use super::worker::Worker;
use crate::error::Place;

/// One configuration of a run. Each list has an entry for every process.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// What each process received in the round before; empty for the initial configuration.
    pub received: Vec<String>,
    /// The states.
    pub states: Vec<String>,
}

/// A shortest run that breaks a property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// Its length.
    pub rounds: usize,
    /// Its configurations.
    pub steps: Vec<Step>,
    /// For a dead end, the definition or conjunct that allows no step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
}

/// The verdict on one property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Property {
    /// `agreement`, `irrevocability`, `integrity` or `no-dead-end`.
    pub name: &'static str,
    /// What was found.
    pub verdict: Verdict,
    /// Why it is not `holds`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Present if it is violated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Counterexample>,
}

/// What [`Run::check`](crate::Run::check) found. It displays as the command prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RunReport {
    /// The version of this format.
    pub schema: u32,
    /// The worst verdict of any property.
    pub verdict: Verdict,
    /// The theory's name.
    pub theory: String,
    /// The constant that was run.
    pub machine: String,
    /// The number of processes.
    pub n: usize,
    /// The number of values.
    pub values: usize,
    /// The term that each parameter was given, by the user or as one of all that are allowed.
    pub parameters: BTreeMap<String, String>,
    /// `all-rounds`, `bounded` or `sampled`.
    pub scope: &'static str,
    /// The bound on rounds, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u64>,
    /// Without a bound, the modulus by which rounds were identified.
    pub period: Option<u64>,
    /// The number at which `nat` was cut off, if any result rests on that.
    pub largest_nat: Option<u64>,
    /// The number of distinct pairs of a round and a configuration, as it is without symmetry.
    pub states: usize,
    /// With a bound, the number of states after each number of rounds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub states_per_round: Vec<usize>,
    /// The properties.
    pub checks: Vec<Property>,
    /// Choices that were made for the user, and what was not checked.
    pub notes: Vec<String>,
    /// The engine's own report, whose counterexamples are traces.
    #[serde(skip)]
    pub report: Report,
    /// The machine as a model, unless it could not be run.
    #[serde(skip)]
    pub instance: Option<Instance>,
}

/// What a process has received in a round.
fn received(event: &Event, p: usize) -> Option<String> {
    let own = |name: &str, p: usize| event.parameter(name)?.items().ok()?.get(p);
    let entry = |map: &'_ Tree, key: usize| {
        map.entries().ok()?.iter().find(|own| own.0 == Tree::Process(key)).map(|own| own.1.clone())
    };
    let message = |sender: &Tree| {
        let &Tree::Process(q) = sender else { return None };
        let sent = own("sends", q)?;
        Some(match own("corrupted", p).and_then(|forged| entry(forged, q)) {
            Some(forged) => format!("{sender} ↦ {forged} (corrupted)"),
            None => format!("{sender} ↦ {}", entry(sent, p).as_ref().unwrap_or(sent)),
        })
    };
    Some(format!("received [{}]", own("hears", p)?.items().ok()?.iter().filter_map(message).join(", ")))
}

impl Step {
    fn of(frame: &Frame, worker: &Worker) -> Self {
        let trees = frame.state.field("processes").and_then(|all| all.items().ok()).unwrap_or_default().to_vec();
        let received =
            frame.event.iter().flat_map(|event| (0..trees.len()).filter_map(|p| received(event, p))).collect();
        let states = worker.get(move |rounds| {
            let (evaluator, shape) = (&mut rounds.evaluator, rounds.machine.state);
            let shown = |tree: &Tree| {
                evaluator
                    .read_tree(tree, shape)
                    .map_or_else(|_| tree.to_string(), |value| evaluator.show(&value, shape))
            };
            Ok(trees.iter().map(shown).collect())
        });
        Self { received, states }
    }
}

impl Property {
    pub(super) fn new(name: &'static str, verdict: Verdict) -> Self {
        Self { name, verdict, reason: None, counterexample: None }
    }

    pub(super) fn of(name: &'static str, report: &Report, worker: &Worker, obstacle: Option<&Place>) -> Self {
        let Some(check) = report.get(name) else {
            let reason = if name == "integrity" && !report.checks.is_empty() {
                "no field holds the proposal: give it with --proposal TERM"
            } else {
                "it was not checked"
            };
            return Self { reason: Some(reason.to_owned()), ..Self::new(name, Verdict::Inconclusive) };
        };
        let counterexample = check.counterexample.as_ref().map(|found| Counterexample {
            rounds: found.rounds,
            steps: found.trace.layers[0].frames.iter().map(|frame| Step::of(frame, worker)).collect(),
            place: obstacle.filter(|_| name == NO_DEAD_END).cloned(),
        });
        let reason = check.counterexample.as_ref().map(|found| found.summary.clone()).or(check.reason.clone());
        Self { name, verdict: check.verdict, reason, counterexample }
    }
}

impl RunReport {
    pub(super) fn blank((theory, machine): (&str, &str), run: &Run, given: &[Given]) -> Self {
        let (period, largest_nat, states, states_per_round, checks, notes, report, instance) = Default::default();
        Self {
            schema: 1,
            verdict: Verdict::Inconclusive,
            theory: theory.to_owned(),
            machine: machine.to_owned(),
            n: run.processes.unwrap_or(3),
            values: run.values,
            parameters: given.iter().map(|own| (own.name.clone(), own.text.clone())).collect(),
            scope: "bounded",
            rounds: run.rounds,
            period,
            largest_nat,
            states,
            states_per_round,
            checks,
            notes,
            report,
            instance,
        }
    }

    pub(super) fn adopt(&mut self, checks: Vec<Property>, report: Report) {
        self.verdict = checks.iter().map(|check| check.verdict).max().unwrap_or(Verdict::Inconclusive);
        self.scope = match report.checks.first().map(|check| check.scope) {
            Some(Scope::AllRounds) => "all-rounds",
            Some(Scope::Sampled) => "sampled",
            _ => "bounded",
        };
        self.notes.extend(report.notes_on(&self.machine).map(String::from));
        (self.checks, self.report) = (checks, report);
    }

    /// Makes inconclusive all that holds.
    pub(super) fn doubt(&mut self, reason: &str) {
        for check in self.checks.iter_mut().filter(|check| check.verdict == Verdict::Holds) {
            (check.verdict, check.reason) = (Verdict::Inconclusive, Some(reason.to_owned()));
        }
        for check in self.report.checks.iter_mut().filter(|check| check.verdict == Verdict::Holds) {
            (check.verdict, check.reason) = (Verdict::Inconclusive, Some(reason.to_owned()));
        }
        self.verdict = self.verdict.max(Verdict::Inconclusive);
        self.report.verdict = self.verdict;
    }
}

impl fmt::Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}: N = {}, {} values", self.machine, self.theory, self.n, self.values)?;
        self.parameters.iter().try_for_each(|(name, term)| write!(f, ", {name} = {term}"))?;
        match (self.scope, self.rounds, self.period) {
            _ if self.instance.is_none() => {}
            ("sampled", ..) => write!(f, "\n{} states on random runs", self.states)?,
            (_, Some(rounds), _) => write!(f, "\n{} states, up to {rounds} rounds", self.states)?,
            (.., period) => write!(f, "\n{} states, all rounds (period {})", self.states, period.unwrap_or(1))?,
        }
        self.largest_nat
            .iter()
            .try_for_each(|largest| write!(f, "; forged numbers and lists are cut off at {largest}"))?;
        writeln!(f)?;
        for check in &self.checks {
            let reason = check.reason.as_ref().map_or(String::new(), |reason| format!(": {reason}"));
            writeln!(f, "  {:<15} {}{reason}", check.name, check.verdict)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))?;
        let mut violated = self.report.clone();
        violated.notes.clear();
        violated.checks.retain(|check| check.verdict == Verdict::Violated);
        if violated.checks.is_empty() { Ok(()) } else { violated.details(&violated.checks).fmt(f) }
    }
}
