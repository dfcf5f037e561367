//! The files that flags name: none is lost, and none is left over from another run.

#![cfg(unix)]

use std::{fs, process::Command};

use crate::support::Ran;

const BROKEN: &str = "check ben-or -n 2 -p quorum=1 --allow-unsound --only agreement";
const SOUND: &str = "check ben-or --only agreement";

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(name: &str, text: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.0.path().join(name), text).unwrap();
        folder
    }

    /// The line may have redirections.
    fn run(&self, line: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("\"$0\" {line}"), env!("CARGO_BIN_EXE_refine")]).current_dir(self.0.path());
        Ran::of(shell.output().unwrap())
    }

    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(name)).ok()
    }
}

#[test]
fn a_file_that_the_shell_has_opened_is_added_to() {
    for flags in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/5 5>> log", "log >> log", "- >> log"] {
        let folder = Folder::with("log", "earlier\n");
        assert_eq!(folder.run(&format!("{SOUND} --junit {flags}")).status, 0);
        let log = folder.read("log").unwrap();
        assert!(log.starts_with("earlier\n") && log.ends_with("</testsuites>\n"), "{flags}: {log}");
    }
}

#[test]
fn an_input_is_never_an_output() {
    for line in [
        "check ben-or --hosts y --process 0 --junit y",
        "check ben-or --hosts h --process 0 --secret-file y --html ./y",
        "replay one-third-rule - --html y < y",
        "replay one-third-rule /dev/stdin --html y < y",
        "replay one-third-rule y --html y",
    ] {
        let folder = Folder::with("y", "{\"last_vote\": [0, 0]}\n");
        let ran = folder.run(line);
        assert!(ran.status == 2 && ran.err.contains("reads or writes that file already"), "{line}: {}", ran.err);
        assert_eq!(folder.read("y").unwrap(), "{\"last_vote\": [0, 0]}\n");
    }
}

#[test]
fn a_dash_is_standard_output() {
    let folder = Folder::with("other", "");
    let ran = folder.run(&format!("{BROKEN} --trace -"));
    assert!(ran.json()["states"].is_array() && ran.err.contains("is violated") && folder.read("-").is_none());
    assert_eq!(folder.run(&format!("{BROKEN} --trace - --json")).status, 2);
}

#[test]
fn an_older_result_does_not_stand_for_this_one() {
    let folder = Folder::with("theirs", "no result of ours");
    for later in [SOUND, "check ben-orr", "check ben-or -n many"] {
        folder.run(&format!("{BROKEN} --trace t --junit j --html h"));
        assert!(folder.run("check ben-orr --html h").status == 2 && folder.read("h").is_none());
        assert!(folder.read("t").is_some() && folder.read("j").unwrap().contains("<failure"));
        let status = folder.run(&format!("{later} --trace t --junit j")).status;
        let junit = folder.read("j").unwrap();
        assert!(folder.read("t").is_none() && !junit.contains("<failure"), "{later}");
        assert_eq!(junit.contains("<error"), status == 2, "{junit}");
        folder.run(&format!("{later} --trace theirs"));
        assert_eq!(folder.read("theirs").unwrap(), "no result of ours");
    }
    folder.run(&format!("{BROKEN} --trace t"));
    assert!(folder.run("replay ben-or --trace t").status == 2 && folder.read("t").is_some());
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn all_n_leaves_no_older_certificate() {
    let folder = Folder::with("other", "");
    assert!(folder.run(&format!("{SOUND} -n all --certificate c")).status == 0 && folder.read("c").is_some());
    let status = folder.run(&format!("{SOUND} -n all -p quorum=1 --allow-unsound --certificate c")).status;
    assert!(status == 1 && folder.read("c").is_none());
}

#[test]
fn junit_has_times_and_what_was_skipped() {
    let ran = Folder::with("other", "").run("check ben-or --rounds 2 --junit -");
    assert!(ran.out.contains(r#"skipped="1" time=""#) && ran.out.contains("<skipped message="), "{}", ran.out);
    assert_eq!(ran.out.matches(" time=\"").count(), ran.out.matches("<test").count());
}

#[test]
fn a_sweep_that_shows_nothing_is_inconclusive() {
    let folder = Folder::with("other", "");
    assert_eq!(folder.run("sweep paxos -n 4..5 --timeout 0").status, 3);
    assert_eq!(folder.run("sweep paxos -n 1..4 --only agreement --max-states 200").status, 3);
    assert_eq!(folder.run("sweep ben-or -n 2..3 -p quorum=1..3 --only agreement").status, 0);
}
