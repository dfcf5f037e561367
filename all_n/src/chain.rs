//! Selects the checks of a model and of the layers above it, and gathers their reports.

use itertools::Itertools;
use ts_core::{
    Cause, Check, Entry, Error, Options, Report, Subject,
    engine::{ENTRIES, Layer, Lost, Note, Obstacle, Outline},
};

use crate::{
    halt::Halt, instances::Instances, job::Job, reach::has_logs, small::SmallInstances, solver::Solver,
    unfollowed::search_small,
};

const PREFACE: &str = "; A proof for every number of processes N. Every check-sat must give unsat:
;     z3 FILE        or        cvc5 --incremental FILE
; The present phase is 1000. An old timestamp is 0, 10, … by the stretch of phases that it lies in. In a step that picks
; the latest of some, odd numbers are the phases that may be picked, and the even ones lie between those.
; In a proof for all values, 0 is the least value, v1 < v2 < … are single ones, `other` is none of those, and `any` is any.
";

pub(crate) struct Chain<'a> {
    pub(crate) entry: &'a Entry,
    pub(crate) options: &'a Options,
    pub(crate) has_certificate: bool,
}

impl Chain<'_> {
    pub(crate) fn check(&self, mut solver: Solver, outline: Result<Outline, Lost>) -> Result<(Report, String), Error> {
        let outline = match outline {
            Ok(outline) => outline,
            Err(lost) => {
                let plain = self.entry.instantiate(&self.options.for_default_instance())?;
                let subject = self.options.subject_as_written(plain.subject());
                let searched = |height, mut check: Check| {
                    // They are those of one instance.
                    check.assumes.clear();
                    search_small(self.entry, self.options, height, check)
                };
                return self.all_open(&Layer::of(&plain), &subject, Halt::Lost(lost).into_reason(), &searched);
            }
        };
        self.selected(&outline.layer, 0)?;
        let instances = Instances::new(&outline);
        solver.transcribe(Some(String::new()));
        instances.declare(&mut solver);
        let declarations = solver.transcribe(None).unwrap_or_default();
        let least = match instances.least(&mut solver) {
            Ok(Some(least)) => least,
            Ok(None) => {
                let assumed = instances.assumed().join("; ");
                let why = format!("no instance meets the assumptions, so this would hold vacuously: {assumed}");
                return self.all_open(&outline.layer, &outline.subject, (Cause::Vacuous, why), &uncovered);
            }
            Err(Halt::Error(error)) => return Err(error),
            Err(halt) => return self.all_open(&outline.layer, &outline.subject, halt.into_reason(), &uncovered),
        };
        let (mut report, mut certificate) = (Report::default(), String::new());
        for (height, layer) in self.layers(&outline.layer).enumerate() {
            let selected = self.selected(&layer, height)?;
            if selected.is_empty() {
                continue;
            }
            let mut small = SmallInstances::new(self.entry, self.options, &instances, height);
            small.are_whole = !has_logs(&layer) || outline.subject.parameters.contains_key(ENTRIES);
            let mut job = Job::new((&outline, &layer), small, least, self.has_certificate.then_some(&declarations));
            let checks = job.run(&mut solver, &selected)?;
            let mut notes = job.notes.into_iter().map(Note::Own).collect_vec();
            if self.options.selected().is_empty() && selected.len() < layer.checks().len() {
                let left_out = layer.checks().into_iter().filter(|name| !selected.contains(name));
                notes.push(Note::NotChecked(left_out.map(String::from).collect(), Obstacle::Bounded));
            }
            let own = Report::on(layer.name(), checks, &notes);
            self.options.announce_report(&own);
            report.append(own);
            certificate += &job.certificate;
        }
        Ok((
            report,
            if certificate.is_empty() { certificate } else { format!("{PREFACE}{}{certificate}", Solver::LOGIC) },
        ))
    }

    fn layers(&self, own: &Layer) -> impl Iterator<Item = Layer> {
        std::iter::successors(Some(own.clone()), |layer| layer.parent().filter(|_| self.options.is_chain()))
    }

    fn selected(&self, layer: &Layer, height: usize) -> Result<Vec<&'static str>, Error> {
        let (only, mut known) = (self.options.selected(), layer.checks());
        if let Some(name) = only.iter().find(|name| height == 0 && !known.contains(&name.as_str())) {
            return Err(Error::unknown(&format!("check of {} for all N:", layer.name()), name, known));
        }
        let is_excluded = |name: &str| self.options.bound().is_some() && layer.is_about_progress(name);
        if let Some(name) = only.iter().find(|name| is_excluded(name)) {
            return Err(Error::Usage(format!("cannot check {name}: {}", Obstacle::Bounded)));
        }
        known.retain(|&name| only.is_empty() || only.iter().any(|own| own == name));
        known.retain(|&name| !is_excluded(name));
        Ok(known)
    }

    fn all_open(
        &self,
        own: &Layer,
        subject: &Subject,
        (cause, why): (Cause, String),
        go_on: &dyn Fn(usize, Check) -> Check,
    ) -> Result<(Report, String), Error> {
        let mut report = Report::default();
        for (height, layer) in self.layers(own).enumerate() {
            let open = |name| go_on(height, layer.blank(subject, name, None).inconclusive(cause, &why));
            let checks = self.selected(&layer, height)?.into_iter().map(open).collect();
            report.append(Report::new(checks, Vec::new()));
        }
        announce_whole(self.options, &report);
        Ok((report, String::new()))
    }
}

/// Shows a report whose checks have not been shown one by one.
pub(crate) fn announce_whole(options: &Options, report: &Report) {
    for checks in report.checks.chunk_by(|one, other| one.subject.model == other.subject.model) {
        checks.iter().for_each(|check| options.announce(check));
        options.announce_report(&Report::new(checks.to_vec(), report.notes.clone()));
    }
}

fn uncovered(_: usize, mut check: Check) -> Check {
    check.holds_below = Some(1);
    check
}
