//! `random` mode and its strategies.

use refine_check::{
    prelude::*,
    proptest::test_runner::{TestCaseError, TestError, TestRunner},
    report::Scope,
};

use crate::{algorithms::ALGORITHMS, support::*, toy::*};

fn random(options: Options) -> Options {
    options.mode(Mode::Random)
}

#[test]
fn every_algorithm_is_sampled_at_a_size_beyond_search() {
    for name in ALGORITHMS {
        let options = if name == "eig-byz" {
            instance(5, "f=2")
        } else {
            instance(50, if name.ends_with("te") { "alpha=3" } else { "" })
        };
        let report = model(name).check(&random(options).runs(10)).unwrap();
        assert!(
            report.verdict == Verdict::Holds && report.checks.iter().all(|check| check.scope == Scope::Sampled),
            "{report}"
        );
    }
}

#[test]
fn bugs_at_thresholds_are_found_and_shrunk() {
    let cases = [
        ("ben-or", "refinement", instance(20, "quorum=10"), 1),
        ("ben-or", "agreement", instance(20, "quorum=10"), 2),
        ("paxos", "agreement", instance(6, "quorum=3"), 6),
        ("eig-byz", "agreement", instance(4, "").no_global().rounds(2).runs(5000), 2),
    ];
    for (name, check, options, rounds) in cases {
        assert_eq!(counterexample(&model(name), check, random(options)).rounds, rounds, "{name} {check}");
    }
    assert_eq!(blame(&model("same-vote"), random(instance(7, "").drop_guard("safe"))), (2, "no_defection".into()));
}

#[test]
fn a_seed_replays() {
    let run = |seed| model("ben-or").check(&random(instance(8, "quorum=4")).seed(seed)).unwrap();
    assert_eq!(run(5), run(5));
    assert_ne!(
        run(5).checks[0].counterexample.as_ref().unwrap().trace,
        run(6).checks[0].counterexample.as_ref().unwrap().trace
    );
}

#[test]
fn schedules_satisfy_their_predicate_and_shrink_to_one_lost_message() {
    let predicate = Predicate::corrupts_at_most(1).and(Predicate::intact_more_than(3)).and(Predicate::no_split());
    let machine =
        || Machine::in_domain(Domain::new(7, 2), toy(|_, st, _| vec![st.clone()])).every_round(predicate.clone());
    let lost = |schedule: &refine_check::Schedule| {
        schedule.rounds().flat_map(|round| round.heard().iter()).map(|heard| 7 - heard.len().get()).sum::<usize>()
    };
    let mut runner = TestRunner::deterministic();
    let legal = runner.run(&machine().schedules(5), |schedule| {
        assert!(schedule.rounds().all(|round| predicate.admits(round)));
        assert_eq!(machine().run(&schedule).len(), 6);
        Ok(())
    });
    assert!(legal.is_ok());
    let outcome = TestRunner::deterministic().run(&machine().schedules(5), |schedule| {
        if lost(&schedule) > 0 { Err(TestCaseError::fail("lost")) } else { Ok(()) }
    });
    let Err(TestError::Fail(_, least)) = outcome else { panic!("no message was ever lost") };
    assert_eq!((least.rounds().len(), lost(&least)), (1, 1));
}
