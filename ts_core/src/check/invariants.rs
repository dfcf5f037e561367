//! Invariants of the reachable states, all in one search.

use super::{
    audit::{Audited, audit},
    job::{Findings, Job},
    path::{Path, Tracer},
    reduction::{Attempt, Reduction},
    searched::Searched,
    states,
};
use crate::{
    data::State,
    error::Error,
    limits::Monitor,
    model::{AnyInvariant, Kind, Node, StateSpace, remember},
    report::{Check, Exploration, Note, SCHEMA},
    search::{Look, Plan, Search, driver},
};

/// Counts the reachable states.
pub(crate) fn explore(job: &Job) -> Result<Exploration, Error> {
    let attempt = |reduction: &Reduction, monitor: &Monitor| {
        let (model, plan) = (&*job.spec.model, reduction.plan(job, "states", 0));
        let space = &*states::space(model, &[], reduction, monitor);
        let search = driver::search(space, &plan, &job.options.search, monitor, &mut |_| Ok(true))?;
        if let Some(time_use) = search.time_use {
            return Ok(Err(time_use));
        }
        let audited = match audit(job, Searched { model, edge: None, space, reduction, search: &search, monitor })? {
            Ok(audited) => audited,
            Err(noticed) => return Ok(Err(noticed)),
        };
        let Check { scope, has_steps, bounds, .. } = job.blank("", search.bound, 0);
        Ok(Ok(Exploration {
            schema: SCHEMA,
            subject: job.subject.clone(),
            scope,
            has_steps,
            bounds,
            rounds: search.bound,
            states: search.states,
            states_per_round: search.per_round(&plan),
            depth: search.levels.len().saturating_sub(1),
            notes: audited.notes.iter().map(Note::to_string).collect(),
            reason: search.shortfall().or(audited.doubt).map(|doubt| doubt.to_string()),
            coverage: search.coverage,
        }))
    };
    Reduction::new(job, None).settle(&mut |reduction| job.supervise("states", |monitor| attempt(reduction, monitor)))
}

pub(super) fn check(job: &Job, claimed: &[&AnyInvariant]) -> Result<Findings, Error> {
    let watched: Vec<_> = claimed.iter().copied().chain(&job.spec.expected).collect();
    let reduction = Reduction::of_invariants(job, &watched);
    let mut checker = Checker { job, watched, refuted: vec![None; claimed.len()] };
    reduction.settle(&mut |reduction| job.supervise("invariants", |monitor| checker.attempt(reduction, monitor)))
}

struct Checker<'a> {
    job: &'a Job<'a>,
    /// The invariants that are claimed, and then the expectations.
    watched: Vec<&'a AnyInvariant>,
    /// For each claimed one, its check once it has been violated. A real run stays real under any other numbering.
    refuted: Vec<Option<Check>>,
}

impl Checker<'_> {
    fn attempt(&mut self, reduction: &Reduction, monitor: &Monitor) -> Attempt<Findings> {
        let (job, watched, claimed) = (self.job, self.watched.clone(), self.refuted.len());
        let (model, mut announced) = (&*job.spec.model, 0);
        let plan = Plan { foresees: true, ..reduction.plan(job, "invariants", (1 << claimed) - 1) };
        let space = &*states::space(model, &watched, reduction, monitor);
        let search = driver::search(space, &plan, &job.options.search, monitor, &mut |so_far| {
            self.refute_found(so_far, plan.bound, reduction)?;
            let refuted = self.refuted.iter().flatten();
            if std::mem::replace(&mut announced, refuted.clone().count()) != announced {
                refuted.for_each(|check| job.announce(check));
            }
            Ok(true)
        })?;
        if let Some(time_use) = search.time_use {
            return Ok(Err(time_use));
        }
        self.refute_found(&search, plan.bound, reduction)?;
        let is_complete = search.shortfall().is_none() && search.found_at[..claimed].contains(&None);
        let (audited, doubt) = match self.refuted.contains(&None) {
            true => match audit(job, Searched { model, edge: None, space, reduction, search: &search, monitor })? {
                Ok(audited) => (audited, job.doubt(&search, space, monitor)),
                Err(noticed) => return Ok(Err(noticed)),
            },
            false => (Audited::default(), None),
        };
        let undecided = |name| {
            let coverage = is_complete.then(|| search.coverage.clone());
            audited.conclude(Check { coverage, ..job.blank(name, search.bound, search.states) }, doubt.as_ref())
        };
        let checks =
            self.refuted.iter().zip(&watched).map(|(check, own)| check.clone().unwrap_or_else(|| undecided(own.name)));
        let mut findings = Findings { checks: checks.collect(), notes: audited.notes };
        if is_complete {
            let ending = job.ending(&search, space);
            let is_meant = |note: &Note| (job.spec.may_halt() || ending.is_some()) && matches!(note, Note::DeadEnds(_));
            findings.notes.extend(ending.clone());
            findings.notes.extend(job.unmet_expectations(&search, claimed));
            findings.notes.extend(search.coverage.notes().filter(|note| !is_meant(note)));
        }
        Ok(Ok(findings))
    }

    fn refute_found(&mut self, search: &Search, bound: Option<usize>, reduction: &Reduction) -> Result<(), Error> {
        let (job, watched) = (self.job, &self.watched);
        for (index, refuted) in self.refuted.iter_mut().enumerate().filter(|(_, refuted)| refuted.is_none()) {
            let (Some(level), invariant) = (search.found_at[index], watched[index]) else { continue };
            let check = job.blank(invariant.name, bound, search.states_through(level));
            *refuted = Some(job.refute(check, &mut |settings, monitor| {
                let space = &*states::space(&*job.spec.model, watched, reduction, monitor);
                let of_steps = matches!(invariant.kind, Kind::Step(_));
                let looks = if of_steps { [Look::Foresee, Look::Expand] } else { [Look::Inspect, Look::Foresee] };
                let keys = search.path_to_finding(space, (index, &looks), (settings, monitor))?;
                let tracer = Tracer { model: &*job.spec.model, reduction, monitor };
                Ok(keys.and_then(|keys| retrace(&tracer, space, &keys, watched, invariant)).map(|path| {
                    let summary = invariant.summary(&path.states);
                    job.counterexample(invariant.name, path.lifted(job.spec, monitor), summary)
                }))
            })?);
        }
        Ok(())
    }
}

/// The real run along `keys`, and one step further if need be, that violates an invariant at its end, and not before.
fn retrace(
    tracer: &Tracer,
    space: &dyn StateSpace,
    keys: &[Vec<u8>],
    watched: &[&AnyInvariant],
    invariant: &AnyInvariant,
) -> Option<Path> {
    let mut codec = space.codec();
    let mut memory_if_at = |key: &[u8], earlier: &[u64], state: &State, real: &State| {
        let mut node = Node { state: state.clone(), partner: None, memory: Vec::new() };
        remember(watched, earlier, real, &mut node.memory);
        (codec.key(&node) == key).then_some(node.memory)
    };
    let (mut path, mut memory) = tracer.start(&mut |state, real| memory_if_at(&keys[0], &[], state, real))?;
    for key in &keys[1..] {
        memory = tracer.extend(&mut path, &(), &mut |next| memory_if_at(key, &memory, next, next))?;
    }
    let (mut own, last) = (None, path.last().clone());
    if (0..path.states.len()).all(|at| invariant.admits(&mut own, path.states[..at].last(), &path.states[at])) {
        tracer.extend_to_fault(&mut path, &mut |next| !invariant.admits(&mut own.clone(), Some(&last), next))?;
    }
    (invariant.first_violation(&path.states) == Some(path.states.len())).then_some(path)
}
