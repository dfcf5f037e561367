//! The exit status, the output and the files of each command.

use serde_json::{Value, json};

use crate::program::{THEORIES, isabelle, json_of};

#[test]
fn check_exits_with_0_1_2_or_3() {
    let original = std::fs::read_to_string(format!("{THEORIES}/mirrored/OneThirdRuleDefs.thy")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my copy.txt");
    for (to, status, words) in [
        ("3 * card A >", 0, "7 agree"),
        ("3 * card A ≥", 1, "my copy.txt:1"),
        ("3 * card A > >", 2, "my copy.txt:6:"),
        ("3 * weight A >", 3, "`weight` is not defined"),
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

#[test]
fn run_writes_a_page_a_trace_and_junit() {
    let folder = tempfile::tempdir().unwrap();
    let [page, trace, junit] = ["a.html", "a.json", "a.xml"].map(|name| folder.path().join(name).display().to_string());
    let unsound = ["run", "Echo.thy", "-p", "K=1", "--allow-unsound", "--only", "agreement"];
    let (status, report) = json_of(&[&unsound[..], &["--html", &page, "--trace", &trace, "--junit", &junit]].concat());
    assert_eq!((status, report["checks"].as_array().unwrap().len()), (1, 1));
    let [page, trace, junit] = [page, trace, junit].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(page.contains(report["checks"][0]["reason"].as_str().unwrap()));
    assert_eq!(serde_json::from_str::<Value>(&trace).unwrap()["states"].as_array().unwrap().len(), 2);
    assert_eq!(junit.matches("<failure").count(), 1, "{junit}");
}

#[test]
fn run_takes_random_runs() {
    let random = |k| json_of(&["run", "Echo.thy", "-p", k, "--allow-unsound", "--mode", "random", "--seed", "1"]);
    let ((right, report), (wrong, _)) = (random("K=2"), random("K=1"));
    assert_eq!((right, &report["scope"], wrong), (0, &json!("sampled"), 1));
}

#[test]
fn run_resumes_from_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let (run, saved) = (["run", "Echo.thy", "-n", "4"], folder.path().join("saved").display().to_string());
    assert_eq!(json_of(&[&run[..], &["--checkpoint", &saved, "--max-states", "8"]].concat()).0, 3);
    assert_eq!(json_of(&[&run[..], &["--resume", &saved]].concat()), json_of(&run));
}

#[test]
fn lemmas_exits_with_0_1_2_or_3() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Lists.thy").display().to_string();
    let text = r#"theory Lists imports Main begin
        lemma right: "rev (rev xs) = xs" sorry
        theorem wrong: "rev xs = xs" sorry
        lemma empty: "length xs < 0 ⟹ xs = []" sorry end"#;
    std::fs::write(&path, text).unwrap();
    for (name, status, kind, verdict, field) in [
        ("right", 0, "other", "holds", "covered"),
        ("wrong", 1, "theorem", "violated", "counterexample"),
        ("empty", 3, "other", "inconclusive", "reason"),
    ] {
        let (found, report) = json_of(&["lemmas", &path, "--only", name]);
        let lemma = &report["lemmas"][0];
        assert_eq!((found, &report["schema"], &report["verdict"]), (status, &json!(1), &json!(verdict)));
        assert_eq!([&lemma["theory"], &lemma["lemma"], &lemma["kind"]], ["Lists", name, kind]);
        assert!(lemma.get(field).is_some(), "{lemma}");
    }
    let (status, _, errors) = isabelle(&["lemmas", &path, "--only", "missing"]);
    assert!(status == 2 && errors.contains("no lemma `missing`"), "{errors}");
}

#[test]
fn eval_exits_with_0_2_or_3() {
    assert_eq!(json_of(&["eval", "rev [1, 2] = [2, 1 :: nat]"]), (0, json!({"schema": 1, "value": "True"})));
    let large = isabelle(&["eval", "card (Collect large)", "--in", "mirrored/OneThirdRuleDefs.thy", "-n", "4"]);
    assert_eq!((large.0, large.1.as_str()), (0, "5\n"));
    for (term, status) in [("1 ∧", 2), ("the (None :: nat option)", 3), ("∀n :: nat. n * n mod 8 ≠ 2", 3)] {
        assert_eq!(isabelle(&["eval", term]).0, status, "{term}");
    }
}

#[test]
fn check_does_not_pass_with_a_false_lemma_or_without_a_theory_that_was_asked_for() {
    assert_eq!(isabelle(&["check", "mirrored", "--model", "one-third-rule", "--model", "paxos", "--no-ledger"]).0, 3);
    let folder = tempfile::tempdir().unwrap();
    for name in ["OneThirdRuleDefs.thy", "OneThirdRuleProof.thy"] {
        let text = std::fs::read_to_string(format!("{THEORIES}/mirrored/{name}")).unwrap();
        std::fs::write(folder.path().join(name), text.replace("agreement: \"True", "agreement: \"False")).unwrap();
    }
    let (status, out, errors) =
        isabelle(&["check", folder.path().to_str().unwrap(), "--afp", ".", "--model", "one-third-rule"]);
    assert!(status == 1 && out.contains("0 differ") && out.contains("False lemmas: 1"), "{out}{errors}");
}

#[test]
fn lemmas_fits_in_ci() {
    let folder = tempfile::tempdir().unwrap();
    let [theory, accepted, junit] =
        ["T.thy", "accepted.txt", "a.xml"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&accepted, "\u{feff}# Nothing meets its premise.\r\nT.open # for now\r\n").unwrap();
    for (more, status, element) in [
        ("", 0, "skipped=\"2\""),
        (r#"lemma "n < (1 :: nat)" sorry"#, 1, "failures=\"1\""),
        (r#"lemma "n < < 1" sorry"#, 2, "type=\"error\""),
        (r#"lemma "Suc n = 0 ⟹ n = 7" sorry"#, 3, "type=\"inconclusive\""),
    ] {
        let lemmas = r#"lemma "n < (3 :: nat)" oops lemma open: "n < (0 :: nat) ⟹ n = 7" sorry"#;
        std::fs::write(&theory, format!("theory T imports Main begin {lemmas} {more} end")).unwrap();
        let (found, out, errors) = isabelle(&["lemmas", &theory, "--accept", &accepted, "--junit", &junit]);
        assert_eq!(found, status, "{out}{errors}");
        assert!(std::fs::read_to_string(&junit).unwrap().contains(element), "{more}");
    }
    std::fs::write(folder.path().join("Cut.thy"), "theory Cut imports Main begin").unwrap();
    let (status, report) = json_of(&["lemmas", folder.path().to_str().unwrap()]);
    assert_eq!(
        (status, report["lemmas"].as_array().unwrap().len(), report["unloaded"].as_array().unwrap().len()),
        (2, 3, 1)
    );
    let (status, report) =
        json_of(&["lemmas", "Depths.thy", "--only", "right_inductive", "--effort", "1000", "--timeout", "0.2"]);
    assert_eq!((status, &report["cut_short"]), (3, &json!(true)));
}
