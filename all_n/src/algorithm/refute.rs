//! Looks for a real run that breaks a property of consensus, on one instance of any size.

use heard_of::Rounds;
use ts_core::{Counterexample, engine::Layer};
use voting::properties::Property;

use super::{replay::Replay, rules::Rules, system::CountedAlgorithm};
use crate::{
    halt::{Flow, Halt},
    proof::unroll,
    solver::Solver,
};

/// Whether [`refute`] can be tried.
pub(crate) fn is_refutable(layer: &Layer, check: &str) -> bool {
    let is_plain = |rounds: Rounds| {
        let asks_of_all = |step| {
            let asked = rounds.asked(step);
            asked.is_uniform || asked.favoured.is_some() || asked.has_equal_coins || asked.has_correct_coordinator
        };
        !rounds.is_weakened() && !(0..rounds.steps()).any(asks_of_all)
    };
    layer.invariant(check).is_some_and(|own| own.means::<Property>().is_some())
        && Rounds::of(layer.model()).is_some_and(is_plain)
}

/// A shortest run of at most so many rounds, or of a few phases. `layer` has plain numbers for one N.
pub(crate) fn refute(
    solver: &mut Solver,
    layer: &Layer,
    check: &'static str,
    rounds: Option<usize>,
) -> Flow<Option<Counterexample>> {
    let Some(plain) = Rounds::of(layer.model()) else { return Ok(None) };
    let rules = Rules::new(plain, true);
    let replay = Replay { name: layer.name(), tables: &rules.tables, plain, n: plain.everyone().get() };
    let explain = |solver: &mut Solver, trail: &_, (_, property)| replay.explain(solver, trail, property);
    let mut system = CountedAlgorithm::new(layer, &rules, &[check]);
    system.explain = Some(&explain);
    match unroll(solver, &system, rounds.unwrap_or(3 * plain.steps() as usize + 3)) {
        Err(Halt::Refuted(found)) => Ok(Some(*found)),
        Ok(()) | Err(Halt::TooLarge(_) | Halt::Breaks(_)) => Ok(None),
        Err(other) => Err(other),
    }
}
