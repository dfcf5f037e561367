//! `refine isabelle`.

mod check;
mod eval;
mod flags;
mod lemmas;
mod run;

use std::ffi::OsString;

use clap::Subcommand;
use ts_core::Error;

use crate::{output, registry::Registry};

#[derive(Subcommand)]
pub(super) enum Isabelle {
    /// Test the statement of each lemma on small instances, from the theories alone
    Lemmas(lemmas::TestLemmas),
    /// Compare the models with the theories found under PATH
    #[command(
        after_help = "Exit status: 0 all agree, 1 a difference or a false lemma, 2 bad usage or input, 3 something is unevaluated or not found."
    )]
    Check(check::CheckTheories),
    /// Check the Heard-Of machine that a theory defines, with no Rust model
    Run(Box<run::RunTheory>),
    /// Print the value of a term
    #[command(
        after_help = "Exit status: 0 a value, 2 bad usage or input, 3 it is unspecified or depends on a cut-off."
    )]
    Eval(eval::Evaluate),
}

impl Isabelle {
    pub(super) fn run(&self, registry: &Registry, arguments: &[OsString]) -> Result<u8, Error> {
        match self {
            Self::Lemmas(lemmas) => lemmas.run(),
            Self::Check(check) => check.run(registry),
            Self::Run(run) => run.run(arguments),
            Self::Eval(eval) => eval.run(),
        }
        .map(output::status)
    }
}
