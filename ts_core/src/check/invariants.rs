//! Invariants of the reachable states, all in one search.

use super::{
    Findings, Job, Reduction,
    replay::{Path, Replayer},
    states::{States, remember},
};
use crate::{
    Data, Error, Exploration, Invariant,
    invariant::Kind,
    model::Counting,
    report::SCHEMA,
    search::{Search, watch::Watch},
};

impl<S: Data> Job<'_, S> {
    pub(crate) fn explore(job: &Job<'_, S>) -> Result<Exploration, Error> {
        let reduction = job.reduction(None, S::CONTENTS);
        let plan = job.plan("states", &reduction, 0);
        job.supervise("states", |watch| {
            let space = States::best(&*job.spec.model, &[], &reduction, watch);
            let search = Search::run(&*space, &plan, job.options, watch)?;
            if search.limit.is_none() {
                job.audit_steps(&*space, &[], &reduction, search.states)?;
            }
            Ok(Exploration {
                schema: SCHEMA,
                subject: job.subject.clone(),
                scope: job.blank("", reduction.bound, 0).scope,
                rounds: reduction.bound,
                states: search.states,
                states_per_round: search.per_round(&plan),
                depth: search.levels.len().saturating_sub(1),
                reason: search.shortfall(),
                coverage: search.coverage,
            })
        })
    }

    pub(super) fn invariants(&self, claimed: &[&Invariant<S>]) -> Result<Findings, Error> {
        let watched: Vec<&Invariant<S>> = claimed.iter().copied().chain(&self.spec.expected).collect();
        let reduction = self.reduction(None, S::CONTENTS);
        let plan = self.plan("invariants", &reduction, (1 << claimed.len()) - 1);
        let (search, doubt, complete) = self.supervise("invariants", |watch| {
            let space = States::best(&*self.spec.model, &watched, &reduction, watch);
            let search = Search::run(&*space, &plan, self.options, watch)?;
            let complete = watch.poll().is_ok() && !search.levels.is_empty();
            if complete {
                self.audit_steps(&*space, &watched, &reduction, search.states)?;
            }
            let undecided = search.found_at[..claimed.len()].contains(&None);
            let doubt = undecided.then(|| self.doubt(&search, &*space, reduction.bound, watch)).flatten();
            Ok::<_, Error>((search, doubt, complete))
        })?;

        let mut findings = Findings::default();
        for (index, invariant) in claimed.iter().enumerate() {
            let mut check = self.blank(invariant.name, reduction.bound, search.states);
            findings.checks.push(if let Some(level) = search.found_at[index] {
                check.states = search.states_through(level);
                self.refute(check, |options, watch| {
                    let space = States::best(&*self.spec.model, &watched, &reduction, watch);
                    let of_steps = matches!(invariant.kind, Kind::Step(_));
                    let keys = search.path_to_finding(&*space, (index, of_steps), (options, watch))?;
                    let path = keys.and_then(|keys| self.replay(&*space, &keys, (&watched, index), &reduction, watch));
                    Ok(path.map(|path| {
                        self.counterexample(invariant.name, self.lifted(&path, watch), invariant.summary(&path.states))
                    }))
                })?
            } else {
                check.coverage = complete.then(|| search.coverage.clone());
                if let Some(doubt) = &doubt { check.inconclusive(doubt) } else { check }
            });
        }
        if complete {
            let is_met = |index: usize| search.found_at[claimed.len() + index].is_some();
            findings.notes.extend(self.unmet_expectations(reduction.bound, is_met));
            findings
                .notes
                .extend(search.coverage.notes().skip(usize::from(self.may_halt() && search.coverage.dead_ends > 0)));
        }
        Ok(findings)
    }

    /// The real run along `keys` that violates invariant `index` in its last state, and not before.
    fn replay(
        &self,
        space: &dyn Counting<S>,
        keys: &[Vec<u8>],
        (invariants, index): (&[&Invariant<S>], usize),
        reduction: &Reduction,
        watch: &Watch,
    ) -> Option<Path<S>> {
        let replayer = Replayer { model: &*self.spec.model, reduction, watch };
        let memory_if_at = |key: &[u8], earlier: &[u64], state: &S| {
            let mut memory = Vec::new();
            remember(invariants, earlier, state, &mut memory);
            (space.key(state, &memory) == key).then_some(memory)
        };
        let (mut path, mut memory) = replayer.start(|state| memory_if_at(&keys[0], &[], state))?;
        for key in &keys[1..] {
            memory = replayer.extend(&mut path, &(), |next| memory_if_at(key, &memory, next))?;
        }
        if let Kind::Step(holds) = &invariants[index].kind {
            let before = path.last().clone();
            replayer.extend(&mut path, &(), |next| (!holds(&before, next)).then_some(()))?;
        }
        (invariants[index].first_violation(&path.states) == Some(path.states.len())).then_some(path)
    }
}

impl<S: Data> Invariant<S> {
    /// What is wrong with a run that ends in a violation.
    pub(super) fn summary(&self, run: &[S]) -> String {
        let place = if matches!(self.kind, Kind::Step(_)) { "step" } else { "state" };
        self.reason
            .as_ref()
            .map_or_else(|| format!("`{}` is false of the last {place}", self.name), |reason| reason(run))
    }
}
