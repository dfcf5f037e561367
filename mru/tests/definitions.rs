//! Each definition of this crate against what its theory says, on reachable and unreachable states.

use mru::{mru_opt, mru_vote, three_step_mru, two_step_mru};
use test_support::Subject;
use ts_core::{Domain, Entry, Options, ProcSet, Relation, Value, Verdict, Witness};
use voting::Quorums;

fn layer(entry: Entry) -> Subject {
    Subject::new(entry, 3, "")
}

#[test]
fn mru_vote_and_mru_opt_have_the_theorys_steps() {
    layer(mru_opt::entry()).assert_states_per_round(&[1, 71, 393]);
    for entry in [mru_vote::entry(), mru_opt::entry()] {
        layer(entry.clone()).assert_holds_cleanly(2);
        assert_eq!(Subject::new(entry, 8, "").parameter("quorum"), "5");
    }
}

#[test]
fn two_step_mru_has_the_theorys_steps() {
    layer(two_step_mru::entry()).assert_states_per_round(&[1, 15, 71, 351]);
    layer(two_step_mru::entry()).assert_holds_cleanly(4);
}

#[test]
fn three_step_mru_has_the_theorys_steps() {
    layer(three_step_mru::entry()).assert_states_per_round(&[1, 4, 32, 144, 156]);
    layer(three_step_mru::entry()).assert_holds_cleanly(6);
}

/// The values that step 0 allows as candidates.
fn candidates(layer: &Subject, mru_vote: &str) -> String {
    let steps = layer.instance.spec().steps(&layer.state(&format!("next_round: 9, mru_vote: {mru_vote}"))).unwrap();
    let size = |set: &&Value| set.items().unwrap().len();
    steps.iter().filter_map(|step| step.1.field("candidates")).max_by_key(size).unwrap().to_string()
}

#[test]
fn a_candidate_is_the_latest_vote_of_some_quorum() {
    let cases = [
        ("[-, -, ?(0, 1)]", "{0, 1}", "{0, 1}"),
        ("[?(0, 1), -, -]", "{0, 1}", "{1}"),
        ("[-, ?(0, 1), ?(1, 1)]", "{1}", "{1}"),
        ("[?(0, 0), ?(1, 1), ?(2, 0)]", "{0, 1}", "{0, 1}"),
        ("[?(2, 0), ?(1, 1), ?(0, 1)]", "{0, 1}", "{0}"),
        ("[?(0, 1), ?(1, 0), ?(2, 0)]", "{0}", "{0}"),
        // Of two votes in one phase, `SOME` picks the lesser.
        ("[?(1, 1), ?(1, 0), ?(1, 0)]", "{0}", "{0}"),
    ];
    let [majorities, listed, with_p0] = ["", "quorums=sets:0+1,1+2,0+2", "quorums=sets:0+1,0+2"]
        .map(|quorums| Subject::new(three_step_mru::entry(), 3, quorums));
    for (votes, of_majorities, of_quorums_with_p0) in cases {
        let found = [&majorities, &listed, &with_p0].map(|layer| candidates(layer, votes));
        assert_eq!(found, [of_majorities, of_majorities, of_quorums_with_p0], "{votes}");
    }
}

#[test]
fn a_decision_needs_a_quorum_of_this_phase_with_a_vote_for_it() {
    let layer = layer(three_step_mru::entry());
    let decidable = |votes: &str| {
        let steps = layer.instance.spec().steps(&layer.state(&format!("next_round: 5, mru_vote: {votes}"))).unwrap();
        ["[0, ·, ·]", "[1, ·, ·]"]
            .map(|wanted| steps.iter().any(|step| step.1.field("decisions").unwrap().to_string() == wanted))
    };
    assert_eq!(decidable("[?(1, 1), ?(1, 1), ?(0, 0)]"), [false, true]);
    assert_eq!(decidable("[?(1, 1), ?(0, 1), ?(0, 1)]"), [false, false]);
}

#[test]
fn votes_are_from_the_past() {
    let broken = |entry, round, phase| {
        layer(entry).broken_invariants(&format!("next_round: {round}, mru_vote: [-, ?({phase}, 0), -]")).len()
    };
    assert_eq!([0, 1, 2].map(|phase| broken(mru_opt::entry(), 1, phase)), [0, 1, 1]);
    assert_eq!([0, 1, 2].map(|phase| broken(two_step_mru::entry(), 2, phase)), [0, 1, 1]);
    assert_eq!([0, 1, 2].map(|phase| broken(two_step_mru::entry(), 3, phase)), [0, 0, 1]);
}

#[test]
fn each_clause_of_mru_opt_refuses_its_own_difference() {
    let (layer, above) = (layer(mru_opt::entry()), "next_round: 2, votes: {0: [?0, ?0, -], 1: [?1, -, -]}");
    assert_eq!(layer.failing_clauses(above, "next_round: 2, mru_vote: [?(1, 1), ?(0, 0), -]"), [""; 0]);
    assert_eq!(layer.failing_clauses(above, "decisions: [?0, -, -]"), ["next_round", "decisions", "mru_vote"]);
}

/// In phase 2, with a quorum whose latest vote is 0, and none whose latest is 1.
const ABOVE: &str = "next_round: 2, mru_vote: [?(1, 0), ?(1, 0), ?(0, 1)]";
const SAME: &str = "mru_vote: [?(1, 0), ?(1, 0), ?(0, 1)]";
const SAFE_VOTE: &str = "mru_vote: [?(2, 0), ?(1, 0), ?(2, 0)]";
const UNSAFE_VOTE: &str = "mru_vote: [?(2, 1), ?(1, 0), ?(0, 1)]";
/// Two values at once; a vote with an old phase; a vote withdrawn.
const NO_ONE_VOTE: [&str; 3] = [
    "mru_vote: [?(2, 0), ?(2, 1), ?(0, 1)]",
    "mru_vote: [?(1, 0), ?(1, 0), ?(1, 0)]",
    "mru_vote: [-, ?(1, 0), ?(0, 1)]",
];

#[test]
fn two_step_mru_is_at_most_one_safe_vote_ahead() {
    let layer = layer(two_step_mru::entry());
    let failing =
        |round, fields: &str| layer.failing_clauses(ABOVE, &format!("next_round: {round}, {fields}")).join(" ");
    assert_eq!([SAME, SAFE_VOTE].map(|votes| failing(4, votes)), ["", "two_step0_rel"]);
    assert_eq!([SAME, SAFE_VOTE, UNSAFE_VOTE].map(|votes| failing(5, votes)), ["", "", "two_step1_rel"]);
    assert_eq!(NO_ONE_VOTE.map(|votes| failing(5, votes)), ["two_step1_rel"; 3]);
    assert_eq!(failing(6, &format!("{SAME}, decisions: [?0, -, -]")), "next_round decisions");
}

#[test]
fn three_step_mru_has_safe_candidates_and_then_a_vote_for_one() {
    let layer = layer(three_step_mru::entry());
    let failing = |round, candidates, fields: &str| {
        layer.failing_clauses(ABOVE, &format!("next_round: {round}, candidates: {candidates}, {fields}")).join(" ")
    };
    assert_eq!([6, 7, 8].map(|round| failing(round, "[0]", SAME)), ["", "", ""]);
    assert_eq!([6, 7, 8].map(|round| failing(round, "[0, 1]", SAME)), ["", "candidates", "candidates"]);
    assert_eq!([6, 7, 8].map(|round| failing(round, "[0]", SAFE_VOTE)), ["mru_vote", "mru_vote", ""]);
    assert_eq!([SAFE_VOTE, UNSAFE_VOTE].map(|votes| failing(8, "[]", votes)), ["mru_vote"; 2]);
    assert_eq!(NO_ONE_VOTE.map(|votes| failing(8, "[0]", votes)), ["mru_vote"; 3]);
    assert_eq!(failing(9, "[]", &format!("{SAME}, decisions: [?0, -, -]")), "next_round decisions");
}

#[test]
fn the_witness_for_algorithms_follows_every_run() {
    use three_step_mru::{State, spec, witness};
    let layer = || spec(Domain::new(2, 2), Quorums::majorities(2));
    let relation = Relation::<State, State>::new()
        .clause("same", |a, c| a == c)
        .witness(|a, c| witness(a, || c.candidates, || c.mru_vote.clone(), || c.decisions.clone()));
    let report = layer().refines(layer(), relation).check(&Options::new().only("refinement").threads(1)).unwrap();
    assert!(report.verdict == Verdict::Holds && report.notes.is_empty(), "{report}");
}

#[test]
fn a_refused_vote_is_explained_by_its_quorum() {
    // Without the guard, its own layer is a parent that refuses.
    let fault = |rounds| {
        let layer = || mru_opt::spec(Domain::new(1, 2), Quorums::majorities(1));
        let same = Relation::<mru_opt::State, mru_opt::State>::new().clause("same", |a, c| a == c);
        let same = same.witness(|a, c| mru_opt::witness(Quorums::majorities(1), a, &c.mru_vote, &c.decisions));
        layer()
            .refines(layer(), same)
            .check(&Options::new().drop_guard("opt_mru_guard").rounds(rounds))
            .unwrap()
            .to_string()
    };
    assert!(fault(2).contains("but the latest vote in {p0} is"), "{}", fault(2));
}

#[test]
fn a_witness_with_no_quorum_is_blamed_only_if_there_is_one() {
    let layer = || mru_opt::spec(Domain::new(3, 2), Quorums::majorities(3));
    let report = |options: Options| {
        let same = Relation::<mru_opt::State, mru_opt::State>::new().clause("same", |a, c| a == c).witness(|a, c| {
            let votes = c.mru_vote.changes_from(&a.mru_vote);
            let witness = Witness::event("opt_mru_round").with("S", votes.dom());
            let Some((_, v)) = votes.ran().next() else { return witness };
            witness.with("v", v).with("Q", ProcSet::from_fn(3, |p| p.index() == 0))
        });
        layer().refines(layer(), same).check(&options.only("refinement").threads(1)).unwrap().to_string()
    };
    let (sound, broken) = (report(Options::new()), report(Options::new().drop_guard("opt_mru_guard")));
    assert!(sound.contains("{p0} is no quorum"), "{sound}");
    assert!(broken.contains("but in every quorum the latest vote is for another value"), "{broken}");
}
