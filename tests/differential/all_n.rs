//! Holds a verdict for all N to the explicit search, which the other tests here hold to a naive one.

use std::time::Duration;

use refine_check::{Prover, prelude::*};

use crate::verdicts::Counts;

/// Above what the prover searches by itself, so that its proofs and its least N are on their own.
const LARGEST: usize = 9;

/// The first N up to the largest at which a check fails, and the N up to which every search was complete.
fn explicit(entry: &Entry, options: &Options, check: &str) -> (Option<usize>, usize) {
    for n in 1..=LARGEST {
        let result = entry.check(&options.clone().n(n).only(check).max_states(5_000).audit(1));
        match result.as_ref().ok().and_then(|report| report.get(check)) {
            Some(found) if found.verdict == Verdict::Violated => return (Some(n), n),
            Some(found) if found.reason.as_ref().is_some_and(|reason| reason.contains("limit")) => {
                return (None, n - 1);
            }
            // An error means that there is no such instance.
            _ => {}
        }
    }
    (None, LARGEST)
}

pub fn compare(entry: &Entry, options: &Options, counts: &mut Counts) -> Result<(), String> {
    counts.models += 1;
    let report = match Prover::new().check(
        entry,
        &options.clone().timeout(Duration::from_secs(crate::variable("REFINE_SECONDS").map_or(3, |_| 10))),
    ) {
        // The explicit search has refused a planted lie.
        Err(Error::Model(why)) if why.contains("--no-reduction") => return Ok(()),
        other => other.map_err(|error| format!("refused: {error}"))?,
    };
    for check in &report.checks {
        if check.verdict == Verdict::Inconclusive {
            counts.inconclusive += 1;
            continue;
        }
        let (least, searched) = explicit(entry, options, &check.name);
        let claimed = (check.verdict == Verdict::Violated).then_some(check.subject.n);
        if least != claimed.filter(|&n| n <= searched) {
            return Err(format!("`{}` first fails at {least:?}, of N up to {searched}\n{report}", check.name));
        }
        *if claimed.is_some() { &mut counts.violated } else { &mut counts.held } += 1;
        counts.late += usize::from(claimed > Some(6));
    }
    Ok(())
}
