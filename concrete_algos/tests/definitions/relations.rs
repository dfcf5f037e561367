//! The relations: which pairs each clause refuses, and that each witness is right.

use concrete_algos::{
    ate,
    ben_or::{self, BenOr},
    chandra_toueg::{self, ChandraToueg},
    eig_byz,
    last_voting::{self, LastVoting},
    new_algorithm::{self, NewAlgorithm},
    one_third_rule::{self, OneThirdRule},
    paxos::{self, Paxos},
    uniform_voting::{self, UniformVoting},
    ute,
};
use test_support::Subject;

use crate::process::{OTHER, Process};

#[test]
fn under_voting_opt_no_value_defects() {
    let process = Process::<OneThirdRule>::of(one_third_rule::entry(), 4, "").at(1, OTHER);
    let above = "next_round: 1, last_vote: [?1, ?1, ?1, -]";
    assert_eq!(process.failing_clauses(above, &["last_vote: 1", "last_vote: 1", "last_vote: 1", ""]), "");
    assert_eq!(process.failing_clauses(above, &["", "last_vote: 1"]), "opt_no_defection");
    assert_eq!(process.failing_clauses("", &["decision: ?0", ""]), "next_round decisions");
}

#[test]
fn under_two_step_observing_votes_match_after_step_0_and_values_are_safe() {
    let process = Process::<UniformVoting>::of(uniform_voting::entry(), 3, "");
    let failing = |round, above: &str, states| {
        process.at(round, OTHER).failing_clauses(&format!("next_round: {round}, {above}"), states)
    };
    assert_eq!([0, 1].map(|round| failing(round, "r_votes: [?0, -, -]", &[""])), ["", "r_votes"]);
    assert_eq!(failing(1, "r_votes: [?0, -, -]", &["agreed_vote: ?0", ""]), "");
    let observations = ["[?1, ?1, -]", "[?1, ?1, ?0]", "[?1, ?1, ?1]"];
    assert_eq!(observations.map(|seen| failing(0, &format!("last_obs: {seen}"), &[""])), ["", "", "last_obs"]);
    assert_eq!(process.failing_clauses("next_round: 2", &["decide: ?0", ""]), "next_round decisions");

    let reason =
        |states| process.model.clauses_against("next_round: 1", &process.at(1, OTHER).config(states)).remove(0).1;
    assert!(reason(&["agreed_vote: ?0", "agreed_vote: ?1"]).starts_with("{p0} vote 0 and {p1, p2} vote 1"));
    assert!(reason(&["agreed_vote: ?0", ""]).starts_with("the processes vote [0, ·, ·]"));
}

#[test]
fn in_uniform_voting_nobody_has_a_vote_before_step_0() {
    let process = Process::<UniformVoting>::of(uniform_voting::entry(), 3, "");
    let holds = |round, states| {
        process.model.instance.spec().satisfies("UV_inv1", &process.at(round, OTHER).config(states)).unwrap()
    };
    assert_eq!(
        [holds(0, &[""]), holds(0, &["agreed_vote: ?0", ""]), holds(1, &["agreed_vote: ?0", ""])],
        [true, false, true]
    );
}

#[test]
fn in_ben_or_a_process_fails_to_vote_only_if_values_differ() {
    let process = Process::<BenOr>::of(ben_or::entry(), 3, "");
    assert_eq!(process.failing_clauses("", &[""]), "");
    let after_step_0 =
        |above: &str, states| process.at(1, OTHER).failing_clauses(&format!("next_round: 1, {above}"), states);
    assert_eq!(after_step_0("r_votes: [?0, ?0, ?0]", &["vote: ?0"]), "");
    assert_eq!(after_step_0("", &["x: 1", ""]), "");
    assert_eq!(after_step_0("", &[""]), "no_vote_diff");
}

#[test]
fn under_three_step_mru_the_candidates_match_after_step_0() {
    let paxos = Process::<Paxos>::of(paxos::entry(), 3, "");
    let failing = |round, candidates| {
        paxos
            .at(round, OTHER)
            .failing_clauses(&format!("next_round: {round}, candidates: {candidates}"), &["commt: ?1", "commt: ?0"])
    };
    assert_eq!(
        [failing(1, "[1]"), failing(1, "[0, 1]"), failing(0, "[0]"), failing(2, "[0]")],
        ["", "candidates", "", ""]
    );
    let differs = ["decide: ?0, mru_vote: ?(0, 0)", ""];
    assert_eq!(paxos.failing_clauses("next_round: 3", &differs), "next_round decisions mru_vote");

    let chandra_toueg = Process::<ChandraToueg>::of(chandra_toueg::entry(), 3, "").at(1, OTHER);
    assert_eq!(chandra_toueg.failing_clauses("next_round: 1, candidates: [1]", &["commt: 1", ""]), "");
    let leaderless = Process::<NewAlgorithm>::of(new_algorithm::entry(), 3, "").at(1, OTHER);
    assert_eq!(
        leaderless.failing_clauses("next_round: 1, candidates: [0, 1]", &["", "prop_vote: ?1", "prop_vote: ?0"]),
        ""
    );
}

#[test]
fn last_voting_waits_at_step_2_of_its_parent_for_two_rounds() {
    let process = Process::<LastVoting>::of(last_voting::entry(), 3, "");
    let partners = |round| {
        let is_related =
            |above: &u32| process.at(round, OTHER).failing_clauses(&format!("next_round: {above}"), &[""]).is_empty();
        (0..9).filter(is_related).collect::<Vec<_>>()
    };
    assert_eq!([4, 5, 6, 7].map(partners), [[3], [4], [5], [5]]);
}

#[test]
fn every_witness_is_right_and_every_fold_is_true() {
    let cases = [
        (one_third_rule::entry(), 4, 2),
        (ate::entry(), 4, 2),
        (ben_or::entry(), 3, 4),
        (uniform_voting::entry(), 3, 4),
        (ute::entry(), 4, 4),
        (paxos::entry(), 2, 6),
        (chandra_toueg::entry(), 2, 6),
        (new_algorithm::entry(), 2, 6),
        (last_voting::entry(), 2, 8),
    ];
    for (entry, n, rounds) in cases {
        Subject::new(entry, n, "").assert_holds_cleanly(rounds);
    }
    assert_eq!(
        Subject::new(eig_byz::entry(), 2, "").check("refinement", |options| options).verdict,
        ts_core::Verdict::Holds
    );
}

#[test]
fn the_parents_dead_fields_are_folded() {
    // Ben-Or's processes clear their votes in step 1, so the parent's old ones would multiply the pairs.
    let pairs =
        |entry, n, rounds| Subject::new(entry, n, "").check("refinement", |options| options.rounds(rounds)).states;
    // With one process: two starts, two votes, two decisions.
    assert_eq!(pairs(ben_or::entry(), 1, 2), 6);
}
