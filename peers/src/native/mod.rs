//! The models that Stateright checks.

mod ben_or;
mod counters;
mod one_third_rule;
mod paxos;
mod process;
mod rounds;
mod two_phase_commit;
mod uniform_voting;

use std::hash::Hash;

use anyhow::{Result, bail, ensure};
use stateright::Checker;

use crate::catalog::{Encoding, Instance, Model};
use crate::results::Outcome;
use rounds::{Algorithm, Rounds};

/// Checks the instance with Stateright, in this process.
pub fn check(instance: Instance, encoding: Encoding, threads: usize) -> Result<Outcome> {
    let Instance { model, n, quorum } = instance;
    ensure!((1..=model.max_n()).contains(&n), "{model} takes 1 to {} processes, not {n}", model.max_n());
    ensure!((1..=n).contains(&quorum), "a quorum has 1 to {n} processes, not {quorum}");
    if encoding == Encoding::HandReduced {
        ensure!(quorum == model.quorum(n), "the hand-reduced models hold only for the theory's quorums");
    }
    let (size, quorum) = (u16::try_from(n)?, u16::try_from(quorum)?);
    Ok(match (model, encoding) {
        (Model::TwoPhaseCommit, Encoding::Plain) => run(two_phase_commit::TwoPhaseCommit { managers: n }, threads),
        (Model::OneThirdRule, Encoding::HandReduced) => run(counters::OneThirdRule { n: size, quorum }, threads),
        (Model::BenOr, Encoding::HandReduced) => run(counters::BenOr { n: size, quorum }, threads),
        (Model::UniformVoting, Encoding::HandReduced) => run(counters::UniformVoting { n: size, quorum }, threads),
        (Model::Paxos, Encoding::HandReduced) => run(counters::Paxos { n: size, quorum }, threads),
        (Model::OneThirdRule, _) => run_rounds(one_third_rule::OneThirdRule { quorum }, n, encoding, threads)?,
        (Model::BenOr, _) => run_rounds(ben_or::BenOr { quorum }, n, encoding, threads)?,
        (Model::UniformVoting, _) => run_rounds(uniform_voting::UniformVoting { quorum }, n, encoding, threads)?,
        (Model::Paxos, _) => run_rounds(paxos::Paxos { quorum }, n, encoding, threads)?,
        (Model::TwoPhaseCommit, _) => bail!("{model} has only the plain encoding"),
    })
}

fn run_rounds(algorithm: impl Algorithm, n: usize, encoding: Encoding, threads: usize) -> Result<Outcome> {
    Ok(run(Rounds::new(algorithm, n, encoding)?, threads))
}

// Breadth first, because Stateright's depth-first search copies the whole path for each new state.
fn run<M>(model: M, threads: usize) -> Outcome
where
    M: stateright::Model + Send + Sync + 'static,
    M::State: Clone + PartialEq + Hash + Send + Sync,
    M::Action: Clone + PartialEq,
{
    let checker = model.checker().threads(threads).spawn_bfs().join();
    if checker.discoveries().is_empty() {
        Outcome::Holds { states: checker.unique_state_count() as u64 }
    } else {
        Outcome::Violated
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The closed forms of the expert encoding must reach what the theory's own definitions reach.
    fn assert_outcomes_are_literal<A: Algorithm>(algorithm: fn(u16) -> A, model: Model, max_n: usize) {
        for n in 1..=max_n {
            let rounds = || Rounds::new(algorithm(model.quorum(n) as u16), n, Encoding::Incremental).unwrap();
            assert_eq!(run(rounds().with_literal_outcomes(), 1), run(rounds(), 1), "{model} at N = {n}");
        }
    }

    #[test]
    fn closed_forms_agree_with_the_definitions() {
        assert_outcomes_are_literal(|quorum| one_third_rule::OneThirdRule { quorum }, Model::OneThirdRule, 8);
        assert_outcomes_are_literal(|quorum| ben_or::BenOr { quorum }, Model::BenOr, 7);
        assert_outcomes_are_literal(|quorum| uniform_voting::UniformVoting { quorum }, Model::UniformVoting, 7);
        assert_outcomes_are_literal(|quorum| paxos::Paxos { quorum }, Model::Paxos, 4);
    }

    #[test]
    fn counters_catch_quorums_that_do_not_intersect() {
        assert_eq!(run(counters::Paxos { n: 4, quorum: 2 }, 1), Outcome::Violated);
        assert_eq!(run(counters::BenOr { n: 4, quorum: 2 }, 1), Outcome::Violated);
        assert_eq!(run(counters::UniformVoting { n: 4, quorum: 2 }, 1), Outcome::Violated);
        assert_eq!(run(counters::OneThirdRule { n: 4, quorum: 2 }, 1), Outcome::Violated);
    }
}
