//! A model with everything that is claimed of it.

use std::{any::Any, fmt, sync::Arc};

use crate::{
    Data, Error, Exploration, Failure, Invariant, Options, Relation, Replay, Report, System, Trace, Value,
    check::{
        self,
        edge::{Edge, Refinement},
        graph::StateGraph,
        termination::Termination,
    },
    inspect,
    log::{self, seen::Log},
    model::Model,
    report::Subject,
};

/// A model with its invariants and its parent in the refinement tree.
#[derive(Clone)]
pub struct Spec<S> {
    pub(crate) name: &'static str,
    pub(crate) model: Arc<dyn Model<S>>,
    pub(crate) invariants: Vec<Invariant<S>>,
    /// Each is violated by a state that is expected, and is named for what to say if there is none.
    pub(crate) expected: Vec<Invariant<S>>,
    pub(crate) edge: Option<Arc<dyn Edge<S>>>,
    pub(crate) no_edge_reason: Option<String>,
    pub(crate) termination: Option<Arc<dyn Termination<S>>>,
    pub(crate) default_rounds: usize,
}

impl<S: Data> Spec<S> {
    /// A system of which nothing is claimed yet.
    pub fn new(name: &'static str, system: System<S>) -> Self {
        Self::of_model(name, Arc::new(system))
    }

    #[doc(hidden)]
    pub fn of_model(name: &'static str, model: Arc<dyn Model<S>>) -> Self {
        Self {
            name,
            model,
            invariants: Vec::new(),
            expected: Vec::new(),
            edge: None,
            no_edge_reason: None,
            termination: None,
            default_rounds: 3,
        }
    }

    /// Claims an invariant.
    ///
    /// # Panics
    /// If there is a check of this name already.
    #[must_use]
    pub fn invariant(mut self, invariant: Invariant<S>) -> Self {
        let name = invariant.name;
        let taken = [check::REFINEMENT, check::TERMINATION].contains(&name) || self.checks().contains(&name);
        assert!(!taken, "there are two checks named `{name}`");
        self.invariants.push(invariant);
        self
    }

    /// Expects some reachable state to pass `test`. If none does, the report has the note `otherwise`.
    #[must_use]
    pub fn expect_reachable(
        mut self,
        test: impl Fn(&S) -> bool + Send + Sync + 'static,
        otherwise: &'static str,
    ) -> Self {
        self.expected.push(Invariant::of_states(otherwise, move |state| !test(state)));
        self
    }

    /// Claims that the model refines `parent` under `relation`. A model has one parent, so this replaces any other.
    ///
    /// # Panics
    /// If the relation has no clause, or the parent is an algorithm or is built for another instance.
    #[must_use]
    pub fn refines<A: Data>(mut self, parent: Spec<A>, relation: Relation<A, S>) -> Self {
        let (own, other) = (self.model.domain().with_clock(0), parent.model.domain());
        assert_eq!(own, other, "a model and its parent must have the same instance");
        assert!(relation.has_clauses(), "the relation has no clause, so it would relate everything and show nothing");
        self.edge = Some(Arc::new(Refinement::new(parent, relation)));
        self
    }

    /// Says why this instance has no refinement to check.
    #[must_use]
    pub fn refines_nothing(self, reason: impl Into<String>) -> Self {
        Self { edge: None, no_edge_reason: Some(reason.into()), ..self }
    }

    /// The bound on the rounds where no search can cover them all and the user gives none. It is 3 by default.
    #[must_use]
    pub fn default_rounds(self, default_rounds: usize) -> Self {
        Self { default_rounds, ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn terminating(self, termination: impl Termination<S> + 'static) -> Self {
        Self { termination: Some(Arc::new(termination)), ..self }
    }

    #[doc(hidden)]
    pub fn model(&self) -> &Arc<dyn Model<S>> {
        &self.model
    }

    /// Runs the checks that `options` selects. The instance is the one that the model was built for.
    ///
    /// # Errors
    /// If `options` asks for another instance or an unknown check, or the model panics or is not deterministic.
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        let subject = self.subject_for(options)?;
        self.clone().without_guards(&options.dropped_guards)?.run_checks(&subject, options)
    }

    /// Counts the reachable states.
    ///
    /// # Errors
    /// If `options` asks for another instance, or the model panics.
    pub fn explore(&self, options: &Options) -> Result<Exploration, Error> {
        let subject = self.subject_for(options)?;
        self.clone().without_guards(&options.dropped_guards)?.count_states(&subject, options)
    }

    fn subject_for(&self, options: &Options) -> Result<Subject, Error> {
        let subject = Subject::new(self.name, self.model.domain(), &[]);
        let fits = options.n.is_none_or(|n| n == subject.n)
            && options.values.is_none_or(|values| values == subject.values)
            && options.parameters.is_empty()
            && options.global
            && !options.chain
            && !options.keep_fields;
        let other = || {
            Error::Usage(format!("{subject} is built already: only an `Entry` can give another instance or a chain"))
        };
        if fits { Ok(subject) } else { Err(other()) }
    }

    pub(crate) fn without_guards(mut self, guards: &[String]) -> Result<Self, Error> {
        if guards.is_empty() {
            return Ok(self);
        }
        let no_guards = || Error::Usage(format!("{} is an algorithm, and has no guard to drop", self.name));
        let system = self.model.as_system().ok_or_else(no_guards)?;
        self.model = Arc::new(crate::error::guarded(|| system.without_guards(guards))?);
        Ok(self)
    }

    /// The invariants of states with these names.
    pub(crate) fn helpers(&self, names: &[&'static str]) -> Result<Vec<&Invariant<S>>, Error> {
        let of_states = || self.invariants.iter().filter(|invariant| invariant.state_test().is_some());
        let find = |name: &&str| {
            let unknown = || Error::unknown("invariant of states", name, of_states().map(|invariant| invariant.name));
            of_states().find(|invariant| invariant.name == *name).ok_or_else(unknown)
        };
        names.iter().map(find).collect()
    }
}

impl<S> fmt::Debug for Spec<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A [`Spec`] of any state type. It can be downcast to that.
pub trait AnySpec: Any + Send + Sync {
    /// The model's name.
    fn name(&self) -> &'static str;
    /// The names of its checks.
    fn checks(&self) -> Vec<&'static str>;
    /// Whether it is an algorithm of rounds, and no system of events.
    fn is_algorithm(&self) -> bool;
    /// The layer that it refines.
    fn parent(&self) -> Option<Arc<dyn AnySpec>>;
    /// The lemma that proves that refinement.
    fn lemma(&self) -> Option<&'static str>;
    /// The clauses of the relation that a pair fails.
    fn failing_clauses(&self, abstract_state: &Value, concrete_state: &Value) -> Result<Vec<Failure>, String>;
    /// Whether a state satisfies an invariant of states.
    fn satisfies(&self, invariant: &str, state: &Value) -> Result<bool, String>;
    /// All initial states.
    fn initial_states(&self) -> Vec<Value>;
    /// All steps from a state, with no reduction: the event's name and the next state. A stutter is named `Id`.
    fn steps(&self, state: &Value) -> Result<Vec<(&'static str, Value)>, String>;
    /// The guards without any one of which there would be a step between two states.
    fn guards_against(&self, from: &Value, to: &Value) -> Result<Vec<&'static str>, String>;
    /// See [`crate::Instance::check`].
    fn run_checks(&self, subject: &Subject, options: &Options) -> Result<Report, Error>;
    /// See [`crate::Instance::explore`].
    fn count_states(&self, subject: &Subject, options: &Options) -> Result<Exploration, Error>;
    /// See [`crate::Instance::simulate`].
    fn sample_run(&self, options: &Options) -> Result<Trace, Error>;
    /// The reachable states and the steps between them, if they are few.
    fn state_graph(&self, subject: &Subject, options: &Options) -> Result<StateGraph, Error>;
    /// Holds a log to the model.
    fn replay(&self, subject: Option<&Subject>, options: &Options, log: &mut dyn Log) -> Result<Replay, Error>;
}

impl<S: Data> AnySpec for Spec<S> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn checks(&self) -> Vec<&'static str> {
        let invariants = self.invariants.iter().map(|invariant| invariant.name);
        let refinement = self.edge.as_ref().map(|_| check::REFINEMENT);
        refinement.into_iter().chain(invariants).chain(self.termination.as_ref().map(|_| check::TERMINATION)).collect()
    }

    fn is_algorithm(&self) -> bool {
        self.model.as_system().is_none()
    }

    fn parent(&self) -> Option<Arc<dyn AnySpec>> {
        self.edge.as_ref().map(|edge| edge.parent())
    }

    fn lemma(&self) -> Option<&'static str> {
        self.edge.as_ref()?.lemma()
    }

    fn failing_clauses(&self, abstract_state: &Value, concrete_state: &Value) -> Result<Vec<Failure>, String> {
        let edge = self.edge.as_ref().ok_or("the model has no parent")?;
        edge.failing_clauses(abstract_state, &S::from_value(concrete_state, &self.model.domain())?)
    }

    fn satisfies(&self, invariant: &str, state: &Value) -> Result<bool, String> {
        let test = self.invariants.iter().find(|own| own.name == invariant).and_then(Invariant::state_test);
        let test = test.ok_or_else(|| format!("the model has no invariant of states `{invariant}`"))?;
        Ok(test(&S::from_value(state, &self.model.domain())?))
    }

    fn initial_states(&self) -> Vec<Value> {
        inspect::initial_states(&*self.model)
    }

    fn steps(&self, state: &Value) -> Result<Vec<(&'static str, Value)>, String> {
        Ok(inspect::steps(&*self.model, &S::from_value(state, &self.model.domain())?))
    }

    fn guards_against(&self, from: &Value, to: &Value) -> Result<Vec<&'static str>, String> {
        let domain = self.model.domain();
        Ok(inspect::guards_against(&*self.model, &S::from_value(from, &domain)?, &S::from_value(to, &domain)?))
    }

    fn run_checks(&self, subject: &Subject, options: &Options) -> Result<Report, Error> {
        check::Job::run(self, subject, options, check::Job::report)
    }

    fn count_states(&self, subject: &Subject, options: &Options) -> Result<Exploration, Error> {
        check::Job::run(self, subject, options, check::Job::explore)
    }

    fn sample_run(&self, options: &Options) -> Result<Trace, Error> {
        let subject = Subject::new(self.name, self.model.domain(), &[]);
        check::Job::run(self, &subject, options, check::Job::simulate)
    }

    fn state_graph(&self, subject: &Subject, options: &Options) -> Result<StateGraph, Error> {
        check::Job::run(self, subject, options, check::Job::graph)
    }

    fn replay(&self, subject: Option<&Subject>, options: &Options, log: &mut dyn Log) -> Result<Replay, Error> {
        log::replay(self, subject.unwrap_or(&Subject::new(self.name, self.model.domain(), &[])), options, log)
    }
}
