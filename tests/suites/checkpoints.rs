//! Checkpoints: a resumed search gives what an uninterrupted one gives.

use std::{fs, path::Path, process::Stdio, time::Duration};

use refine_check::prelude::*;

use crate::{support::*, toy::*};

fn checkpoints(folder: &Path) -> Vec<std::path::PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "checkpoint"));
    files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
    files
}

#[test]
fn resuming_after_each_limit_gives_the_same_report() {
    let cases = [
        ("paxos", instance(3, "")),
        ("paxos", instance(3, "quorum=1").only("agreement")),
        ("new-algorithm-published", instance(3, "")),
        ("ben-or", instance(3, "").mode(Mode::Search).no_reduction().rounds(4)),
    ];
    for (name, options) in cases {
        let (folder, whole) = (tempfile::tempdir().unwrap(), model(name).check(&options).unwrap());
        let first = model(name).check(&options.clone().checkpoint(folder.path()).max_states(20)).unwrap();
        assert_eq!(first.verdict, Verdict::Inconclusive);
        for limit in [60, 300, 900] {
            let _ = model(name).check(&options.clone().resume(folder.path()).max_states(limit)).unwrap();
        }
        for _ in 0..2 {
            assert_eq!(model(name).check(&options.clone().resume(folder.path())).unwrap(), whole);
        }
    }
}

#[test]
fn a_resumed_search_does_not_start_again() {
    let folder = tempfile::tempdir().unwrap();
    let explore = |options: Options| Spec::new("counters", counters(5, 4)).explore(&options).unwrap();
    explore(Options::new().checkpoint(folder.path()).max_states(900));
    // A fresh search would stop at once, at depth 1.
    assert!(explore(Options::new().resume(folder.path()).max_states(1)).depth > 8);
}

#[test]
fn a_torn_or_damaged_file_leaves_the_one_before() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() - 1),
        |bytes| *bytes.iter_mut().nth_back(20).unwrap() ^= 1,
        |bytes| bytes[24..].fill(0xff),
    ];
    for damage in damages {
        let folder = tempfile::tempdir().unwrap();
        let explore = |options: Options| Spec::new("counters", counters(5, 4)).explore(&options).unwrap();
        explore(Options::new().checkpoint(folder.path()).checkpoint_interval(Duration::from_millis(1)).max_states(600));
        explore(Options::new().resume(folder.path()).max_states(900));
        let latest = checkpoints(folder.path()).pop().unwrap();
        let mut bytes = fs::read(&latest).unwrap();
        damage(&mut bytes);
        fs::write(latest, bytes).unwrap();
        assert!(explore(Options::new().resume(folder.path()).max_states(1)).depth > 5);
        assert_eq!(explore(Options::new().resume(folder.path())).states, 1024);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_that_leaves_the_last_checkpoint() {
    let (folder, line) = (tempfile::tempdir().unwrap(), "explore paxos -n 4 --json");
    let place = folder.path().display();
    refine(&format!("{line} --checkpoint {place} --max-states 600"));
    let limited = format!("trap '' XFSZ; ulimit -f 4; exec {} {line} --resume {place}", env!("CARGO_BIN_EXE_refine"));
    let ran = Ran::of(std::process::Command::new("sh").args(["-c", &limited]).output().unwrap());
    assert!(ran.status == 2 && ran.err.contains("cannot write the checkpoint"), "{}", ran.err);
    assert!(refine(&format!("{line} --resume {place} --max-states 1")).json()["depth"].as_u64() > Some(3));
}

#[cfg(unix)]
#[test]
fn a_folder_has_one_user_at_a_time() {
    let (folder, line) = (tempfile::tempdir().unwrap(), "check paxos -n 9 --only refinement");
    let place = folder.path().display();
    let mut first = command(&format!("{line} --checkpoint {place} --threads 1")).stdout(Stdio::null()).spawn().unwrap();
    wait_for_file(folder.path(), "job-0.json");
    let second = refine(&format!("{line} --resume {place}"));
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(second.status == 2 && second.err.contains("in use by another run"), "{}", second.err);
    assert_eq!(refine(&format!("{line} --resume {place} --max-states 9")).status, 3);
}

#[test]
fn another_job_is_refused_with_the_reason() {
    let folder = tempfile::tempdir().unwrap();
    let _ = model("paxos").check(&Options::new().checkpoint(folder.path()).max_states(50)).unwrap();
    let resume = || Options::new().resume(folder.path());
    let cases = [
        (model("ben-or"), resume(), "the model is `paxos` there and `ben-or` here"),
        (model("paxos"), resume().n(1), "N is `3` there and `1` here"),
        (model("paxos"), resume().param("coordinator", "rotating"), "the parameter coordinator is `any` there"),
        (model("paxos"), resume().no_reduction(), "--no-reduction is not set there"),
        (model("paxos").version("2"), resume(), "the model's version"),
        (model("paxos"), Options::new().checkpoint(folder.path()), "it has some already"),
        (model("paxos"), Options::new().resume(folder.path().join("nothing")), "cannot resume"),
        (model("paxos"), resume().mode(Mode::Random), "has no checkpoints"),
    ];
    for (entry, options, reason) in cases {
        let message = entry.check(&options).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn an_edited_model_is_refused_even_without_a_new_version() {
    let folder = tempfile::tempdir().unwrap();
    Spec::new("counters", counters(5, 4)).explore(&Options::new().checkpoint(folder.path()).max_states(900)).unwrap();
    let result = Spec::new("counters", counters(5, 5)).explore(&Options::new().resume(folder.path()));
    assert!(result.unwrap_err().to_string().contains("another version of the model"));
}

#[test]
fn checkpoints_of_every_format_still_resume() {
    for (fixture, line) in [
        ("v1/paxos", "check paxos -n 2"),
        ("v1/same-vote", "check same-vote --rounds 2"),
        ("v2/paxos", "check paxos -n 2"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        for file in
            fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/checkpoint-{fixture}")))
                .unwrap()
                .flatten()
        {
            fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
        let resume = |flags| refine(&format!("{line} --json --resume {} {flags}", folder.path().display())).json();
        let before = fs::read_dir(&folder)
            .unwrap()
            .flatten()
            .map(|own| (fs::read(own.path()).unwrap(), own.path()))
            .collect::<Vec<_>>();
        assert_eq!(resume("--max-states 1")["verdict"], "inconclusive");
        assert_eq!(resume(""), refine(&format!("{line} --json")).json());
        assert!(before.iter().all(|(bytes, path)| fs::read(path).unwrap() == *bytes));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn another_program_starts_afresh_and_then_resumes_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let (other, line) = (folder.path().join("other"), "explore paxos -n 4 --json");
    let copy = ["-c", "cp \"$0\" \"$1\" && echo edited >>\"$1\"", env!("CARGO_BIN_EXE_refine")];
    assert!(std::process::Command::new("sh").args(copy).arg(&other).status().unwrap().success());
    let saved = format!("{line} --checkpoint {} --max-states 600", folder.path().display());
    assert!(!std::process::Command::new(other).args(saved.split(' ')).output().unwrap().status.success());
    let resume = |flags| refine(&format!("{line} --resume {} {flags}", folder.path().display()));
    let first = resume("--max-states 1");
    assert!(first.json()["depth"] == 0 && first.err.contains("starts afresh"), "{}", first.err);
    resume("--max-states 600");
    assert!(resume("--max-states 1").json()["depth"].as_u64() > Some(3));
    assert_eq!(resume("").json(), refine(line).json());
}

#[cfg(unix)]
#[test]
fn a_killed_or_interrupted_check_resumes() {
    let line = "check paxos -n 5 --only refinement --json";
    let whole = refine(line).json();
    for (name, status) in [("KILL", -1), ("INT", 3), ("TERM", 3), ("HUP", 3)] {
        let folder = tempfile::tempdir().unwrap();
        // The test's own runner may ignore SIGHUP, which a child would inherit.
        let mut own = std::process::Command::new("env");
        let flags = format!("{line} --checkpoint {} --checkpoint-interval 0.01", folder.path().display());
        let child = own
            .args(cfg!(target_os = "linux").then_some("--default-signal=HUP"))
            .arg(env!("CARGO_BIN_EXE_refine"))
            .args(flags.split(' '))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        wait_for_file(folder.path(), ".checkpoint");
        signal(&child, name);
        assert_eq!(Ran::of(child.wait_with_output().unwrap()).status, status);
        assert_eq!(refine(&format!("{line} --resume {}", folder.path().display())).json(), whole);
    }
}
