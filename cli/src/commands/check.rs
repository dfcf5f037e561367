//! `refine check`.

use clap::Args;
use itertools::Itertools;
use ts_core::{Entry, Error, Instance, Options, Report, engine::ENTRIES};

use crate::{
    arguments::{Amount, CheckFlags, InstanceFlags, ProofFlags, SearchFlags},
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
    proof: ProofFlags,
    #[command(flatten)]
    long_run: LongRunFlags,
}

/// One model to check.
struct Job<'a> {
    entry: &'a Entry,
    options: Options,
    /// Under `-n all` it is the model's default one, which gives a page its tree and its sample run.
    instance: Instance,
}

impl Check {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        self.ensure_flags_fit()?;

        let session = Session::start();
        let (mut report, mut certificates) = (Report::default(), Vec::new());
        let options = self.search.apply(if self.chain { session.options().chain() } else { session.options() });
        // Bad usage shows before any worker is started or waited for.
        let instances = self.jobs(registry, &options)?.into_iter().map(|job| job.instance).collect_vec();
        self.instance.warn_of_repeats();
        self.checks.warn_of_idle_flags(self.outputs.html.is_some());
        let options = session.following(options, (!self.outputs.json).then(|| self.title_width(&instances)));
        let long_run =
            self.long_run.start(options, instances.len() == 1 && !self.chain, self.search.threads.is_some())?;
        // The instance that each check was made for.
        let mut owners = Vec::new();
        for (job, instance) in self.jobs(registry, &long_run.options.started())?.into_iter().zip(&instances) {
            report.append(match (self.is_for_all_n(), &self.proof.certificate) {
                (false, _) => job.instance.check()?,
                (true, None) => self.proof.prover().check(job.entry, &job.options)?,
                (true, Some(_)) => {
                    let (own, certificate) = self.proof.prover().certify(job.entry, &job.options)?;
                    certificates.extend(Some(certificate).filter(|own| !own.is_empty()));
                    own
                }
            });
            owners.resize(report.checks.len(), instance);
        }
        session.finish();
        let summary = format!("{:#}: {}, in {:.1} s\n", report.verdict, report.summary(), session.seconds());
        let printed = if self.outputs.json { output::print_json(&report) } else { output::print(&summary) };
        output::all_of([
            printed,
            self.write_certificate(&certificates),
            self.outputs.write((&report, &session), (&instances, &owners), &self.instance, self.checks.seed),
        ])?;
        Ok(output::status(report.verdict))
    }

    fn is_for_all_n(&self) -> bool {
        self.instance.n == Some(Amount::All)
    }

    fn ensure_flags_fit(&self) -> Result<(), Error> {
        match self.is_for_all_n() {
            _ if self.search.rounds == Some(0) => {
                Err(Error::Usage("a check of no round shows nothing: --rounds starts at 1".into()))
            }
            true if self.long_run.is_used() => Err(Error::Usage("`-n all` has no checkpoints and no cluster".into())),
            false if self.proof.is_used() => Err(Error::Usage("a solver and a certificate are for `-n all`".into())),
            _ => Ok(()),
        }
    }

    fn write_certificate(&self, parts: &[String]) -> Result<(), Error> {
        if let Some(path) = self.proof.certificate.as_ref().filter(|_| parts.is_empty()) {
            output::remark(&format!("{} is not written, as no check holds", path.display()));
            return Ok(());
        }
        output::write_file(&self.proof.certificate, &mut |out| out.write_all(parts.join("(reset)\n").as_bytes()))
    }

    fn job<'a>(&self, entry: &'a Entry, options: Options, skipped: &[&str]) -> Result<Job<'a>, Error> {
        let instance =
            entry.instantiate(&if self.is_for_all_n() { options.for_default_instance() } else { options.clone() })?;
        Ok(Job { entry, options, instance: instance.skipping(skipped) })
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
    fn jobs<'a>(&self, registry: &'a Registry, options: &Options) -> Result<Vec<Job<'a>>, Error> {
        let entries: Vec<&Entry> = match &self.models[..] {
            [] => registry.entries().iter().filter(|entry| entry.is_checked_by_default()).collect(),
            names => names.iter().map(|name| registry.get(name)).collect::<Result<_, _>>()?,
        };
        if let [entry] = entries[..] {
            return Ok(vec![self.job(entry, self.instance.apply(self.checks.apply(options.clone())), &[])?]);
        }
        // With several models, each takes the parameters and checks that it has, and some model must have each.
        let (mut jobs, mut parameters, mut checks) = (Vec::new(), Vec::new(), Vec::new());
        for entry in entries {
            let default = entry.instantiate(&Options::new().allow_unsound())?;
            let (mut instance, mut own) = (self.instance.clone(), self.checks.clone());
            instance.parameters.retain(|given| default.parameters().iter().any(|parameter| parameter.name == given.0));
            instance.entries.take_if(|_| default.parameters().iter().all(|parameter| parameter.name != ENTRIES));
            own.only.retain(|check| default.checks().contains(&check.as_str()));
            if own.only.is_empty() == self.checks.only.is_empty() {
                let slow = if self.models.is_empty() { entry.slow_checks() } else { &[] };
                jobs.push(self.job(entry, instance.apply(own.apply(options.clone())), slow)?);
            }
            parameters.extend(default.parameters().iter().map(|parameter| parameter.name.clone()));
            checks.extend(default.checks().into_iter().map(String::from));
        }
        ensure_known("parameter", self.instance.parameters.iter().map(|given| &given.0), parameters)?;
        ensure_known("check", self.checks.only.iter(), checks)?;
        Ok(jobs)
    }
}

fn ensure_known<'a>(
    what: &str,
    mut given: impl Iterator<Item = &'a String>,
    mut known: Vec<String>,
) -> Result<(), Error> {
    known = known.into_iter().sorted().dedup().collect();
    given
        .find(|name| !known.contains(name))
        .map_or(Ok(()), |name| Err(Error::unknown(what, name, known.iter().map(String::as_str))))
}
