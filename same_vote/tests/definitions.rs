//! Each definition of this crate against what its theory says, on reachable and unreachable states.

use test_support::Subject;

fn layer() -> Subject {
    Subject::new(same_vote::entry(), 3, "")
}

#[test]
fn it_has_the_theorys_steps() {
    layer().assert_states_per_round(&[1, 71, 1009]);
    layer().assert_holds_cleanly(2);
    assert_eq!(Subject::new(same_vote::entry(), 8, "").parameter("quorum"), "5");
}

#[test]
fn each_invariant_refuses_its_own_fault() {
    let cases: [(&str, &[&str]); 5] = [
        ("next_round: 2, votes: {0: [?0, -, -], 1: [?1, ?1, -]}", &[]),
        ("votes: {0: [?0, -, -]}", &["Vinv1"]),
        ("next_round: 1, votes: {0: [?0, ?1, -]}", &["SV_inv3"]),
        ("next_round: 2, votes: {0: [?0, ?0, -], 1: [-, -, ?1]}", &["SV_inv4"]),
        ("next_round: 2, votes: {0: [?0, ?0, -], 1: [?1, -, -]}", &["Vinv2", "SV_inv4"]),
    ];
    for (state, broken) in cases {
        assert_eq!(layer().broken_invariants(state), broken, "{state}");
    }
}

#[test]
fn the_relation_is_the_identity() {
    let state = "next_round: 1, votes: {0: [?0, ?0, -]}, decisions: [?0, -, -]";
    assert_eq!(layer().failing_clauses(state, state), [""; 0]);
    assert_eq!(layer().failing_clauses(state, ""), ["next_round", "decisions", "votes"]);
}
