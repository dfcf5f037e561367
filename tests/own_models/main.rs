//! Short, legal models of the kind that users write, each with a fault that a reduction could hide.

mod faults;
mod faulty_processes;
mod models;
mod promises;
mod verdicts;

use refine_check::prelude::*;

/// `parameters` are like `"by=hash at=3"`.
fn with(parameters: &str) -> Options {
    let pairs = parameters.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.fold(Options::new(), |options, (name, value)| options.param(name, value))
}

#[track_caller]
fn violated_in(entry: &Entry, check: &str, options: Options) -> usize {
    let report = entry.check(&options.only(check)).unwrap();
    report.checks[0].counterexample.as_ref().unwrap_or_else(|| panic!("{report}")).rounds
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.expect_err("it was not refused").to_string();
    assert!(message.contains(words), "{message}");
}
