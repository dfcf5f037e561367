//! A model that cannot even be built for all N: its small instances can still be searched.

use ts_core::{Cause, Check, Entry, Error, Options, Verdict};

use crate::{
    instances::SMALL,
    small::{FEW_STATES, check_layer},
};

/// Adds to an inconclusive check, `height` layers above the entry, what the small N show.
pub(crate) fn search_small(entry: &Entry, options: &Options, height: usize, mut check: Check) -> Check {
    let mut first_open = 1;
    for n in 1..=SMALL {
        let own = match check_layer(entry, &options.for_one_check(&check.name).max_states(FEW_STATES).n(n), height) {
            Ok(Some((own, _))) => own,
            // There is no such instance.
            Err(Error::Assumption(_)) => {
                first_open += usize::from(first_open == n);
                continue;
            }
            // A model need not be written for every N.
            Ok(None) | Err(_) => continue,
        };
        match (own.verdict, own.cause) {
            (Verdict::Violated, _) => {
                (check.verdict, check.cause, check.reason, check.subject.n) = (Verdict::Violated, None, None, n);
                (check.failing, check.counterexample) = (own.failing.or(Some(own.subject)), own.counterexample);
                check.holds_below = (first_open < n).then_some(first_open);
                return check;
            }
            (_, Some(Cause::Limit | Cause::OutOfReach)) => break,
            _ => first_open += usize::from(first_open == n && own.rounds == options.bound()),
        }
    }
    check.holds_below = Some(first_open);
    check
}
