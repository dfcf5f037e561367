//! `refine isabelle`, as a user runs it.

use std::process::Command;

use serde_json::{Value, json};

const THEORIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/isabelle/tests/theories");

/// The exit status, standard output and standard error.
fn isabelle(arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_refine"))
        .current_dir(THEORIES)
        .arg("isabelle")
        .args(arguments)
        .output()
        .unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, errors)
}

fn json_of(arguments: &[&str]) -> (i32, Value) {
    let (status, out, errors) = isabelle(&[arguments, &["--json"]].concat());
    (status, serde_json::from_str(&out).unwrap_or_else(|_| panic!("{out}{errors}")))
}

#[test]
fn check_exits_with_0_1_2_or_3() {
    let original = std::fs::read_to_string(format!("{THEORIES}/mirrored/OneThirdRuleDefs.thy")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my copy.txt");
    for (to, status, words) in [
        ("3 * card A >", 0, "7 agree"),
        ("3 * card A ≥", 1, "my copy.txt:1"),
        ("3 * card A > >", 2, "my copy.txt:6:"),
        ("3 * size A >", 3, "`size` is not defined"),
    ] {
        std::fs::write(&path, original.replace("3 * card A >", to)).unwrap();
        let (found, out, errors) = isabelle(&["check", path.to_str().unwrap(), "--afp", ".", "--no-ledger"]);
        assert!(found == status && (out.contains(words) || errors.contains(words)), "{to}: {found}\n{out}{errors}");
    }
}

#[test]
fn check_has_a_row_for_each_comparison_whatever_the_threads() {
    let with_threads = |threads| json_of(&["check", "mirrored", "--model", "one-third-rule", "--threads", threads]);
    let (status, report) = with_threads("1");
    let row = &report["comparisons"][2];
    assert_eq!((status, &report["schema"], &report["ledger"][0]["verdict"]), (0, &json!(1), &json!("holds")));
    assert_eq!([&row["model"], &row["definition"], &row["verdict"]], ["one-third-rule", "OTR_nextState", "agrees"]);
    assert_eq!(with_threads("3").1, report);
}

#[test]
fn run_counts_the_states_of_the_model() {
    let (status, report) = json_of(&["run", "mirrored/OneThirdRuleDefs.thy", "-n", "4"]);
    assert_eq!((status, &report["states"], &report["verdict"]), (0, &json!(102), &json!("holds")));
    assert_eq!((&report["n"], &report["scope"], report.get("rounds")), (&json!(4), &json!("all-rounds"), None));
}

#[test]
fn run_exits_with_1_2_or_3() {
    let (status, report) = json_of(&["run", "Echo.thy", "-p", "K=1", "--allow-unsound"]);
    assert_eq!((status, &report["checks"][0]["counterexample"]["rounds"]), (1, &json!(1)));
    let (status, out, errors) = isabelle(&["run", "Echo.thy", "-p", "K=1", "--json"]);
    assert!(status == 2 && out.is_empty() && errors.contains("2 * K > N"), "{errors}");
    assert_eq!(isabelle(&["run", "Missing.thy"]).0, 2);
    assert_eq!(isabelle(&["run", "Echo.thy", "--max-states", "5"]).0, 3);
}
