//! `refine isabelle check` and `refine isabelle run`.

use std::{fmt::Display, path::PathBuf, time::Duration};

use clap::{Args, Subcommand};
use refine_isabelle::{Agreement, CrossCheck, Library, Run, Theory};
use serde::Serialize;
use ts_core::{Error, Verdict};

use crate::{
    arguments::{name_and_value, seconds},
    output,
};

#[derive(Subcommand)]
pub(super) enum Isabelle {
    /// Compare the built-in models with the theories found under PATH
    #[command(
        after_help = "Exit status: 0 all agree, 1 a difference, 2 bad usage or input, 3 something is unevaluated."
    )]
    Check(CheckTheories),
    /// Check the Heard-Of machine that a theory defines, with no Rust model
    Run(RunTheory),
}

#[derive(Args)]
struct Common {
    /// A folder in which to look for imported theories
    #[arg(long, value_name = "DIR")]
    afp: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub(super) struct CheckTheories {
    /// Theory files, or folders such as an AFP release
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Compare this model alone
    #[arg(long, value_name = "MODEL")]
    model: Vec<String>,
    /// The seed from which states are drawn
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Draw K times as many states
    #[arg(long, value_name = "K", default_value_t = 1)]
    effort: usize,
    /// Leave out the lemma ledger
    #[arg(long)]
    no_ledger: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "K")]
    threads: Option<usize>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub(super) struct RunTheory {
    /// The theory
    file: PathBuf,
    /// The number of processes, up to 8 [default: 3]
    #[arg(short, value_name = "N")]
    n: Option<usize>,
    /// The number of values, up to 64
    #[arg(long, value_name = "V", default_value_t = 2)]
    values: usize,
    /// Take at most R rounds [default: all rounds, or a stated bound if the machine has no period]
    #[arg(long, value_name = "R")]
    rounds: Option<u64>,
    /// A parameter of the locale, or a constant with no definition, as a HOL term
    #[arg(short = 'p', long = "param", value_name = "NAME=TERM", value_parser = name_and_value)]
    parameters: Vec<(String, String)>,
    /// The constant to run [default: the theory's last machine]
    #[arg(long, value_name = "NAME")]
    machine: Option<String>,
    /// A function from a state to its decision [default: the field decide or decision]
    #[arg(long, value_name = "TERM")]
    decision: Option<String>,
    /// A function from an initial state to its proposal [default: the first field that holds a value]
    #[arg(long, value_name = "TERM")]
    proposal: Option<String>,
    /// Accept an instance that breaks an assumption of the theory
    #[arg(long)]
    allow_unsound: bool,
    /// Give up at this many states [default: 20000000]
    #[arg(long, value_name = "M")]
    max_states: Option<usize>,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Accepted as by `explore`; a theory is always run with no reduction
    #[arg(long)]
    no_reduction: bool,
    /// Accepted as by `explore`; the global predicate is never assumed
    #[arg(long)]
    no_global: bool,
    /// Accepted as by `explore`; a theory is run on one thread
    #[arg(long, value_name = "K")]
    threads: Option<usize>,
    #[command(flatten)]
    common: Common,
}

fn bad_input(error: refine_isabelle::Error) -> Error {
    Error::File(error.to_string())
}

impl Isabelle {
    pub(super) fn run(&self) -> Result<u8, Error> {
        match self {
            Self::Check(check) => check.run(),
            Self::Run(run) => run.run(),
        }
        .map(output::status)
    }
}

impl Common {
    fn library(&self) -> Result<Library, Error> {
        self.afp.iter().try_fold(Library::new(), Library::with_imports).map_err(bad_input)
    }

    fn print(&self, report: &(impl Serialize + Display)) -> Result<(), Error> {
        if self.json { output::print_json(report) } else { output::print(&report.to_string()) }
    }
}

impl CheckTheories {
    fn run(&self) -> Result<Verdict, Error> {
        let library = self.paths.iter().try_fold(self.common.library()?, Library::with_theories).map_err(bad_input)?;
        let check = CrossCheck::new().seed(self.seed).effort(self.effort).threads(self.threads.unwrap_or(0));
        let check = self.model.iter().fold(check, CrossCheck::model);
        let report = if self.no_ledger { check.without_ledger() } else { check }.check(&library).map_err(bad_input)?;
        self.common.print(&report)?;
        Ok(match report.verdict {
            Agreement::Agrees => Verdict::Holds,
            Agreement::Differs => Verdict::Violated,
            Agreement::Unevaluated => Verdict::Inconclusive,
        })
    }
}

impl RunTheory {
    fn run(&self) -> Result<Verdict, Error> {
        let mut run =
            self.parameters.iter().fold(Run::new().values(self.values), |run, (name, term)| run.parameter(name, term));
        run = self.n.into_iter().fold(run, Run::processes);
        run = self.rounds.into_iter().fold(run, Run::rounds);
        run = self.machine.iter().fold(run, Run::machine);
        run = self.decision.iter().fold(run, Run::decision);
        run = self.proposal.iter().fold(run, Run::proposal);
        run = self.max_states.into_iter().fold(run, Run::max_states);
        run = self.timeout.into_iter().fold(run, Run::timeout);
        if self.allow_unsound {
            run = run.allow_unsound();
        }
        let report = Theory::read(&self.file, &self.common.library()?)
            .and_then(|theory| run.check(&theory))
            .map_err(bad_input)?;
        self.common.print(&report)?;
        Ok(report.verdict)
    }
}
