//! The checks that a model proves by itself, as an algorithm with logs does. The solver only compares its thresholds.

use ts_core::{
    Cause, Condition,
    engine::{Proved, Proving},
};

use crate::{
    decide::Decision,
    halt::{Flow, within_limits},
    instances::{Instances, SMALL},
    proof::Proof,
    small::{SmallInstances, Wanted},
    solver::{Solver, term},
};

/// A violation is searched for up to this N.
const LARGEST_SEARCHED: usize = 16;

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
    let why = match attempt(solver, prove)? {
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
    for n in from..=SMALL.max(from).min(LARGEST_SEARCHED) {
        let searched = small.search(wanted, n, usize::MAX)?;
        if let Some(found) = searched.violation {
            return Ok(Decision::Violated(found.into()));
        }
        if !searched.is_complete {
            break;
        }
    }
    Ok(Decision::Open(Cause::OutOfReach, why))
}
