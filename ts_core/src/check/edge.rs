//! An edge of the refinement tree, and its check on the reachable pairs.

use std::sync::Arc;

use super::{
    Findings, Job, REFINEMENT, Reduction,
    lift::{EdgeLifter, Lifter, Lifting},
    matching::Matcher,
    pairs::{EXCEEDS_PARENT, EXPECTED, EXPECTED_FROM_START, NO_MATCH, Pairs, WRONG_WITNESS},
    replay::{Path, Replayer},
};
use crate::{
    Counterexample, Data, Error, Failure, Mode, Refusal, Relation, Run, Spec, Symmetry, System, Trace, Value,
    search::{Search, watch::Watch},
    spec::AnySpec,
};

/// A refinement whose abstract state type is hidden.
pub(crate) trait Edge<C>: Send + Sync {
    fn parent(&self) -> Arc<dyn AnySpec>;
    fn lemma(&self) -> Option<&'static str>;
    fn has_witness(&self) -> bool;
    /// The parent's [`Spec::viewed`].
    fn viewed_above(&self) -> Option<&'static str>;
    fn failing_clauses(&self, abstract_state: &Value, concrete_state: &C) -> Result<Vec<Failure>, String>;
    /// Fails if the relation assumes an invariant that does not exist.
    fn find_helpers(&self, spec: &Spec<C>) -> Result<(), Error>;
    fn check(&self, job: &Job<C>) -> Result<Findings, Error>;
    /// Follows runs of a model with this symmetry, in this layer and those above.
    fn lifters<'a>(&'a self, symmetry: &Symmetry, lifting: Lifting, watch: &'a Watch) -> Box<dyn Lifter<C> + 'a>;
}

pub(crate) struct Refinement<A, C> {
    pub(super) parent: Arc<Spec<A>>,
    pub(super) system: System<A>,
    pub(super) relation: Relation<A, C>,
}

impl<A: Data, C: Data> Refinement<A, C> {
    pub(crate) fn new(parent: Spec<A>, relation: Relation<A, C>) -> Self {
        let system =
            parent.model.as_system().expect("only a system of events can be refined, not an algorithm").clone();
        Self { parent: Arc::new(parent), system, relation }
    }

    pub(super) fn matcher<'a>(&'a self, symmetry: &Symmetry, watch: &'a Watch) -> Matcher<'a, A, C> {
        Matcher::new(&self.system, &self.relation, symmetry, watch)
    }

    /// An abstract state as a key holds it.
    #[inline]
    pub(super) fn stored(&self, mut a: A, reduction: &Reduction) -> Option<A> {
        self.relation.fold_abstract.filter(|_| reduction.reduce).inspect(|fold| fold(&mut a));
        Some(a)
    }

    pub(super) fn reduction(&self, job: &Job<C>) -> Reduction {
        job.reduction(Some(&self.parent.model.symmetry()), A::CONTENTS.and(C::CONTENTS))
    }

    /// The counterexample in which the parent follows `concrete` along `matched`, and then refuses.
    pub(super) fn counterexample(
        &self,
        job: &Job<C>,
        concrete: &Path<C>,
        matched: Option<&Path<A>>,
        refusal: Refusal,
    ) -> Counterexample {
        let run = matched.map_or_else(|| Run::new(self.parent.name), |path| path.to_run(self.parent.name));
        let layers = vec![concrete.to_run(job.spec.name), Run { refusal: Some(refusal), ..run }];
        let summary = layers[1].refusal_in_words().unwrap_or_default();
        job.counterexample(REFINEMENT, Trace { layers }, summary)
    }

    fn replay(&self, job: &Job<C>, keys: &[Vec<u8>], reduction: &Reduction, watch: &Watch) -> Option<Counterexample> {
        let replayer = Replayer { model: &*job.spec.model, reduction, watch };
        let (mut packer, mut matcher) = (reduction.packer(), self.matcher(&reduction.symmetry, watch));
        let mut is_at =
            |key: &[u8], c: &C, a: Option<&A>| packer.key(c, &a.and_then(|a| self.stored(a.clone(), reduction))) == key;
        let (mut concrete, start) = replayer.start(|c| {
            let related = matcher.initial(c, usize::MAX, &mut |a| is_at(&keys[0], c, Some(a))).ok()?;
            (related.is_some() || is_at(&keys[0], c, None)).then_some(related)
        })?;
        let Some(start) = start else {
            matcher.initial(concrete.last(), usize::MAX, &mut |_| true).ok()?.is_none().then_some(())?;
            return Some(self.counterexample(job, &concrete, None, matcher.explain_start(concrete.last())));
        };
        let mut matched = Path::from(start);
        matcher.log = true;
        for key in &keys[1..] {
            let a = matched.last().clone();
            let by_witness = replayer.extend(&mut concrete, &a, |c| {
                matcher.by_witness(&a, c).filter(|step| is_at(key, c, Some(&step.state)))
            });
            // A witness may treat a renamed pair differently, so the search's step need not be the witness's here.
            let step = by_witness.or_else(|| {
                replayer.extend(&mut concrete, &a, |c| {
                    matcher.search(&a, c, usize::MAX, &mut |next| is_at(key, c, Some(next))).ok()?
                })
            })?;
            self.relation.relates(&step.state, concrete.last()).then_some(())?;
            matched.push((step.event?, step.state));
        }
        let a = matched.last();
        matcher.log = false;
        let mut unmatched = |c: &C| {
            matcher.by_witness(a, c).is_none() && matches!(matcher.search(a, c, usize::MAX, &mut |_| true), Ok(None))
        };
        replayer.extend(&mut concrete, a, |c| unmatched(c).then_some(()))?;
        unmatched(concrete.last()).then_some(())?;

        let mut found = self.counterexample(job, &concrete, Some(&matched), matcher.explain(a, concrete.last()));
        found.trace.layers.extend(Lifting::of(&self.parent, &matched.states, watch));
        Some(found)
    }
}

impl<A: Data, C: Data> Edge<C> for Refinement<A, C> {
    fn parent(&self) -> Arc<dyn AnySpec> {
        self.parent.clone()
    }

    fn lemma(&self) -> Option<&'static str> {
        self.relation.lemma
    }

    fn has_witness(&self) -> bool {
        self.relation.witness.is_some()
    }

    fn viewed_above(&self) -> Option<&'static str> {
        self.parent.viewed()
    }

    fn failing_clauses(&self, abstract_state: &Value, concrete_state: &C) -> Result<Vec<Failure>, String> {
        Ok(self.relation.failures(&A::from_value(abstract_state, &self.system.domain)?, concrete_state))
    }

    fn find_helpers(&self, spec: &Spec<C>) -> Result<(), Error> {
        self.parent.helpers(&self.relation.abstract_helpers)?;
        spec.helpers(&self.relation.concrete_helpers).map(drop)
    }

    fn check(&self, job: &Job<C>) -> Result<Findings, Error> {
        let mode = match job.options.mode {
            Some(Mode::Inductive) => return self.induction(job),
            None | Some(Mode::Witness) if self.has_witness() => Mode::Witness,
            _ => Mode::Search,
        };
        let reduction = self.reduction(job);
        let plan = job.plan(REFINEMENT, &reduction, 1 << NO_MATCH);
        let (search, doubt, wrong_witness) = job.supervise(REFINEMENT, |watch| {
            let space = Pairs::new(self, job.spec, mode, &reduction, watch);
            let search = Search::run(&space, &plan, job.options, watch)?;
            let doubt = search.found_at[NO_MATCH].is_none().then(|| job.doubt(&search, &space, reduction.bound, watch));
            Ok::<_, Error>((search, doubt.flatten(), space.wrong_witness.into_inner()))
        })?;

        let mut check = job.blank(REFINEMENT, reduction.bound, search.states);
        check.mode = Some(mode);
        if let Some(level) = search.found_at[NO_MATCH] {
            check.states = search.states_through(level);
            let refuted = job.refute(check, |options, watch| {
                let space = Pairs::new(self, job.spec, mode, &reduction, watch);
                let keys =
                    search.path_to_finding(&space, (NO_MATCH, reduction.bound != Some(level)), (options, watch))?;
                Ok(keys.and_then(|keys| self.replay(job, &keys, &reduction, watch)))
            });
            return refuted.map(Findings::of);
        }
        check.pairs_per_round = search.per_round(&plan).filter(|_| mode == Mode::Search);
        check.coverage = search.limit.is_none().then(|| search.coverage.clone());
        let check = if let Some(doubt) = doubt { check.inconclusive(doubt) } else { check };
        let mut findings = job.with_inheritance(check, search.found_at[EXCEEDS_PARENT].is_some());
        if search.shortfall().is_none() && search.found_at[EXPECTED_FROM_START].is_some() {
            let is_met = |index: usize| search.found_at[EXPECTED + index].is_some();
            findings.notes.extend(job.unmet_expectations(reduction.bound, is_met));
        }
        if job.options.mode == Some(Mode::Witness) && mode == Mode::Search {
            findings.notes.push("the relation has no witness, so every related pair is searched".into());
        }
        if let Some(round) = search.found_at[WRONG_WITNESS] {
            let why = wrong_witness.map(|why| format!(": {why}")).unwrap_or_default();
            findings
                .notes
                .push(format!("the witness is wrong, first in round {round}, where another abstract step fits{why}"));
        }
        Ok(findings)
    }

    fn lifters<'a>(&'a self, symmetry: &Symmetry, lifting: Lifting, watch: &'a Watch) -> Box<dyn Lifter<C> + 'a> {
        Box::new(EdgeLifter::new(self, symmetry, lifting, watch))
    }
}
