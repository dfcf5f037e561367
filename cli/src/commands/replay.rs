//! `refine replay`.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use ts_core::{Error, Instance, Options, Replay as Outcome, Verdict, engine::ReplayLimits};

use crate::{
    arguments::{InstanceFlags, LimitFlags, Processes},
    itf::origin::Origin,
    log::{records::Records, source::Source, steps::Steps},
    output,
    page::Page,
    registry::Registry,
    session::Session,
};

#[derive(Args)]
pub(super) struct ReplayLog {
    /// The model
    model: String,
    /// An ITF trace, a JSON trace of TLC or JSON Lines, or - for standard input. A trace written by --trace brings its own instance
    file: PathBuf,
    /// Pass over a field of the log, at any depth
    #[arg(long, value_name = "FIELD", value_delimiter = ',')]
    ignore: Vec<String>,
    /// The rounds to show
    #[arg(long, value_name = "R", default_value_t = 200)]
    show: usize,
    /// The rounds to lift through layers that keep a history, if that is more than are shown
    #[arg(long, value_name = "R", default_value_t = 10_000)]
    lift: usize,
    /// The most explanations to keep at a time, where the log leaves state out [default: 20000, fewer above N = 10]
    #[arg(long, value_name = "M")]
    max_states: Option<usize>,
    #[command(flatten)]
    limits: LimitFlags,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the run as a page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    instance: InstanceFlags,
}

impl ReplayLog {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        registry.get(&self.model)?;
        output::ensure_outputs([&self.html], Some(&self.file))?;
        let session = Session::start();
        self.instance.warn_of_repeats();
        let options =
            self.limits.apply(self.max_states.into_iter().fold(session.options(), Options::max_states)).started();
        let source = Source {
            path: self.file.clone(),
            deadline: self.limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
        };
        let (instance, outcome) = self.replay(registry, &source, options).map_err(|error| match error {
            Error::File(_) if source.is_given_up() => {
                Error::Limit("the time was up, or the run was interrupted, before the log began".into())
            }
            Error::File(cause) => Error::File(format!("{}: {cause}", self.file.display())),
            other => other,
        })?;
        session.finish();
        output::all_of([
            if self.json { output::print_json(&outcome) } else { output::print(&outcome) },
            output::write_file(&self.html, &mut |out| Page::of_replay(&instance, &outcome).write(out)),
        ])?;
        Ok(output::status(outcome.verdict))
    }

    fn replay(&self, registry: &Registry, source: &Source, options: Options) -> Result<(Instance, Outcome), Error> {
        let records = Records::open(source)?;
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
        mut records: Records,
        origin: Option<Origin>,
        options: Options,
    ) -> Result<(Instance, Outcome), Error> {
        let (mut origin, mut notes) = (origin.unwrap_or_default(), Vec::new());
        if origin.instance.n.or(self.instance.n).is_none() {
            let default = registry.get(&self.model)?.instantiate(&Options::new().allow_unsound())?;
            // The states of a log do not say how many Byzantine processes there are.
            let is_other = |&n: &usize| n != default.subject().n && default.spec().model().stateless() == 0;
            origin.instance.n =
                Steps::processes_in(&mut records, &default, &self.ignore)?.filter(is_other).map(Processes::Exactly);
            notes.extend(origin.instance.n().map(|n| format!("N = {n} is taken from the log")));
        }
        let instance = self.instance(registry, origin, &mut notes)?;
        let mut steps = Steps::new(records, &instance, &self.ignore);
        let mut outcome =
            instance.with_options(options).replay(ReplayLimits { shown: self.show, lifted: self.lift }, &mut steps)?;
        if outcome.verdict == Verdict::Violated {
            steps.finish()?;
        }
        steps.conclude(&mut outcome);
        outcome.notes.splice(0..0, notes);
        Ok((instance, outcome))
    }

    /// The file's instance under the command line's, with a note for all that makes it weaker than the theory's.
    fn instance(&self, registry: &Registry, mut origin: Origin, notes: &mut Vec<String>) -> Result<Instance, Error> {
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
        layer.ok_or_else(|| Error::File(format!("{} is no layer above {}", self.model, origin.base)))
    }
}
