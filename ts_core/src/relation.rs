//! Refinement relations.

use std::{fmt, sync::Arc};

use crate::{Data, Failure, FailureKind, Witness};

type OfPair<A, C, T> = Arc<dyn Fn(&A, &C) -> T + Send + Sync>;

#[derive(Clone)]
struct Clause<A, C> {
    name: &'static str,
    holds: OfPair<A, C, bool>,
    reason: Option<OfPair<A, C, String>>,
}

/// A relation between abstract states `A` and concrete states `C`: a conjunction of named clauses.
///
/// The clauses must treat alike the processes that both models treat alike.
#[derive(Clone)]
pub struct Relation<A, C> {
    clauses: Vec<Clause<A, C>>,
    pub(crate) witness: Option<OfPair<A, C, Witness>>,
    pub(crate) lemma: Option<&'static str>,
    pub(crate) fold_abstract: Option<fn(&mut A)>,
    pub(crate) abstract_helpers: Vec<&'static str>,
    pub(crate) concrete_helpers: Vec<&'static str>,
}

impl<A: Data, C: Data> Default for Relation<A, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<A: Data, C: Data> Relation<A, C> {
    /// The relation with no clause yet.
    pub fn new() -> Self {
        Self {
            clauses: Vec::new(),
            witness: None,
            lemma: None,
            fold_abstract: None,
            abstract_helpers: Vec::new(),
            concrete_helpers: Vec::new(),
        }
    }

    /// Adds a conjunct. Clauses are tested in order, so put the cheap ones first.
    #[must_use]
    pub fn clause(mut self, name: &'static str, holds: impl Fn(&A, &C) -> bool + Send + Sync + 'static) -> Self {
        self.clauses.push(Clause { name, holds: Arc::new(holds), reason: None });
        self
    }

    /// Says in words why the clause added last fails for a pair.
    ///
    /// # Panics
    /// If there is no clause yet.
    #[must_use]
    pub fn because(mut self, reason: impl Fn(&A, &C) -> String + Send + Sync + 'static) -> Self {
        self.clauses.last_mut().expect("`because` follows the clause that it explains").reason = Some(Arc::new(reason));
        self
    }

    /// Proposes the abstract event, from the abstract state *before* the step and the concrete state *after* it.
    ///
    /// The abstract system's own guards and action judge the proposal, so a wrong one cannot make a check pass.
    #[must_use]
    pub fn witness(mut self, propose: impl Fn(&A, &C) -> Witness + Send + Sync + 'static) -> Self {
        self.witness = Some(Arc::new(propose));
        self
    }

    /// Resets the abstract fields that neither the abstract system nor this relation will read before they are
    /// written again. This is an optional reduction: it is tested on random runs, and `--no-reduction` turns it off.
    #[must_use]
    pub fn fold_abstract(mut self, fold: fn(&mut A)) -> Self {
        self.fold_abstract = Some(fold);
        self
    }

    /// Names the Isabelle lemma that proves this refinement.
    #[must_use]
    pub fn lemma(mut self, name: &'static str) -> Self {
        self.lemma = Some(name);
        self
    }

    /// The abstract invariants that the relation is restricted to in `inductive` mode.
    #[must_use]
    pub fn assuming_abstract(mut self, invariants: impl IntoIterator<Item = &'static str>) -> Self {
        self.abstract_helpers.extend(invariants);
        self
    }

    /// The concrete invariants that the relation is restricted to in `inductive` mode.
    #[must_use]
    pub fn assuming_concrete(mut self, invariants: impl IntoIterator<Item = &'static str>) -> Self {
        self.concrete_helpers.extend(invariants);
        self
    }

    /// Whether all clauses hold.
    #[inline]
    pub fn relates(&self, abstract_state: &A, concrete_state: &C) -> bool {
        self.clauses.iter().all(|clause| (clause.holds)(abstract_state, concrete_state))
    }

    pub(crate) fn has_clauses(&self) -> bool {
        !self.clauses.is_empty()
    }

    pub(crate) fn failures(&self, a: &A, c: &C) -> Vec<Failure> {
        let failure = |clause: &Clause<A, C>| {
            let reason = clause.reason.as_ref().map(|reason| reason(a, c)).unwrap_or_default();
            Failure::new(FailureKind::Clause, clause.name, reason)
        };
        self.clauses.iter().filter(|clause| !(clause.holds)(a, c)).map(failure).collect()
    }
}

impl<A, C> fmt::Debug for Relation<A, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clauses.iter().map(|clause| clause.name)).finish()
    }
}
