//! The algorithms: their sizes, their checks, and a broken instance for every edge.

use refine_check::{prelude::*, report::Scope};

use crate::support::*;

pub const ALGORITHMS: [&str; 10] = [
    "one-third-rule",
    "ate",
    "ben-or",
    "uniform-voting",
    "ute",
    "paxos",
    "chandra-toueg",
    "new-algorithm",
    "last-voting",
    "eig-byz",
];

#[test]
fn state_counts_are_those_of_the_definitions() {
    let known: [(&str, Options, &[usize]); 9] = [
        ("ben-or", instance(3, ""), &[8, 50, 22, 64, 22, 64, 22]),
        ("ate", instance(7, "alpha=1 T=6 E=6"), &[128, 1264]),
        ("uniform-voting", instance(3, "").values(3), &[27, 41, 42, 56, 42]),
        ("ute", instance(6, "alpha=1 T=4 E=4"), &[64, 2710, 190]),
        ("paxos", instance(3, "coordinator=rotating"), &[8, 16, 72, 296, 588, 1700, 1896]),
        ("chandra-toueg", instance(3, "coordinator=rotating"), &[64, 32, 256, 1152, 600, 2824, 3216]),
        ("last-voting", instance(3, "coordinator=rotating"), &[8, 22, 60, 74, 158, 352, 882, 1076, 1120]),
        ("new-algorithm", instance(3, ""), &[8, 121, 2295, 10611]),
        ("eig-byz", instance(4, "").no_global(), &[16, 5136]),
    ];
    for (name, options, counts) in known {
        assert_eq!(states_per_round(name, options, counts.len() - 1), counts, "{name}");
    }
}

#[test]
fn published_state_counts() {
    let cases = [
        ("uniform-voting", instance(3, "predicate=no-split").values(3), 122),
        ("one-third-rule", instance(3, "").values(3), 48),
        ("one-third-rule", instance(4, ""), 102),
        ("ben-or", instance(3, ""), 86),
    ];
    for (name, options, states) in cases {
        assert_eq!(
            model(name).instantiate(&options.no_reduction()).unwrap().explore().unwrap().states,
            states,
            "{name}"
        );
    }
}

#[test]
fn multiset_counts_are_those_of_the_peers() {
    let cases = [
        ("one-third-rule", instance(8, ""), 51),
        ("ben-or", instance(8, ""), 166),
        ("uniform-voting", instance(8, "").values(3), 182),
        ("paxos", instance(3, "").keep_fields(), 10_962),
    ];
    for (name, options, states) in cases {
        assert_eq!(model(name).instantiate(&options).unwrap().explore().unwrap().states, states, "{name}");
    }
}

#[test]
fn related_pairs_are_all_carried_on() {
    let cases: [(&str, Options, &[usize]); 3] = [
        ("ben-or", instance(3, ""), &[8, 50, 400, 666, 1360, 1266, 1456]),
        ("one-third-rule", instance(4, ""), &[16, 1424, 1424]),
        ("uniform-voting", instance(3, "").values(3), &[27, 41, 596, 329, 770]),
    ];
    for (name, options, pairs) in cases {
        let check =
            one_check(&model(name), "refinement", options.mode(Mode::Search).no_reduction().rounds(pairs.len() - 1));
        assert_eq!(check.pairs_per_round.unwrap(), pairs, "{name}");
    }
}

#[test]
fn every_algorithm_holds_for_all_rounds_with_a_right_witness() {
    let others = [
        ("ate", instance(7, "alpha=1")),
        ("ute", instance(6, "alpha=1")),
        ("uniform-voting", instance(4, "predicate=no-split")),
        ("uniform-voting", instance(4, "quorums=weights:2,1,1,1")),
        ("paxos", instance(3, "coordinator=rotating")),
        ("paxos", instance(3, "quorums=weights:2,1,1")),
        ("chandra-toueg", instance(3, "quorums=sets:0+1,0+2")),
        ("last-voting", instance(2, "coordinator=split")),
    ];
    for (name, options) in ALGORITHMS.map(|name| (name, Options::new())).into_iter().chain(others) {
        let report = model(name).check(&options).unwrap();
        assert!(report.verdict == Verdict::Holds && report.notes.is_empty(), "{report}");
        assert!(
            report.checks.len() >= 5 && report.checks.iter().all(|check| check.scope == Scope::AllRounds),
            "{report}"
        );
    }
}

#[test]
fn a_broken_algorithm_is_blamed_on_the_right_guard_or_clause() {
    let weak = || instance(3, "quorum=1 parent-quorum=2");
    let cases = [
        ("ben-or", instance(4, "quorum=2"), 1, "r_votes"),
        ("one-third-rule", instance(3, "quorum=2 parent-quorum=3"), 1, "d_guard"),
        ("ate", instance(7, "alpha=1 quorum=7"), 1, "d_guard"),
        ("uniform-voting", weak(), 1, "r_votes"),
        ("ute", instance(6, "alpha=1 quorum=5"), 2, "d_guard"),
        ("paxos", weak(), 3, "step2_d_guard"),
        ("chandra-toueg", weak(), 3, "step2_d_guard"),
        ("new-algorithm", weak(), 2, "mru_vote"),
        ("last-voting", weak(), 4, "step2_d_guard"),
        ("eig-byz", instance(4, "").no_global(), 2, "one_value"),
    ];
    for (name, options, rounds, blamed) in cases {
        assert_eq!(blame(&model(name), options), (rounds, blamed.into()), "{name}");
    }
}

#[test]
fn the_consensus_properties_catch_broken_instances() {
    let cases = [
        ("ben-or", "agreement", instance(4, "quorum=2"), 2),
        ("ben-or", "irrevocability", instance(4, "quorum=2"), 4),
        ("ben-or", "integrity", instance(3, "").values(3), 4),
        ("ate", "agreement", instance(4, "T=1 E=2"), 2),
        ("ate", "integrity", instance(3, "alpha=1 T=2 E=0"), 1),
        ("paxos", "agreement", instance(4, "quorum=2 coordinator=rotating"), 6),
        ("eig-byz", "agreement", instance(4, "").no_global(), 2),
    ];
    for (name, check, options, rounds) in cases {
        assert_eq!(counterexample(&model(name), check, options).rounds, rounds, "{name} {check}");
    }
}

#[test]
fn ben_or_with_three_values_agrees_but_fails_the_refinement_by_search() {
    model("ben-or").assert_holds(&instance(3, "").values(3).only("agreement"));
    assert_eq!(blame(&model("ben-or"), instance(3, "").values(3).mode(Mode::Search)).1, "last_obs");
}

#[test]
fn flexible_paxos_needs_only_quorums_of_different_kinds_to_meet() {
    let report = model("paxos").check(&Options::new().n(4).param("quorum1", 3).param("quorum2", 2)).unwrap();
    assert!(report.verdict == Verdict::Holds && report.get("refinement").is_none(), "{report}");
    assert!(report.notes[0].contains("does not apply"));
    assert_eq!(counterexample(&model("paxos"), "agreement", instance(4, "quorum1=2 quorum2=2")).rounds, 6);
}

#[test]
fn the_published_new_algorithm_is_vacuous() {
    for options in [
        Options::new(),
        Options::new().rounds(3),
        Options::new().no_reduction().n(2),
        Options::new().mode(Mode::Random),
    ] {
        let report = model("new-algorithm-published").check(&options).unwrap();
        assert!(report.checks.iter().all(|check| check.verdict == Verdict::Inconclusive), "{report}");
        assert!(report.checks[0].detail().contains("no run gets through its third round"), "{report}");
    }
    model("new-algorithm-published").assert_holds(&Options::new().rounds(2));
}

#[test]
fn an_instance_on_which_nobody_decides_says_so() {
    let report = model("ate").check(&instance(3, "T=2 E=3").only("agreement")).unwrap();
    assert!(report.notes.iter().any(|note| note.contains("nobody ever decides")), "{report}");
}

#[test]
fn a_hasty_decision_is_explained_by_the_votes_that_it_had() {
    let found = counterexample(&model("one-third-rule"), "refinement", instance(3, "quorum=2 parent-quorum=3"));
    assert!(!found.summary.contains("only 0 of"), "{}", found.summary);
}
