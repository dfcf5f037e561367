//! One request to check one model, and what all kinds of check have in common.

use crate::{
    claims::AnySpec,
    data::TimeUse,
    error::{Error, guarded},
    limits::{Limits, Monitor},
    options::Options,
    report::{Check, Counterexample, Doubt, Mode, Note, Subject, Trace},
    search::{DEAD_END, Search, Settings, Space, longest_run},
    symbolic::unwatched,
};

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) spec: &'a AnySpec,
    pub(crate) subject: &'a Subject,
    pub(crate) options: &'a Options,
}

/// The checks and notes that a part of a job gives.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Findings {
    pub(super) checks: Vec<Check>,
    pub(super) notes: Vec<Note>,
}

impl Findings {
    pub(super) fn of(check: Check) -> Self {
        Self { checks: vec![check], ..Self::default() }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.checks.extend(other.checks);
        self.notes.extend(other.notes);
    }
}

/// Builds a counterexample, if the model takes again the steps that the search saw.
type Retrace<'a> = &'a mut dyn FnMut(&Settings, &Monitor) -> Result<Option<Counterexample>, Error>;

impl Job<'_> {
    /// Starts the clock, takes hold of the checkpoints, and turns the model's panics into errors.
    pub(crate) fn run<T>(
        spec: &AnySpec,
        subject: &Subject,
        options: &Options,
        work: impl FnOnce(&Job) -> Result<T, Error>,
    ) -> Result<T, Error> {
        options.validate()?;
        let mut options = options.started();
        options.search.identity = options.identity(subject);
        let worker = options.search.place().0;
        let Settings { checkpoints, peers, identity, .. } = &mut options.search;
        let is_long_run = checkpoints.is_some() || peers.is_some();
        if let Some(mode @ (Mode::Inductive | Mode::Random)) = options.mode.filter(|_| is_long_run) {
            return Err(Error::Usage(format!("{mode} mode has no checkpoints, and does not run on a cluster")));
        }
        let _lock = checkpoints.as_mut().map(|folder| folder.open(identity, worker)).transpose()?;
        unwatched(|| guarded(|| work(&Job { spec, subject, options: &options })))
    }

    pub(crate) fn supervise<T>(&self, task: &str, work: impl FnOnce(&Monitor) -> T) -> T {
        Monitor::supervise(&format!("{} {task}", self.spec.name), &self.options.search.limits, work)
    }

    /// A check that holds, until the caller says otherwise.
    pub(super) fn blank(&self, name: &str, bound: Option<usize>, states: usize) -> Check {
        Check { states, ..self.spec.blank(self.subject, name, bound) }
    }

    /// Shows the user a check that has its verdict.
    pub(super) fn announce(&self, check: &Check) {
        self.options.announce(check);
    }

    /// Why a search that found nothing does not show that there is nothing.
    pub(super) fn doubt(&self, search: &Search, space: &dyn Space, monitor: &Monitor) -> Option<Doubt> {
        let may_all_die =
            search.found_at[DEAD_END].is_some() && self.spec.must_go_on_after(search.levels.len().saturating_sub(1));
        let doubt = search.shortfall().or_else(|| match may_all_die.then(|| longest_run(space, search.bound))? {
            Ok(longest) => longest.and_then(|longest| self.spec.doubt_of_ending(longest)),
            Err(_) => monitor.limit().map(|limit| Doubt::CutWhile(limit.clone(), "before any run was seen to go on")),
        });
        doubt.or(search.lack_of_fixpoint()).or_else(|| self.spec.doubt_of_bounds())
    }

    /// Says so if every run of a system ends. The search must be complete.
    pub(super) fn ending(&self, search: &Search, space: &dyn Space) -> Option<Note> {
        let may_all_end = search.found_at[DEAD_END].is_some() && !self.spec.is_algorithm() && !self.spec.has_bounds();
        may_all_end.then(|| longest_run(space, search.bound).ok())??.map(Note::Ends)
    }

    /// What to say of the expectations that a complete search has not met. The first has the finding `first`.
    pub(super) fn unmet_expectations(&self, search: &Search, first: usize) -> impl Iterator<Item = Note> {
        let note = if search.bound.is_some() { Note::UnmetWithinBound } else { Note::Own };
        let unmet = self.spec.expected.iter().zip(&search.found_at[first..]).filter(|(_, found)| found.is_none());
        unmet.map(move |(expected, _)| note(expected.name.into()))
    }

    /// Makes `check` violated. A violation that has been found is worth showing, so only an interrupt stops this.
    pub(super) fn refute(&self, check: Check, retrace: Retrace) -> Result<Check, Error> {
        let limits = Limits { deadline: None, memory: Some(usize::MAX), ..self.options.search.limits.clone() };
        Monitor::supervise(&format!("{} {}: replaying", self.spec.name, check.name), &limits, |monitor| {
            match (retrace(&self.options.search, monitor)?, monitor.limit().cloned()) {
                (_, Some(limit)) => Ok(check.doubted(&Doubt::CutWhile(limit, "while a violation was being replayed"))),
                (Some(counterexample), None) => Ok(check.violated(counterexample)),
                (None, None) => Err(Error::not_deterministic(self.spec.name)),
            }
        })
    }

    /// [`Job::refute`] for a search whose path may be no real run. `blamed` is then what the next attempt must mind.
    pub(super) fn refute_or_retry(
        &self,
        check: Check,
        blamed: Option<TimeUse>,
        retrace: Retrace,
    ) -> Result<Result<Check, TimeUse>, Error> {
        match (self.refute(check, retrace), blamed) {
            (Err(error), Some(blamed)) if error == Error::not_deterministic(self.spec.name) => Ok(Err(blamed)),
            (refuted, _) => refuted.map(Ok),
        }
    }

    pub(super) fn counterexample(&self, check: &str, trace: Trace, summary: String) -> Counterexample {
        Counterexample {
            rounds: trace.layers[0].frames.len() - 1,
            loops_to: None,
            to_induction: false,
            summary,
            trace,
            reproduce: self.options.arguments(self.spec.name, self.options.n.or(Some(self.subject.n)), check),
        }
    }
}
