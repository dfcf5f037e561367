//! Spin. Generating and compiling its verifier is not timed, as compiling the Rust checkers is not.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{line_starting, model_file, number_before};
use crate::capped::Ended;
use crate::catalog::{Encoding, Instance, Model};
use crate::results::Outcome;

pub fn version() -> Option<String> {
    line_starting(Command::new("gcc").arg("--version"), "")?;
    line_starting(Command::new("spin").arg("-V"), "Spin Version")
}

pub fn command(instance: Instance, encoding: Encoding, folder: &Path) -> Result<Command> {
    fs::write(folder.join("rounds.pml"), include_str!("../../models/rounds.pml"))?;
    fs::write(folder.join("algorithm.pml"), model_file!(instance.model, "algorithm.pml"))?;
    let mut spin = Command::new("spin");
    spin.args([format!("-DN={}", instance.n), format!("-DQUORUM={}", instance.quorum)]);
    spin.args((encoding == Encoding::Plain).then_some("-DPLAIN")).args(["-a", "rounds.pml"]);
    build(&mut spin, folder)?;
    // One process leaves partial-order reduction nothing to do.
    let flags = ["-O2", "-w", "-DSAFETY", "-DNOREDUCE", "-DNOBOUNDCHECK", "-DNOFAIR", "-o", "pan", "pan.c"];
    build(Command::new("gcc").args(flags), folder)?;
    let mut pan = Command::new(folder.join("pan"));
    // The hash table grows as needed; the stack does not.
    pan.args(["-n", "-w20", "-m1000000"]).current_dir(folder);
    Ok(pan)
}

fn build(command: &mut Command, folder: &Path) -> Result<()> {
    let output = command.current_dir(folder).output().with_context(|| format!("cannot start {command:?}"))?;
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    ensure!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    Ok(())
}

pub fn read(ended: &Ended) -> Option<Outcome> {
    let says = |text| ended.stdout.contains(text);
    if says("assertion violated") {
        Some(Outcome::Violated)
    } else if says("out of memory") {
        Some(Outcome::OverMemory)
    } else if says("max search depth too small") {
        Some(Outcome::Inconclusive)
    } else if says("errors: 0") && !says("Search not completed") {
        // Spin also stores the state before the initial values are chosen.
        Some(Outcome::Holds { states: number_before(&ended.stdout, "states, stored")?.checked_sub(1)? })
    } else {
        None
    }
}
