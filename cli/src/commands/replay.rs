//! `refine replay`.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use ts_core::{Error, Instance, Options, Replay as Outcome, Verdict, engine::ReplayLimits};

use crate::{
    arguments::{Amount, InstanceFlags, LimitFlags},
    itf::origin::Origin,
    log::{records::Records, shape::Shape, source::Source, spelling::Spelling, steps::Steps, survey::Survey},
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
    #[command(flatten)]
    spelling: Spelling,
}

type Replayed = Result<(Instance, Outcome), Error>;

/// The result that all spellings agree on, of those in which the log can be read.
fn in_every_spelling(
    records: &Records,
    spellings: &[Spelling],
    read: &dyn Fn(Records, &Spelling) -> Replayed,
) -> Replayed {
    let (mut first, mut fault) = (None::<(&Spelling, (Instance, Outcome))>, None);
    for spelling in spellings {
        let Some(again) = records.again() else {
            let [one, other] = [0, 1].map(|at| spellings[at].flags_against(&spellings[1 - at]));
            return Err(Error::File(format!(
                "a pipe this long is read once, so say how: with `{one}`, or with `{other}`"
            )));
        };
        match (read(again?, spelling), &first) {
            (Err(Error::File(cause)), _) => fault = fault.or(Some(cause)),
            (Err(other), _) => return Err(other),
            // The likeliest reading has failed, so this one may only show that it is not the one that was meant.
            (Ok(own), None) if own.1.verdict == Verdict::Violated && fault.is_some() => break,
            (Ok(own), None) => first = Some((spelling, own)),
            (Ok(own), Some((_, known))) if own.1.verdict == known.1.verdict => {}
            (Ok(own), _) if records.source.is_given_up() => return Ok(own),
            (Ok((_, own)), Some((earlier, (_, known)))) => {
                return Err(Error::File(format!(
                    "it can be read in two ways. The verdict is `{}` with `{}`, and `{}` with `{}`. Give the one that is meant",
                    known.verdict,
                    earlier.flags_against(spelling),
                    own.verdict,
                    spelling.flags_against(earlier)
                )));
            }
        }
    }
    first.map(|own| own.1).ok_or_else(|| Error::File(fault.unwrap_or_default()))
}

impl ReplayLog {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        registry.get(&self.model)?;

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
        let (is_ours, mut origin, mut notes) = (origin.is_some(), origin.unwrap_or_default(), Vec::new());
        if let Some(name) = self.spelling.repeated() {
            return Err(Error::Usage(format!("`{name}` is given for two things")));
        }
        let default = registry.get(&self.model)?.instantiate(&Options::new().allow_unsound())?;
        let needs_n = origin.instance.n.or(self.instance.n).is_none();
        let survey =
            (!is_ours || needs_n).then(|| Survey::of(&mut records, &Shape::of(&default, &self.ignore), &self.spelling));
        // The states of a log do not say how many Byzantine processes there are.
        if needs_n
            && (default.spec().model().domain().process_count() == default.subject().n
                || !self.spelling.processes.is_empty())
        {
            origin.instance.n = survey.as_ref().and_then(|own| own.processes(default.subject().n)).map(Amount::Exactly);
            notes.extend(origin.instance.n().map(|n| format!("N = {n} is taken from the log")));
        }
        let shape = Shape::of(&self.instance(registry, origin.clone(), &mut Vec::new())?, &self.ignore);
        let survey = survey.filter(|_| !is_ours);
        let spellings = match &survey {
            Some(survey) => survey.spellings(&shape, self.instance.values())?,
            None => vec![self.spelling.clone()],
        };
        let read = |records, spelling: &Spelling| {
            let (mut origin, mut notes) = (origin.clone(), notes.clone());
            let values = origin.instance.values().unwrap_or(default.subject().values);
            origin.instance.values = Some(Amount::Exactly(values.max(spelling.values.len())));
            let instance =
                self.instance(registry, origin, &mut notes).map_err(|error| match spelling.values.len() {
                    count if count > values => Error::File(format!("read with {count} values (see --none), {error}")),
                    _ => error,
                })?;
            let (mut steps, limits) = (
                Steps::new(records, &instance, &self.ignore, spelling.clone()),
                ReplayLimits { shown: self.show, lifted: self.lift },
            );
            let mut outcome = instance.with_options(options.clone()).replay(limits, &mut steps)?;
            if outcome.verdict == Verdict::Violated {
                steps.finish()?;
            }
            steps.conclude(&mut outcome);
            outcome.notes.splice(0..0, notes);
            Ok((instance, outcome))
        };
        if survey.is_some_and(|own| own.may_stamp_from_one()) {
            // Most logs that count from 0 have no stamp 0, so the other count only gets a say against a violation.
            let from_zero = in_every_spelling(&records, &spellings, &read)?;
            if from_zero.1.verdict != Verdict::Violated {
                return Ok(from_zero);
            }
            let from_one = spellings.iter().map(|own| Spelling { first_stamp: Some(1), ..own.clone() });
            return in_every_spelling(&records, &spellings.iter().cloned().chain(from_one).collect::<Vec<_>>(), &read);
        }
        if let [only] = &spellings[..] { read(records, only) } else { in_every_spelling(&records, &spellings, &read) }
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
