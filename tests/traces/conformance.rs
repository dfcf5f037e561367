//! `refine conform`, and through it the recording of whole logs.

use std::{io::Write, process::Stdio};

use serde_json::{Value as Json, json};

use crate::{Desk, Outcome};

/// `a2:1=x` is the process `a` accepting `x` at index 1 in ballot 2, and `a2:1=x@1` gives the entry the term 1. `a!2`,
/// `a-2` and `a^2` are a commit, a truncation and a snapshot. `a2:abc/cde` gives the members.
fn lines(events: &str) -> String {
    let number = |text: &str| text.parse::<u64>().unwrap();
    let names = |text: &str| text.chars().map(String::from).collect::<Vec<_>>();
    let line = |word: &str| {
        let (process, rest) = word.split_at(1);
        let mut event = match (rest.split_at(1), rest.split([':', '=', '@', '/']).collect::<Vec<_>>()) {
            (("!", count), _) => json!({"commit": number(count)}),
            (("-", count), _) => json!({"truncate": number(count)}),
            (("^", count), _) => json!({"snapshot": number(count)}),
            (_, parts) if rest.contains('=') => {
                let term = parts.get(3).map(|term| number(term));
                json!({"ballot": number(parts[0]), "index": number(parts[1]), "value": parts[2], "term": term})
            }
            (_, parts) if parts.len() == 2 => json!({"ballot": number(parts[0]), "members": names(parts[1])}),
            (_, parts) => json!({"ballot": number(parts[0]), "members": names(parts[1]), "joint": names(parts[2])}),
        };
        event["process"] = process.into();
        format!("{event}\n")
    };
    events.split_whitespace().map(line).collect()
}

fn conform(flags: &str, text: impl AsRef<[u8]>) -> Outcome {
    let desk = Desk::new();
    std::fs::write(desk.path("events"), text).unwrap();
    desk.run(&format!("conform events {flags}"))
}

/// The verdict, or the guard that refuses and its line.
fn verdict(flags: &str, events: &str) -> String {
    let result: Json = conform(&format!("--json {flags}"), lines(events)).json();
    match &result["findings"][0] {
        Json::Null => result["verdict"].as_str().unwrap().into(),
        finding => format!("{} {}", finding["guard"].as_str().unwrap(), finding["line"]),
    }
}

/// Up to (c) of the paper's Figure 8, with three servers.
const FIGURE_8: &str = "a1:1=x@1 c2:1=y@2 b3:1=x@1";

#[test]
fn holding_an_old_entry_of_raft_is_no_vote() {
    assert_eq!(verdict("-n 3", &format!("{FIGURE_8} a4:1=y@2 c4:2=z@4 a4:2=z@4 c!2")), "holds");
    assert_eq!(verdict("-n 3", &format!("{FIGURE_8} a3:2=z@3 b3:2=z@3 a!2")), "holds");
    assert_eq!(verdict("-n 3", &format!("{FIGURE_8} a!1")), "d_guard 4");
    assert_eq!(verdict("-n 3 --layer log-consensus", &format!("{FIGURE_8} a!1")), "holds");
}

#[test]
fn each_guard_refuses_its_event() {
    for (layer, events, expected) in [
        ("log-same-vote", "a1:1=x b1:1=y", "same_vote 2"),
        ("log-voting", "a1:1=x b1:1=y c1:1=y b!1", "holds"),
        ("log-voting", "a1:1=x a1:1=y", "vote_grows 2"),
        ("log-same-vote", "a1:1=x b1:1=x c2:1=y", "safe 3"),
        ("log-voting", "a1:1=x b1:1=x a!1 c2:1=y", "holds"),
        ("log-voting", "a1:1=x b1:1=x b2:1=y", "no_defection 3"),
        // A late vote chooses what a newer ballot has passed over.
        ("log-same-vote", "a1:1=x c2:1=y b1:1=x", "safe 3"),
        ("log-voting", "a1:1=x b2:1=y b1:1=x", "no_defection 3"),
        ("log-mru", "a1:1=x b2:1=y c3:1=z", "mru_guard 3"),
        ("log-mru", "a1:1=x b2:1=y c3:1=x a3:1=x a!1", "holds"),
        ("log-consensus", "a1:1=x a!1 a-0 b2:1=y b!1", "agreement 5"),
        ("log-consensus", "a1:1=x a!1 a2:1=y a!1", "irrevocability 4"),
    ] {
        assert_eq!(verdict(&format!("-n 3 --layer {layer}"), events), expected, "{layer}: {events}");
    }
}

#[test]
fn votes_outlast_a_truncation_and_a_snapshot_is_no_vote() {
    assert_eq!(verdict("-n 3", "a1:1=x a-0 b1:1=x b!1"), "holds");
    assert_eq!(verdict("-n 3", "a1:1=x b1:1=x a-0 b-0 a2:1=y"), "safe 5");
    assert_eq!(verdict("-n 3", "a1:1=x b1:1=x a!1 c^1 c1:2=y a1:2=y c!2"), "holds");
    assert_eq!(verdict("-n 3", "a1:1=x b1:1=x a!1 a1:2=y c^1 a!2"), "d_guard 6");
}

#[test]
fn a_joint_quorum_has_a_majority_of_each_set() {
    assert_eq!(verdict("-n 3", "a1:abc/cde a1:1=x b1:1=x d1:1=x a!1"), "d_guard 5");
    assert_eq!(verdict("-n 3", "a1:abc/cde a1:1=x c1:1=x d1:1=x a!1 a1:cde c1:2=y d1:2=y c!2"), "holds");
    assert_eq!(verdict("-n 3", "a1:cde a2:1=x b2:1=x a!1"), "d_guard 4");
}

#[test]
fn a_deposed_leader_does_not_change_the_members_of_a_ballot_that_has_begun() {
    assert_eq!(verdict("-n 3", "b2:1=x a1:b b!1"), "d_guard 3");
    assert_eq!(verdict("-n 3", "b2:1=x c2:1=x a1:ade b2:2=y c2:2=y b!2"), "holds");
    assert_eq!(verdict("-n 3", "a1:abc b2:1=x a1:b b3:1=x b!1"), "d_guard 5");
}

#[test]
fn what_is_chosen_outlasts_a_change_of_members_in_every_layer() {
    assert_eq!(verdict("-n 3 --layer log-voting", "a1:1=x b1:1=x a!1 a1:abcd b2:1=y"), "no_defection 5");
    assert_eq!(verdict("-n 3 --layer log-mru", "a1:1=x b1:1=x a!1 c2:cde c2:1=y"), "safe 5");
    let told = conform("-n 3", lines("a1:abc/cde a1:1=x b1:1=x d1:1=x a!1")).stdout;
    assert!(told.contains(r#"a majority of ["a", "b", "c"] and of ["c", "d", "e"]"#), "{told}");
}

#[test]
fn a_quorum_that_is_in_doubt_is_refused() {
    let (outsider, larger) =
        (conform("-n 3", lines("a1:1=x a2:abcd d1:1=x a!1")), conform("-n 3 --quorum 3", lines("a1:abc")));
    assert!(outsider.status == 2 && outsider.stderr.contains("ballot 1 has no members"), "{}", outsider.stderr);
    assert_eq!(conform("-n 3", lines("a1:1=x a2:ad d1:1=x a!1 b2:1=x c2:1=x")).status, 2);
    assert!(larger.status == 2 && larger.stderr.contains("another quorum"), "{}", larger.stderr);
}

#[test]
fn a_run_that_commits_nothing_is_inconclusive() {
    assert_eq!((conform("-n 3", lines("a1:1=x b1:1=x")).status, conform("-n 3", "").status), (3, 3));
}

#[test]
fn a_failure_names_the_systems_own_processes_ballots_and_values() {
    let told = conform("-n 3", lines("a7:1=left b7:1=left c9:1=right")).stdout;
    for words in ["\"a\"", "\"c\"", "ballot 7", "ballot 9", "index 1", "\"left\"", "\"right\""] {
        assert!(told.contains(words), "{words}: {told}");
    }
}

#[test]
fn a_bad_line_is_refused_with_its_number() {
    for (line, words) in [
        ("{\"process\": \"a\", \"commit\"", "no JSON object"),
        ("{\"commit\": 1}", "`process` is missing"),
        ("{\"process\": \"a\", \"comit\": 1}", "no event"),
        ("{\"process\": \"a\", \"commit\": -1}", "whole number"),
        ("{\"process\": \"a\", \"commit\": 2}", "its log has 1"),
        ("{\"process\": \"a\", \"ballot\": 1, \"index\": 0, \"value\": 1}", "indices start at 1"),
        ("{\"process\": \"a\", \"ballot\": 1, \"index\": 3, \"value\": 1}", "gap"),
        ("{\"process\": \"a\", \"ballot\": [1], \"index\": 2, \"value\": 1}", "cannot be compared"),
        ("{\"process\": \"a\", \"ballot\": 1, \"term\": 1, \"index\": 2, \"value\": 1}", "some have none"),
        ("{\"process\": \"b\", \"commit\": 0}", "one process more"),
    ] {
        let outcome = conform("-n 1", lines("a1:1=x") + line);
        ["line 2", words].into_iter().for_each(|words| outcome.assert_refused(words));
    }
    conform("-n 4 --quorum 2", "").assert_refused("more than half");
}

#[test]
fn values_are_equal_when_their_json_means_the_same() {
    let status = |one: &str, other: &str| {
        let line = |p, value| format!("{{\"process\": {p}, \"ballot\": 1, \"index\": 1, \"value\": {value}}}\r\n");
        conform("-n 2", format!("\u{feff}{}{}{{\"process\": 0, \"commit\": 1}}", line(0, one), line(1, other))).status
    };
    assert_eq!(status("{\"a\": 1, \"b\": [\"é\"]}", "{\"b\":[\"\\u00e9\"],\"a\":1.0}"), 0);
    assert_eq!(status("123456789012345678901234567890", "123456789012345678901234567891"), 1);
    assert_eq!(status("1", "\"1\""), 1);
}

#[test]
fn a_failure_in_a_pipe_is_reported_before_the_pipe_ends() {
    let mut child = Desk::command("conform - -n 3").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(lines("a1:1=x b1:1=y").as_bytes()).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn the_page_has_the_logs_side_by_side_as_text() {
    let desk = Desk::new();
    std::fs::write(desk.path("events"), lines("a1:1=<b> b1:1=&y")).unwrap();
    assert_eq!(desk.run("conform events -n 3 --html page.html").status, 1);
    let page = desk.read("page.html");
    assert!(
        page.contains("<td>&quot;&lt;b&gt;&quot;</td><td>&quot;&amp;y&quot;</td>") && !page.contains("<b>"),
        "{page}"
    );
}
