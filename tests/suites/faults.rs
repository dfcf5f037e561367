//! The protocols with faulty processes: each holds at its bound, and breaks just beyond it.

use refine_check::{prelude::*, report::Scope};

use crate::support::*;

const WITH_LOCKS: [&str; 3] = ["pbft", "tendermint", "hotstuff"];

#[track_caller]
fn assert_safe(name: &str, options: Options) {
    let report = model(name).check(&options.only("refinement").only("agreement")).unwrap();
    assert!(report.checks.iter().all(|own| (own.verdict, own.scope) == (Verdict::Holds, Scope::AllRounds)), "{report}");
}

fn disagrees_in(name: &str, n: usize, parameters: &str) -> usize {
    counterexample(&model(name), "agreement", instance(n, parameters)).rounds
}

#[test]
fn locks_agree_exactly_if_two_quorums_share_a_correct_process() {
    for name in WITH_LOCKS {
        for (n, faulty, quorum) in [(4, 1, 3), (4, 1, 2), (3, 0, 2), (2, 0, 1), (5, 1, 3)] {
            let options = instance(n, &format!("faulty={faulty} quorum={quorum}"));
            if 2 * quorum > n + faulty {
                assert_safe(name, options);
            } else {
                assert_eq!(one_check(&model(name), "agreement", options).verdict, Verdict::Violated, "{name} {n}");
            }
        }
    }
}

#[test]
fn one_fault_too_many_breaks_agreement() {
    assert_eq!(disagrees_in("flood-min", 4, "f=2 decide-after=2"), 2);
    assert_eq!(disagrees_in("phase-king", 3, "f=1"), 6);
    assert_eq!(disagrees_in("byzantine-ben-or", 6, "faulty=2"), 2);
    assert_eq!(disagrees_in("pbft", 4, "faulty=2"), 4);
    assert_safe("flood-min", instance(4, "f=2 decide-after=3"));
    // The last two processes cannot be told different things by one that crashes.
    assert_safe("flood-min", instance(3, "f=2 decide-after=2"));
}

#[test]
fn a_lock_of_tendermint_may_yield_to_no_older_polka() {
    assert_safe("tendermint", instance(4, "unlock=newer"));
    assert_eq!(blame(&model("tendermint"), instance(4, "unlock=any")), (8, "locks_yield".into()));
    assert_eq!(blame(&model("tendermint"), instance(4, "unlock=always")), (5, "locks_yield".into()));
}

#[test]
fn without_faults_tendermint_and_hotstuff_terminate_under_their_conditions_alone() {
    for name in ["tendermint", "hotstuff"] {
        assert_eq!(one_check(&model(name), "termination", instance(2, "")).verdict, Verdict::Holds);
        assert!(counterexample(&model(name), "termination", instance(2, "").no_global()).loops_to.is_some());
    }
}

#[test]
fn an_invalid_value_is_decided_only_if_the_faulty_are_a_quorum() {
    for name in WITH_LOCKS {
        let verdict = |parameters| one_check(&model(name), "validity", instance(4, parameters).values(3)).verdict;
        assert_eq!([verdict(""), verdict("faulty=3")], [Verdict::Holds, Verdict::Violated], "{name}");
    }
}

#[test]
fn locking_needs_each_guard_of_a_certificate() {
    assert_eq!(one_check(&model("locking"), "refinement", Options::new()).verdict, Verdict::Holds);
    assert_eq!(counterexample(&model("locking"), "agreement", Options::new().drop_guard("locks_yield")).rounds, 6);
    let two_values = Options::new().drop_guard("one_value_a_round");
    assert_eq!(counterexample(&model("locking"), "votes_are_locks", two_values).rounds, 3);
}
