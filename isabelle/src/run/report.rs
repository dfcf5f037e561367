//! The result of running a theory's machine.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use ts_core::Verdict;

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
    /// The term that each parameter was given, by the user or by default.
    pub parameters: BTreeMap<String, String>,
    /// `all-rounds` or `bounded`.
    pub scope: &'static str,
    /// The bound on rounds, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u64>,
    /// Without a bound, the modulus by which rounds were identified.
    pub period: Option<u64>,
    /// The number at which `nat` was cut off, if any result rests on that.
    pub largest_nat: Option<u64>,
    /// The number of distinct pairs of a round and a configuration. No symmetry is used.
    pub states: usize,
    /// With a bound, the number of states after each number of rounds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub states_per_round: Vec<usize>,
    /// The properties.
    pub checks: Vec<Property>,
    /// Choices that were made for the user, and what was not checked.
    pub notes: Vec<String>,
}

impl fmt::Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}: N = {}, {} values", self.machine, self.theory, self.n, self.values)?;
        self.parameters.iter().try_for_each(|(name, term)| write!(f, ", {name} = {term}"))?;
        match (self.rounds, self.period) {
            (Some(rounds), _) => write!(f, "\n{} states, up to {rounds} rounds", self.states)?,
            (_, period) => write!(f, "\n{} states, all rounds (period {})", self.states, period.unwrap_or(1))?,
        }
        self.largest_nat.iter().try_for_each(|largest| write!(f, "; nat and list lengths are cut off at {largest}"))?;
        writeln!(f)?;
        for check in &self.checks {
            let reason = check.reason.as_ref().map_or(String::new(), |reason| format!(": {reason}"));
            writeln!(f, "  {:<15} {}{reason}", check.name, check.verdict)?;
        }
        for check in &self.checks {
            let Some(counterexample) = &check.counterexample else { continue };
            writeln!(f, "\nA shortest run that breaks {}:", check.name)?;
            for (taken, step) in counterexample.steps.iter().enumerate() {
                match taken.checked_sub(1) {
                    Some(round) => writeln!(f, "  after round {round}")?,
                    None => writeln!(f, "  initially")?,
                }
                for (p, state) in step.states.iter().enumerate() {
                    let received = step.received.get(p).map_or(String::new(), |received| format!("  {received}"));
                    writeln!(f, "    p{p}  {state}{received}")?;
                }
            }
            counterexample.place.iter().try_for_each(|place| writeln!(f, "  no step fits {place}: {}", place.text))?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }
}
