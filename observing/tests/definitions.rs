//! Each definition of this crate against what its theory says, on reachable and unreachable states.

use observing::{observing_quorums, observing_quorums_opt, two_step_observing};
use test_support::{Subject, value};
use ts_core::{Data, Domain, Entry, Options, Relation, Spec, Verdict};
use voting::Quorums;

fn layer(entry: Entry) -> Subject {
    Subject::new(entry, 3, "")
}

#[test]
fn observing_quorums_has_the_theorys_steps() {
    layer(observing_quorums::entry()).assert_states_per_round(&[1, 113, 7057]);
    layer(observing_quorums::entry()).assert_holds_cleanly(2);
}

#[test]
fn observing_quorums_opt_has_the_theorys_steps() {
    layer(observing_quorums_opt::entry()).assert_states_per_round(&[1, 29, 41, 41]);
    // With `sets:0`, the witness must pass over p0 to find a voter that is no quorum.
    for quorums in ["", "quorums=sets:0"] {
        Subject::new(observing_quorums_opt::entry(), 3, quorums).assert_holds_cleanly(2);
    }
}

#[test]
fn two_step_observing_has_the_theorys_steps() {
    layer(two_step_observing::entry()).assert_states_per_round(&[1, 15, 113, 323, 291]);
    layer(two_step_observing::entry()).assert_holds_cleanly(4);
}

#[test]
fn each_invariant_refuses_its_own_fault() {
    let cases: [(&str, &[&str]); 9] = [
        ("next_round: 2, votes: {0: [?0, ?0, -]}, obs: {0: [?0, ?0, ?0], 1: [?0, -, -]}", &[]),
        ("next_round: 2, obs: {0: [?0, ?0, -], 1: [?1, -, -]}", &[]),
        ("next_round: 1, votes: {0: [?0, ?0, -]}, obs: {0: [?0, ?0, -]}", &["OV_inv1"]),
        ("next_round: 1, votes: {0: [?0, ?0, -]}", &["OV_inv1"]),
        ("obs: {0: [?0, -, -]}", &["OV_inv2"]),
        ("obs: {1: [?0, -, -]}", &["OV_inv2"]),
        ("next_round: 2, obs: {0: [?0, ?0, ?0], 1: [?1, -, -]}", &["OV_inv3"]),
        ("next_round: 1, obs: {0: [?0, ?1, -]}", &["OV_inv4"]),
        ("next_round: 1, votes: {0: [?0, ?1, -]}", &["SV_inv3"]),
    ];
    for (state, broken) in cases {
        assert_eq!(layer(observing_quorums::entry()).broken_invariants(state), broken, "{state}");
    }
}

#[test]
fn votes_must_be_one_and_safe_after_step_0_alone() {
    let cases: [(&str, &[&str]); 3] = [
        ("r_votes: [?0, ?0, -], last_obs: [?1, ?1, -]", &[]),
        ("r_votes: [?0, ?1, -], last_obs: [-, -, -]", &["TSO_inv1"]),
        ("r_votes: [?0, -, -], last_obs: [?1, ?1, ?1]", &["TSO_inv2"]),
    ];
    let layer = layer(two_step_observing::entry());
    for (state, broken) in cases {
        let (above, later) = (&state[state.find("last_obs").unwrap()..], format!("next_round: 1, {state}"));
        assert_eq!((layer.broken_invariants(state), layer.broken_invariants(&later)), (vec![], broken.to_vec()));
        assert_eq!(layer.failing_clauses(above, state), [""; 0]);
        assert_eq!(layer.failing_clauses(above, &later), vec!["step1_add_rel"; broken.len()]);
    }
}

#[test]
fn each_clause_refuses_its_own_difference() {
    let state = "next_round: 1, votes: {0: [?0, ?0, -]}, decisions: [?0, -, -]";
    assert_eq!(layer(observing_quorums::entry()).failing_clauses(state, state), [""; 0]);
    assert_eq!(layer(observing_quorums::entry()).failing_clauses(state, ""), ["next_round", "decisions", "votes"]);

    let (opt, above) = (layer(observing_quorums_opt::entry()), "next_round: 2, obs: {0: [?0, ?0, -], 1: [?1, -, -]}");
    assert_eq!(opt.failing_clauses(above, "next_round: 2, last_obs: [?1, ?0, -]"), [""; 0]);
    assert_eq!(opt.failing_clauses(above, "decisions: [?0, -, -]"), ["next_round", "decisions", "last_obs"]);

    let (two_step, fields) = (layer(two_step_observing::entry()), "last_obs: [?1, -, -], decisions: [?0, -, -]");
    assert_eq!(
        two_step.failing_clauses(&format!("next_round: 1, {fields}"), &format!("next_round: 3, {fields}")),
        [""; 0]
    );
    assert_eq!(two_step.failing_clauses(fields, "next_round: 2"), ["next_round", "last_obs", "decisions"]);
}

#[test]
fn a_value_is_safe_unless_everyone_has_observed_another() {
    let is_safe = |last_obs| {
        let last_obs = Data::from_value(&value(last_obs), &Domain::new(2, 2)).unwrap();
        observing_quorums_opt::opt_obs_safe(&last_obs, voting::Val::new(0))
    };
    assert_eq!(["[?1, -]", "[?1, ?0]", "[?1, ?1]"].map(is_safe), [true, true, false]);
}

#[test]
fn the_witness_for_algorithms_follows_every_run_of_votes_and_decisions() {
    use two_step_observing::{State, spec, witness};
    let (domain, quorums) = (Domain::new(3, 2), Quorums::majorities(3));
    let relation = Relation::<State, State>::new()
        .clause("same", |a, c| (a.next_round, &a.r_votes, &a.decisions) == (c.next_round, &c.r_votes, &c.decisions))
        .witness(move |a, c| witness(quorums, a, &c.r_votes, &c.decisions));
    let itself: Spec<State> = spec(domain, quorums).refines(spec(domain, quorums), relation);
    let report = itself.check(&Options::new().only("refinement").rounds(4).threads(1)).unwrap();
    assert!(report.verdict == Verdict::Holds && report.notes.is_empty(), "{report}");
}
