//! The measurements, as they are stored in `results.json`.

use std::fmt;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::catalog::Entry;

const SCHEMA: u32 = 1;

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "outcome", rename_all = "kebab-case")]
pub enum Outcome {
    /// Every state was visited, and the property holds in each.
    Holds {
        /// The number of distinct states.
        states: u64,
    },
    /// The property fails, which for these models is a fault of the tool or of its model.
    Violated,
    /// Stopped by the cap on time.
    OverTime,
    /// Stopped by the cap on memory.
    OverMemory,
    /// Stopped by a limit of the tool's own.
    Inconclusive,
    /// The tool crashed, or its output made no sense.
    Failed {
        /// The end of what it printed.
        output: String,
    },
}

impl Outcome {
    /// Whether this fails the benchmark.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Violated | Self::Failed { .. })
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holds { states } => write!(f, "{states} states"),
            Self::Violated => f.write_str("property violated"),
            Self::OverTime => f.write_str("over time"),
            Self::OverMemory => f.write_str("over memory"),
            Self::Inconclusive => f.write_str("the tool's own limit"),
            Self::Failed { .. } => f.write_str("failed"),
        }
    }
}

/// One entry at one size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// The number of processes.
    pub n: usize,
    /// Wall-clock time, from the start of the checker's process to its end.
    pub seconds: f64,
    /// Peak resident memory.
    pub peak_bytes: u64,
    /// How it ended.
    #[serde(flatten)]
    pub outcome: Outcome,
}

impl Run {
    /// The number of states, if the run finished.
    pub fn states(&self) -> Option<u64> {
        if let Outcome::Holds { states } = self.outcome { Some(states) } else { None }
    }
}

/// All the runs of one entry.
#[derive(Debug, Serialize, Deserialize)]
pub struct Series {
    /// What was run.
    #[serde(flatten)]
    pub entry: Entry,
    /// The tool's version, or `None` if the tool is missing.
    pub version: Option<String>,
    /// The cap on each run's time.
    pub cap_seconds: f64,
    /// Whether N has grown as far as the caps allow.
    pub complete: bool,
    /// In order of N.
    pub runs: Vec<Run>,
}

impl Series {
    /// The runs that finished, in order of N.
    pub fn finished(&self) -> impl DoubleEndedIterator<Item = &Run> {
        self.runs.iter().filter(|run| run.states().is_some())
    }

    /// The largest run that finished.
    pub fn largest(&self) -> Option<&Run> {
        self.finished().next_back()
    }
}

/// What must be the same for two measurements to be compared.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    /// The processor's name.
    pub processor: String,
    /// The threads that each tool is given.
    pub threads: usize,
    /// The cap on resident memory.
    pub memory_mib: u64,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} threads of {}, at most {} MiB", self.threads, self.processor, self.memory_mib)
    }
}

/// Everything measured so far.
#[derive(Debug, Serialize, Deserialize)]
pub struct Results {
    schema: u32,
    /// Where and how it was measured.
    pub setting: Setting,
    /// In the order of [`Entry::all`].
    pub series: Vec<Series>,
}

impl Results {
    /// No measurements yet.
    pub fn new(setting: Setting) -> Self {
        Self { schema: SCHEMA, setting, series: Vec::new() }
    }

    /// Reads earlier results, if there are any.
    pub fn load(path: &Path) -> Result<Option<Self>> {
        let context = || format!("cannot read the results in {}", path.display());
        let text = match fs::read_to_string(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.with_context(context)?,
        };
        let json: serde_json::Value =
            serde_json::from_str(text.trim_start_matches('\u{feff}')).with_context(context)?;
        ensure!(json["schema"] == SCHEMA, "{} has schema {}, not {SCHEMA}", path.display(), json["schema"]);
        serde_json::from_value(json).map(Some).with_context(context)
    }

    /// The series of an entry.
    pub fn get(&self, entry: Entry) -> Option<&Series> {
        self.series.iter().find(|series| series.entry == entry)
    }
}
