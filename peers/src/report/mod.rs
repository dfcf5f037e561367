//! Writes the results as JSON, as Markdown and as a plot.

mod markdown;
mod plot;
mod ratios;

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result};

pub use markdown::markdown;
pub use ratios::{Ratio, ratios};

use crate::results::Results;

/// The name of the file that later runs add to.
pub const JSON: &str = "results.json";

/// Writes `results.json`, `results.md` and `results.svg`, each atomically.
pub fn write(results: &Results, folder: &Path) -> Result<()> {
    replace(folder, JSON, &(serde_json::to_string_pretty(results)? + "\n"))?;
    replace(folder, "results.md", &markdown(results))?;
    replace(folder, "results.svg", &plot::svg(results)?)
}

fn replace(folder: &Path, name: &str, text: &str) -> Result<()> {
    let path = folder.join(name);
    let attempt = || -> Result<()> {
        fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&path)?;
        Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}
