//! Holds a verdict for all N to the explicit search, which the other tests here hold to a naive one.

use std::time::Duration;

use refine_check::{Prover, prelude::*, report::Cause};

use crate::verdicts::Counts;

/// Above what the prover searches by itself, so that its proofs and its least N are on their own.
const LARGEST: usize = 9;

/// The first N up to the largest at which a search finds a violation, and those at which it ends and finds none.
fn explicit(entry: &Entry, options: &Options, check: &str) -> (Option<usize>, Vec<usize>) {
    let mut sound = Vec::new();
    // A search that is cut short may still find one at a larger N, such as the first that has a faulty process.
    for n in 1..=LARGEST {
        let result =
            entry.check(&options.clone().n(n).only(check).max_states(5_000).audit(1).timeout(crate::patience() / 4));
        match result.as_ref().ok().and_then(|report| report.get(check)) {
            Some(found) if found.verdict == Verdict::Violated => return (Some(n), sound),
            Some(found) if found.cause.is_some_and(|cause| cause != Cause::Vacuous) => {}
            // An error means that there is no such instance.
            _ => sound.push(n),
        }
    }
    (None, sound)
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
        let (least, sound) = explicit(entry, options, &check.name);
        let claimed = (check.verdict == Verdict::Violated).then_some(check.subject.n);
        let covered = check.holds_below.or(claimed).unwrap_or(usize::MAX);
        if least.is_some_and(|n| n < covered) || claimed.is_some_and(|n| sound.contains(&n)) {
            return Err(format!("`{}` first fails at {least:?}, and holds at {sound:?}\n{report}", check.name));
        }
        if check.verdict == Verdict::Inconclusive {
            counts.inconclusive += 1;
            continue;
        }
        *if claimed.is_some() { &mut counts.violated } else { &mut counts.held } += 1;
        counts.late += usize::from(claimed > Some(6));
    }
    Ok(())
}
