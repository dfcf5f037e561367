//! What holding a log to a model has shown, as data and as text.

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{
    trace::Trace,
    verdict::{Subject, Verdict},
    words::counted,
};

/// The first place at which a log fails one check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// `run` if no run of the model explains the log; else `refinement`, `loop`, `compared`, `lift`, or an invariant's name.
    pub check: String,
    /// `violated`, or `inconclusive` if a search was cut short.
    pub verdict: Verdict,
    /// The line of the file, if the log is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The rounds up to there, the failing one included.
    pub rounds: usize,
    /// What is wrong, in words.
    pub reason: String,
}

/// What holding a log to a model has shown. `Display` gives the text of the command line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[must_use = "a replay may say that the log is no run of the model"]
pub struct Replay {
    /// The version of the format.
    pub schema: u32,
    /// The model and its instance.
    #[serde(flatten)]
    pub subject: Subject,
    /// `holds` if the log is explained, and its run keeps the invariants and lifts through the layers.
    pub verdict: Verdict,
    /// Whether a run of the model explains the whole log.
    pub explained: bool,
    /// The rounds that are explained.
    pub rounds: usize,
    /// For a lasso, the index of the state that it returns to.
    #[serde(rename = "loop", default, skip_serializing_if = "Option::is_none")]
    pub loops_to: Option<usize>,
    /// What is wrong, earliest first.
    pub findings: Vec<Finding>,
    /// What the verdict leaves out.
    pub notes: Vec<String>,
    /// The fields of the model that the log gives, in some step at least.
    #[serde(default)]
    pub compared: Vec<String>,
    /// The fields that it leaves out, in some step at least, and that were therefore searched.
    #[serde(default)]
    pub searched: Vec<String>,
    /// The lifted run, or the start of a long one.
    pub trace: Trace,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let round = self.rounds.checked_sub(1).map_or("the start".into(), |round| format!("round {round}"));
        let place = self.line.map_or_else(|| round.clone(), |line| format!("line {line} ({round})"));
        match (self.check.as_str(), self.verdict) {
            ("run", Verdict::Violated) => write!(f, "Nothing explains {place}"),
            ("compared", _) => write!(f, "Too little was compared up to {place}"),
            ("run", _) => write!(f, "No explanation was found for {place}"),
            (check, verdict) => write!(f, "`{check}` is {verdict} at {place}"),
        }?;
        write!(f, ": {}.", self.reason)
    }
}

impl Replay {
    /// Adds a fault in a round that the steps of the log could not express.
    #[doc(hidden)]
    pub fn refute(&mut self, round: usize, reason: String) {
        (self.verdict, self.explained, self.rounds) = (Verdict::Violated, false, round);
        self.findings.retain(|finding| finding.check != "compared");
        self.findings.push(Finding {
            check: "run".into(),
            verdict: self.verdict,
            line: None,
            rounds: round + 1,
            reason,
        });
        self.findings = self.findings.drain(..).sorted_by_key(|finding| finding.rounds).collect();
    }

    /// Says that too little of the log was compared for it to show anything.
    #[doc(hidden)]
    pub fn doubt(&mut self, reason: String) {
        self.verdict = self.verdict.max(Verdict::Inconclusive);
        self.findings.push(Finding {
            check: "compared".into(),
            verdict: Verdict::Inconclusive,
            line: None,
            rounds: self.rounds,
            reason,
        });
    }

    /// One line on how much of the log is a run of the model.
    #[doc(hidden)]
    pub fn summary(&self) -> String {
        let rounds = counted(self.rounds, "round");
        let opening = match self.explained {
            true => format!("the log is a run of {}, of {rounds}", self.subject.model),
            false => format!("the log is explained only for {rounds}"),
        };
        let list = |names: &[String]| if names.is_empty() { "nothing".into() } else { names.join(", ") };
        match self.compared.is_empty() && self.searched.is_empty() {
            true => opening,
            false => format!("{opening}. Compared: {}. Searched: {}", list(&self.compared), list(&self.searched)),
        }
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.subject.fmt(f)?;
        writeln!(f)?;
        self.trace.fmt(f)?;
        writeln!(f)?;
        self.loops_to.iter().try_for_each(|index| writeln!(f, "  The run returns to its state number {index}."))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "  note: {note}"))?;
        self.findings.iter().try_for_each(|finding| writeln!(f, "  {finding}"))?;
        self.verdict.fmt(f)?;
        writeln!(f, ": {}", self.summary())
    }
}
