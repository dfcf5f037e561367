//! Looks for a real run that breaks a check, on one instance of any size.

use heard_of::Rounds;
use ts_core::{Counterexample, engine::Layer};

use crate::{
    algorithm::{is_exact, unrolled},
    claims::Claims,
    halt::{Flow, Halt},
    layer::CountedLayer,
    proof::unroll,
    solver::Solver,
};

/// How many steps of a layer are followed, unless the user has given a bound.
const LAYER_STEPS: usize = 12;

/// Whether [`refute`] can be tried.
pub(crate) fn is_refutable(layer: &Layer, check: &str) -> bool {
    !layer.is_about_progress(check) && Rounds::of(layer.model()).is_none_or(is_exact)
}

/// A shortest run of at most so many rounds, or of a few phases. `layer` has plain numbers for one N.
pub(crate) fn refute(
    solver: &mut Solver,
    layer: &Layer,
    check: &'static str,
    rounds: Option<usize>,
) -> Flow<Option<Counterexample>> {
    let ended = match Rounds::of(layer.model()) {
        Some(plain) => unrolled(solver, (layer, plain), check, rounds.unwrap_or(3 * plain.steps() as usize + 3)),
        None => {
            unroll(solver, &CountedLayer::refuting(Claims::new(layer, &[check], false)), rounds.unwrap_or(LAYER_STEPS))
        }
    };
    match ended {
        Err(Halt::Refuted(found)) => Ok(Some(*found)),
        Ok(()) | Err(Halt::TooLarge(_) | Halt::Breaks(_)) => Ok(None),
        Err(other) => Err(other),
    }
}
