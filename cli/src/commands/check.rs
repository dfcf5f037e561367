//! `refine check`.

use std::path::PathBuf;

use clap::Args;
use ts_core::{Entry, Error, Instance, Options, Report};

use crate::{
    Registry,
    arguments::{CheckFlags, InstanceFlags, SearchFlags},
    itf::{self, Origin},
    junit,
    long_run::LongRunFlags,
    output,
    page::Page,
    session::Session,
};

#[derive(Args)]
pub(super) struct Check {
    /// The models [default: the whole tree, each model on a small instance]
    #[arg(value_name = "MODEL")]
    models: Vec<String>,
    /// Check also every layer above each model, with the same quorums
    #[arg(long)]
    chain: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the tree, with the counterexamples or sample runs, as a page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the first counterexample as an ITF trace
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    instance: InstanceFlags,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    long_run: LongRunFlags,
}

impl Check {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        output::ensure_outputs([&self.junit, &self.html, &self.trace], None)?;
        let session = Session::start();
        let mut report = Report::default();
        let options = self.search.apply(if self.chain { session.options().chain() } else { session.options() });
        // Bad usage shows before any worker is started or waited for.
        let one_model = self.instances(registry, &options)?.len() == 1 && !self.chain;
        let long_run = self.long_run.start(options, one_model, self.search.threads.is_some())?;
        let (instances, mut trace) = (self.instances(registry, &long_run.options.started())?, None);
        for instance in &instances {
            let own = instance.check()?;
            if !self.json {
                session.print(&format!("{own:#}"))?;
            }
            if self.trace.is_some() && trace.is_none() {
                trace = self.first_counterexample(instance, &own)?;
            }
            report.append(own);
        }
        if let Some(path) = &self.junit {
            output::write_file(path, &junit::to_xml(&report).map_err(|cause| Error::File(cause.to_string()))?)?;
        }
        match (&self.trace, trace) {
            (Some(path), Some(trace)) => output::write_file(path, trace.as_bytes())?,
            (Some(path), None) => {
                output::remark(&format!("{} is not written, as there is no counterexample", path.display()))
            }
            (None, _) => {}
        }
        if let Some(path) = &self.html {
            Page::of_report(&instances, &report, self.checks.seed).write(path)?;
        }
        let summary = format!("{:#}: {}, in {:.1} s\n", report.verdict, report.summary(), session.seconds());
        session.print(&if self.json { output::to_json(&report)? } else { summary })?;
        Ok(output::status(report.verdict))
    }

    fn first_counterexample(&self, instance: &Instance, report: &Report) -> Result<Option<String>, Error> {
        let certain = report.checks.iter().find_map(|check| Some((check, check.counterexample.as_ref()?, "is")));
        let suspect = || report.checks.iter().find_map(|check| Some((check, check.suspect.as_ref()?, "may be")));
        let Some((check, found, is)) = certain.or_else(suspect) else { return Ok(None) };
        let origin = Origin::new(instance.subject(), &check.subject.model, &self.instance);
        let origin = Origin { to_induction: found.to_induction, ..origin };
        let description = format!("{} {is} violated: {}", check.name, found.summary);
        itf::write(&origin, &description, &found.trace.layers[0], found.loops_to).map(Some)
    }

    /// All are built before any is checked, so that bad usage is reported at once.
    fn instances(&self, registry: &Registry, options: &Options) -> Result<Vec<Instance>, Error> {
        let entries: Vec<&Entry> = match &self.models[..] {
            [] => registry.entries().iter().filter(|entry| entry.is_checked_by_default()).collect(),
            names => names.iter().map(|name| registry.get(name)).collect::<Result<_, _>>()?,
        };
        if let [entry] = entries[..] {
            return Ok(vec![entry.instantiate(&self.instance.apply(self.checks.apply(options.clone())))?]);
        }
        // With several models, each takes the parameters and checks that it has, and some model must have each.
        let (mut instances, mut parameters, mut checks) = (Vec::new(), Vec::new(), Vec::new());
        for entry in entries {
            let default = entry.instantiate(&Options::new().allow_unsound())?;
            let (mut instance, mut own) = (self.instance.clone(), self.checks.clone());
            instance.parameters.retain(|given| default.parameters().iter().any(|parameter| parameter.name == given.0));
            own.only.retain(|check| default.checks().contains(&check.as_str()));
            if own.only.is_empty() == self.checks.only.is_empty() {
                instances.push(entry.instantiate(&instance.apply(own.apply(options.clone())))?);
            }
            parameters.extend(default.parameters().iter().map(|parameter| parameter.name.clone()));
            checks.extend(default.checks().into_iter().map(String::from));
        }
        ensure_known("parameter", self.instance.parameters.iter().map(|given| &given.0), parameters)?;
        ensure_known("check", self.checks.only.iter(), checks)?;
        Ok(instances)
    }
}

fn ensure_known<'a>(
    what: &str,
    mut given: impl Iterator<Item = &'a String>,
    mut known: Vec<String>,
) -> Result<(), Error> {
    known.sort();
    known.dedup();
    given
        .find(|name| !known.contains(name))
        .map_or(Ok(()), |name| Err(Error::unknown(what, name, known.iter().map(String::as_str))))
}
