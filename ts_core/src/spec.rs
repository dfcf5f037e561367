//! How a user says what is claimed of a model.

use std::{fmt, marker::PhantomData, sync::Arc};

use crate::{
    claims::{AnySpec, Relation},
    data::{Data, Proc},
    error::Error,
    instance::Instance,
    model::{Invariant, Liveness, LivenessTest},
    options::Options,
    report::{Exploration, Report},
    symbolic::{Condition, named_so_far},
    system::System,
};

/// A model with its invariants and its parent in the refinement tree.
#[derive(Clone)]
pub struct Spec<S>(pub(crate) AnySpec, PhantomData<fn(&S)>);

impl<S: Data> Spec<S> {
    /// A system of which nothing is claimed yet.
    pub fn new(name: &'static str, system: System<S>) -> Self {
        Self::typed(AnySpec::new(name, Arc::new(system.0)))
    }

    /// For a model whose states have this type.
    #[doc(hidden)]
    pub fn typed(spec: AnySpec) -> Self {
        // What the engine has told apart while it made the spec does not count.
        Self(AnySpec { named: named_so_far(), ..spec }, PhantomData)
    }

    #[doc(hidden)]
    pub fn erased(&self) -> &AnySpec {
        &self.0
    }

    /// Claims an invariant.
    ///
    /// # Panics
    /// If there is a check of this name already.
    #[must_use]
    pub fn invariant(mut self, invariant: Invariant<S>) -> Self {
        self.0.add_invariant(invariant.0);
        self
    }

    /// Claims that every fair run reaches a state that passes `goal`.
    ///
    /// A system says which runs are fair with [`System::fair`], and a run of it may end wherever no fair event is possible.
    /// The fair runs of an algorithm are those that meet its global predicate.
    ///
    /// # Panics
    /// Here and in the other claims: if there is a check of this name already.
    #[must_use]
    pub fn eventually(mut self, name: &'static str, goal: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        self.0.add_liveness(Liveness::new(name, (None, erased(move |s, _| goal(s))), false));
        self
    }

    /// Claims that in every fair run, each state that passes `premise` is, or is followed by, one that passes `goal`.
    #[must_use]
    pub fn leads_to(
        mut self,
        name: &'static str,
        premise: impl Fn(&S) -> bool + Send + Sync + 'static,
        goal: impl Fn(&S) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.0.add_liveness(Liveness::new(
            name,
            (Some(erased(move |s, _| premise(s))), erased(move |s, _| goal(s))),
            false,
        ));
        self
    }

    /// [`Spec::leads_to`] for each process by itself, as in "whoever waits for the lock gets it".
    #[must_use]
    pub fn leads_to_for_each(
        mut self,
        name: &'static str,
        premise: impl Fn(&S, Proc) -> bool + Send + Sync + 'static,
        goal: impl Fn(&S, Proc) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.0.add_liveness(Liveness::new(name, (Some(erased(premise)), erased(goal)), true));
        self
    }

    /// Drops a property, such as `integrity`, that the model does not have. Every report gives the reason.
    ///
    /// # Panics
    /// If there is no such property.
    #[must_use]
    pub fn without(mut self, property: &str, reason: &str) -> Self {
        self.0.drop_check(property, reason);
        self
    }

    /// Claims an invariant in place of the one that has its name. Every report says so.
    ///
    /// # Panics
    /// If there is none with that name.
    #[must_use]
    pub fn restate(mut self, invariant: Invariant<S>) -> Self {
        self.0.restate(invariant.0);
        self
    }

    /// Expects some reachable state to pass `test`. If none does, the report has the note `otherwise`.
    #[must_use]
    pub fn expect_reachable(
        mut self,
        test: impl Fn(&S) -> bool + Send + Sync + 'static,
        otherwise: &'static str,
    ) -> Self {
        self.0.expect_violated(Invariant::of_states(otherwise, move |state| !test(state)).0);
        self
    }

    /// States what a layer assumes of its arguments. If that does not hold, the layer and every model below it are
    /// refused, unless the user allows unsound instances. A proof for all N covers the instances that meet it.
    #[must_use]
    pub fn assume(mut self, text: impl Into<String>, holds: impl Into<Condition>) -> Self {
        self.0.assumptions.push((text.into(), holds.into().assumed()));
        self
    }

    /// Claims that the model refines `parent` under `relation`. A model has one parent, so this replaces any other.
    ///
    /// # Panics
    /// If the relation has no clause, or the parent is an algorithm or is built for another instance.
    #[must_use]
    pub fn refines<A: Data>(mut self, parent: Spec<A>, relation: Relation<A, S>) -> Self {
        self.0.set_parent(parent.0, relation.0);
        self
    }

    /// Says why this instance has no refinement to check.
    #[must_use]
    pub fn refines_nothing(mut self, reason: impl Into<String>) -> Self {
        (self.0.edge, self.0.no_edge_reason) = (None, Some(reason.into()));
        self
    }

    /// [`Spec::refines_nothing`], unless a condition holds. Under `-n all` it must hold by its form alone.
    #[must_use]
    pub fn refines_only_if(self, condition: impl Into<Condition>, reason: impl Into<String>) -> Self {
        if condition.into().is_certain() { self } else { self.refines_nothing(reason) }
    }

    /// The bound on the rounds in `inductive` mode, if the user gives none. It is 3 by default. A search that
    /// cannot cover all rounds goes at least this far.
    #[must_use]
    pub fn default_rounds(mut self, default_rounds: usize) -> Self {
        self.0.default_rounds = default_rounds;
        self
    }

    /// Runs the checks that `options` selects. The instance is the one that the model was built for.
    ///
    /// # Errors
    /// If `options` asks for another instance or an unknown check, an assumption is broken, or the model panics or
    /// breaks a promise.
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        Instance::of_spec(&self.0, options)?.check()
    }

    /// Counts the reachable states.
    ///
    /// # Errors
    /// As [`Spec::check`].
    pub fn explore(&self, options: &Options) -> Result<Exploration, Error> {
        Instance::of_spec(&self.0, options)?.explore()
    }
}

fn erased<S: Data>(test: impl Fn(&S, Proc) -> bool + Send + Sync + 'static) -> LivenessTest {
    Arc::new(move |state, p| test(state.get(), p))
}

impl<S> fmt::Debug for Spec<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name)
    }
}
