//! Nothing that a user has waited for is lost, and nothing that they have typed is ignored in silence.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use refine_check::prelude::*;

use crate::support::*;

#[cfg(unix)]
#[test]
fn a_file_keeps_its_mode_and_its_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
    std::fs::write(&file, "old")
        .and_then(|()| std::fs::set_permissions(&file, PermissionsExt::from_mode(0o604)))
        .unwrap();
    symlink("file", &link).unwrap();
    assert_eq!(refine(&format!("graph -o {}", link.display())).status, 0);
    assert!(link.is_symlink() && std::fs::read_to_string(&file).unwrap().starts_with("digraph"));
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o604);
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_costs_no_other_output() {
    for (line, printed) in [
        ("sweep ben-or -n 2..3 --only agreement --csv /dev/full", "*holds"),
        ("check ben-or --only agreement --json --junit /dev/full", "\"holds\""),
        ("simulate ben-or --trace /dev/full", "Round 7"),
    ] {
        let page = tempfile::NamedTempFile::new().unwrap();
        let ran = refine(&format!("{line} --html {}", page.path().display()));
        assert!(ran.status == 2 && ran.err.contains("cannot write /dev/full") && ran.out.contains(printed), "{line}");
        assert!(std::fs::read_to_string(page.path()).unwrap().contains("</html>"));
    }
}

#[test]
fn a_verdict_is_printed_before_a_slow_check_ends() {
    let line = "check ben-or -n 12 -p quorum=6 --allow-unsound --only refinement --only termination --threads 1";
    let mut child = command(line).stdout(Stdio::piped()).spawn().unwrap();
    let second = BufReader::new(child.stdout.take().unwrap()).lines().nth(1).unwrap().unwrap();
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(is_running && second.contains("violated"), "{second}");
}

#[test]
fn a_sample_run_keeps_to_the_memory_limit() {
    let ran = refine("simulate paxos -n 512 --rounds 100 --max-memory 100");
    assert!(ran.status == 3 && ran.err.contains("memory budget"), "{}", ran.err);
}

#[test]
fn a_replay_of_an_idle_pipe_ends_in_time() {
    for start in ["", "{\"last_vote\": [0, 0, 0, 0]}\n"] {
        let mut child = command("replay one-third-rule - --timeout 0.3")
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut pipe = child.stdin.take().unwrap();
        std::io::Write::write_all(&mut pipe, start.as_bytes()).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(3));
    }
}

#[test]
fn flags_that_do_nothing_get_a_warning() {
    let warning = |flags| refine(&format!("check ben-or --only agreement {flags}")).err;
    assert!(warning("-p quorum=3 -p quorum=2").contains("`quorum` is given twice"));
    assert!(warning("--seed 4").contains("--seed has no effect"));
    assert_eq!(warning("--seed 4 --mode random -p quorum=2"), "");
    assert!(!refine("check zab").err.contains("nearest"));
}

#[test]
fn the_variables_of_proptest_change_no_seeded_run() {
    let line = "check ben-or -n 8 -p quorum=4 --allow-unsound --mode random --json";
    let variables = [
        ("CASES", "1"),
        ("MAX_SHRINK_ITERS", "0"),
        ("MAX_SHRINK_TIME", "1"),
        ("RNG_SEED", "9"),
        ("RNG_ALGORITHM", "xs"),
    ];
    let disturbed =
        command(line).envs(variables.map(|(name, value)| (format!("PROPTEST_{name}"), value))).output().unwrap();
    assert_eq!(Ran::of(disturbed).json(), refine(line).json());
}

#[data]
struct Numbered {
    round: u8,
    processes: u8,
    inner: Inner,
}

#[data]
struct Inner {
    round: bool,
}

#[test]
fn a_table_shows_every_field_whatever_its_name() {
    let system = System::new(Domain::new(1, 1), [Numbered { round: 7, processes: 5, inner: Inner { round: false } }])
        .event("go", |s, _| Ok(Numbered { round: 8, inner: Inner { round: true }, ..*s }));
    let spec = Spec::new("numbered", system).invariant(Invariant::of_states("early", |s: &Numbered| s.round < 8));
    let text = spec.check(&Options::new()).unwrap().to_string();
    assert!(
        text.contains("round = 7, processes = 5,") && text.contains("round = 7→8, inner.round = false→true"),
        "{text}"
    );
}

#[test]
fn a_counterexample_opens_with_what_is_wrong_and_its_tables_fit() {
    let text = refine("check pbft -n 7 -p quorum=3 --allow-unsound --only agreement").out;
    let (opening, tables) = text.split_once("\n  Start\n").unwrap();
    assert!(
        opening.contains("What is wrong: p") && opening.contains("The refinement of locking fails in round"),
        "{text}"
    );
    assert!(tables.lines().chain(refine("list").out.lines()).all(|line| line.chars().count() <= 120), "{text}");
    let text = refine("check one-third-rule -n 3 -p quorum=1 --allow-unsound --only irrevocability").out;
    assert!(text.contains("In this run, p"), "{text}");
}

#[test]
fn coins_are_shown_and_the_last_line_has_the_weakest_scope() {
    assert!(refine("check ben-or --only termination --no-global").out.contains("  coin  "));
    let bounded = refine("check paxos -p quorum=1 --allow-unsound --rounds 3 --only agreement --junit /dev/stderr");
    assert!(
        bounded.out.contains("holds: 1 check, for up to 3 rounds,")
            && bounded.err.contains("scope: for up to 3 rounds")
    );
}
