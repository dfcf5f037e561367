//! The forms in which the report of a check is written.

use std::path::PathBuf;

use clap::Args;
use ts_core::{Error, Instance, Report};

use crate::{
    arguments::InstanceFlags,
    itf::{self, origin::Origin},
    junit, output,
    page::Page,
    session::Session,
};

#[derive(Args)]
pub(crate) struct ReportFlags {
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    /// Write the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the tree, with the counterexamples or sample runs, as a page
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
    /// Write the first counterexample as an ITF trace
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl ReportFlags {
    /// `owners` has the instance that each check was made for.
    pub(crate) fn write(
        &self,
        (report, session): (&Report, &Session),
        (instances, owners): (&[Instance], &[&Instance]),
        flags: &InstanceFlags,
        seed: Option<u64>,
    ) -> Result<(), Error> {
        output::all_of([
            output::write_file(&self.junit, &mut |out| {
                out.write_all(&junit::to_xml(report, &|check| session.seconds_of(check))?)
            }),
            self.write_first_counterexample(owners, report, flags),
            output::write_file(&self.html, &mut |out| Page::of_report(instances, report, seed).write(out)),
        ])
    }

    fn write_first_counterexample(
        &self,
        owners: &[&Instance],
        report: &Report,
        flags: &InstanceFlags,
    ) -> Result<(), Error> {
        let checks = || report.checks.iter().zip(owners);
        let certain = checks().find_map(|own| Some((own, own.0.counterexample.as_ref()?, "is")));
        let suspect = || checks().find_map(|own| Some((own, own.0.suspect.as_ref()?, "may be")));
        let Some(((check, instance), found, is)) = certain.or_else(suspect) else {
            self.trace.iter().for_each(|path| {
                output::remark(&format!("{} is not written, as there is no counterexample", path.display()))
            });
            return Ok(());
        };
        if let Some(path) = self.trace.as_ref().filter(|_| !found.trace.groups.is_empty()) {
            output::remark(&format!(
                "{} is not written, as a trace has no groups of processes: use --json",
                path.display()
            ));
            return Ok(());
        }
        let mut subject = check.failing.as_ref().unwrap_or(instance.subject()).clone();
        subject.model.clone_from(&instance.subject().model);
        let origin = Origin { to_induction: found.to_induction, ..Origin::new(&subject, &check.subject.model, flags) };
        let description = format!("{} {is} violated: {}", check.name, found.summary);
        output::write_file(&self.trace, &mut |out| {
            itf::writer::write(out, (&origin, &description), &found.trace.layers[0], found.loops_to)
        })
    }
}
