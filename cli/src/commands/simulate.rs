//! `refine simulate`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use ts_core::{Error, Subject, Trace, Verdict, engine::SCHEMA};

use crate::{
    arguments::{InstanceFlags, LimitFlags},
    itf::{self, origin::Origin},
    output,
    page::Page,
    registry::Registry,
    session::Session,
};

/// Every frame of a layer with a history holds all of it, so a run's size is quadratic in its length.
const MAX_ROUNDS: i64 = 1000;

#[derive(Args)]
pub(super) struct Simulate {
    /// The model
    model: String,
    /// The seed
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The number of rounds, up to 1000
    #[arg(long, value_name = "R", default_value_t = 8, value_parser = clap::value_parser!(u16).range(..=MAX_ROUNDS))]
    rounds: u16,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the run as a page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the run as an ITF trace
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    instance: InstanceFlags,
}

#[derive(Serialize)]
struct Sample<'a> {
    schema: u32,
    #[serde(flatten)]
    subject: &'a Subject,
    seed: u64,
    rounds: usize,
    trace: &'a Trace,
}

impl Simulate {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        let session = Session::start();
        let options =
            self.instance.apply(self.limits.apply(session.options())).seed(self.seed).rounds(self.rounds.into());
        let instance = registry.get(&self.model)?.instantiate(&options)?;
        self.instance.warn_of_repeats();
        let (subject, trace) = (instance.subject(), instance.simulate()?);
        let rounds = trace.layers[0].frames.len() - 1;
        let ending = if rounds < usize::from(self.rounds) { ", after which no step was found" } else { "" };
        let title = format!("a sample run with seed {}, of length {rounds}{ending}", self.seed);
        session.finish();
        let origin = Origin::new(subject, &subject.model, &self.instance);
        output::all_of([
            match self.json {
                true => output::print_json(&Sample { schema: SCHEMA, subject, seed: self.seed, rounds, trace: &trace }),
                false => output::print(&format_args!("{subject:#}: {title}\n{trace:#}")),
            },
            output::write_file(&self.trace, &mut |out| {
                itf::writer::write(out, (&origin, &title), &trace.layers[0], None)
            }),
            output::write_file(&self.html, &mut |out| Page::of_sample(&instance, &title, &trace).write(out)),
        ])?;
        // A layer that cannot follow is a counterexample, however it was found.
        let refusals = trace.layers.iter().filter_map(|run| run.refusal.as_ref());
        let verdict =
            refusals.map(|refusal| if refusal.gave_up { Verdict::Inconclusive } else { Verdict::Violated }).max();
        Ok(verdict.map_or(0, output::status))
    }
}
