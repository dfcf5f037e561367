//! Our side, driven through its command line as a user would.

use std::fs;
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustc_hash::FxHasher;
use serde_json::Value;

use crate::capped::Ended;
use crate::catalog::{Encoding, Instance, Model};
use crate::results::Outcome;

fn program(refine: &Path, model: Model) -> PathBuf {
    if model == Model::TwoPhaseCommit { refine.with_file_name("examples/two_phase_commit") } else { refine.into() }
}

/// A hash of the binary, so that a rebuilt one is measured again.
pub fn version(refine: &Path, model: Model) -> Option<String> {
    let mut hasher = FxHasher::default();
    hasher.write(&fs::read(program(refine, model)).ok()?);
    Some(format!("Refine, binary {:016x}", hasher.finish()))
}

pub fn command(refine: &Path, Instance { model, n, .. }: Instance, encoding: Encoding, threads: usize) -> Command {
    let mut command = Command::new(program(refine, model));
    if model == Model::TwoPhaseCommit {
        command.args([n.to_string(), threads.to_string()]);
        return command;
    }
    let (verb, flags): (_, &[_]) = match encoding {
        Encoding::ExploreVectors => ("explore", &["--no-reduction"]),
        Encoding::ExploreMultisets => ("explore", &["--keep-fields"]),
        _ => ("check", &["--only", "agreement"]),
    };
    command.args([verb, &model.to_string(), "-n", &n.to_string(), "--values", &model.values().to_string()]);
    command.args(flags).args(["--threads", &threads.to_string(), "--json"]);
    command
}

pub fn read(ended: &Ended) -> Option<Outcome> {
    let json: Value = serde_json::from_str(&ended.stdout).ok()?;
    match (ended.code?, json.pointer("/checks/0")) {
        (0, None) => Some(Outcome::Holds { states: json["states"].as_u64()? }),
        // The peers cover all rounds, so a bounded verdict is not the same work.
        (0, Some(check)) if check["verdict"] == "holds" && check["scope"] == "all-rounds" => {
            Some(Outcome::Holds { states: check["states"].as_u64()? })
        }
        (1, _) => Some(Outcome::Violated),
        (3, _) => Some(Outcome::Inconclusive),
        _ => None,
    }
}
