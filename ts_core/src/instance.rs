//! A model built for one instance, and all that can be done with it.

use std::{
    fmt,
    sync::{Arc, Mutex, PoisonError},
};

use itertools::Itertools;

use crate::{
    check::{Job, StateGraph, checks, graph, invariants, random},
    claims::AnySpec,
    error::Error,
    observed::Log,
    options::Options,
    replay::{ReplayLimits, follow},
    report::{
        Assumption, Cause, Check, Exploration, Note, Obstacle, Parameter, Replay, Report, Subject, Trace, Verdict,
    },
    setup::Setup,
    up_to::Smaller,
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
    variants: Option<Variants>,
}

/// The same model with each smaller value of a parameter.
#[derive(Clone)]
pub(crate) struct Variants {
    pub(crate) smaller: Smaller,
    pub(crate) build: Arc<dyn Fn(usize) -> Result<Instance, Error> + Send + Sync>,
}

fn is_unbroken(check: &Check) -> bool {
    check.verdict == Verdict::Holds || check.cause == Some(Cause::Vacuous)
}

impl Instance {
    pub(crate) fn new(
        spec: AnySpec,
        mut setup: Setup,
        mut options: Options,
        variants: Option<Variants>,
    ) -> Result<Self, Error> {
        // A model may be built for other numbers of processes than it was given.
        options.n = Some(setup.domain().process_count());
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
        Ok(Self { spec, subject, parameters, assumptions, notes, options, variants })
    }

    /// For a model that is built already, so that `options` must not ask for another instance.
    #[doc(hidden)]
    pub fn of_spec(spec: &AnySpec, options: &Options) -> Result<Self, Error> {
        let domain = spec.whole_domain();
        let fits = options.n.is_none_or(|n| n == domain.process_count())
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
        Self::new(spec.clone(), Setup::new(spec.name, domain, options), options.clone(), None)
    }

    /// The same instance, for other seeds, bounds and limits.
    #[doc(hidden)]
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self { options: Options { n: self.options.n, ..options }, ..self.clone() }
    }

    /// The same instance, which runs none of these checks and says so.
    #[doc(hidden)]
    #[must_use]
    pub fn skipping(mut self, checks: &[&str]) -> Self {
        let (skipped, kept): (Vec<&str>, Vec<&str>) =
            self.checks().into_iter().partition(|check| checks.contains(check));
        if !skipped.is_empty() && self.options.only.is_empty() && !self.options.chain {
            self.notes.push(Note::NotChecked(skipped.into_iter().map(String::from).collect(), Obstacle::Slow));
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
        let (options, mut report) = (self.options.started(), Report::default());
        let layers = std::iter::successors(Some(self.clone()), |layer| layer.parent().filter(|_| options.chain));
        for (height, layer) in layers.enumerate() {
            let mut own = options.clone();
            own.only.retain(|check| height == 0 || layer.checks().contains(&check.as_str()));
            if own.only.is_empty() != options.only.is_empty() {
                continue;
            }
            let broken = self.assumptions.iter().filter(|one| height == 0 && !one.holds);
            let notes = broken.map(|one| Note::BrokenAssumption(one.text.clone())).chain(layer.notes.iter().cloned());
            let mut part = Report::on(&layer.subject.model, Vec::new(), &notes.collect_vec());
            part.append(layer.with_options(own).check_with_variants(height)?);
            let runs =
                part.checks.iter_mut().filter_map(|check| check.counterexample.as_mut().or(check.suspect.as_mut()));
            for found in runs.filter(|_| height > 0) {
                found.reproduce[1].clone_from(&self.subject.model);
                found.reproduce.push("--chain".into());
            }
            options.announce_report(&part);
            report.append(part);
        }
        Ok(report)
    }

    /// Checks this layer, `height` above the model. What holds must do so with each smaller value too.
    fn check_with_variants(&self, height: usize) -> Result<Report, Error> {
        let Some(Variants { smaller, build }) = &self.variants else { return self.run(checks::report) };
        // A pass is shown only once it is one for all values.
        let (open, mut options) = (Arc::new(Mutex::new(Vec::new())), self.options.clone());
        let (held_back, whole, own) = (open.clone(), self.clone(), smaller.clone());
        options.show_check = Some(Arc::new(move |check| {
            let is_covered = check.verdict == Verdict::Holds && whole.spec.covering.contains(&&*check.name);
            match is_unbroken(check) && own.may_differ(is_covered) {
                true => held_back.lock().unwrap_or_else(PoisonError::into_inner).push(check.name.clone()),
                false => whole.options.announce(check),
            }
        }));
        let mut report = self.with_options(options).run(checks::report)?;
        let open = std::mem::take(&mut *open.lock().unwrap_or_else(PoisonError::into_inner));
        for value in (0..smaller.most).rev() {
            let holding = report.checks.iter().filter(|check| is_unbroken(check) && open.contains(&check.name));
            let mut only = holding.map(|check| check.name.clone()).collect_vec();
            if only.is_empty() {
                break;
            }
            let variant = match build(value) {
                // There is no such instance.
                Err(Error::Assumption(_) | Error::Usage(_)) => continue,
                built => std::iter::successors(Some(built?), Self::parent).nth(height),
            };
            let Some(variant) = variant else { continue };
            only.retain(|check| variant.checks().contains(&check.as_str()));
            if !only.is_empty() {
                let options = Options { only, show_check: None, ..self.options.clone() }.param(&smaller.name, value);
                let found = variant.with_options(options.numbered(value + 1)).run(checks::report)?;
                report = report.with_variant(found, &format!("{} = {value}", smaller.name));
            }
        }
        for check in &mut report.checks {
            check.assumes.push(smaller.in_words());
            self.options.announce(check);
        }
        Ok(report)
    }

    /// What its checks take for granted of the environment, each in a sentence.
    #[doc(hidden)]
    pub fn assumes(&self) -> Vec<String> {
        let of_checks = self.checks().into_iter().flat_map(|name| self.spec.blank(&self.subject, name, None).assumes);
        of_checks.unique().chain(self.variants.iter().map(|own| own.smaller.in_words())).collect()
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
