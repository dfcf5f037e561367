//! The `refine` binary, run as a user runs it.

use std::process::Stdio;

use serde_json::json;

use crate::support::*;

#[test]
fn bad_usage_names_its_cause_and_exits_with_2() {
    let cases = [
        ("check benor", "the nearest is `ben-or`"),
        ("check ben-or -p qourum=2", "the nearest is `quorum`"),
        ("check -p alfa=1", "the nearest is `alpha`"),
        ("check ben-or --only agrement", "the nearest is `agreement`"),
        ("check voting --drop-guard d_gard", "the nearest is `d_guard`"),
        ("check paxos -p coordinator=rotate", "the nearest is `rotating`"),
        ("check ben-or -n 0", "N must be from 1 to 512"),
        ("check ben-or -n 513", "N must be from 1 to 512"),
        ("check ben-or --values 0", "V must be from 1 to 64"),
        ("check ben-or --threads 0", "threads must be from 1"),
        ("check ben-or --timeout soon", "expected a number of seconds"),
        ("check ben-or -p quorum", "NAME=VALUE"),
        ("check ben-or -p quorum=9", "from 1 to 3"),
        ("check ben-or --values 3", "exactly two values"),
        ("check ben-or -n 4 -p quorum=2", "{p0, p1} and {p2, p3} do not"),
        ("check ben-or -p quorums=exactly:0+1,1+2,0+2", "mono_quorum"),
        ("check ben-or -p quorums=weights:1,1", "there are 2 weights"),
        ("check ben-or -p quorums=sets:0+7", "no process 7"),
        ("check ben-or -n 13 -p quorums=sets:0", "N ≤ 12"),
        ("check ate -n 4 -p alpha=1 -p T=3 -p E=3", "T ≥ 2(N + 2α − E)"),
        ("check ate -n 4 -p alpha=1", "no such values exist for N = 4, α = 1"),
        ("check eig-byz --mode inductive", "error: `Vec<InPart<Option<Val>>>` has no bound"),
        ("check ute -p quorums=exactly:0+1+2", "mono_quorum"),
        ("check eig-byz -n 40", "more than 10000 labels"),
        ("check three-step-mru --values 40 --only agreement", "more than 100000 values"),
        ("check ben-or -n 500 --mode random --rounds 999999", "N times the rounds"),
        ("check paxos -n 4 -p quorum1=3 -p quorum2=2 --only refinement", "does not apply"),
        ("check ben-or --only termination --rounds 3", "endless runs"),
        ("check ben-or --junit no/such/folder/out.xml", "cannot write"),
        ("sweep ate -p T=3..1", "is empty"),
        ("sweep ate -p T=0..99999", "at most 10000"),
        ("sweep paxos -p coordinator=any,rotatin", "the nearest is `rotating`"),
        ("sweep ben-or -n 2..3 -p quorum=2..4", "but is `4`"),
        ("new 9lives", "cannot name a crate"),
    ];
    for (line, cause) in cases {
        let ran = refine(line);
        assert!(ran.status == 2 && ran.out.is_empty() && ran.err.contains(cause), "{line}: {} {}", ran.status, ran.err);
    }
}

#[test]
fn json_has_the_fixed_fields_and_the_status_follows_the_verdict() {
    let ran = refine("check ben-or -n 4 -p quorum=2 --only agreement --allow-unsound --json");
    let (report, check) = (ran.json(), ran.json()["checks"][0].clone());
    assert_eq!((ran.status, &report["schema"], &report["verdict"]), (1, &json!(1), &json!("violated")));
    let fields = [&check["model"], &check["name"], &check["scope"], &check["counterexample"]["rounds"]];
    assert_eq!(json!(fields), json!(["ben-or", "agreement", "all-rounds", 2]));
    assert_eq!(
        serde_json::to_value(serde_json::from_str::<refine_check::report::Report>(&ran.out).unwrap()).unwrap(),
        report
    );
    assert_eq!(refine("check ben-or -n 5 --no-reduction --max-states 50").status, 3);
    assert_eq!(
        refine("explore ben-or --rounds 2 --no-reduction --json").json()["states_per_round"],
        json!([8, 50, 22])
    );
    assert_eq!(refine("explore ben-or --max-states 5").status, 3);
}

#[test]
fn the_command_in_a_counterexample_finds_it_again() {
    for line in [
        "check ben-or -n 4 -p quorum=2 --allow-unsound",
        "check paxos -n 2 -p quorum=1 --allow-unsound --chain --only refinement",
    ] {
        let violated = |report: &serde_json::Value| {
            report["checks"].as_array().unwrap().iter().find_map(|check| check.get("counterexample")).unwrap().clone()
        };
        let found = violated(&refine(&format!("{line} --json")).json());
        let words: Vec<&str> =
            found["reproduce"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
        assert_eq!(violated(&refine(&format!("{} --json", words.join(" "))).json())["trace"], found["trace"]);
    }
}

#[test]
fn the_whole_tree_is_listed_and_checked() {
    assert_eq!(refine("list --json").json()["models"].as_array().unwrap().len(), 39);
    assert!(refine("list").out.contains("└─ ") && refine("list ate").out.contains("TNaE"));
    let ran = refine("check --only refinement --json");
    let report = ran.json();
    assert_eq!((ran.status, report["checks"].as_array().unwrap().len()), (0, 34));
    assert!(!ran.out.contains("new-algorithm-published"));
}

#[test]
fn a_sweep_goes_in_the_order_of_the_command_line() {
    let folder = tempfile::tempdir().unwrap();
    let csv = folder.path().join("sweep.csv");
    let ran = refine(&format!("sweep ate -p T=1..2 -n 4 -p E=2..3 --only agreement --json --csv {}", csv.display()));
    let rows: Vec<_> = ran.json()["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| json!([row["parameters"], row["verdict"], row["assumptions_hold"]]))
        .collect();
    let expected = json!([
        [{"T": 1, "E": 2}, "violated", false], [{"T": 1, "E": 3}, "holds", false],
        [{"T": 2, "E": 2}, "holds", false], [{"T": 2, "E": 3}, "holds", true],
    ]);
    assert_eq!((ran.status, json!(rows)), (0, expected));
    assert_eq!(std::fs::read_to_string(csv).unwrap().lines().last(), Some("2,3,holds,all-rounds,true,,,,,1"));
    assert_eq!(
        refine("sweep ben-or -p quorum=1..2 -n 2..3 --only agreement --json").json()["rows"][1]["parameters"],
        json!({"quorum": 1, "n": 3})
    );
    assert!(refine("sweep ate -n 4 -p T=1..2 -p E=2..3 --only agreement").out.contains("*holds"));
}

#[test]
fn a_sweep_takes_lists_and_goes_on_past_a_combination_with_no_instance() {
    let rows = |line: &str| -> Vec<_> {
        let ran = refine(&format!("sweep {line} --only agreement --json")).json();
        ran["rows"].as_array().unwrap().iter().map(|row| json!([row["parameters"], row["verdict"]])).collect()
    };
    assert_eq!(rows("paxos -n 2 -p coordinator=any,rotating")[1], json!([{"coordinator": "rotating"}, "holds"]));
    assert_eq!(
        rows("ben-or -n 2,3 -p quorum=2..3")[..2],
        [json!([{"n": 2, "quorum": 2}, "holds"]), json!([{"n": 2, "quorum": 3}, "inconclusive"])]
    );
    assert_eq!(rows("ben-or -p quorums=sets:0+1,1+2,0+2").len(), 1);
}

#[test]
fn the_command_to_see_it_again_is_one_that_knows_the_model() {
    let shown = |package| {
        let mut command = command("check ben-or -n 2 -p quorum=1 --allow-unsound --only agreement");
        Ran::of(command.env("CARGO_PKG_NAME", package).output().unwrap()).out
    };
    assert!(shown("refine").contains("again: cargo run -- check ben-or"));
    assert!(shown("other").contains("again: refine check ben-or"));
}

#[test]
fn junit_has_a_case_for_each_check() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(
        refine(&format!("check ben-or -n 4 -p quorum=2 --allow-unsound --junit {}", file.path().display())).status,
        1
    );
    let xml = std::fs::read_to_string(file.path()).unwrap();
    assert!(xml.contains(r#"tests="5" failures="4" errors="0""#), "{xml}");
    assert_eq!((xml.matches("<testcase ").count(), xml.matches("<failure ").count()), (5, 4));
}

#[test]
fn colour_respects_no_color() {
    let coloured = |variables: &[&str]| {
        command("check consensus")
            .env_remove("NO_COLOR")
            .envs(variables.iter().map(|name| (name, "1")))
            .output()
            .unwrap()
            .stdout
            .contains(&0x1b)
    };
    assert_eq!(
        [coloured(&[]), coloured(&["CLICOLOR_FORCE"]), coloured(&["CLICOLOR_FORCE", "NO_COLOR"])],
        [false, true, false]
    );
}

#[test]
fn a_closed_pipe_is_no_panic() {
    for (line, status) in [("check ben-or -n 4 -p quorum=2 --allow-unsound", 1), ("list", 0), ("completions bash", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::of(command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap());
        assert_eq!((ran.status, ran.err.as_str()), (status, ""));
    }
}

#[test]
fn new_writes_a_short_model_and_never_overwrites() {
    let folder = tempfile::tempdir().unwrap();
    let new = || Ran::of(command("new my-echo").current_dir(&folder).output().unwrap());
    let source = folder.path().join("my-echo/src/lib.rs");
    assert_eq!(new().status, 0);
    assert!(std::fs::read_to_string(&source).unwrap().lines().count() < 60);
    std::fs::write(&source, "mine").unwrap();
    assert_eq!((new().status, std::fs::read_to_string(&source).unwrap().as_str()), (2, "mine"));
}

#[test]
fn huge_instances_obey_their_limits() {
    for line in [
        "check eig-byz -n 40 -p f=1",
        "check voting -n 512",
        "check ben-or -n 512 --no-reduction",
        "check ben-or -n 60 --only termination --no-reduction",
    ] {
        assert_eq!(refine(&format!("{line} --timeout 0.2")).status, 3, "{line}");
    }
}

#[test]
fn the_excerpt_in_the_readme_is_from_the_source() {
    let excerpt = include_str!("../../README.md").split("```rust,ignore").nth(1).unwrap().split("```").next().unwrap();
    let words = |text: &str| text.split_whitespace().collect::<String>();
    assert!(words(include_str!("../../concrete_algos/src/one_third_rule/mod.rs")).contains(&words(excerpt)));
}
