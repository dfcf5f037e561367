//! Follows an algorithm's runs on one instance of any size, with true timestamps.

use heard_of::Rounds;
use ts_core::engine::Layer;

use super::{replay::Replay, rules::Rules, system::CountedAlgorithm};
use crate::{halt::Flow, proof::unroll, solver::Solver};

/// Whether counts say all that its round predicates do, and a replay can confirm that.
pub(crate) fn is_exact(rounds: Rounds) -> bool {
    let asks_of_all = |step| {
        let asked = rounds.asked(step);
        asked.is_uniform || asked.favoured.is_some() || asked.has_equal_coins || asked.has_correct_coordinator
    };
    !rounds.is_weakened() && !(0..rounds.steps()).any(asks_of_all)
}

/// Fails with a shortest run of at most so many rounds that breaks a check.
pub(crate) fn unrolled(
    solver: &mut Solver,
    (layer, plain): (&Layer, Rounds),
    check: &'static str,
    rounds: usize,
) -> Flow {
    let rules = Rules::new(plain, true);
    let mut system = CountedAlgorithm::new(layer, &rules, &[check]);
    system.replay = Some(Replay { layer, tables: &rules.tables, plain, n: plain.everyone().get() });
    unroll(solver, &system, rounds)
}
