//! Refinement relations.

use std::{any::Any, fmt, sync::Arc};

use crate::{
    data::{Data, Observer, State},
    report::{Failure, FailureKind},
    symbolic::Condition,
    system::Witness,
};

type OfPair<T> = Arc<dyn Fn(&dyn Any, &dyn Any) -> T + Send + Sync>;
type Test<A, C> = Arc<dyn Fn(&A, &C) -> bool + Send + Sync>;

fn of_pair<A: Data, C: Data, T>(function: impl Fn(&A, &C) -> T + Send + Sync + 'static) -> OfPair<T> {
    Arc::new(move |a, c| {
        let (a, c) = a.downcast_ref().zip(c.downcast_ref()).expect("a pair of states of other models");
        function(a, c)
    })
}

#[derive(Clone)]
struct Clause {
    name: &'static str,
    holds: OfPair<bool>,
    reason: Option<OfPair<String>>,
}

/// A [`Relation`] without the types of its states.
#[derive(Clone, Default)]
pub(crate) struct AnyRelation {
    clauses: Vec<Clause>,
    /// All clauses at once, which finds the types of a pair only once.
    conjunction: Option<OfPair<bool>>,
    witness: Option<OfPair<Witness>>,
    /// It runs the clauses. A witness may tell processes apart, as the parent judges what it proposes.
    pub(crate) observer: Observer,
    /// See [`Relation::meaning`].
    pub(crate) meaning: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) lemma: Option<&'static str>,

    pub(crate) abstract_helpers: Vec<&'static str>,
    pub(crate) concrete_helpers: Vec<&'static str>,
}

impl AnyRelation {
    #[inline]
    pub(crate) fn relates(&self, a: &State, c: &State) -> bool {
        self.conjunction.as_ref().is_none_or(|holds| self.observer.run(("the relation", ""), || holds(&**a, &**c)))
    }

    pub(crate) fn has_clauses(&self) -> bool {
        !self.clauses.is_empty()
    }

    pub(crate) fn has_witness(&self) -> bool {
        self.witness.is_some()
    }

    pub(crate) fn propose(&self, a: &State, c: &State) -> Option<Witness> {
        self.witness.as_ref().map(|propose| propose(&**a, &**c))
    }

    pub(crate) fn failing_clause(&self, a: &State, c: &State) -> &'static str {
        self.clauses.iter().find(|clause| !(clause.holds)(&**a, &**c)).map_or("", |clause| clause.name)
    }

    pub(crate) fn failures(&self, a: &State, c: &State) -> Vec<Failure> {
        let failure = |clause: &Clause| {
            let reason = clause.reason.as_ref().map(|reason| reason(&**a, &**c)).unwrap_or_default();
            Failure::new(FailureKind::Clause, clause.name, reason)
        };
        self.clauses.iter().filter(|clause| !(clause.holds)(&**a, &**c)).map(failure).collect()
    }
}

/// A relation between abstract states `A` and concrete states `C`: a conjunction of named clauses.

#[derive(Clone)]
pub struct Relation<A, C>(pub(crate) AnyRelation, Vec<Test<A, C>>);

impl<A: Data, C: Data> Default for Relation<A, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<A: Data, C: Data> Relation<A, C> {
    /// The relation with no clause yet.
    pub fn new() -> Self {
        Self(AnyRelation::default(), Vec::new())
    }

    /// Adds a conjunct. Clauses are tested in order, so put the cheap ones first.
    #[must_use]
    pub fn clause(mut self, name: &'static str, holds: impl Fn(&A, &C) -> bool + Send + Sync + 'static) -> Self {
        self.add(name, Arc::new(holds));
        self
    }

    fn add(&mut self, name: &'static str, holds: Test<A, C>) {
        self.0.meaning = None;
        self.1.push(holds.clone());
        let all = self.1.clone();
        self.0.clauses.push(Clause { name, holds: of_pair(move |a, c| holds(a, c)), reason: None });
        self.0.conjunction = Some(of_pair(move |a, c| all.iter().all(|holds| holds(a, c))));
    }

    /// Says in words why the clause added last fails for a pair.
    ///
    /// # Panics
    /// If there is no clause yet.
    #[must_use]
    pub fn because(mut self, reason: impl Fn(&A, &C) -> String + Send + Sync + 'static) -> Self {
        self.0.clauses.last_mut().expect("`because` follows the clause that it explains").reason =
            Some(of_pair(reason));
        self
    }

    /// Proposes the abstract event, from the abstract state *before* the step and the concrete state *after* it.
    ///
    /// The abstract system's own guards and action judge the proposal, so a wrong one cannot make a check pass.
    #[must_use]
    pub fn witness(mut self, propose: impl Fn(&A, &C) -> Witness + Send + Sync + 'static) -> Self {
        (self.0.witness, self.0.meaning) = (Some(of_pair(propose)), None);
        self
    }

    /// Says what it is as it stands, to a model whose own proof knows that type.
    #[doc(hidden)]
    #[must_use]
    pub fn meaning(mut self, meaning: impl Any + Send + Sync) -> Self {
        self.0.meaning = Some(Arc::new(meaning));
        self
    }

    /// Names the Isabelle lemma that proves this refinement.
    #[must_use]
    pub fn lemma(mut self, name: &'static str) -> Self {
        self.0.lemma = Some(name);
        self
    }

    /// Names that lemma only on the instances that it covers.
    #[must_use]
    pub fn lemma_if(self, is_covered: impl Into<Condition>, name: &'static str) -> Self {
        if is_covered.into().is_certain() { self.lemma(name) } else { self }
    }

    /// The abstract invariants that the relation is restricted to in `inductive` mode.
    #[must_use]
    pub fn assuming_abstract(mut self, invariants: impl IntoIterator<Item = &'static str>) -> Self {
        self.0.abstract_helpers.extend(invariants);
        self
    }

    /// The concrete invariants that the relation is restricted to in `inductive` mode.
    #[must_use]
    pub fn assuming_concrete(mut self, invariants: impl IntoIterator<Item = &'static str>) -> Self {
        self.0.concrete_helpers.extend(invariants);
        self
    }

    /// Whether all clauses hold.
    #[inline]
    pub fn relates(&self, abstract_state: &A, concrete_state: &C) -> bool {
        self.1.iter().all(|holds| holds(abstract_state, concrete_state))
    }
}

impl<A, C> fmt::Debug for Relation<A, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.clauses.iter().map(|clause| clause.name)).finish()
    }
}
