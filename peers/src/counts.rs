//! Which entries explore the same states, and the check that their counts are equal.

use std::collections::BTreeMap;
use std::fmt;

use crate::catalog::{Encoding, Entry, Model, Tool};
use crate::results::{Outcome, Results};

/// A set of states. Each includes the round modulo the period, and starts from every initial vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    /// One local state for each process.
    Vectors,
    /// Vectors with timestamps by rank, which no flag of Refine gives.
    RankedVectors,
    /// Vectors up to a renaming of processes, with timestamps by rank.
    Multisets,
}

/// The table of comparable encodings: entries of one model with the same space must count the same states.
pub fn space(entry: Entry) -> Option<Space> {
    use Encoding::*;
    match (entry.model, entry.encoding) {
        (Model::TwoPhaseCommit, _) => Some(Space::Vectors),
        (Model::Paxos, Plain) => Some(Space::RankedVectors),
        (_, Plain | ExploreVectors) => Some(Space::Vectors),
        (_, Expert | Incremental | HandReduced | ExploreMultisets) => Some(Space::Multisets),
        // Refine's agreement spans all times, so its check may keep earlier decisions in the state.
        (_, Check) => None,
    }
}

/// The counts of two or more entries for the same states.
#[derive(Debug)]
pub struct Comparison {
    n: usize,
    counts: Vec<(Entry, u64)>,
}

impl Comparison {
    /// Whether all the counts are the same.
    pub fn is_equal(&self) -> bool {
        self.counts.windows(2).all(|pair| pair[0].1 == pair[1].1)
    }

    /// Whether one of the counts is ours.
    pub fn includes_refine(&self) -> bool {
        self.counts.iter().any(|(entry, _)| entry.tool == Tool::Refine)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts: Vec<_> = self.counts.iter().map(|(entry, states)| format!("{entry} has {states}")).collect();
        write!(f, "at N = {}, {}", self.n, counts.join(", "))
    }
}

/// Every comparison that the results allow.
pub fn compare(results: &Results) -> Vec<Comparison> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for series in &results.series {
        let Some(space) = space(series.entry) else { continue };
        for run in &series.runs {
            let group = groups.entry((series.entry.model, space, run.n)).or_default();
            group.extend(run.states().map(|states| (series.entry, states)));
        }
    }
    let shared = groups.into_iter().filter(|(_, counts)| counts.len() > 1);
    shared.map(|((_, _, n), counts)| Comparison { n, counts }).collect()
}

/// Why the benchmark fails: unequal counts, violations and crashes.
pub fn faults(results: &Results) -> Vec<String> {
    let unequal = compare(results).into_iter().filter(|comparison| !comparison.is_equal());
    let mut faults: Vec<_> = unequal.map(|comparison| format!("counts differ: {comparison}")).collect();
    for series in &results.series {
        for run in series.runs.iter().filter(|run| run.outcome.is_fault()) {
            let detail = if let Outcome::Failed { output } = &run.outcome { output } else { "" };
            faults.push(format!("{} at N = {}: {} {detail}", series.entry, run.n, run.outcome));
        }
    }
    faults
}
