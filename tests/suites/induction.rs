//! `inductive` mode.

use refine_check::{layers::observing_quorums, prelude::*};

use crate::support::*;

fn inductive(rounds: usize) -> Options {
    Options::new().n(2).rounds(rounds).mode(Mode::Inductive)
}

#[test]
fn the_lemmas_of_the_layers_are_inductive_under_their_own_helpers() {
    let layers = [
        ("voting", 3),
        ("voting-opt", 2),
        ("same-vote", 2),
        ("observing-quorums", 2),
        ("observing-quorums-opt", 2),
        ("two-step-observing", 4),
        ("mru-vote", 2),
        ("mru-opt", 2),
        ("two-step-mru", 2),
        ("three-step-mru", 3),
    ];
    for (name, rounds) in layers {
        model(name).assert_holds(&inductive(rounds));
    }
}

#[test]
fn the_lemmas_of_the_algorithms_are_inductive() {
    for (name, rounds) in [("ben-or", 2), ("uniform-voting", 2), ("one-third-rule", 1), ("chandra-toueg", 2)] {
        model(name).assert_holds(&inductive(rounds).only("refinement"));
    }
}

/// `OV_inv3` again, under another name and without its helper.
fn ov_inv3_alone(s: &observing_quorums::State) -> bool {
    let is_safe = |r, v| s.obs.before(r).all(|(_, obs)| obs.iter().any(|seen| seen.is_none_or(|w| w == v)));
    s.obs.rounds().all(|(r, obs)| obs.ran().all(|v| is_safe(r, v)))
}

#[test]
fn ov_inv3_is_inductive_with_ov_inv2_and_not_without() {
    let alone = Invariant::of_states("alone", ov_inv3_alone);
    let helped = Invariant::of_states("helped", ov_inv3_alone).assuming(["OV_inv2"]);
    let spec = observing_quorums::spec(Domain::new(2, 2), Quorums::majorities(2)).invariant(alone).invariant(helped);
    let report = spec.check(&inductive(2).only("OV_inv3").only("helped").only("alone")).unwrap();
    assert_eq!(
        report.checks.iter().map(|check| check.verdict).collect::<Vec<_>>(),
        [Verdict::Holds, Verdict::Violated, Verdict::Holds]
    );
    assert!(report.checks[1].counterexample.as_ref().unwrap().to_induction);
    assert!(report.to_string().contains("counterexample to induction"));
    assert_eq!(spec.check(&Options::new().only("alone").rounds(3)).unwrap().verdict, Verdict::Holds);
}

#[test]
fn a_weakened_guard_is_a_counterexample_to_induction() {
    let found = counterexample(&model("same-vote"), "refinement", inductive(2).drop_guard("safe"));
    assert_eq!(
        (found.to_induction, found.rounds, found.refusal().unwrap().failures[0].name.as_str()),
        (true, 1, "no_defection")
    );
}

#[test]
fn future_rounds_are_among_the_states() {
    // 3 maps^2 processes for the decisions and for each of 2 rounds, and 2 counters; Vinv1 leaves 9 + 81 of them.
    let states = |name| one_check(&model("same-vote"), name, inductive(2).no_reduction()).states;
    assert_eq!((states("Vinv1"), states("SV_inv3")), (9 + 81, 2 * 9 * 7 * 7));
}

#[test]
fn a_property_of_whole_runs_has_no_inductive_form() {
    assert!(matches!(model("ben-or").check(&inductive(2).only("agreement")), Err(Error::Usage(_))));
}
