//! Runs the whole command on Ben-Or, with a script in the place of `refine`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

const BENCH: &str = env!("CARGO_BIN_EXE_refine-peers");

/// A `refine` that has Stateright do the work, with quorums of the size that the shell expression gives.
fn install_refine(folder: &Path, quorum: &str) {
    let script = format!(
        r#"#!/bin/sh
n=$4
case "$*" in *--no-reduction*) encoding=plain ;; *) encoding=expert ;; esac
states=$('{BENCH}' stateright "$2" $encoding "$n" $(({quorum})) 1 | tr -dc 0-9)
case $1 in
check) echo '{{"checks": [{{"verdict": "holds", "scope": "all-rounds", "states": '"$states"'}}]}}' ;;
*) echo '{{"states": '"$states"'}}' ;;
esac
"#
    );
    fs::write(folder.join("refine"), script).unwrap();
    fs::set_permissions(folder.join("refine"), fs::Permissions::from_mode(0o755)).unwrap();
}

/// The exit status, the report and the log.
fn bench(folder: &Path, more: &[&str]) -> (i32, String, String) {
    let mut command = Command::new(BENCH);
    command.args(["--models=ben-or", "--tools=stateright,tlc,refine", "--max-n=4", "--out=.", "--refine=refine"]);
    let output = command.args(more).env_remove("TLC_JAR").current_dir(folder).output().unwrap();
    let [report, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), report, log)
}

#[test]
fn catches_a_planted_bug_by_its_counts_and_then_reruns_only_our_side() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();

    // Quorums that are one too large keep agreement, so only the counts can tell.
    install_refine(folder, "n / 2 + 2");
    let (status, report, _) = bench(folder, &[]);
    assert_eq!(status, 1, "{report}");
    assert!(report.contains("counts differ: at N = 3, ben-or stateright plain has 86, ben-or refine"), "{report}");

    install_refine(folder, "n / 2 + 1");
    let (status, report, log) = bench(folder, &[]);
    assert_eq!(status, 0, "{report}");
    assert!(log.contains("refine check, N = 4") && !log.contains("stateright"), "{log}");
    assert!(report.contains("Equal in 4 of the 4 cases") && report.contains("Refine is in 4"), "{report}");
    assert!(report.contains("| ben-or | expert | stateright | 60 s | 4 |"), "{report}");
    assert!(report.contains("| 4 | 20: **missed** |"), "{report}");
    assert!(report.lines().any(|row| row.contains("| tlc | expert |") && row.contains("**missing**")), "{report}");
    assert_eq!(fs::read_to_string(folder.join("results.md")).unwrap(), report);
    assert!(fs::read_to_string(folder.join("results.svg")).unwrap().contains("stateright hand-reduced"));

    let (status, _, log) = bench(folder, &["--threads=1"]);
    assert!(status == 2 && log.contains("choose another --out"), "{log}");
}

#[test]
fn leaves_unreadable_results_alone() {
    let folder = tempfile::tempdir().unwrap();
    let json = folder.path().join("results.json");
    for (text, cause) in [("{", "cannot read the results"), (r#"{"schema": 2}"#, "has schema 2, not 1")] {
        fs::write(&json, text).unwrap();
        let (status, _, log) = bench(folder.path(), &[]);
        assert!(status == 2 && log.contains(cause), "{log}");
        assert_eq!(fs::read_to_string(&json).unwrap(), text);
    }
}
