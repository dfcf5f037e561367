//! `refine isabelle run`.

use std::{ffi::OsString, path::PathBuf};

use clap::Args;
use refine_isabelle::{Run, Theory};
use ts_core::{Error, Verdict};

use super::flags::{Imports, bad_input};
use crate::{
    arguments::{CheckFlags, Given, InstanceFlags, SearchFlags},
    long_run::LongRunFlags,
    output,
    report_files::ReportFlags,
    session::Session,
};

#[derive(Args)]
#[command(mut_arg("n", |flag| flag.help("The number of processes, up to 30 [default: 3]")))]
#[command(mut_arg("parameters", |flag| flag.value_name("NAME=TERM").help(PARAMETER)))]
#[command(mut_arg("only", |flag| flag.help("Run this check alone: agreement, irrevocability, integrity or no-dead-end")))]
pub(crate) struct RunTheory {
    /// The theory
    file: PathBuf,
    /// The constant to run [default: the theory's last machine]
    #[arg(long, value_name = "NAME")]
    machine: Option<String>,
    /// A function from a state to its decision [default: the field decide or decision]
    #[arg(long, value_name = "TERM")]
    decision: Option<String>,
    /// A function from an initial state to its proposal [default: the first field that holds a value]
    #[arg(long, value_name = "TERM")]
    proposal: Option<String>,
    /// Accepted as by `check`; a theory's machine has no layer above it
    #[arg(long)]
    chain: bool,
    #[command(flatten)]
    imports: Imports,
    #[command(flatten)]
    outputs: ReportFlags,
    #[command(flatten)]
    instance: InstanceFlags,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    long_run: LongRunFlags,
}

const PARAMETER: &str =
    "A parameter of the locale, or a constant with no definition [default: all values that are allowed]";

impl Given for Run {}

impl RunTheory {
    pub(super) fn run(&self, arguments: &[OsString]) -> Result<Verdict, Error> {
        self.instance.warn_of_repeats();
        self.checks.warn_of_idle_flags(self.outputs.html.is_some());
        let theory = Theory::read(&self.file, &self.imports.library()?).map_err(bad_input)?;
        let session = Session::start();
        let (instance, checks) = (
            InstanceFlags { parameters: Vec::new(), ..self.instance.clone() },
            CheckFlags { only: Vec::new(), ..self.checks.clone() },
        );
        let options = instance.apply(checks.apply(self.search.apply(session.following(session.options(), None))));
        let long_run = self.long_run.start(options, true, self.search.threads.is_some())?;
        let run = Run::new()
            .options(long_run.options.clone())
            .given(self.instance.n(), Run::processes)
            .given(self.instance.values(), Run::values)
            .given(&self.instance.parameters, |run, (name, term)| run.parameter(name, term))
            .given(self.search.rounds, |run, rounds| run.rounds(rounds as u64))
            .given(self.search.max_states, Run::max_states)
            .given(&self.checks.only, Run::only)
            .given(&self.machine, Run::machine)
            .given(&self.decision, Run::decision)
            .given(&self.proposal, Run::proposal)
            .when(self.instance.allow_unsound, Run::allow_unsound)
            .when(self.search.no_reduction, Run::no_reduction);
        let mut report = run.check(&theory).map_err(bad_input)?;
        session.finish();
        for found in report.report.checks.iter_mut().filter_map(|check| check.counterexample.as_mut()) {
            found.reproduce = arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        }
        let (instances, checks) = (report.instance.as_slice(), report.report.checks.len());
        let owners: Vec<_> = instances.iter().cycle().take(checks).collect();
        output::all_of([
            if self.outputs.json { output::print_json(&report) } else { output::print(&report) },
            self.outputs.write((&report.report, &session), (instances, &owners), &self.instance, self.checks.seed),
        ])?;
        Ok(report.verdict)
    }
}
