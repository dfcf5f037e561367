//! What the suites share: models by name, and the program as a user runs it.

use std::process::Command;

use refine_check::{
    prelude::*,
    report::{Check, Counterexample},
};

pub use test_support::instance;

pub fn model(name: &str) -> Entry {
    Registry::builtin().get(name).unwrap().clone()
}

pub fn one_check(entry: &Entry, name: &str, options: Options) -> Check {
    let report = entry.check(&options.only(name)).unwrap();
    if Registry::builtin().get(entry.name()).is_ok_and(|own| own.description() == entry.description()) {
        crate::reproducing::assert_reproduces(&serde_json::json!(report));
    }
    report.checks[0].clone()
}

#[track_caller]
pub fn counterexample(entry: &Entry, name: &str, options: Options) -> Counterexample {
    let check = one_check(entry, name, options);
    assert_eq!(check.verdict, Verdict::Violated, "{entry:?} {name}: {}", check.detail());
    check.counterexample.unwrap()
}

/// The length of the refinement's counterexample, and the guard or clause that it blames.
#[track_caller]
pub fn blame(entry: &Entry, options: Options) -> (usize, String) {
    let found = counterexample(entry, "refinement", options);
    (found.rounds, found.refusal().unwrap().failures[0].name.clone())
}

pub fn states_per_round(name: &str, options: Options, rounds: usize) -> Vec<usize> {
    model(name)
        .instantiate(&options.rounds(rounds).no_reduction())
        .unwrap()
        .explore()
        .unwrap()
        .states_per_round
        .unwrap()
}

/// What must not depend on how a search is run.
pub fn outcomes(report: &Report) -> Vec<(String, Verdict, Option<usize>)> {
    let length = |check: &Check| {
        check.counterexample.as_ref().filter(|found| found.loops_to.is_none()).map(|found| found.rounds)
    };
    report.checks.iter().map(|check| (check.name.clone(), check.verdict, length(check))).collect()
}

pub fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_refine"));
    command.args(line.split_whitespace()).env_remove("CLICOLOR_FORCE");
    command
}

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON: {} {}", self.out, self.err))
    }
}

pub fn refine(line: &str) -> Ran {
    Ran::of(command(line).output().unwrap())
}

#[cfg(unix)]
pub fn signal(child: &std::process::Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

/// Waits until a file whose name has `part` in it is in `folder`.
pub fn wait_for_file(folder: &std::path::Path, part: &str) {
    for _ in 0..12_000 {
        let mut names = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
        if names.any(|name| name.to_string_lossy().contains(part)) {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    panic!("no {part} in {}", folder.display());
}
