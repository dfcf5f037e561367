//! Follows all runs of a few rounds, with no abstraction.

use super::system::{Class, Counted, Next};
use crate::{
    halt::{Flow, Halt},
    solver::{Solver, term},
};

const MAX_QUESTIONS: usize = 5000;

/// Fails as the system does on one of the shortest runs that break a claim, if one has at most so many rounds.
pub(crate) fn unroll(solver: &mut Solver, system: &dyn Counted, rounds: usize) -> Flow {
    let limit = solver.questions + MAX_QUESTIONS;
    (0..=rounds).try_for_each(|left| {
        solver.assuming("true", |solver| {
            system.steps(solver, None, &mut |solver, next| go_on(solver, system, next, (left, limit)))
        })
    })
}

fn go_on(solver: &mut Solver, system: &dyn Counted, at: Next, (left, limit): (usize, usize)) -> Flow {
    if solver.questions > limit {
        return Err(Halt::TooLarge("there are too many runs to unroll".into()));
    }
    let Some(left) = left.checked_sub(1) else { return Ok(()) };
    solver.assuming("true", |solver| {
        let mut named = |class: &Class| {
            let count = solver.count(String::new);
            solver.assert(&term::equal(&count, &class.count));
            Class { local: class.local, count }
        };
        let classes: Vec<Class> = at.classes.iter().map(&mut named).collect();
        system
            .steps(solver, Some((at.control, &classes)), &mut |solver, next| go_on(solver, system, next, (left, limit)))
    })
}
