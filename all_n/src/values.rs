//! Verdicts for every number of values: a proof, or else the least instance with few values that fails.

use std::time::Duration;

use ts_core::{Cause, Check, Error, Options, Report, Verdict};

use crate::{chain::announce_whole, halt::NOT_FOLLOWED};

/// The searches that come before a proof have this many values. A check that it leaves open is tried with up to as many.
const FEW: usize = 3;
/// Up to this many, each is tried for a while.
const SOME: usize = 6;
const A_WHILE: Duration = Duration::from_secs(10);

type Prove<'a> = &'a dyn Fn(&Options) -> Result<(Report, String), Error>;

fn is_same(one: &Check, other: &Check) -> bool {
    (&one.subject.model, &one.name) == (&other.subject.model, &other.name)
}

/// `prove` gives the verdicts for all N.
pub(crate) fn for_all_values(options: &Options, prove: Prove) -> Result<(Report, String), Error> {
    let for_all = options.quiet().searched_with(FEW);
    let (mut report, certificate) = prove(&for_all)?;
    for check in report.checks.iter_mut().filter(|check| check.verdict != Verdict::Holds) {
        // The searches have had one number of values, so they show neither a least instance nor a range of N.
        *check = check.clone().open_for_all_values();
        check.reason = check.reason.take().map(|why| why.replacen(NOT_FOLLOWED, "not for all values: ", 1));
    }
    let open: Vec<Check> = report.checks.iter().filter(|check| check.verdict != Verdict::Holds).cloned().collect();
    let mut held = vec![Vec::new(); open.len()];
    for values in (1..=SOME).filter(|_| !open.is_empty()) {
        let few = options.quiet().for_checks(&open).values(values);
        if values > FEW && report.checks.iter().all(|check| check.verdict != Verdict::Inconclusive) {
            break;
        }
        let mut own = match prove(&if values > FEW { few.for_a_while(A_WHILE) } else { few }) {
            // There is no such instance.
            Err(Error::Assumption(_) | Error::Usage(_)) => continue,
            other => other?.0,
        };
        // What is proved in a while depends on the machine, so it is not told.
        for (check, held) in open.iter().zip(&mut held).filter(|_| values <= FEW) {
            held.extend(
                own.checks.iter().any(|own| is_same(own, check) && own.verdict == Verdict::Holds).then_some(values),
            );
        }
        own.checks.retain(|own| own.verdict == Verdict::Violated);
        report = report.with_variant(own, &format!("V = {values}"));
    }
    for check in &mut report.checks {
        let held = open.iter().zip(&held).find(|own| is_same(own.0, check) && !own.1.is_empty());
        if let Some((reason, (_, held))) = check.reason.as_mut().zip(held) {
            *reason += &format!(". It is proved for V = {}", itertools::join(held, ", "));
        }
        if check.verdict == Verdict::Violated && check.holds_below.is_some() {
            let smaller = for_all.for_checks(std::slice::from_ref(check)).assume(&format!("N<{}", check.subject.n));
            let is_covered = |own: &Check| {
                is_same(own, check) && (own.verdict == Verdict::Holds || own.cause == Some(Cause::Vacuous))
            };
            if prove(&smaller)?.0.checks.iter().any(is_covered) {
                check.holds_below = None;
            }
        }
    }
    announce_whole(options, &report);
    Ok((report, certificate))
}
