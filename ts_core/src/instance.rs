//! A model built for one instance, and all that can be done with it.

use std::{fmt, sync::Arc};

use crate::{
    check::{Job, StateGraph, checks, graph, invariants, random},
    claims::AnySpec,
    error::Error,
    observed::Log,
    options::Options,
    replay::{ReplayLimits, follow},
    report::{Assumption, Exploration, Note, Parameter, Replay, Report, Subject, Trace},
    setup::Setup,
};

/// A model built for one instance, with the options that it was built with.
#[derive(Clone)]
pub struct Instance {
    spec: Arc<AnySpec>,
    subject: Subject,
    parameters: Vec<Parameter>,
    assumptions: Vec<Assumption>,
    notes: Vec<Note>,
    options: Options,
}

impl Instance {
    pub(crate) fn new(spec: AnySpec, mut setup: Setup, options: Options) -> Result<Self, Error> {
        spec.broken_assumptions().for_each(|broken| setup.assume(&broken.text, false));
        let Setup { parameters, assumptions, notes, .. } = setup;
        let subject = Subject::new(spec.name, spec.whole_domain(), &parameters);
        let broken: Vec<&str> = assumptions.iter().filter(|one| !one.holds).map(|one| one.text.as_str()).collect();
        if !broken.is_empty() && !options.allow_unsound {
            return Err(Error::Assumption(format!(
                "{subject} breaks an assumption of the theory: {}. Give --allow-unsound to check it all the same",
                broken.join("; ")
            )));
        }
        let spec = Arc::new(spec.without_guards(&options.dropped_guards)?);
        Ok(Self { spec, subject, parameters, assumptions, notes, options })
    }

    /// For a model that is built already, so that `options` must not ask for another instance.
    #[doc(hidden)]
    pub fn of_spec(spec: &AnySpec, options: &Options) -> Result<Self, Error> {
        let domain = spec.whole_domain();
        let fits = options.n.is_none_or(|n| n == domain.n())
            && options.values.is_none_or(|values| values == domain.value_count())
            && options.parameters.is_empty()
            && options.assumed.is_empty()
            && options.global
            && !options.chain
            && !options.keep_fields;
        if !fits {
            let subject = Subject::new(spec.name, domain, &[]);
            return Err(Error::Usage(format!(
                "{subject} is built already: only an `Entry` can give another instance or a chain"
            )));
        }
        Self::new(spec.clone(), Setup::new(spec.name, domain, options), options.clone())
    }

    /// The same instance, for other seeds, bounds and limits.
    #[doc(hidden)]
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self { options, ..self.clone() }
    }

    /// The same instance, which runs none of these checks and says so.
    #[doc(hidden)]
    #[must_use]
    pub fn skipping(mut self, checks: &[&str]) -> Self {
        let (skipped, kept): (Vec<&str>, Vec<&str>) =
            self.checks().into_iter().partition(|check| checks.contains(check));
        if !skipped.is_empty() && self.options.only.is_empty() && !self.options.chain {
            let (model, skipped) = (&self.subject.model, skipped.join("`, `"));
            self.notes.push(Note::Own(format!("`{skipped}` takes longer, and is left to `check {model}`")));
            self.options.only = kept.into_iter().map(String::from).collect();
        }
        self
    }

    /// The model's name, and the instance.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// The parameters, with their values here.
    #[doc(hidden)]
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The assumptions, and whether they hold here.
    #[doc(hidden)]
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// The names of the checks.
    pub fn checks(&self) -> Vec<&'static str> {
        self.spec.checks()
    }

    /// The Isabelle lemma that proves its refinement, if there is one.
    #[doc(hidden)]
    pub fn lemma(&self) -> Option<&'static str> {
        self.spec.edge.as_ref()?.relation.lemma
    }

    /// The layer that it refines, with the quorums that it gives that layer.
    pub fn parent(&self) -> Option<Self> {
        let spec = self.spec.edge.as_ref()?.parent.clone();
        let subject = Subject { model: spec.name.into(), ..self.subject.clone() };
        Some(Self { spec, subject, notes: Vec::new(), ..self.clone() })
    }

    /// Runs the checks that the options select.
    ///
    /// # Errors
    /// If a selected check does not exist, or the model panics or is not deterministic.
    pub fn check(&self) -> Result<Report, Error> {
        if self.options.chain { self.check_chain() } else { self.check_alone() }
    }

    fn check_alone(&self) -> Result<Report, Error> {
        let mut report = self.run(checks::report)?;
        let broken = self.assumptions.iter().filter(|one| !one.holds);
        let notes = broken.map(|one| Note::BrokenAssumption(one.text.clone())).chain(self.notes.iter().cloned());
        report.notes.splice(0..0, notes.map(|note| format!("{}: {note}", self.subject.model)));
        self.options.show_report.iter().for_each(|show| show(&report));
        Ok(report)
    }

    fn check_chain(&self) -> Result<Report, Error> {
        let options = self.options.started();
        let mut report = self.with_options(options.clone()).check_alone()?;
        for layer in std::iter::successors(self.parent(), Self::parent) {
            let mut upper = options.clone();
            upper.only.retain(|check| layer.checks().contains(&check.as_str()));
            if upper.only.is_empty() == options.only.is_empty() {
                let mut checks = layer.with_options(upper).run(checks::report)?;
                for found in checks
                    .checks
                    .iter_mut()
                    .filter_map(|check| check.counterexample.as_mut().or(check.suspect.as_mut()))
                {
                    found.reproduce[1].clone_from(&self.subject.model);
                    found.reproduce.push("--chain".into());
                }
                options.show_report.iter().for_each(|show| show(&checks));
                report.append(checks);
            }
        }
        Ok(report)
    }

    /// Counts the reachable states.
    ///
    /// # Errors
    /// If the model panics.
    pub fn explore(&self) -> Result<Exploration, Error> {
        self.run(invariants::explore)
    }

    /// One random run for the options' seed and rounds, lifted through all layers.
    ///
    /// # Errors
    /// If the model panics or has no initial state.
    pub fn simulate(&self) -> Result<Trace, Error> {
        self.run(random::simulate)
    }

    /// The reachable states and the steps between them, if they are few.
    #[doc(hidden)]
    pub fn state_graph(&self) -> Result<StateGraph, Error> {
        self.run(graph::state_graph)
    }

    /// Holds a log to the model.
    #[doc(hidden)]
    pub fn replay(&self, limits: ReplayLimits, log: &mut dyn Log) -> Result<Replay, Error> {
        self.run(|job| follow::replay(job, limits, log))
    }

    fn run<T>(&self, work: impl FnOnce(&Job) -> Result<T, Error>) -> Result<T, Error> {
        Job::run(&self.spec, &self.subject, &self.options, work)
    }

    #[doc(hidden)]
    pub fn spec(&self) -> &AnySpec {
        &self.spec
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.subject)
    }
}
