//! Generated models, checked by the engine and by a naive checker that shares no search code with it.
//!
//! `REFINE_SECONDS=3600 REFINE_SEED=1 cargo test --release --test differential -- --nocapture` runs it for longer.

mod algorithm;
mod algorithm_naive;
mod all_n;
mod bulk;
mod chained;
mod counted;
mod counted_layer;
mod descending;
mod fair;
mod faulty;
mod faulty_naive;
mod fewer;
mod graph;
mod naming;
mod network;
mod parts;
mod picking;
mod replicated;
mod replicated_naive;
mod stamped;
mod summarised;
mod system;
mod system_naive;
mod tossed;
mod verdicts;

use std::{
    cell::RefCell,
    fmt::Debug,
    hash::{BuildHasher, Hash},
    time::{Duration, Instant},
};

use refine_check::{
    Options,
    proptest::{
        prelude::*,
        test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
    },
};
// For its allocator.
use test_support as _;
use verdicts::Counts;

/// An entry of a generated table: a number below `count` for each seed and key.
fn table(seed: u64, key: impl Hash, count: u64) -> u64 {
    foldhash::quality::FixedState::with_seed(seed).hash_one(key) % count
}

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap())
}

/// For one search. With forged timestamps a single state may take minutes, so a limit on states is not enough.
fn patience() -> Duration {
    Duration::from_secs(variable("REFINE_SECONDS").map_or(1, |_| 10))
}

fn compare_all<T: Debug>(
    recipes: impl Strategy<Value = T>,
    cases: u32,
    compare: impl Fn(&T, &mut Counts) -> Result<(), String>,
) -> Counts {
    let (began, counts) = (Instant::now(), RefCell::new(Counts::default()));
    for seed in variable("REFINE_SEED").unwrap_or(0) << 32.. {
        let config = Config { cases, failure_persistence: None, max_shrink_iters: 300, ..Config::default() };
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        let outcome = TestRunner::new_with_rng(config, random)
            .run(&recipes, |recipe| compare(&recipe, &mut counts.borrow_mut()).map_err(TestCaseError::fail));
        outcome.unwrap_or_else(|failure| panic!("{failure}"));
        if began.elapsed().as_secs() >= variable("REFINE_SECONDS").unwrap_or(0) {
            break;
        }
    }
    println!("{} after {:.0?}: {:?}", std::any::type_name::<T>(), began.elapsed(), counts.borrow());
    counts.take()
}

#[test]
fn generated_algorithms_get_the_naive_verdicts() {
    let counts = compare_all(algorithm::recipes(), 100, algorithm_naive::compare);
    assert!(counts.held > 100 && counts.violated > 100 && counts.lassos > 10 && counts.refused > 0, "{counts:?}");
}

#[test]
fn generated_systems_get_the_naive_verdicts() {
    let counts = compare_all(system::recipes(), 100, system_naive::compare);
    assert!(counts.held > 100 && counts.violated > 25 && counts.refused == 0, "{counts:?}");
}

#[test]
fn generated_algorithms_with_faults_get_the_naive_verdicts() {
    let counts = compare_all(faulty::recipes(), 40, faulty_naive::compare);
    assert!(counts.held > 50 && counts.violated > 50 && counts.lassos > 3, "{counts:?}");
}

#[test]
fn generated_algorithms_get_the_worst_verdict_of_all_numbers_of_faults() {
    let counts = compare_all(fewer::recipes(), 40, fewer::compare);
    assert!(counts.held > 30 && counts.violated > 30 && counts.late > 2, "{counts:?}");
}

#[test]
fn generated_descents_of_forged_timestamps_get_no_false_lasso() {
    let counts = compare_all(descending::recipes(), 200, descending::compare);
    assert!(counts.held > 10 && counts.lassos > 10 && counts.inconclusive > 0, "{counts:?}");
}

#[test]
fn generated_refinements_get_the_same_pairs_when_steps_are_counted() {
    let counts = compare_all(bulk::recipes(), 64, bulk::compare);
    assert!(counts.held > 3 && counts.violated > 1 && counts.reduced > 1, "{counts:?}");
}

#[test]
fn generated_histories_get_the_same_verdicts_by_their_summaries() {
    let counts = compare_all(summarised::recipes(), 50, summarised::compare);
    assert!(counts.held > 15 && counts.violated > 15 && counts.late > 0, "{counts:?}");
}

#[test]
fn generated_algorithms_with_timestamps_get_the_same_states_by_counts_and_by_names() {
    let counts = compare_all(stamped::recipes(), 60, stamped::compare);
    assert!(counts.held == counts.models && counts.reduced > 10, "{counts:?}");
}

#[test]
fn generated_logs_get_the_naive_verdicts_and_no_wrong_proof() {
    let counts = compare_all(replicated::recipes(), 4, replicated::compare);
    assert!(counts.held > 2 && counts.violated > 2, "{counts:?}");
}

#[test]
fn generated_fair_systems_get_the_naive_progress() {
    let counts = compare_all(fair::recipes(false), 400, fair::compare);
    assert!(counts.held > 30 && counts.violated > 30 && counts.lassos > 10 && counts.reduced > 1, "{counts:?}");
}

#[test]
fn generated_coins_get_the_naive_progress() {
    let counts = compare_all(tossed::recipes(), 60, tossed::compare);
    assert!(counts.held > 5 && counts.lassos > 5 && counts.reduced > 2, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_fair_systems_get_the_explicit_progress_for_all_n() {
    let recipes = prop_oneof![3 => fair::recipes(true), 1 => fair::recipes(false)];
    let counts = compare_all(recipes, 16, |recipe, counts| all_n::compare(&recipe.entry(), &Options::new(), counts));
    assert!(counts.held > 1 && counts.violated > 1, "{counts:?}");
}

#[test]
fn generated_chains_get_no_wrong_proof() {
    let counts = compare_all(chained::recipes(), 5, chained::compare);
    assert!(counts.held > 0 && counts.violated > 0, "{counts:?}");
}

#[test]
fn generated_algorithms_in_parts_get_the_verdicts_of_the_whole() {
    let counts = compare_all(parts::recipes(), 32, parts::compare);
    assert!(counts.reduced > 1 && counts.refused > 1 && counts.inconclusive > 0, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_algorithms_get_the_explicit_verdicts_for_all_n() {
    let counts =
        compare_all(counted::recipes(), 6, |recipe, counts| all_n::compare(&recipe.entry(), &recipe.options(), counts));
    assert!(counts.held > 3 && counts.violated > 3, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_layers_get_the_explicit_verdicts_for_all_n() {
    let counts = compare_all(counted_layer::recipes(), 8, |recipe, counts| {
        all_n::compare(&recipe.entry(), &Options::new(), counts)
    });
    assert!(counts.held > 3 && counts.violated > 0, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_picks_of_old_timestamps_get_no_wrong_proof_for_all_n() {
    let counts = compare_all(picking::recipes(), 10, |recipe, counts| {
        picking::compare(&|live| recipe.layer(live), &Options::new(), (4, 5), counts)
    });
    assert!(counts.held > 0 && counts.violated > 0, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_comparisons_of_values_get_no_wrong_proof_for_all_n_and_values() {
    let options = Options::new().all_values().only("agreement");
    let counts = compare_all(picking::recipes(), 10, |recipe, counts| {
        picking::compare(&|live| recipe.algorithm(live), &options, (4, 5), counts)
    });
    assert!(counts.held > 0 && counts.violated > 0, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_layers_that_move_values_get_no_wrong_proof_for_all_values() {
    let counts = compare_all(naming::recipes(), 30, |recipe, counts| {
        picking::compare(&|live| recipe.layer(live), &Options::new().all_values(), (3, 4), counts)
    });
    assert!(counts.held > 3 && counts.violated > 0, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_algorithms_that_move_values_get_no_wrong_proof_for_all_values() {
    let counts = compare_all((naming::recipes(), prop::bool::weighted(0.2)), 12, |(recipe, terminates), counts| {
        let options = Options::new().all_values();
        let options = if *terminates { options.only("termination") } else { options.only("claim").rounds(2) };
        picking::compare(&|live| recipe.algorithm(live), &options, (3, 3), counts)
    });
    assert!(counts.held > 0, "{counts:?}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn generated_models_that_read_plain_numbers_get_no_wrong_verdict_for_all_n() {
    let recipes =
        prop_oneof![algorithm::recipes().prop_map(|own| own.entry()), faulty::recipes().prop_map(|own| own.entry())];
    // Nearly all of them break agreement at a small N, where a search answers. Many keep a decision at every N.
    let options = Options::new().only("agreement").only("irrevocability");
    let counts = compare_all(recipes, 12, |entry, counts| all_n::compare(entry, &options, counts));
    assert!(counts.inconclusive > 0 && counts.violated > 0, "{counts:?}");
}
