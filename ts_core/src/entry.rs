//! Models by name, for any instance.

use std::{fmt, sync::Arc};

use crate::{
    Assumption, Data, Domain, Error, Exploration, Mode, Options, Parameter, Report, Setup, Spec, Trace, Verdict,
    error::guarded, report::Subject, spec::AnySpec,
};

type Build = Arc<dyn Fn(&mut Setup, &Options) -> Result<Arc<dyn AnySpec>, Error> + Send + Sync>;

/// A named model that can be built for any instance. Command lines and test suites are made of these.
#[derive(Clone)]
pub struct Entry {
    name: &'static str,
    about: &'static str,
    default_n: usize,
    by_default: bool,
    version: &'static str,
    build: Build,
}

impl Entry {
    /// A model whose default instance has 3 processes.
    pub fn new<S: Data>(
        name: &'static str,
        build: impl Fn(&mut Setup) -> Result<Spec<S>, Error> + Send + Sync + 'static,
    ) -> Self {
        let build = move |setup: &mut Setup, options: &Options| {
            let spec = Spec { name, ..build(setup)? }.without_guards(&options.dropped_guards)?;
            Ok(Arc::new(spec) as Arc<dyn AnySpec>)
        };
        Self { name, about: "", default_n: 3, by_default: true, version: "", build: Arc::new(build) }
    }

    /// Adds one line on what the model is.
    #[must_use]
    pub fn about(self, about: &'static str) -> Self {
        Self { about, ..self }
    }

    /// Sets the number of processes of the default instance.
    #[must_use]
    pub fn default_n(self, default_n: usize) -> Self {
        Self { default_n, ..self }
    }

    /// Names this revision of the model. Change it with the model, so that older checkpoints are refused.
    #[must_use]
    pub fn version(self, version: &'static str) -> Self {
        Self { version, ..self }
    }

    /// Leaves the model out when the whole tree is checked.
    #[must_use]
    pub fn only_by_name(self) -> Self {
        Self { by_default: false, ..self }
    }

    /// The model's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What [`Entry::about`] was given.
    #[doc(hidden)]
    pub fn description(&self) -> &'static str {
        self.about
    }

    /// Whether a check of the whole tree includes it.
    #[doc(hidden)]
    pub fn is_checked_by_default(&self) -> bool {
        self.by_default
    }

    /// Builds the instance that `options` describes.
    ///
    /// # Errors
    /// If a size or parameter is not valid, or an assumption is broken and that is not allowed.
    pub fn instantiate(&self, options: &Options) -> Result<Instance, Error> {
        options.validate()?;
        // Induction pairs every abstract state with every concrete one, which is soon too many.
        let default_n = if options.mode == Some(Mode::Inductive) && self.default_n == 3 { 2 } else { self.default_n };
        let domain = || Domain::new(options.n.unwrap_or(default_n), options.values.unwrap_or(2));
        let mut setup = guarded(|| Ok(Setup::new(self.name, domain(), options)))?;
        let spec = guarded(|| (self.build)(&mut setup, options))?;
        let Setup { parameters, assumptions, mut notes, .. } = setup;
        if options.n.is_none() && default_n != self.default_n {
            notes.push("inductive mode takes N = 2 unless told otherwise, and many faults need more processes".into());
        }
        let known = || parameters.iter().map(|parameter| parameter.name.as_str());
        if let Some((name, _)) = options.parameters.iter().find(|given| known().all(|name| name != given.0)) {
            return Err(Error::unknown(&format!("parameter of {}:", self.name), name, known()));
        }
        let subject = Subject::new(self.name, domain(), &parameters);
        let broken: Vec<&str> = assumptions.iter().filter(|one| !one.holds).map(|one| one.text.as_str()).collect();
        if !broken.is_empty() && !options.allow_unsound {
            return Err(Error::Assumption(format!(
                "{subject} breaks an assumption of the theory: {}. Give --allow-unsound to check it all the same",
                broken.join("; ")
            )));
        }
        Ok(Instance {
            spec,
            subject,
            parameters,
            assumptions,
            notes,
            options: Options { model_version: self.version, ..options.clone() },
        })
    }

    /// Builds the instance and runs its checks.
    ///
    /// # Errors
    /// As [`Entry::instantiate`] and [`Instance::check`].
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        self.instantiate(options)?.check()
    }

    /// For tests: passes only if every check that `options` selects holds. Where a refinement does not show
    /// agreement, as its relation ignores the decisions, agreement must hold too. A pass prints the report's notes.
    ///
    /// # Panics
    /// With the explained counterexample, the reason for `inconclusive`, or the error.
    #[track_caller]
    pub fn assert_holds(&self, options: &Options) {
        match self.check_with_the_uninherited(options) {
            Ok(report) => {
                assert!(report.verdict == Verdict::Holds, "\n{report}");
                report.notes.iter().for_each(|note| eprintln!("note: {note}"));
            }
            Err(error) => panic!("{error}"),
        }
    }

    fn check_with_the_uninherited(&self, options: &Options) -> Result<Report, Error> {
        let mut report = self.check(options)?;
        let mut lost: Vec<String> = report.checks.iter().flat_map(|check| check.not_inherited.clone()).collect();
        lost.retain(|name| report.get(name).is_none());
        // Properties of runs have no inductive form.
        let mode = options.mode.filter(|&mode| mode != Mode::Inductive);
        if lost.is_empty() || report.verdict != Verdict::Holds {
            return Ok(report);
        }
        report.append(self.check(&Options { only: lost, mode, checkpoints: None, ..options.clone() })?);
        Ok(report)
    }

    /// For tests: passes only if the model refines its parent with `n` processes.
    ///
    /// # Panics
    /// As [`Entry::assert_holds`].
    #[track_caller]
    pub fn assert_refines(&self, n: usize) {
        self.assert_holds(&Options::new().n(n).only("refinement"));
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A model built for one instance, with the options that it was built with.
#[derive(Clone)]
pub struct Instance {
    spec: Arc<dyn AnySpec>,
    subject: Subject,
    parameters: Vec<Parameter>,
    assumptions: Vec<Assumption>,
    notes: Vec<String>,
    options: Options,
}

impl Instance {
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
        self.spec.lemma()
    }

    /// The layer that it refines, with the quorums that it gives that layer.
    pub fn parent(&self) -> Option<Self> {
        let spec = self.spec.parent()?;
        let subject = Subject { model: spec.name().into(), ..self.subject.clone() };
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
        let mut report = self.spec.run_checks(&self.subject, &self.options)?;
        let broken = self.assumptions.iter().filter(|one| !one.holds);
        let notes = broken.map(|one| format!("breaks an assumption: {}", one.text)).chain(self.notes.iter().cloned());
        report.notes.splice(0..0, notes.map(|note| format!("{}: {note}", self.subject.model)));
        Ok(report)
    }

    fn check_chain(&self) -> Result<Report, Error> {
        let options = self.options.started();
        let mut report = Self { options: options.clone(), ..self.clone() }.check_alone()?;
        for layer in std::iter::successors(self.parent(), Self::parent) {
            let mut upper = options.clone();
            upper.only.retain(|check| layer.checks().contains(&check.as_str()));
            if upper.only.is_empty() == options.only.is_empty() {
                let mut checks = layer.spec.run_checks(&layer.subject, &upper)?;
                for found in checks
                    .checks
                    .iter_mut()
                    .filter_map(|check| check.counterexample.as_mut().or(check.suspect.as_mut()))
                {
                    found.reproduce[1].clone_from(&self.subject.model);
                    found.reproduce.push("--chain".into());
                }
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
        self.spec.count_states(&self.subject, &self.options)
    }

    /// One random run for the options' seed and rounds, lifted through all layers.
    ///
    /// # Errors
    /// If the model panics or has no initial state.
    pub fn simulate(&self) -> Result<Trace, Error> {
        self.spec.sample_run(&self.options)
    }

    #[doc(hidden)]
    pub fn spec(&self) -> &dyn AnySpec {
        &*self.spec
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.subject)
    }
}
