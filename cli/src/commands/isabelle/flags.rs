//! What the commands on theories have in common.

use std::{fmt::Display, path::PathBuf};

use clap::Args;
use refine_isabelle::Library;
use serde::Serialize;
use ts_core::Error;

use crate::output;

pub(super) fn bad_input(error: refine_isabelle::Error) -> Error {
    Error::File(error.to_string())
}

#[derive(Args)]
pub(super) struct Imports {
    /// A folder in which to look for imported theories
    #[arg(long, value_name = "DIR")]
    afp: Vec<PathBuf>,
}

impl Imports {
    pub(super) fn library(&self) -> Result<Library, Error> {
        self.afp.iter().try_fold(Library::new(), Library::with_imports).map_err(bad_input)
    }
}

/// The theories to test, and the cases to draw.
#[derive(Args)]
pub(super) struct TheoryFlags {
    /// Theory files, or folders such as an AFP release
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    imports: Imports,
    /// The seed from which cases are drawn
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(super) seed: u64,
    /// Try K times as many cases
    #[arg(long, value_name = "K", default_value_t = 1)]
    pub(super) effort: usize,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "K", default_value_t = 0, hide_default_value = true)]
    pub(super) threads: usize,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
}

impl TheoryFlags {
    pub(super) fn library(&self) -> Result<Library, Error> {
        self.paths.iter().try_fold(self.imports.library()?, Library::with_theories).map_err(bad_input)
    }

    pub(super) fn print(&self, report: &(impl Serialize + Display)) -> Result<(), Error> {
        if self.json { output::print_json(report) } else { output::print(report) }
    }
}
