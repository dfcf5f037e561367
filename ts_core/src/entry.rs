//! Models by name, for any instance.

use std::{fmt, io::Write, sync::Arc};

use crate::{
    claims::AnySpec,
    data::{Data, Domain},
    error::{Error, guarded},
    instance::{Instance, Variants},
    mirror::{Mirror, Pairing},
    options::Options,
    outline::Outline,
    report::{Mode, Note, Report, Scope, Subject, Verdict},
    setup::Setup,
    spec::Spec,
    symbolic::{Lost, Size, following, in_every_case, named_in, named_so_far, recall},
};

type Build = Arc<dyn Fn(&mut Setup) -> Result<AnySpec, Error> + Send + Sync>;

/// A named model that can be built for any instance. Command lines and test suites are made of these.
#[derive(Clone)]
pub struct Entry {
    name: &'static str,
    about: &'static str,
    default_n: usize,
    by_default: bool,
    slow_checks: Vec<&'static str>,
    version: &'static str,

    mirrors: Vec<Pairing>,
    build: Build,
}

impl Entry {
    /// A model whose default instance has 3 processes.
    pub fn new<S: Data>(
        name: &'static str,
        build: impl Fn(&mut Setup) -> Result<Spec<S>, Error> + Send + Sync + 'static,
    ) -> Self {
        // What it has captured may be a process, or a set of them.
        let captured = named_so_far().filter(|_| size_of_val(&build) > 0);
        Self::of(
            name,
            Arc::new(move |setup| {
                let (spec, _) = named_in(|| {
                    recall(captured);
                    build(setup)
                });
                Ok(AnySpec { name, ..spec?.0 })
            }),
        )
    }

    fn of(name: &'static str, build: Build) -> Self {
        Self {
            name,
            about: "",
            default_n: 3,
            by_default: true,
            slow_checks: Vec::new(),
            version: "",

            mirrors: Vec::new(),
            build,
        }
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

    /// Says that the model has logs, and how long they may get unless `--entries` is given. A proof covers all lengths.
    #[must_use]
    pub fn entries(self, default: usize) -> Self {
        let build = self.build;
        Self { build: Arc::new(move |setup| setup.bound_logs(default).and_then(|()| build(setup))), ..self }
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

    /// Leaves one slow check out of a `check` that names no model and no check. The report says so.
    #[must_use]
    pub fn slow_check(mut self, check: &'static str) -> Self {
        self.slow_checks.push(check);
        self
    }

    #[doc(hidden)]
    pub fn slow_checks(&self) -> &[&'static str] {
        &self.slow_checks
    }

    /// Says that the model mirrors an Isabelle theory, so that the two can be compared. It may mirror several.
    #[must_use]
    pub fn mirrors(mut self, mirror: Mirror) -> Self {
        self.mirrors.push(mirror.into_pairing());
        self
    }

    /// What [`Entry::mirrors`] was given.
    #[doc(hidden)]
    pub fn pairings(&self) -> &[Pairing] {
        &self.mirrors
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
        if options.all_values && options.values.is_none() {
            return Err(Error::Usage("only a check for all N covers all values: give `-n all` too".into()));
        }
        // Induction pairs every abstract state with every concrete one, which is soon too many.
        let default_n = if options.mode == Some(Mode::Inductive) && self.default_n == 3 { 2 } else { self.default_n };
        let domain = || Domain::new(options.n.unwrap_or(default_n), options.values.unwrap_or(2));
        let mut setup = guarded(|| Ok(Setup::new(self.name, domain(), options)))?;
        let spec = guarded(|| (self.build)(&mut setup))?;
        if options.n.is_none() && default_n != self.default_n {
            setup.notes.push(Note::SmallInduction);
        }
        self.ensure_known_parameters(&setup, options)?;
        let smaller = setup.smaller().map(|smaller| {
            let (entry, options, name) = (self.clone(), options.clone(), smaller.name.clone());
            Variants { smaller, build: Arc::new(move |value| entry.instantiate(&options.clone().param(&name, value))) }
        });
        if let Some((text, _)) = setup.assumed()?.iter().find(|assumed| !assumed.1.is_possible()) {
            let subject = Subject::new(self.name, spec.whole_domain(), &setup.parameters);
            return Err(Error::Assumption(format!("{subject} does not meet --assume `{text}`")));
        }
        Instance::new(spec, setup, Options { model_version: self.version, ..options.clone() }, smaller)
    }

    fn ensure_known_parameters(&self, setup: &Setup, options: &Options) -> Result<(), Error> {
        let known = || setup.parameters.iter().map(|parameter| parameter.name.as_str());
        let unknown = options.parameters.iter().find(|given| known().all(|name| name != given.0));
        unknown.map_or(Ok(()), |(name, _)| Err(Error::unknown(&format!("parameter of {}:", self.name), name, known())))
    }

    /// Builds the model for a number of processes that is a formula, or of any size. The options' own N is ignored.
    /// There is an outline for each way in which the comparisons of the set-up come out, and at least one.
    #[doc(hidden)]
    pub fn outlines(&self, processes: Size, options: &Options) -> Result<Result<Vec<Outline>, Lost>, Error> {
        options.validate()?;
        let build = || {
            let mut setup = Setup::new(
                self.name,
                Domain::stand_in(processes, (!options.all_values).then(|| options.values.unwrap_or(2))),
                options,
            );
            let built = guarded(|| Ok(following(|| (self.build)(&mut setup))));
            built.unwrap_or_else(|panic| Ok(Err(panic))).map(|spec| spec.map(|spec| (spec, setup)))
        };
        let cases = match in_every_case((processes, Domain::STAND_IN), &build) {
            Ok(cases) => cases,
            Err(lost) => return Ok(Err(lost)),
        };
        let (mut outlines, mut refusals, has_one) = (Vec::new(), Vec::new(), cases.len() == 1);
        for (built, condition) in cases {
            match built {
                Ok((spec, mut setup)) => {
                    self.ensure_known_parameters(&setup, options)?;
                    setup.ranges.push(("the comparisons of the set-up come out so".into(), condition));
                    outlines.push(Outline::new(spec, setup, options)?);
                }
                Err(refusal @ (Error::Usage(_) | Error::Assumption(_))) => refusals.push(refusal),
                Err(error) if has_one => return Err(error),
                // Perhaps no N is such a case.
                Err(error) => return Ok(Err(Lost(error.to_string()))),
            }
        }
        let notes = || refusals.iter().map(|refusal| format!("the instances that it refuses are left out: {refusal}"));
        outlines.iter_mut().for_each(|outline| outline.notes.extend(notes()));
        if outlines.is_empty() { Err(refusals.remove(0)) } else { Ok(Ok(outlines)) }
    }

    /// Builds the instance and runs its checks.
    ///
    /// # Errors
    /// As [`Entry::instantiate`] and [`Instance::check`].
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        self.instantiate(options)?.check()
    }

    /// For tests: passes only if every check that `options` selects holds. Where a refinement does not show
    /// agreement, as its relation ignores the decisions, agreement must hold too. A pass prints the report's notes, and its
    /// scope unless that is all rounds.
    ///
    /// # Panics
    /// With the explained counterexample, the reason for `inconclusive`, or the error.
    #[track_caller]
    pub fn assert_holds(&self, options: &Options) {
        match self.check_with_the_uninherited(options) {
            Ok(report) => {
                assert!(report.verdict == Verdict::Holds, "\n{report}");
                // `eprintln!` would be captured by the test harness, and shown only for a test that fails.
                let is_limited = report.checks.iter().any(|check| check.scope != Scope::AllRounds);
                let scope =
                    report.weakest_scope().filter(|_| is_limited).map(|scope| format!("{}: holds {scope}", self.name));
                let notes: String = scope.iter().chain(&report.notes).map(|note| format!("note: {note}\n")).collect();
                let _ = std::io::stderr().write_all(notes.as_bytes());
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
        let mut options = Options { only: lost, mode, ..options.clone() };
        options.search.checkpoints = None;
        report.append(self.check(&options)?);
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
