//! Solvers that fail, hang or have other names, and the limits of a proof.

#![cfg(unix)]

use std::{
    fs,
    process::{Command, Stdio},
    time::Duration,
};

use crate::support::*;

/// A script that stands in for a solver. It leaves its process number in a file.
struct Mock(tempfile::TempDir);

impl Mock {
    fn new(name: &str, body: &str) -> (Self, String) {
        let folder = tempfile::tempdir().unwrap();
        let (program, place) = (folder.path().join(name), folder.path().display());
        let text =
            format!("#!/bin/sh\ncd {place}\n[ \"$1\" = --version ] || {{ echo $$ >new; mv new pid; }}\n{body}\n");
        // Written by a child, as a file that this process holds open may not be run by another thread's fork.
        let write = ["-c", "printf %s \"$1\" >\"$0\" && chmod +x \"$0\""];
        assert!(Command::new("sh").args(write).arg(&program).arg(text).status().unwrap().success());
        (Self(folder), format!("--solver {}", program.display()))
    }

    fn is_alive(&self) -> bool {
        let pid = fs::read_to_string(self.0.path().join("pid")).unwrap();
        let is_zombie = fs::read_to_string(format!("/proc/{}/stat", pid.trim())).is_ok_and(|stat| stat.contains(") Z"));
        Command::new("sh").args(["-c", "kill -0 $0", &pid]).output().unwrap().status.success() && !is_zombie
    }
}

const HANGING: &str = "[ \"$1\" = --version ] || exec sleep 600";

fn real_solver() -> String {
    let is_there = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    std::env::var("REFINE_SOLVER").ok().or(["cvc5", "z3"].into_iter().find(is_there).map(String::from)).unwrap()
}

#[test]
fn a_solver_that_fails_gives_no_verdict_and_is_not_left_running() {
    for (body, message) in [
        ("echo 'no licence' >&2; exit 1", "has ended without an answer, and says `no licence`"),
        (HANGING, "has not answered in 0.3 s"),
        ("exec sed -un 's/(check-sat)/unknown/p'", "answers `unknown`"),
        ("exec sed -un 's/(check-sat)/(error \"out of (memory\")/p'", "out of (memory"),
        ("exec sed -un 's/(check-sat)/unsat/p'", "vacuously"),
    ] {
        let ((mock, solver), patience) = (Mock::new("solver", body), if body == HANGING { "0.3" } else { "60" });
        let ran = refine(&format!("check ben-or -n all --only agreement {solver} --solver-timeout {patience}"));
        assert!(ran.status == 3 && ran.out.contains(message) && !mock.is_alive(), "{body}: {}", ran.out);
        assert!(ran.out.contains("(it holds for N < 7)") || ran.out.contains("(no N is covered)"), "{}", ran.out);
    }
}

#[test]
fn an_easy_violation_needs_no_solver() {
    let (mock, solver) = Mock::new("solver", HANGING);
    for solver in [&solver, "--solver /nowhere/z3"] {
        let ran = refine(&format!(
            "check ate -n all -p alpha=any --assume T<N --assume E<N --assume alpha<N --allow-unsound --only agreement {solver}"
        ));
        assert!(ran.status == 1 && ran.out.contains("least N is 2"), "{}{}", ran.out, ran.err);
    }
    assert!(!mock.0.path().join("pid").exists());
    let ran = refine("check ben-or -n all --solver /nowhere/z3");
    assert!(ran.status == 2 && ran.err.contains("there is no solver") && ran.out.is_empty(), "{}", ran.out);
}

#[test]
fn a_solver_ends_with_us() {
    for (name, status) in [("TERM", 3), ("KILL", -1)] {
        let (mock, solver) = Mock::new("solver", HANGING);
        let child = command(&format!("check ben-or -n all {solver}")).stdout(Stdio::piped()).spawn().unwrap();
        wait_for_file(mock.0.path(), "pid");
        signal(&child, name);
        assert_eq!(Ran::of(child.wait_with_output().unwrap()).status, status);
        assert!((0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            !mock.is_alive()
        }));
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn one_failure_costs_one_check_and_a_name_means_nothing() {
    let body =
        format!("[ \"$1\" = --version ] || [ -e failed ] || {{ : >failed; exit 1; }}\nexec {} \"$@\"", real_solver());
    for name in ["z3", "cvc5"] {
        let (_mock, solver) = Mock::new(name, &body);
        let report =
            refine(&format!("check one-third-rule -n all --only refinement --only agreement --json {solver}")).json();
        assert_eq!([&report["checks"][0]["verdict"], &report["checks"][1]["verdict"]], ["inconclusive", "holds"]);
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_proof_keeps_to_its_limits() {
    for (flags, words) in [("--timeout 1", "the time limit"), ("--max-memory 100", "the memory budget")] {
        let ran = refine(&format!("check one-third-rule -n all --values 12 --only agreement {flags}"));
        assert!(ran.status == 3 && ran.out.contains(words), "{}", ran.out);
    }
}
