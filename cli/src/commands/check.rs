//! `refine check`.

use std::path::PathBuf;

use clap::Args;
use ts_core::{Entry, Error, Instance, Options, Report};

use crate::{
    Registry,
    arguments::{CheckFlags, InstanceFlags, SearchFlags},
    junit, output,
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
    #[command(flatten)]
    instance: InstanceFlags,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    search: SearchFlags,
}

impl Check {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        self.junit.iter().try_for_each(|path| output::ensure_writable(path))?;
        let session = Session::start();
        let mut report = Report::default();
        for instance in self.instances(registry, &self.search.apply(session.options()).started())? {
            let own = if self.chain { instance.check_chain() } else { instance.check() }?;
            if !self.json {
                session.print(&format!("{own:#}"))?;
            }
            report.append(own);
        }
        if let Some(path) = &self.junit {
            output::write_file(path, &junit::to_xml(&report).map_err(|cause| Error::File(cause.to_string()))?)?;
        }
        let summary = format!("{:#}: {}, in {:.1} s\n", report.verdict, report.summary(), session.seconds());
        session.print(&if self.json { output::to_json(&report)? } else { summary })?;
        Ok(output::status(report.verdict))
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
