//! What a recording has shown, in the system's own names.

use std::fmt;

use serde::Serialize;
use ts_core::Verdict;

/// The verdict on the events so far. `Display` gives the text of `refine conform`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
#[must_use = "it may say that a guard fails"]
pub struct Conformance {
    /// It is inconclusive if nothing is committed.
    pub verdict: Verdict,
    /// The name of the layer.
    pub layer: &'static str,
    /// How many events have been checked.
    pub events: usize,
    /// How many ballots have a vote.
    pub ballots: usize,
    /// The length of the longest log that is committed.
    pub committed: usize,
    /// The first event that the layer refuses, if there is one. None after it is checked.
    pub findings: Vec<LogFinding>,
}

/// An event that the layer refuses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LogFinding {
    /// The number of the event from 1, or its line in a file.
    pub line: usize,
    /// The guard that fails.
    pub guard: &'static str,
    /// The index at which the logs part.
    pub index: usize,
    /// Why it fails.
    pub reason: String,
    /// The events that have led to it, in order.
    pub causes: Vec<Cause>,
    /// The log of each process around that index.
    pub logs: Vec<Excerpt>,
}

/// An earlier event.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// As [`LogFinding::line`].
    pub line: usize,
    /// What happened.
    pub what: String,
}

/// A part of one process's log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Excerpt {
    /// Its name.
    pub process: String,
    /// How many entries it has committed.
    pub committed: usize,
    /// Some entries, each with its index.
    pub entries: Vec<(usize, String)>,
}

impl fmt::Display for LogFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "the guard `{}` refuses event {}: {}", self.guard, self.line, self.reason)?;
        self.causes.iter().try_for_each(|cause| writeln!(f, "  event {}: {}", cause.line, cause.what))
    }
}

impl fmt::Display for Conformance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { verdict, layer, events, ballots, committed, findings } = self;
        findings.iter().try_for_each(|finding| finding.fmt(f))?;
        verdict.fmt(f)?;
        match verdict {
            Verdict::Violated => writeln!(f, ": this is no run of {layer}"),
            Verdict::Inconclusive => writeln!(f, ": nothing is committed, so the run shows little (events: {events})"),
            Verdict::Holds => {
                writeln!(f, ": a run of {layer} (events: {events}, ballots: {ballots}, committed: {committed})")
            }
        }
    }
}
