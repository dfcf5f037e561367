//! `refine replay`.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use ts_core::{Error, Instance, Options, Replay as Outcome, Verdict};

use crate::{
    Registry,
    arguments::{InstanceFlags, seconds},
    itf::Origin,
    log::{Records, Steps},
    output,
    page::Page,
    session::Session,
};

#[derive(Args)]
pub(super) struct Replay {
    /// The model
    model: String,
    /// An ITF trace or JSON Lines, or - for standard input. A trace written by --trace brings its own instance
    file: PathBuf,
    /// Pass over a field of the log, at any depth
    #[arg(long, value_name = "FIELD", value_delimiter = ',')]
    ignore: Vec<String>,
    /// The rounds to show, and to lift through layers that keep a history
    #[arg(long, value_name = "R", default_value_t = 200)]
    show: usize,
    /// The most explanations to keep at a time, where the log leaves state out [default: 20000, fewer above N = 10]
    #[arg(long, value_name = "M")]
    max_states: Option<usize>,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the run as a page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    instance: InstanceFlags,
}

impl Replay {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        registry.get(&self.model)?;
        output::ensure_outputs([&self.html], Some(&self.file))?;
        let session = Session::start();
        let (instance, outcome) = self.replay(registry, session.options()).map_err(|error| match error {
            Error::File(cause) => Error::File(format!("{}: {cause}", self.file.display())),
            other => other,
        })?;
        if let Some(path) = &self.html {
            Page::of_replay(&instance, &outcome).write(path)?;
        }
        session.print(&if self.json { output::to_json(&outcome)? } else { format!("{outcome:#}") })?;
        Ok(output::status(outcome.verdict))
    }

    fn replay(&self, registry: &Registry, options: Options) -> Result<(Instance, Outcome), Error> {
        let records = Records::open(&self.file)?;
        let origin = records.meta.as_ref().map(Origin::from_meta).transpose()?.flatten();
        let other = origin.as_ref().map(|origin| origin.model.clone());
        let other = other.filter(|model| !model.is_empty() && *model != self.model);
        self.follow(registry, records, origin, options).map_err(|error| match (error, other) {
            (Error::File(cause), Some(model)) => Error::File(format!("{cause}. The trace was written for {model}")),
            (error, _) => error,
        })
    }

    fn follow(
        &self,
        registry: &Registry,
        records: Records,
        origin: Option<Origin>,
        options: Options,
    ) -> Result<(Instance, Outcome), Error> {
        let (instance, notes) = self.instance(registry, origin)?;
        let options = self.max_states.into_iter().fold(options.rounds(self.show), Options::max_states);
        let options = self.timeout.into_iter().fold(options, Options::timeout);
        let mut steps = Steps::new(records, &instance, &self.ignore)?;
        let mut outcome = instance.spec().replay(Some(instance.subject()), &options, &mut steps)?;
        if outcome.verdict == Verdict::Violated {
            steps.finish()?;
        }
        outcome.notes.splice(0..0, notes.into_iter().chain(steps.notes()));
        Ok((instance, outcome))
    }

    /// The file's instance under the command line's, with a note for all that makes it weaker than the theory's.
    fn instance(&self, registry: &Registry, origin: Option<Origin>) -> Result<(Instance, Vec<String>), Error> {
        let (mut notes, mut origin) = (Vec::new(), origin.unwrap_or_default());
        if origin.to_induction {
            notes.push("this is a counterexample to induction, so its start need not be an initial state".into());
        }
        if origin.model != self.model {
            notes.extend((!origin.model.is_empty()).then(|| format!("the trace was written for {}", origin.model)));
            origin.instance =
                InstanceFlags { n: origin.instance.n, values: origin.instance.values, ..Default::default() };
            origin.base.clone_from(&self.model);
        }
        let given = &self.instance.parameters;
        origin.instance.parameters.retain(|own| given.iter().all(|given| given.0 != own.0));
        let base =
            registry.get(&origin.base)?.instantiate(&self.instance.apply(origin.instance.apply(Options::new())))?;
        let broken = base.assumptions().iter().filter(|assumption| !assumption.holds);
        notes.extend(broken.map(|assumption| format!("the instance breaks an assumption: {}", assumption.text)));
        let dropped = origin.instance.drop_guard.iter().chain(&self.instance.drop_guard);
        notes.extend(dropped.map(|guard| format!("the guard `{guard}` is dropped")));
        let layer =
            std::iter::successors(Some(base), Instance::parent).find(|layer| layer.subject().model == self.model);
        Ok((layer.ok_or_else(|| Error::File(format!("{} is no layer above {}", self.model, origin.base)))?, notes))
    }
}
