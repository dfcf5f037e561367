//! The guards, actions and relations of Voting and Voting_Opt.

use test_support::{Subject, value};
use ts_core::{Data, Domain, History, PerProcess};
use voting::{Quorums, Val, Votes, process_mru, voting as full, voting_opt};

fn read<T: Data>(text: &str) -> T {
    T::from_value(&value(text), &Domain::new(3, 2)).unwrap()
}

#[test]
fn voting_has_the_theorys_steps() {
    let layer = Subject::new(full::entry(), 3, "");
    layer.assert_states_per_round(&[1, 125, 2905]);
    layer.assert_holds_cleanly(2);
}

#[test]
fn voting_opt_has_the_theorys_steps() {
    let layer = Subject::new(voting_opt::entry(), 3, "");
    layer.assert_states_per_round(&[1, 125, 125]);
    layer.assert_holds_cleanly(2);
}

#[test]
fn quorums_are_majorities_by_default() {
    for entry in [full::entry(), voting_opt::entry()] {
        assert_eq!(Subject::new(entry, 8, "").parameter("quorum"), "5");
    }
}

#[test]
fn each_invariant_of_voting_refuses_its_own_fault() {
    let cases: [(&str, &[&str]); 6] = [
        ("next_round: 2, votes: {0: [?0, ?0, -], 1: [?0, -, ?1]}, decisions: [-, -, ?0]", &[]),
        ("next_round: 1, votes: {1: [?0, -, -]}", &["Vinv1"]),
        ("next_round: 1, votes: {2: [?0, -, -]}", &["Vinv1"]),
        ("next_round: 2, votes: {0: [?0, ?0, -], 1: [?1, -, -]}", &["Vinv2"]),
        ("next_round: 2, votes: {0: [?0, -, -], 1: [?1, ?1, -]}", &[]),
        ("next_round: 1, votes: {0: [?0, ?0, ?1]}, decisions: [?1, -, -]", &["Vinv3"]),
    ];
    for (state, broken) in cases {
        assert_eq!(Subject::new(full::entry(), 3, "").broken_invariants(state), broken, "{state}");
    }
}

#[test]
fn each_clause_refuses_its_own_difference() {
    let full = Subject::new(full::entry(), 3, "");
    assert_eq!(full.failing_clauses("decisions: [?0, -, -]", "decisions: [?0, -, -]"), [""; 0]);
    assert_eq!(full.failing_clauses("decisions: [?0, -, -]", "decisions: [-, ?0, -]"), ["decisions"]);

    let (opt, above) =
        (Subject::new(voting_opt::entry(), 3, ""), "next_round: 2, votes: {0: [?0, ?0, -], 1: [?1, -, -]}");
    assert_eq!(opt.failing_clauses(above, "next_round: 2, last_vote: [?1, ?0, -]"), [""; 0]);
    assert_eq!(
        opt.failing_clauses(above, "next_round: 1, last_vote: [?0, ?0, -], decisions: [?0, -, -]"),
        ["next_round", "decisions", "last_vote"]
    );
}

#[test]
fn only_a_member_of_a_quorum_can_defect() {
    let state = read("[?0, ?0, ?1]");
    let state = voting_opt::State { next_round: ts_core::Round::FIRST, last_vote: state, decisions: Votes::empty(3) };
    let allows = |votes| voting_opt::opt_no_defection(Quorums::majorities(3), &state, &read(votes));
    assert_eq!(["[?0, -, ?1]", "[-, -, ?0]", "[-, ?1, -]"].map(allows), [true, true, false]);
}

#[test]
fn the_most_recent_vote_comes_with_its_round() {
    let history: History<Val> = read("{0: [?0, ?0, -], 2: [?1, -, -]}");
    assert_eq!(process_mru(&history, 3), read::<PerProcess<_>>("[?(2, 1), ?(0, 0), -]"));
}
