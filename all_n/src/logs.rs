//! The checks that a model proves by itself, as an algorithm with logs does. The solver only compares its thresholds.

use ts_core::{
    Cause, Check, Condition,
    engine::{Proved, Proving},
};

use crate::{
    decide::Decision,
    halt::{Flow, within_limits},
    instances::{Instances, SMALL, n_within},
    proof::Proof,
    small::{ALWAYS_SEARCHED, FEW_STATES, MANY_STATES, SmallInstances, Wanted},
    solver::{Solver, term},
};

/// A violation is searched for up to this N.
const LARGEST_SEARCHED: usize = 16;
/// The least N that has a Byzantine process, as a rule.
const BRIEFLY_SEARCHED: usize = 4;
/// The states of the search that comes before a proof.
const GLANCE: usize = 2000;

fn attempt(solver: &mut Solver, prove: &Proving) -> Flow<Result<Proved, String>> {
    let (watch, mut halt) = (solver.watch.clone(), None);
    let is_valid = &mut |condition: &Condition| {
        let fails = solver.allows(&term::not(&term::condition(condition)));
        !fails.map_err(|own| halt = Some(own)).unwrap_or(true)
    };
    let proved = prove(is_valid, &watch);
    within_limits(&watch)?;
    halt.map_or(Ok(proved), Err)
}

/// A search has logs of one length, so only a proof shows that an N does not fail.
pub(crate) fn decide(
    solver: &mut Solver,
    prove: &Proving,
    small: &SmallInstances,
    (wanted, least): (Wanted, usize),
) -> Flow<Decision> {
    // As before any proof, the model's own code is searched too. Only that runs `forge`.
    let n = small.instances.least_with_faults().unwrap_or(ALWAYS_SEARCHED).max(least).min(LARGEST_SEARCHED);
    let refutation = small.search(wanted, n, GLANCE)?.violation;
    let why = match attempt(solver, prove)? {
        Ok(_) if let Some(found) = refutation => return Ok(Decision::Violated(found.into())),
        Ok(Proved { regions, remark }) => {
            return Ok(Decision::Holds(
                Proof { regions, has_endless_run: true, remark, certificate: String::new() },
                least,
            ));
        }
        Err(why) => why,
    };
    let sound = small.instances.soundness();
    let unsound =
        solver.assuming(&term::not(&sound), |solver| Instances::least_n(solver, least))?.filter(|&n| n > least);
    let is_proved = unsound.is_some() && solver.assuming(&sound, |solver| attempt(solver, prove))?.is_ok();
    let from = unsound.filter(|_| is_proved).unwrap_or(least);
    small.cover_below(wanted.0, from);
    let Some(found) = violation(small, wanted, from)? else { return Ok(Decision::Open(Cause::OutOfReach, why)) };
    let smaller = n_within(&(from..=found.subject.n - 1));
    if from < found.subject.n && solver.assuming(&smaller, |solver| attempt(solver, prove))?.is_ok() {
        small.cover_below(wanted.0, found.subject.n);
    }
    Ok(Decision::Violated(found.into()))
}

/// An N that holds may have far more states than the next needs to fail, so a few N are first searched briefly.
fn violation(small: &SmallInstances, wanted: Wanted, from: usize) -> Flow<Option<Check>> {
    for (states, most) in [(FEW_STATES, BRIEFLY_SEARCHED), (MANY_STATES, BRIEFLY_SEARCHED), (usize::MAX, SMALL)] {
        for n in from..=most.max(from).min(LARGEST_SEARCHED) {
            let searched = small.search(wanted, n, states)?;
            if searched.violation.is_some() || !searched.is_complete && states == usize::MAX {
                return Ok(searched.violation);
            }
        }
    }
    Ok(None)
}
