//! The abstract layers: their checks, and a weakened guard for every edge.

use refine_check::prelude::*;

use crate::support::*;

const LAYERS: [&str; 11] = [
    "consensus",
    "voting",
    "voting-opt",
    "same-vote",
    "observing-quorums",
    "observing-quorums-opt",
    "two-step-observing",
    "mru-vote",
    "mru-opt",
    "two-step-mru",
    "three-step-mru",
];

#[test]
fn every_layer_holds_with_a_right_witness_and_no_idle_guard() {
    for name in LAYERS {
        let report = model(name).check(&Options::new()).unwrap();
        assert!(report.verdict == Verdict::Holds && report.notes.is_empty(), "{report}");
    }
}

#[test]
fn every_edge_holds_by_search_alone() {
    for name in &LAYERS[1..] {
        let rounds = if name.contains("step") { 6 } else { 2 };
        model(name).assert_holds(&Options::new().only("refinement").mode(Mode::Search).rounds(rounds));
    }
}

#[test]
fn layers_hold_with_weights_and_listed_quorums() {
    for name in &LAYERS[1..] {
        for quorums in ["weights:2,1,1", "sets:0", "sets:0+1,0+2"] {
            model(name).assert_holds(&Options::new().param("quorums", quorums).rounds(if name.contains("step") {
                6
            } else {
                2
            }));
        }
    }
    model("mru-opt").assert_holds(&Options::new().param("quorums", "exactly:0+1,1+2,0+2"));
}

#[test]
fn a_weakened_guard_is_blamed_on_the_right_abstract_one() {
    let cases = [
        ("voting", "no_defection", 2, "agreement"),
        ("voting-opt", "opt_no_defection", 2, "no_defection"),
        ("voting-opt", "d_guard", 1, "d_guard"),
        ("same-vote", "safe", 2, "no_defection"),
        ("observing-quorums", "obs_safe", 2, "safe"),
        ("observing-quorums", "quorum_observed", 2, "safe"),
        ("observing-quorums-opt", "opt_obs_safe", 2, "obs_safe"),
        ("two-step-observing", "opt_obs_safe", 3, "step1_add_rel"),
        ("two-step-observing", "d_guard", 2, "d_guard"),
        ("mru-vote", "mru_guard", 2, "safe"),
        ("mru-opt", "opt_mru_guard", 2, "safe"),
        ("two-step-mru", "opt_mru_guard", 3, "two_step1_rel"),
        ("three-step-mru", "opt_mru_guard", 4, "candidates"),
        ("three-step-mru", "step2_d_guard", 3, "d_guard"),
    ];
    for (name, dropped, rounds, blamed) in cases {
        assert_eq!(
            blame(&model(name), Options::new().drop_guard(dropped)),
            (rounds, blamed.into()),
            "{name} without {dropped}"
        );
    }
}

#[test]
fn search_mode_finds_the_one_guard_in_the_way() {
    let options = Options::new().drop_guard("safe").mode(Mode::Search);
    assert_eq!(blame(&model("same-vote"), options), (2, "no_defection".into()));
}

#[test]
fn invariants_catch_weakened_guards() {
    let cases = [
        ("consensus", "agreement", "agreement", 2),
        ("consensus", "agreement", "irrevocability", 2),
        ("voting", "no_defection", "Vinv2", 2),
        ("voting", "d_guard", "Vinv3", 1),
        ("same-vote", "safe", "SV_inv4", 2),
        ("observing-quorums", "quorum_observed", "OV_inv1", 1),
        ("observing-quorums", "obs_safe", "OV_inv3", 2),
        ("two-step-observing", "opt_obs_safe", "TSO_inv2", 3),
    ];
    for (name, dropped, invariant, rounds) in cases {
        assert_eq!(
            counterexample(&model(name), invariant, Options::new().drop_guard(dropped)).rounds,
            rounds,
            "{invariant}"
        );
    }
}

#[test]
fn a_run_lifts_through_every_layer_to_the_root() {
    let trace = model("ben-or").instantiate(&Options::new().n(5).rounds(12).seed(3)).unwrap().simulate().unwrap();
    let names: Vec<&str> = trace.layers.iter().map(|run| run.model.as_str()).collect();
    let chain = [
        "ben-or",
        "two-step-observing",
        "observing-quorums-opt",
        "observing-quorums",
        "same-vote",
        "voting",
        "consensus",
    ];
    assert_eq!(names, chain);
    assert!(trace.layers.iter().all(|run| run.frames.len() == 13 && run.refusal.is_none()));
}
