//! Processes, values and none, as people name them.

use std::{io::Write, process::Stdio};

use refine_check::report::{Replay, Verdict};
use serde_json::{Value as Json, json};

use crate::{Desk, replay};

const MODEL: &str = "one-third-rule";

/// One round of OneThirdRule, in which all hear the first three and decide the greater value.
struct Run {
    processes: [Json; 4],
    values: [Json; 2],
    none: Json,
    has_lists: bool,
}

impl Run {
    fn new(processes: Json, values: Json, none: Json) -> Self {
        let (processes, values) = (serde_json::from_value(processes).unwrap(), serde_json::from_value(values).unwrap());
        Self { processes, values, none, has_lists: false }
    }

    /// It is right if the one who has the lesser value is not heard.
    fn states(&self, is_right: bool) -> [Json; 2] {
        let each = |entry: &dyn Fn(usize) -> Json| match self.has_lists {
            true => (0..4).map(entry).collect::<Json>(),
            false => (0..4).map(|p| (self.processes[p].to_string().replace('"', ""), entry(p))).collect(),
        };
        let (odd, greater) = (if is_right { 3 } else { 0 }, each(&|_| self.values[1].clone()));
        let (votes, nobody) = (each(&|p| self.values[usize::from(p != odd)].clone()), each(&|_| json!([])));
        [
            json!({"round": 0, "last_vote": votes, "decision": each(&|_| self.none.clone()), "hears": nobody}),
            json!({"round": 1, "last_vote": greater, "decision": greater, "hears": each(&|_| json!(self.processes[..3]))}),
        ]
    }

    fn itf(&self, is_right: bool) -> String {
        json!({"states": self.states(is_right)}).to_string()
    }

    fn tlc(&self, is_right: bool) -> String {
        let [first, second] = self.states(is_right);
        json!({"action": [], "state": [[1, first], [2, second]]}).to_string()
    }

    fn lines(&self, is_right: bool) -> String {
        let [mut first, second] = self.states(is_right);
        first.as_object_mut().unwrap().remove("hears");
        format!("{first}\n{second}\n")
    }
}

fn from_one_in_lists() -> Run {
    Run { has_lists: true, ..Run::new(json!([1, 2, 3, 4]), json!([0, 1]), json!("None")) }
}

#[test]
fn every_spelling_has_the_verdict_of_the_plain_one() {
    let processes = [
        json!([0, 1, 2, 3]),
        json!([1, 2, 3, 4]),
        json!(["p1", "p2", "p3", "p4"]),
        json!(["n8", "n9", "n10", "n11"]),
        json!([10, 20, 30, 40]),
        json!(["bern", "kyiv", "oslo", "faro"]),
    ];
    let values = [json!([0, 1]), json!([1, 2]), json!(["a", "b"]), json!(["v1", "v2"]), json!([false, true])];
    let nones = [
        json!(null),
        json!("Nil"),
        json!(-1),
        json!("NoValue"),
        json!([]),
        json!({"tag": "Nil", "value": {"#tup": []}}),
        json!("⊥"),
    ];
    let all = processes.iter().cycle().zip(values.iter().cycle()).zip(nones.iter().cycle());
    for ((processes, values), none) in all.take(30) {
        let run = Run::new(processes.clone(), values.clone(), none.clone());
        for (is_right, write) in
            [true, false].into_iter().flat_map(|own| [Run::itf, Run::tlc, Run::lines].map(|write| (own, write)))
        {
            let (log, ran) = (write(&run, is_right), replay(MODEL, write(&run, is_right)));
            assert_eq!(ran.status, i32::from(!is_right), "{log}\n{}{}", ran.stderr, ran.stdout);
        }
    }
}

#[test]
fn tlcs_lists_count_from_one() {
    let notes = replay(MODEL, from_one_in_lists().tlc(true)).explained(1).notes;
    assert!(notes[0].contains("`1` is p0, `2` is p1, `3` is p2, `4` is p3; the values are 0 to 1"), "{notes:?}");
    replay(MODEL, from_one_in_lists().tlc(false)).assert_unexplained(1, "`decision`");
}

#[test]
fn readings_that_differ_are_settled_by_a_flag() {
    let trace = from_one_in_lists().itf(true);
    replay(MODEL, &trace)
        .assert_refused("`violated` with `--process-names 0,1,2,3`, and `holds` with `--process-names 1,2,3,4`");
    replay(&format!("{MODEL} --process-names 1,2,3,4"), &trace).assert_explained(1);

    let tie = r#"{"states": [{"last_vote": ["x", "x", "y", "y"]}, {"last_vote": ["y", "y", "y", "y"], "hears": [A, A, A, A]}]}"#;
    let tie = tie.replace('A', "[0, 1, 2, 3]");
    replay(MODEL, &tie).assert_refused("`holds` with `--value-names y,x`");
    replay(&format!("{MODEL} --value-names y,x"), &tie).assert_explained(1);

    let trace = Run::new(json!([0, 1, 2, 3]), json!([0, 1]), json!("Pending")).itf(true);
    replay(MODEL, &trace).assert_refused("`holds` with `--value-names 0,1 --none Pending`");
    replay(&format!("{MODEL} --none Pending"), &trace).assert_explained(1);
}

#[test]
fn a_pipe_is_read_as_a_file_is() {
    for trace in
        [from_one_in_lists().itf(true), Run::new(json!([1, 2, 3, 4]), json!(["a", "b"]), json!(-1)).lines(true)]
    {
        let mut command = Desk::command(&format!("replay {MODEL} - --json"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(trace.as_bytes()).unwrap();
        let (piped, read) = (child.wait_with_output().unwrap(), replay(MODEL, &trace));
        assert_eq!((piped.status.code(), piped.stdout), (Some(read.status), read.stdout.into_bytes()));
    }
}

#[test]
fn what_is_not_understood_is_never_violated() {
    for (model, state, words) in [
        (MODEL, r#"{"last_vote": [{"v": 0}, {"v": 0}]}"#, "expected a value"),
        (MODEL, r#"{"last_vote": [0, 0], "decision": [{"done": false}, {"done": false}]}"#, "expected a value"),
        (MODEL, r#"{"last_vote": [0, 0], "round": 1}"#, "`round` starts at 1"),
        (MODEL, r#"{"last_vote": [0, 0], "round": "first"}"#, "expected a number"),
        ("paxos", r#"{"x": [0, 0], "mru_vote": [[-1, "None"], [-1, "None"]]}"#, "expected a number from 0 on"),
    ] {
        replay(model, format!(r#"{{"states": [{state}, {state}]}}"#)).assert_refused(words);
    }
}

#[test]
fn no_variable_goes_unchecked_while_a_field_is_missing() {
    for chosen in ["[0, 1, -1, -1]", "7", r#""text""#] {
        let state = format!(r#"{{"round": 0, "last_vote": [0, 0, 0, 0], "chosen": {chosen}}}"#);
        replay(MODEL, format!(r#"{{"states": [{state}]}}"#)).assert_refused("which would go unchecked");
    }
}

#[test]
fn a_lasso_is_closed_by_any_run_that_explains_it() {
    let state = r#"{"N": 4, "last_vote": [0, 0, 0, 0]}"#;
    let trace = format!(r#"{{"params": ["N"], "states": [{state}, {state}], "loop": 0}}"#);
    assert_eq!(replay(MODEL, trace).explained(1).loops_to, Some(0));
}

#[test]
fn hidden_state_is_not_chosen_so_as_to_break_an_invariant() {
    let log = "{\"last_vote\": [0, 1]}\n".repeat(3);
    let run: Replay = replay("one-third-rule -p quorum=1 --allow-unsound", log).json();
    assert!(run.explained && run.verdict != Verdict::Violated, "{run}");
}

#[test]
fn a_replay_of_no_round_or_beyond_the_lift_shows_nothing() {
    let state = "{\"last_vote\": [0, 0, 1, 1]}\n";
    assert_eq!(replay(MODEL, state).status, 3);
    assert_eq!(replay(&format!("{MODEL} --lift 4 --show 2"), state.repeat(6)).status, 3);
    replay(&format!("{MODEL} --lift 5 --show 2"), state.repeat(6)).assert_explained(5);
}

#[test]
fn no_reading_that_fits_is_passed_over() {
    let lines = |first: &str, second: &str| format!("{{{first}}}\n{{{second}}}\n");
    let undecided = r#""last_vote": [1, 1, 1, 1], "decision": [null, null, null, null]"#;
    for (first, second, words) in [
        (
            r#""last_vote": [0, 1, 1, 1]"#,
            r#""decision": [1, null, null, null], "hears": [[1, 2, 3], [1], [2], [3]]"#,
            "`violated` with `--process-names 1,2,3,4`",
        ),
        (
            r#""last_vote": ["a", "a", "a", "a"], "decision": [0, 0, 0, 0]"#,
            r#""decision": ["a", "a", "a", "a"]"#,
            "--none 0",
        ),
        (
            r#""last_vote": [42, 42, 42, 42], "decision": ["P", "P", "P", "P"]"#,
            r#""decision": [42, 42, 42, 42]"#,
            "42 is no value",
        ),
        (undecided, r#""decision": [-1, null, null, null]"#, "`violated` with `--value-names -1,1`"),
    ] {
        replay(MODEL, lines(first, second)).assert_refused(words);
    }
}

#[test]
fn timestamps_may_count_from_one() {
    let trace = r#"{"states": [{"next_round": 0, "votes": [], "decisions": [null, null, null]},
        {"next_round": 1, "votes": [[0, 0, null]], "decisions": [0, null, null]}]}"#;
    replay("voting", trace).assert_refused("`holds` with `--first-stamp 1`");
    replay("voting --first-stamp 1", trace).assert_explained(1);
    assert_eq!(replay("voting --first-stamp 0", trace).status, 1);
}
