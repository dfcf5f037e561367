//! Starts each tool on an instance and reads its answer.

mod refine;
mod spin;
mod tlc;

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::capped::{self, Ended};
use crate::catalog::{Entry, Instance, Tool};
use crate::results::{Outcome, Run, Setting};

/// A run shorter than this is mostly noise, so the best of several is taken.
const SHORT_SECONDS: f64 = 0.1;
const SHORT_REPEATS: usize = 5;

/// Where the tools are.
pub struct Tools {
    /// This program, which runs Stateright in a process of its own.
    pub bench: PathBuf,
    /// The `refine` binary. Its two-phase commit example is in `examples` beside it.
    pub refine: PathBuf,
    /// `tla2tools.jar`.
    pub tlc_jar: Option<PathBuf>,
}

impl Tools {
    /// The version of the entry's tool, or `None` if it is missing.
    pub fn version(&self, entry: Entry) -> Option<String> {
        match entry.tool {
            // Pinned in Cargo.toml.
            Tool::Stateright => Some("Stateright 0.31.0".into()),
            Tool::Spin => spin::version(),
            Tool::Tlc => tlc::version(self.tlc_jar.as_ref()?),
            Tool::Refine => refine::version(&self.refine, entry.model),
        }
    }

    /// Measures one run.
    pub fn run(&self, entry: Entry, instance: Instance, cap_seconds: f64, setting: &Setting) -> Result<Run> {
        let folder = tempfile::tempdir()?;
        let (mut command, read): (_, fn(&Ended) -> Option<Outcome>) = match entry.tool {
            Tool::Stateright => {
                (self.stateright(entry, instance, setting), |ended| serde_json::from_str(&ended.stdout).ok())
            }
            Tool::Spin => (spin::command(instance, entry.encoding, folder.path())?, spin::read),
            Tool::Tlc => {
                (tlc::command(self.tlc_jar.as_deref(), instance, entry.encoding, setting, folder.path())?, tlc::read)
            }
            Tool::Refine => (refine::command(&self.refine, instance, entry.encoding, setting.threads), refine::read),
        };
        let mut once = || -> Result<Run> {
            let ended = capped::run(&mut command, cap_seconds, setting.memory_mib)?;
            let outcome = ended.over.clone().or_else(|| read(&ended)).unwrap_or_else(|| failure(&ended));
            Ok(Run { n: instance.n, seconds: ended.seconds, peak_bytes: ended.peak_bytes, outcome })
        };
        let mut best = once()?;
        if entry.is_timed() && best.states().is_some() && best.seconds < SHORT_SECONDS {
            for _ in 1..SHORT_REPEATS {
                let again = once()?;
                if again.outcome != best.outcome && (again.states().is_some() || again.outcome.is_fault()) {
                    let output = format!("one run gave {}, and another {}", best.outcome, again.outcome);
                    return Ok(Run { outcome: Outcome::Failed { output }, ..again });
                }
                if again.seconds < best.seconds {
                    best = again;
                }
            }
        }
        Ok(best)
    }

    fn stateright(&self, entry: Entry, instance: Instance, setting: &Setting) -> Command {
        let mut command = Command::new(&self.bench);
        command.args(["stateright", &instance.model.to_string(), &entry.encoding.to_string()]);
        command.args([instance.n, instance.quorum, setting.threads].map(|number| number.to_string()));
        command
    }
}

fn failure(ended: &Ended) -> Outcome {
    let lines: Vec<_> = ended.stdout.lines().chain(ended.stderr.lines()).collect();
    let status = ended.code.map_or("killed by a signal".into(), |code| format!("exit status {code}"));
    Outcome::Failed { output: format!("({status})\n{}", lines[lines.len().saturating_sub(20)..].join("\n")) }
}

/// The number that stands just before the last occurrence of `label`.
fn number_before(text: &str, label: &str) -> Option<u64> {
    text[..text.rfind(label)?].split_whitespace().next_back()?.replace(',', "").parse().ok()
}

/// The first line of a program's output that starts with `prefix`, if the program runs.
fn line_starting(command: &mut Command, prefix: &str) -> Option<String> {
    let output = command.output().ok()?;
    String::from_utf8_lossy(&output.stdout).lines().find(|line| line.starts_with(prefix)).map(str::to_owned)
}

/// The text of one of a model's files under `models`.
macro_rules! model_file {
    ($model:expr, $file:literal) => {
        match $model {
            Model::OneThirdRule => include_str!(concat!("../../models/one-third-rule/", $file)),
            Model::BenOr => include_str!(concat!("../../models/ben-or/", $file)),
            Model::UniformVoting => include_str!(concat!("../../models/uniform-voting/", $file)),
            Model::Paxos => include_str!(concat!("../../models/paxos/", $file)),
            Model::TwoPhaseCommit => anyhow::bail!("two-phase commit has no {}", $file),
        }
    };
}
use model_file;
