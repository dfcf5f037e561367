//! Traces of Quint, Apalache and TLC, which a replay must neither fill in nor pass unread.

use refine_check::report::{Replay, Verdict};
use serde_json::{Value as Json, json};

use crate::{Desk, replay};

const MODEL: &str = "one-third-rule";

fn fixture(name: &str) -> String {
    crate::fixture(&format!("../other-tools/{name}"))
}

#[test]
fn a_key_that_a_map_lacks_has_no_value() {
    let trace = fixture("one-vote-decides.itf.json");
    replay("voting", &trace).assert_unexplained(3, "`d_guard`");
    replay("voting", trace.replacen("[[0,1]]", "[[0,1],[2,1]]", 1)).assert_explained(1);
    replay("voting", trace.replace("[[0,1]]", "[]")).assert_explained(1);
    let event = r##"{"name": "decide", "parameters": {"r_decisions": {"#map": [[0, 1]]}}}"##;
    let decides = |all: &str| {
        format!(r#"{{"states": [{{"decisions": [null, null]}}, {{"decisions": {all}, "last_event": {event}}}]}}"#)
    };
    replay("consensus", decides("[1, null]")).assert_explained(1);
    replay("consensus", decides("[1, 1]")).assert_unexplained(1, "no step fits");
}

#[test]
fn the_number_of_processes_comes_from_the_trace() {
    let trace = fixture("three-processes.itf.json");
    replay(MODEL, &trace).assert_unexplained(1, "`last_vote`");
    assert_eq!(replay(MODEL, &trace).json::<Replay>().subject.n, 3);
    replay("one-third-rule -n 4", &trace)
        .assert_refused("no entry for p3, and it must have one for each of N = 4 processes (see -n)");
    assert_eq!(replay(MODEL, r#"{"last_vote": [0, 1, 1, 0, 1]}"#).explained(0).subject.n, 5);
}

#[test]
fn a_variable_that_may_stand_for_a_missing_field_is_not_passed_over() {
    let trace = fixture("paxos-decision.itf.json");
    for name in ["decision", "output"] {
        replay("paxos", trace.replace("decision", name)).assert_refused("which would go unchecked");
    }
    replay("paxos", trace.replace("decision", "decide")).assert_unexplained(1, "`decide`");
    let run = replay("paxos --ignore decision", &trace).explained(1);
    assert!(run.to_string().ends_with("Compared: round, x. Searched: mru_vote, commt, decide, hears\n"), "{run}");
}

#[test]
fn a_log_of_counters_alone_shows_nothing() {
    for (model, log) in [
        (MODEL, "{\"round\": 0}\n{\"round\": 1}"),
        (MODEL, "{\"last_vote\": [0, 1]}\n{\"round\": 1}"),
        ("voting", "{\"next_round\": 0}"),
    ] {
        let run: Replay = replay(model, log).json();
        assert_eq!((run.verdict, run.findings[0].check.as_str()), (Verdict::Inconclusive, "compared"), "{log}");
    }
}

#[test]
fn every_form_of_tlcs_json_is_read() {
    let mut graph: Json = serde_json::from_str(&fixture("tlc.json")).unwrap();
    let list = json!([graph["state"][0][1], graph["state"][1][1]]);
    replay(MODEL, list.to_string()).assert_explained(1);
    replay(MODEL, json!({ "counterexample": graph, "vars": ["round"] }).to_string()).assert_explained(1);
    graph["state"].as_array_mut().unwrap().reverse();
    replay(MODEL, graph.to_string()).assert_explained(1);
    let last = graph["state"][0].clone();
    graph["action"].as_array_mut().unwrap().push(json!([last, {"name": "Next"}, last]));
    assert_eq!(replay(MODEL, graph.to_string()).explained(1).loops_to, Some(1));
    graph["state"][0][1]["decision"][0] = json!(0);
    replay(MODEL, graph.to_string()).assert_unexplained(1, "`decision`");
    graph["state"][0][0] = json!(3);
    replay(MODEL, graph.to_string()).assert_refused("state number 2");
}

#[test]
fn one_trace_may_be_wrapped_in_an_array() {
    let trace = fixture("array.itf.json");
    replay(MODEL, &trace).assert_explained(0);
    replay(MODEL, trace.replace("}]}]", "}]},{}]")).assert_refused("one trace at a time");
}

#[test]
fn a_value_outside_the_instance_is_bad_input() {
    replay(MODEL, fixture("value-five.jsonl")).assert_refused("5 is no value, as V = 2 (see --values");
    replay("one-third-rule --values 6", fixture("value-five.jsonl")).assert_explained(0);
    replay("paxos", r#"{"round": 0, "process": 1, "mru_vote": [0, 7]}"#).assert_refused("--values");
}

#[test]
fn a_written_trace_has_a_type_for_each_variable_and_no_tag() {
    let desk = Desk::new();
    desk.run("simulate paxos --trace t.json");
    let trace: Json = serde_json::from_str(&desk.read("t.json")).unwrap();
    let mut variables: Vec<&str> =
        trace["vars"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
    variables.sort_unstable();
    assert!(trace["#meta"]["varTypes"].as_object().unwrap().keys().eq(variables));
    assert_eq!(trace["#meta"]["varTypes"]["coordinator"], "[oneOf1: Seq(Int)]");
    assert!(!desk.read("t.json").contains("\"tag\""));
}
