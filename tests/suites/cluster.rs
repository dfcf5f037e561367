//! Searches shared among processes on loopback.

use std::{
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Child, Stdio},
};

use crate::support::*;

#[test]
fn reports_equal_those_of_one_process() {
    let lines = [
        "check paxos -n 3 --only refinement --only agreement --only integrity",
        "check ben-or -n 5 -p quorum=2 --allow-unsound --only refinement --only agreement --only irrevocability",
        "check ben-or --mode search --no-reduction --rounds 4",
        "check same-vote --drop-guard safe",
        "check new-algorithm-published --only agreement",
        "explore paxos -n 4",
        "check paxos --no-global",
    ];
    for line in lines {
        let alone = refine(&format!("{line} --json"));
        for processes in [1, 2, 4] {
            let shared = refine(&format!("{line} --json --processes {processes}"));
            assert_eq!((shared.status, shared.json()), (alone.status, alone.json()), "{line} on {processes}");
        }
    }
}

#[test]
fn a_check_that_cannot_run_there_says_so() {
    for flags in ["--mode inductive", "--mode random"] {
        let ran = refine(&format!("check ben-or --processes 1 {flags}"));
        assert!(ran.status == 2 && ran.err.contains("on a cluster"), "{}", ran.err);
    }
}

fn hosts(folder: &Path, workers: usize) -> PathBuf {
    let listeners: Vec<_> = (0..workers).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let file = folder.join("hosts");
    std::fs::write(
        &file,
        listeners.iter().map(|listener| format!("{}\n", listener.local_addr().unwrap())).collect::<String>(),
    )
    .unwrap();
    file
}

fn start(line: &str, hosts: &Path, index: usize) -> Child {
    command(&format!("{line} --json --threads 1 --hosts {} --process {index}", hosts.display()))
        .env("XDG_CONFIG_HOME", hosts.parent().unwrap())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(worker: Child) -> Ran {
    Ran::of(worker.wait_with_output().unwrap())
}

#[test]
fn a_worker_that_never_arrives_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let ran = finish(start("check ben-or --worker-timeout 1", &hosts(folder.path(), 2), 0));
    let reason = ran.json()["checks"][0]["reason"].to_string();
    assert!(ran.status == 3 && reason.contains("worker 1 (127.0.0.1") && reason.contains("did not arrive"), "{reason}");
}

#[test]
fn workers_with_different_jobs_refuse_to_start() {
    let folder = tempfile::tempdir().unwrap();
    let hosts = hosts(folder.path(), 2);
    let workers = [start("explore ben-or -n 3", &hosts, 0), start("explore ben-or -n 4", &hosts, 1)];
    for ran in workers.map(finish) {
        assert!(ran.status == 2 && ran.err.contains("runs another job: N is"), "{}", ran.err);
    }
}

#[test]
fn a_dead_or_hung_worker_is_named_and_the_run_resumes() {
    let line = "check paxos -n 5 --only refinement";
    let whole = refine(&format!("{line} --json")).json();
    for (name, fate) in [("KILL", "died"), ("STOP", "was silent")] {
        let folder = tempfile::tempdir().unwrap();
        let (file, saved) = (hosts(folder.path(), 3), folder.path().join("saved"));
        let first = format!("{line} --worker-timeout 5 --checkpoint {} --checkpoint-interval 0.01", saved.display());
        let [zero, one, mut two] = [0, 1, 2].map(|index| start(&first, &file, index));
        wait_for_file(&saved, "refinement-2-");
        signal(&two, name);
        for ran in [zero, one].map(finish) {
            let reason = ran.json()["checks"][0]["reason"].to_string();
            assert!(ran.status == 3 && reason.contains("worker 2 (") && reason.contains(fate), "{reason}");
        }
        two.kill().and_then(|()| two.wait()).unwrap();

        let file = hosts(folder.path(), 3);
        for ran in
            [0, 1, 2].map(|index| start(&format!("{line} --resume {}", saved.display()), &file, index)).map(finish)
        {
            assert_eq!(ran.json(), whole);
        }
    }
}

#[test]
fn a_worker_with_another_secret_is_turned_away() {
    let folder = tempfile::tempdir().unwrap();
    let (hosts, secret) = (hosts(folder.path(), 2), folder.path().join("secret"));
    std::fs::write(&secret, "a guess\n").unwrap();
    let line = "check ben-or --only agreement --worker-timeout 2";
    let with_secret = format!("{line} --secret-file {}", secret.display());
    for ran in [start(line, &hosts, 0), start(&with_secret, &hosts, 1)].map(finish) {
        assert!(ran.status == 3 && ran.out.contains("another secret"), "{}", ran.out);
    }
    assert_eq!([0, 1].map(|index| start(&with_secret, &hosts, index)).map(|own| finish(own).status), [0, 0]);
    #[cfg(unix)]
    {
        let made = folder.path().join("refine/cluster-secret").metadata().unwrap();
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&made) & 0o077, 0);
    }
}
