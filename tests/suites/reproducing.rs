//! What a report says of itself: the commands that show a violation again, and all that a verdict assumes.

use serde_json::Value as Json;

use crate::support::*;

/// Runs the command of each counterexample, which must find one of the same check, instance and length.
#[track_caller]
pub fn assert_reproduces(report: &Json) {
    let facts = |check: &Json| {
        let instance = check.get("failing").unwrap_or(check);
        [
            &check["name"],
            &instance["model"],
            &instance["n"],
            &instance["parameters"],
            &check["counterexample"]["rounds"],
        ]
        .map(Json::clone)
    };
    for check in report["checks"].as_array().unwrap().iter().filter(|check| check["verdict"] == "violated") {
        let words = check["counterexample"]["reproduce"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let again = Ran::of(command("").args(words.clone()).arg("--json").output().unwrap()).json();
        let is_found = again["checks"].as_array().unwrap().iter().any(|own| facts(own) == facts(check));
        assert!(is_found, "{:?} does not give {:?}", words.collect::<Vec<_>>(), facts(check));
    }
}

#[test]
fn the_command_of_a_counterexample_gives_it_again() {
    for line in [
        "ben-or -n 4 -p quorum=2 --chain --rounds 3",
        "ben-or -n 2 -p quorum=1 --mode inductive",
        "ben-or -n 8 -p quorum=4 --mode random --seed 3",
        "paxos -n 2 --no-global",
        "same-vote --drop-guard safe --values 3 --rounds 2",
        "tendermint -n 4 -p quorum=2 --chain --only agreement",
        "phase-king -n 3 -p f=2 --only agreement",
        "byzantine-ben-or -n 3 -p f=1 --chain --only agreement",
        "one-third-rule -n all -p quorum=(2*N+2)/3 --only agreement",
    ] {
        let ran = refine(&format!("check {line} --allow-unsound --json"));
        assert_eq!(ran.status, 1, "{line}: {}", ran.err);
        assert_reproduces(&ran.json());
    }
}

#[test]
fn a_verdict_names_its_predicates_faults_and_coordinators() {
    let page = tempfile::NamedTempFile::new().unwrap();
    for (model, words) in [
        ("ben-or", "in every round, every process hears at least 2 processes"),
        ("ben-or", "for termination, there is"),
        ("paxos", "the same coordinator in a phase"),
        ("flood-min", "may crash"),
        ("phase-king", "Byzantine processes, which may send anything"),
    ] {
        let text = refine(&format!("check {model} --html {}", page.path().display())).out;
        let others = [format!("check {model} --json"), format!("list {model}"), format!("list {model} --json")];
        let all =
            others.map(|line| refine(&line).out).into_iter().chain([text, std::fs::read_to_string(&page).unwrap()]);
        all.for_each(|output| assert!(output.contains(words), "{model}: {output:.2000}"));
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn all_n_names_its_predicates_and_has_the_notes_of_one_n() {
    let text = refine("check ben-or -n all --only agreement").out;
    assert!(
        text.contains("any two quorums intersect") && text.contains("every process hears at least N/2+1"),
        "{text}"
    );
    let text = refine("check ben-or -n all -p quorum=N --only agreement").out;
    assert!(text.contains("with N = 3, this instance leaves no room for a fault"), "{text}");
}
