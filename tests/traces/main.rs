//! Traces, replays, graphs and recordings, through the binary and the public interface.

mod conformance;
mod formats;
mod graphs;
mod logs;
mod other_tools;
mod own_models;
mod recordings;
mod round_trips;
mod spellings;

use std::{path::PathBuf, process::Command};

use refine_check::report::Replay;
use serde_json::Value as Json;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");

/// A scratch folder in which `refine` runs.
struct Desk(tempfile::TempDir);

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_refine"));
        command.args(words.split_whitespace());
        command
    }

    fn run(&self, words: &str) -> Outcome {
        let output = Self::command(words).current_dir(self.0.path()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The data of a page.
    fn page(&self, name: &str) -> Json {
        let page = self.read(name);
        serde_json::from_str(page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0).unwrap()
    }
}

impl Outcome {
    #[track_caller]
    fn json<T: serde::de::DeserializeOwned>(&self) -> T {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}: {}", self.stderr))
    }

    #[track_caller]
    fn assert_refused(&self, words: &str) {
        assert!(self.status == 2 && self.stderr.contains(words), "{}: {}{}", self.status, self.stderr, self.stdout);
    }

    /// The log is no run of the model, from this line on and for this reason.
    #[track_caller]
    fn assert_unexplained(&self, line: usize, words: &str) {
        let replay: Replay = self.json();
        let finding = replay.findings.last().expect("the log was explained");
        assert_eq!((self.status, replay.explained, finding.line), (1, false, Some(line)), "{finding}");
        assert!(finding.reason.contains(words), "{finding}");
    }

    #[track_caller]
    fn assert_explained(&self, rounds: usize) {
        let _ = self.explained(rounds);
    }

    #[track_caller]
    fn explained(&self, rounds: usize) -> Replay {
        let replay: Replay = self.json();
        // A start alone shows nothing.
        let status = if rounds == 0 { 3 } else { 0 };
        assert_eq!((self.status, replay.explained, replay.rounds), (status, true, rounds), "{:?}", replay.findings);
        replay
    }
}

/// `arguments` are the model and its flags.
fn replay(arguments: &str, log: impl AsRef<[u8]>) -> Outcome {
    let desk = Desk::new();
    std::fs::write(desk.path("log"), log).unwrap();
    desk.run(&format!("replay {arguments} log --json"))
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap()
}
