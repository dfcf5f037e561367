//! What the first release did with theories: its library's interface, its flags and its JSON fields.

use std::process::Command;

use refine_check::isabelle::{Agreement, CrossCheck, Library, Run, Theory, Verdict};
use serde_json::Value;

const THEORIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/isabelle/tests/theories");

fn json_of(command: &str) -> Value {
    let mut refine = Command::new(env!("CARGO_BIN_EXE_refine"));
    let output = refine.current_dir(THEORIES).args(command.split_whitespace()).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

fn assert_has(object: &Value, fields: &str) {
    fields.split_whitespace().for_each(|field| assert!(object.get(field).is_some(), "no {field} in {object}"));
}

#[test]
fn a_program_reads_runs_and_compares_a_theory() {
    let library = Library::new().with_imports(THEORIES).unwrap();
    let theory = Theory::read(format!("{THEORIES}/Echo.thy"), &library).unwrap();
    assert_eq!((theory.name(), theory.unread().len()), ("Echo", 0));
    assert_eq!(theory.evaluate("card {A :: bool set. True}", 3, 2, 5).unwrap(), "4");

    let run = Run::new().processes(3).values(2).rounds(2).parameter("K", "1").allow_unsound().max_states(10_000);
    let report = run.check(&theory).unwrap();
    let (check, found) = (&report.checks[0], report.checks[0].counterexample.as_ref().unwrap());
    assert_eq!((check.name, check.verdict, found.rounds), ("agreement", Verdict::Violated, 1));
    assert_eq!((found.steps[1].received.len(), found.steps[1].states.len()), (3, 3));

    let check = CrossCheck::new().model("one-third-rule").seed(1).effort(1).threads(1).without_ledger();
    let report = check.check(&library.with_theories(format!("{THEORIES}/mirrored")).unwrap()).unwrap();
    assert_eq!((report.verdict, report.comparisons[0].model), (Agreement::Agrees, "one-third-rule"));
}

#[test]
fn run_has_its_flags_and_fields() {
    let report = json_of(
        "isabelle run Echo.thy -n 3 --values 2 --rounds 2 --param K=1 --machine machine --decision decide \
         --proposal estimate --allow-unsound --max-states 10000 --timeout 600 --no-reduction --no-global --threads 1 \
         --afp . --json",
    );
    assert_has(&report, "schema verdict theory machine n values parameters scope period largest_nat states notes");
    assert_has(&report, "rounds states_per_round");
    assert_has(&report["checks"][0], "name verdict reason counterexample");
    assert_has(&report["checks"][0]["counterexample"]["steps"][1], "received states");
}

#[test]
fn check_has_its_flags_and_fields() {
    let report =
        json_of("isabelle check mirrored --model one-third-rule --seed 1 --effort 1 --threads 1 --afp . --json");
    assert_has(&report, "schema verdict seed defects not_found unread");
    assert_has(&report["comparisons"][0], "model theory definition verdict instances cases positive_cases largest_nat");
    assert_has(&report["ledger"][0], "theory lemma kind place unproved model check verdict reason");
    assert_has(&report["ledger"][0]["place"], "file line text");
}
