//! `refine check`.

use clap::Args;
use ts_core::{Entry, Error, Instance, Options, Report};

use crate::{
    arguments::{CheckFlags, InstanceFlags, SearchFlags},
    long_run::LongRunFlags,
    output,
    registry::Registry,
    report_files::ReportFlags,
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

impl Check {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        self.outputs.ensure_writable(None)?;
        let session = Session::start();
        let mut report = Report::default();
        let options = self.search.apply(if self.chain { session.options().chain() } else { session.options() });
        // Bad usage shows before any worker is started or waited for.
        let instances = self.instances(registry, &options)?;
        self.instance.warn_of_repeats();
        self.checks.warn_of_idle_flags(self.outputs.html.is_some());
        let options = if self.outputs.json { options } else { session.printing(options, self.title_width(&instances)) };
        let long_run =
            self.long_run.start(options, instances.len() == 1 && !self.chain, self.search.threads.is_some())?;
        let instances = self.instances(registry, &long_run.options.started())?;
        // The instance that each check was made for.
        let mut owners = Vec::new();
        for instance in &instances {
            report.append(instance.check()?);
            owners.resize(report.checks.len(), instance);
        }
        session.finish();
        let summary = format!("{:#}: {}, in {:.1} s\n", report.verdict, report.summary(), session.seconds());
        let printed = if self.outputs.json { output::print_json(&report) } else { output::print(&summary) };
        output::all_of([
            printed,
            self.outputs.write(&report, (&instances, &owners), &self.instance, self.checks.seed),
        ])?;
        Ok(output::status(report.verdict))
    }

    fn title_width(&self, instances: &[Instance]) -> usize {
        let chain =
            |own: &Instance| std::iter::successors(Some(own.clone()), |layer| layer.parent().filter(|_| self.chain));
        let widths = |layer: Instance| {
            let selected = layer
                .checks()
                .into_iter()
                .filter(|name| self.checks.only.is_empty() || self.checks.only.iter().any(|own| own == name));
            selected.map(move |name| match layer.parent().filter(|_| name == "refinement") {
                Some(parent) => format!("refines {}", parent.subject().model).chars().count(),
                None => name.chars().count(),
            })
        };
        instances.iter().flat_map(chain).flat_map(widths).max().unwrap_or(0)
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
                let slow = if self.models.is_empty() { entry.slow_checks() } else { &[] };
                instances.push(entry.instantiate(&instance.apply(own.apply(options.clone())))?.skipping(slow));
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
