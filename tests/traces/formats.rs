//! Files as other tools and people write them.

use crate::{fixture, replay};

const MODEL: &str = "one-third-rule";

#[test]
fn encodings_and_blank_lines_change_nothing() {
    for (model, text) in [(MODEL, fixture("one-third-rule.jsonl")), ("paxos", fixture("paxos.itf.json"))] {
        let expected = replay(model, &text).stdout;
        assert!(expected.contains("\"explained\":true"));
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        for variant in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.trim_end().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
        ] {
            assert_eq!(replay(model, variant).stdout, expected);
        }
    }
    let spaced = format!("\n{}", fixture("one-third-rule.jsonl").replace('\n', "\n \t\r\n"));
    replay(MODEL, &spaced).assert_explained(2);
    replay(MODEL, spaced.replace("[1, 2, 3]", "[0, 1, 2]")).assert_unexplained(12, "`decision`");
}

#[test]
fn the_instance_may_follow_the_states() {
    let mut trace: serde_json::Value = serde_json::from_str(&fixture("paxos.itf.json")).unwrap();
    let expected = replay("paxos", trace.to_string()).stdout;
    let (meta, rest) = (trace.as_object_mut().unwrap().remove("#meta").unwrap(), trace.to_string());
    assert!(expected.contains("\"explained\":true"));
    assert_eq!(replay("paxos", format!("{},\"#meta\":{meta}}}", &rest[..rest.len() - 1])).stdout, expected);
}

#[test]
fn numbers_may_be_quoted() {
    let log = |vote: u8| format!(r#"{{"round": "0", "process": "0", "hears": ["1"], "last_vote": "{vote}"}}"#);
    replay(MODEL, log(1)).assert_explained(1);
    replay(MODEL, log(2)).assert_refused("line 1: in `last_vote`: 2 is no value");
}

#[test]
fn an_empty_log_is_no_success() {
    for empty in ["", "\n \n", "\u{feff}", r#"{"vars": [], "states": []}"#, r##"{"#meta": {}}"##] {
        replay(MODEL, empty).assert_refused("the log is empty");
    }
    replay(MODEL, "{}").assert_refused("line 1: this state says nothing");
}

#[test]
fn a_trace_that_is_cut_anywhere_is_refused_with_its_line() {
    let trace = fixture("paxos.itf.json");
    for length in (1..trace.trim_end().len()).step_by(97).chain([trace.len() - 2, trace.len() - 6]) {
        let line = 1 + trace[..length].matches('\n').count();
        replay("paxos", &trace[..length]).assert_refused(&format!("line {line}: the file is truncated"));
    }
}

#[test]
fn a_malformed_line_is_named_with_its_cause() {
    let deep = format!(r#"{{"decision": {}}}"#, "[".repeat(5000));
    for (line, cause) in [
        (r#"{"decision": [null, nu"#, "malformed JSON: invalid literal"),
        (r#"{"round": 1,}"#, "malformed JSON: trailing comma"),
        (r#"{"round": 1} x"#, "malformed JSON"),
        (r#"{"round": 1, "round": 2}"#, "malformed JSON: the field `round` is there twice"),
        (r##"{"round": {"#bigint": "1x"}}"##, "malformed JSON: this `#bigint`"),
        (&deep, "its values are nested too deeply"),
        (r#"{"coordinator": 1}"#, "this model has no `coordinator`"),
        ("[1]", "expected an object"),
        (r#"{"decision": [null, null]}"#, "in `decision`: there are entries for 2 processes, but N = 4"),
        (r#"{"hears": [[4], [], [], []]}"#, "in `hears`: p4 is no process"),
        (r#"{"round": 0, "process": 4}"#, "`process` must be a number from 0 to 3"),
        (r#"{"process": 0}"#, "p0 has a line for the start already"),
        (r#"{"round": 99999999999, "process": 0}"#, "more than 1000 rounds"),
    ] {
        replay("one-third-rule --process-names 0,1,2,3", format!("{{\"round\": 0}}\n\n{line}\n"))
            .assert_refused(&format!("line 3: {cause}"));
    }
}

#[test]
fn a_misspelt_field_never_passes() {
    for log in [
        r#"{"decison": [1, 1, 1, 1]}"#,
        r#"{"process": 0, "decison": 1}"#,
        r#"{"process": 0, "state": {"decison": 1}}"#,
        r#"{"processes": {"p0": {"last_vote": 0, "decison": 1}}}"#,
        r#"{"states": [{"round": 0, "m::decison": [1, 1, 1, 1]}]}"#,
    ] {
        replay(MODEL, log).assert_refused("decison`; the nearest is `decision`");
    }
    replay(MODEL, r#"{"states": [{"other": 1}]}"#).assert_refused("unknown field `other`");
    replay("voting", "{\"next_round\": 0}\n{\"last_event\": \"v_rund\"}").assert_refused("line 2: unknown event");
    let timed = r#"{"process": 0, "time": 1.5, "state": {"last_vote": 1, "host": "a"}}"#;
    replay(MODEL, timed).assert_refused("--ignore time");
    replay(&format!("{MODEL} --ignore time,host"), timed).assert_explained(0);
}

#[test]
fn the_forms_of_apalache_and_quint_are_read() {
    let long = "9".repeat(400);
    let trace = |round: &str| {
        format!(
            r##"{{"params": ["N"], "vars": ["a::b::round", "a::b::decision", "extra"], "states": [
              {{"#meta": {{"index": 0}}, "N": 1, "a::b::round": 0, "extra": {{"tag": 1, "n": -{long}}},
               "a::b::decision": {{"#map": [[0, {{"tag": "None", "value": {{"tag": "UNIT"}}}}]]}}}},
              {{"a::b::round": {round}, "extra": [{{"#bigint": "{long}"}}, {{"#unserializable": "Int"}}],
               "a::b::decision": {{"#map": [[{{"#bigint": "0"}}, {{"tag": "Some", "value": 1}}]]}}}}]}}"##
        )
    };
    let run = replay("one-third-rule -n 1 --ignore last_vote", trace(r##"{"#bigint": "1"}"##)).explained(1);
    assert!(run.notes[0].ends_with("were not checked: N, extra"), "{:?}", run.notes);
    // 2^64 + 1 is not 1.
    replay("one-third-rule -n 1 --ignore last_vote", trace("18446744073709551617"))
        .assert_unexplained(4, "18446744073709551617");
}
