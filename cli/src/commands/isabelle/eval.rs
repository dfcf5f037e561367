//! `refine isabelle eval`.

use std::path::PathBuf;

use clap::Args;
use refine_isabelle::{ErrorKind, Theory};
use serde_json::json;
use ts_core::{Error, Verdict};

use super::flags::{Imports, bad_input};
use crate::output;

#[derive(Args)]
pub(crate) struct Evaluate {
    /// A HOL term
    #[arg(allow_hyphen_values = true)]
    term: String,
    /// The theory whose definitions it may use [default: Main]
    #[arg(long = "in", value_name = "FILE")]
    file: Option<PathBuf>,
    #[command(flatten)]
    imports: Imports,
    /// The size of the type of processes
    #[arg(short, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..=512))]
    n: u16,
    /// The size of the other declared types
    #[arg(long, value_name = "V", default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..=64))]
    values: u16,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Evaluate {
    pub(super) fn run(&self) -> Result<Verdict, Error> {
        let library = self.imports.library()?;
        let theory = match &self.file {
            Some(file) => Theory::read(file, &library),
            None => Theory::from_bytes("Scratch.thy", b"theory Scratch imports Main begin end", &library),
        };
        match theory.and_then(|theory| theory.value(&self.term, self.n.into(), self.values.into())) {
            Ok(value) if self.json => {
                output::print_json(&json!({"schema": 1, "value": value})).map(|()| Verdict::Holds)
            }
            Ok(value) => output::print(&format!("{value}\n")).map(|()| Verdict::Holds),
            Err(error) if matches!(error.kind(), ErrorKind::Unknown | ErrorKind::Limit) => match self.json {
                true => output::print_json(&json!({"schema": 1, "value": null, "reason": error.to_string()})),
                false => output::print(&format!("inconclusive: {error}\n")),
            }
            .map(|()| Verdict::Inconclusive),
            Err(error) => Err(bad_input(error)),
        }
    }
}
