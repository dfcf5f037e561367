//! Which logs are runs, and what is said of those that are not.

use std::collections::BTreeSet;

use refine_check::report::{Replay, Verdict};
use serde_json::json;

use crate::{fixture, replay};

/// OneThirdRule for N = 4 and two values, apart from the model: a process's vote and decision after it hears a set.
fn one_third_rule(votes: [usize; 4], p: usize, heard: usize) -> (usize, Option<usize>) {
    let count = |v| (0..4).filter(|&q| heard >> q & 1 == 1 && votes[q] == v).count();
    if heard.count_ones() < 3 {
        (votes[p], None)
    } else {
        (usize::from(count(1) > count(0)), (0..2).find(|&v| count(v) > 2))
    }
}

#[test]
fn a_round_is_explained_exactly_if_the_rule_allows_it() {
    let (mut random, mut answers) = (fastrand::Rng::with_seed(1), BTreeSet::new());
    for _ in 0..150 {
        let votes = [(); 4].map(|()| random.usize(..2));
        let (p, claim) =
            (random.usize(..4), (random.usize(..2), random.choice([None, None, Some(0), Some(1)]).unwrap()));
        let logged = random.bool().then(|| random.usize(..16) | random.usize(..16));
        let mut line = json!({ "round": 0, "process": p, "last_vote": claim.0, "decision": claim.1 });
        if let Some(heard) = logged {
            line["hears"] = (0..4).filter(|q| heard >> q & 1 == 1).collect();
        }
        let allowed =
            (0..16).any(|heard| logged.is_none_or(|own| own == heard) && one_third_rule(votes, p, heard) == claim);
        let outcome =
            replay("one-third-rule --process-names 0,1,2,3", format!("{}\n{line}\n", json!({ "last_vote": votes })));
        assert_eq!(outcome.status, i32::from(!allowed), "{votes:?} {line} {}", outcome.stderr);
        answers.insert((allowed, logged.is_some()));
    }
    assert_eq!(answers.len(), 4);
}

#[test]
fn the_line_of_the_process_at_fault_is_named() {
    let log = fixture("one-third-rule.jsonl").replace("[1, 2, 3]", "[0, 1, 2]");
    replay("one-third-rule", log).assert_unexplained(6, "`decision` is 1 in the log, but would be");
    replay("one-third-rule", r#"{"process": 2, "decision": 1}"#).assert_unexplained(1, "p2 is in no initial state");
}

#[test]
fn hidden_fields_are_searched_across_rounds() {
    let log =
        |last: &str| format!("{{\"round\": 0}}\n{{\"decision\": [1, null, null, null]}}\n{{\"round\": 2}}\n{last}\n");
    let run = replay("one-third-rule", log(r#"{"decision": [1, 1, 1, null]}"#)).explained(3);
    assert!(run.notes.iter().any(|note| note.contains("leaves state out")));
    replay("one-third-rule", log(r#"{"decision": [1, 0, null, null]}"#)).assert_unexplained(4, "`decision` is 0");
}

#[test]
fn a_search_that_was_cut_short_is_inconclusive() {
    let log = "{\"round\": 0}\n{\"decision\": [1, 1, 1, 1]}\n";
    replay("one-third-rule", log).assert_explained(1);
    assert_eq!(replay("one-third-rule --max-states 2", log).status, 3);
}

#[test]
fn heard_of_sets_must_satisfy_the_round_predicate() {
    let start = r#"{"last_obs": [0, 0, 0]}"#;
    let round = |hears: &str| format!("{start}\n{{\"hears\": {hears}}}\n");
    replay("uniform-voting", round("[[0, 1], [1, 2], [0, 2]]")).assert_explained(1);
    replay("uniform-voting", round("[[0, 1], [1], [0, 2]]"))
        .assert_unexplained(2, "p1 hears {p1}, but must hear at least 2");
    replay("uniform-voting", round(r#"{"1": [1]}"#)).assert_unexplained(2, "p1 can take no step");
    let no_split = "uniform-voting -p predicate=no-split";
    replay(no_split, round("[[1], [1], [1, 2]]")).assert_explained(1);
    replay(no_split, round("[[1], [1], [0, 2]]")).assert_unexplained(2, "nobody in common");
    replay(no_split, round(r#"{"0": [1], "2": [1, 2]}"#)).assert_explained(1);
    replay(no_split, round(r#"{"0": [1], "2": [0, 2]}"#)).assert_unexplained(2, "can take no step");
}

#[test]
fn corruption_is_searched_and_bounded() {
    let (ate, all) = ("ate -n 7 -p alpha=1", "[0, 1, 2, 3, 4, 5, 6]");
    let log = |rest: &str| {
        format!("{{\"x\": [0, 0, 0, 0, 1, 1, 1]}}\n{{\"round\": 0, \"process\": 0, \"hears\": {all}, {rest}}}\n")
    };
    replay(ate, log(r#""x": 1"#)).assert_explained(1);
    replay(ate, log(r#""x": 1, "corrupted": [2]"#)).assert_explained(1);
    replay(ate, log(r#""x": 1, "corrupted": {"2": 1}"#)).assert_explained(1);
    replay(ate, log(r#""x": 1, "corrupted": [4]"#)).assert_unexplained(2, "`x` is 1 in the log");
    replay(ate, log(r#""x": 1, "corrupted": []"#)).assert_unexplained(2, "`x` is 1 in the log");
    replay(ate, log(r#""corrupted": [1, 2]"#)).assert_unexplained(2, "p0 can take no step");
    replay("one-third-rule", r#"{"round": 0, "process": 0, "corrupted": [1]}"#).assert_unexplained(1, "no corruption");
}

#[test]
fn coordinators_messages_and_round_numbers_are_checked() {
    let line = |p: usize, rest: &str| format!("{{\"round\": 0, \"process\": {p}, {rest}}}\n");
    replay("paxos", line(1, r#""coordinator": 1, "commt": 0"#)).assert_explained(1);
    replay("paxos", line(1, r#""coordinator": 2, "commt": 0"#)).assert_unexplained(1, "`commt` is 0");
    replay("paxos", line(0, r#""coordinator": 1"#) + &line(1, r#""coordinator": 0"#))
        .assert_unexplained(1, "coordinator");
    replay("paxos -p coordinator=rotating", line(0, r#""coordinator": 1"#)).assert_unexplained(1, "would be p0");
    replay("paxos", r#"{"coordinator": 77}"#).assert_refused("77 is no process");
    let sends = "{\"last_vote\": [0, 0, 0, 0]}\n{\"sends\": [0, 0, 1, 0]}";
    replay("one-third-rule", sends).assert_unexplained(2, "`sends[p2]` is 1 in the log");
    replay("one-third-rule", "{\"round\": 0}\n{\"round\": 2}").assert_unexplained(2, "`round` is 2 in the log");
}

#[test]
fn a_layer_names_the_guard_that_refuses() {
    let log = "{\"next_round\": 0}\n{\"votes\": {\"0\": [1, null, null]}, \"decisions\": [1, null, null]}";
    replay("voting", log).assert_unexplained(2, "the guard `d_guard` fails, since p0 decides 1, but only 1 of 3");
    replay("voting", log.replacen("[1, null", "[1, 1", 1)).assert_explained(1);
}

#[test]
fn a_loop_must_close() {
    let trace = |index: usize| {
        let state =
            |decision: &str| format!(r#"{{"last_vote": [1, 1, 1, 1], "decision": [{decision}, null, null, null]}}"#);
        format!(r#"{{"states": [{}, {}, {}], "loop": {index}}}"#, state("null"), state("1"), state("1"))
    };
    assert_eq!(replay("one-third-rule", trace(1)).explained(2).loops_to, Some(1));
    replay("one-third-rule", trace(0)).assert_unexplained(1, "no way back");
    replay("one-third-rule", trace(3)).assert_refused("in `loop`");
}

#[test]
fn a_long_log_is_lifted_in_full_through_the_histories() {
    let line =
        |(round, p)| format!(r#"{{"round": {round}, "process": {p}, "hears": [0, 1, 2], "coordinator": 0}}"#) + "\n";
    let rounds: String = (0..600).flat_map(|round| [0, 1, 2].map(|p| (round, p))).map(line).collect();
    let run: Replay = replay("paxos --show 5", format!("{{\"x\": [1, 1, 1]}}\n{rounds}")).json();
    assert_eq!((run.verdict, run.rounds), (Verdict::Holds, 600));
}

#[test]
fn a_long_log_is_checked_to_its_end() {
    let idle = "{\"last_vote\": [0, 0, 1], \"decision\": [null, null, null]}\n".repeat(2500);
    let ending = "{\"decision\": [0, null, null]}\n{\"decision\": [0, 1, null]}\n";
    let run: Replay =
        replay("one-third-rule -n 3 -p quorum=1 --allow-unsound --lift 300", idle.clone() + ending).json();
    let agreement = run.findings.iter().find(|finding| finding.check == "agreement").unwrap();
    assert_eq!((run.explained, run.verdict, agreement.line), (true, Verdict::Violated, Some(2502)));
    assert_eq!(run.trace.layers[0].frames.len(), 201);
    assert!(
        run.findings.iter().any(|own| own.reason.contains("only the first 300 rounds are lifted to voting,")),
        "{:?}",
        run.findings
    );
}

#[test]
fn explanations_that_were_dropped_make_a_failure_inconclusive() {
    let silence =
        |rounds: usize| "{\"hears\": [[], []]}\n".repeat(rounds) + "{\"hears\": [[], []], \"last_vote\": [1, 1]}";
    replay("one-third-rule -n 2", silence(900)).assert_explained(901);
    assert_eq!(replay("one-third-rule -n 2", silence(1100)).status, 3);
}
