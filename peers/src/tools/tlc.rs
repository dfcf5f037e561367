//! TLC. Its time includes the start of the JVM.

use std::fs;
use std::path::{self, Path};
use std::process::Command;

use anyhow::{Context, Result};

use super::{line_starting, model_file, number_before};
use crate::capped::Ended;
use crate::catalog::{Encoding, Instance, Model};
use crate::results::{Outcome, Setting};

pub fn version(jar: &Path) -> Option<String> {
    line_starting(Command::new("java").arg("-cp").arg(jar).arg("tlc2.TLC"), "TLC2 Version")
}

pub fn command(
    jar: Option<&Path>,
    instance: Instance,
    encoding: Encoding,
    setting: &Setting,
    folder: &Path,
) -> Result<Command> {
    let name = match encoding {
        Encoding::Plain => "Plain",
        Encoding::Incremental => "Incremental",
        _ => "Expert",
    };
    let Instance { model, n, quorum } = instance;
    let config =
        format!("CONSTANTS N = {n} Quorum = {quorum}\nINIT {name}Init\nNEXT {name}Next\nINVARIANT Agreement\n");
    fs::write(folder.join("Rounds.cfg"), config)?;
    fs::write(folder.join("Rounds.tla"), include_str!("../../models/Rounds.tla"))?;
    fs::write(folder.join("Process.tla"), include_str!("../../models/Process.tla"))?;
    fs::write(folder.join("Algorithm.tla"), model_file!(model, "Algorithm.tla"))?;
    let mut java = Command::new("java");
    // The rest of the cap is left for the JVM itself.
    java.arg(format!("-Xmx{}m", setting.memory_mib / 4 * 3));
    java.args(["-Xss64m", "-XX:+UseParallelGC", "-XX:-UsePerfData", "-Duser.language=en"]);
    java.arg(format!("-Djava.io.tmpdir={}", folder.display()));
    java.arg("-cp").arg(path::absolute(jar.context("TLC needs --tlc-jar")?)?);
    java.args(["tlc2.TLC", "-checkpoint", "0", "-workers", &setting.threads.to_string(), "Rounds"]);
    java.current_dir(folder);
    Ok(java)
}

pub fn read(ended: &Ended) -> Option<Outcome> {
    let says = |text| ended.stdout.contains(text) || ended.stderr.contains(text);
    if says("Invariant Agreement is violated") {
        Some(Outcome::Violated)
    } else if says("OutOfMemoryError") || says("out of memory") {
        Some(Outcome::OverMemory)
    } else if says("No error has been found") {
        Some(Outcome::Holds { states: number_before(&ended.stdout, "distinct states found")? })
    } else {
        None
    }
}
