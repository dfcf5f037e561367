//! Invariants and refinements as Isabelle states them: one step from any state inside the stated invariants.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{
    Findings, Job, REFINEMENT, Reduction,
    edge::Refinement,
    matching::Matcher,
    replay::{Path, Replayer},
};
use crate::{
    Check, Counterexample, Data, Error, Failure, FailureKind, Invariant, Mode, Trace,
    invariant::Kind,
    model::{Model, Stepper},
    search::{
        Plan, Search,
        space::{Explorer, Sink, Space},
        watch::{Flow, Stop, Watch},
    },
    symmetry::Classes,
};

fn failing<'a, S: Data>(invariants: &'a [&Invariant<S>], state: &'a S) -> impl Iterator<Item = &'static str> {
    invariants.iter().filter(|own| own.state_test().is_some_and(|holds| !holds(state))).map(|own| own.name)
}

fn inside<S: Data>(invariants: &[&Invariant<S>], state: &S) -> bool {
    failing(invariants, state).next().is_none()
}

/// Says whether an obligation fails from a state, and counts the premises that it tried.
type Obligation<'a, S> = &'a (dyn Fn(&S, &mut dyn Stepper<S>, &AtomicUsize, &Watch) -> Flow<bool> + Sync);

/// All states inside some invariants. None has a successor here; finding 0 is a failed obligation.
struct Premises<'a, S> {
    model: &'a dyn Model<S>,
    assumed: &'a [&'a Invariant<S>],
    reduction: &'a Reduction,
    fails: Obligation<'a, S>,
    tried: AtomicUsize,
    watch: &'a Watch,
}

impl<S: Data> Space for Premises<'_, S> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new((self, self.model.stepper(false, self.watch)))
    }
}

impl<S: Data> Explorer for (&Premises<'_, S>, Box<dyn Stepper<S> + '_>) {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let Premises { model, assumed, reduction, watch, .. } = self.0;
        let mut packer = reduction.packer();
        model.universe(reduction.bound.unwrap_or(1), &Classes::of(&reduction.symmetry), &mut |state| {
            if inside(assumed, state) { out.node(packer.key(state, &())) } else { watch.poll() }
        })
    }

    fn visit(&mut self, key: &[u8], _: bool, out: &mut dyn Sink) -> Flow {
        let (state, ()) = self.0.reduction.packer().decode(key);
        if (self.0.fails)(&state, &mut *self.1, &self.0.tried, self.0.watch)? { out.found(0) } else { Ok(()) }
    }

    fn forget(&mut self) {
        self.1.forget();
    }
}

/// Whether some step from `state` is bad. `context` is what else `is_bad` looks at.
fn has_bad_step<S: Data>(
    stepper: &mut dyn Stepper<S>,
    reduction: &Reduction,
    (state, context): (&S, &impl Data),
    mut is_bad: impl FnMut(&S) -> Flow<bool>,
) -> Flow<bool> {
    let (mut packer, mut found) = (reduction.context(), false);
    packer.load(state, context);
    let ended = stepper.successors(state, &packer, &mut |next| {
        found = is_bad(next)?;
        if found { Err(Stop) } else { Ok(()) }
    });
    if found { Ok(true) } else { ended.map(|_| false) }
}

impl<S: Data> Job<'_, S> {
    /// Tries the obligation from every state inside `assumed`. `explain` gets the least one from which it fails.
    fn prove_step(
        &self,
        name: &str,
        (assumed, reduction): (&[&Invariant<S>], &Reduction),
        fails: Obligation<S>,
        explain: impl FnOnce(S, &Watch) -> Option<Counterexample>,
    ) -> Result<Check, Error> {
        let model = &*self.spec.model;
        let (search, tried) = self.supervise(name, |watch| {
            let space = Premises { model, assumed, reduction, fails, tried: AtomicUsize::new(0), watch };
            Search::run(&space, &Plan { enough: 1, ..Plan::default() }, self.options, watch)
                .map(|search| (search, space.tried.into_inner()))
        })?;
        let check = Check { mode: Some(Mode::Inductive), ..self.blank(name, reduction.bound, tried) };
        if search.found_at[0].is_some() {
            return self.refute(Check { states: search.states, ..check }, |options, watch| {
                let space = Premises { model, assumed, reduction, fails, tried: AtomicUsize::new(0), watch };
                let keys = search.path_to_finding(&space, (0, true), (options, watch))?;
                let found = keys.and_then(|keys| explain(reduction.packer().decode::<S, ()>(&keys[0]).0, watch));
                Ok(found.map(|found| Counterexample { to_induction: true, ..found }))
            });
        }
        Ok(match search.limit.as_ref().and(search.shortfall()) {
            Some(reason) => check.inconclusive(reason),
            None if tried == 0 => check.inconclusive("no state satisfies the premises, so this would hold vacuously"),
            None => check,
        })
    }

    /// The base case, `init ⊆ I`: a check that does not hold if there is a bad initial state or none at all.
    fn prove_base(
        &self,
        name: &str,
        reduction: &Reduction,
        mut refute: impl FnMut(&Path<S>) -> Option<Counterexample>,
    ) -> Option<Check> {
        let check = Check { mode: Some(Mode::Inductive), ..self.blank(name, reduction.bound, 0) };
        self.supervise(name, |watch| {
            let mut any = false;
            let found = Replayer { model: &*self.spec.model, reduction, watch }.start(|state| {
                any = true;
                refute(&Path::from(state.clone()))
            });
            match (found, watch.limit()) {
                (Some((_, found)), _) => Some(check.violated(found)),
                (None, Some(limit)) => Some(check.inconclusive(limit)),
                (None, None) => (!any).then(|| check.inconclusive("the model has no initial state")),
            }
        })
    }

    pub(super) fn induction(&self, invariant: &Invariant<S>) -> Result<Check, Error> {
        let reduction = Reduction { reduce: false, ..self.reduction(None, S::CONTENTS) };
        let mut assumed = self.spec.helpers(invariant.helpers.as_deref().unwrap_or_default())?;
        assumed.push(invariant);
        let counterexample = |path: &Path<S>| {
            let trace = Trace { layers: vec![path.to_run(self.spec.name)] };
            self.counterexample(invariant.name, trace, invariant.summary(&path.states))
        };
        let refute_start = |path: &Path<S>| (!inside(&[invariant], path.last())).then(|| counterexample(path));
        if let Some(check) = self.prove_base(invariant.name, &reduction, refute_start) {
            return Ok(check);
        }
        let is_bad = |state: &S, next: &S| match &invariant.kind {
            Kind::Step(holds) => !holds(state, next),
            _ => !inside(&[invariant], next),
        };
        let fails = |state: &S, stepper: &mut dyn Stepper<S>, tried: &AtomicUsize, _: &Watch| {
            tried.fetch_add(1, Relaxed);
            has_bad_step(stepper, &reduction, (state, &()), |next| Ok(is_bad(state, next)))
        };
        self.prove_step(invariant.name, (&assumed, &reduction), &fails, |state, watch| {
            let mut path = Path::from(state.clone());
            let replayer = Replayer { model: &*self.spec.model, reduction: &reduction, watch };
            replayer.extend(&mut path, &(), |next| is_bad(&state, next).then_some(()))?;
            Some(counterexample(&path))
        })
    }
}

impl<A: Data, C: Data> Refinement<A, C> {
    /// `PO_refines (R ∩ I_a × I_c)`.
    pub(super) fn induction(&self, job: &Job<C>) -> Result<Findings, Error> {
        let exceeds = AtomicBool::new(false);
        let check = self.prove_refinement(job, &exceeds)?;
        Ok(job.with_inheritance(check, exceeds.into_inner()))
    }

    fn prove_refinement(&self, job: &Job<C>, exceeds: &AtomicBool) -> Result<Check, Error> {
        let reduction = Reduction { reduce: false, ..self.reduction(job) };
        let abstract_helpers = self.parent.helpers(&self.relation.abstract_helpers)?;
        let concrete_helpers = job.spec.helpers(&self.relation.concrete_helpers)?;
        let broken_helpers = |a: Option<&A>, c: &C| -> Vec<Failure> {
            let names = a.into_iter().flat_map(|a| failing(&abstract_helpers, a)).chain(failing(&concrete_helpers, c));
            names.map(|name| Failure::new(FailureKind::Invariant, name, String::new())).collect()
        };
        let refute_start = |path: &Path<C>| {
            let (c, watch) = (path.last(), Watch::default());
            let mut matcher = self.matcher(&reduction.symmetry, &watch);
            let mut first = |test: &mut dyn FnMut(&A) -> bool| matcher.initial(c, usize::MAX, test).ok().flatten();
            let (any, fitting) = (first(&mut |_| true), first(&mut |a| broken_helpers(Some(a), c).is_empty()));
            fitting.is_none().then(|| {
                let mut refusal = matcher.explain_start(c);
                refusal.failures.extend(broken_helpers(any.as_ref(), c));
                self.counterexample(job, path, None, refusal)
            })
        };
        if let Some(check) = job.prove_base(REFINEMENT, &reduction, refute_start) {
            return Ok(check);
        }

        let mut abstract_states = Vec::new();
        let limit = job.supervise(REFINEMENT, |watch| {
            let distinct = Classes::distinct(reduction.symmetry.n());
            let _ = self.system.universe(reduction.bound.unwrap_or(1), &distinct, &mut |a| {
                abstract_states.extend(inside(&abstract_helpers, a).then(|| a.clone()));
                if let Some(most) = job.options.max_states.filter(|&most| abstract_states.len() > most) {
                    watch.reach(format!("the limit of {most} states was reached"));
                }
                watch.poll()
            });
            watch.limit().map(|limit| format!("{limit}, with {} abstract states listed", abstract_states.len()))
        });
        if let Some(limit) = limit {
            return Ok(
                Check { mode: Some(Mode::Inductive), ..job.blank(REFINEMENT, reduction.bound, 0) }.inconclusive(limit)
            );
        }

        let unmatched = |matcher: &mut Matcher<A, C>, a: &A, next: &C| {
            let mut keeps_helpers = |a: &A| inside(&abstract_helpers, a);
            let by_witness = matcher.by_witness(a, next).is_some_and(|step| keeps_helpers(&step.state));
            Ok(!inside(&concrete_helpers, next)
                || !by_witness && matcher.search(a, next, usize::MAX, &mut keeps_helpers)?.is_none())
        };
        let must_match_stutter =
            job.spec.model.as_system().is_some_and(|system| system.stutters) && !self.system.stutters;
        let partners = |c: C| abstract_states.iter().filter(move |a| self.relation.relates(a, &c));
        let fails = |c: &C, stepper: &mut dyn Stepper<C>, tried: &AtomicUsize, watch: &Watch| {
            let mut matcher = self.matcher(&reduction.symmetry, watch);
            for a in partners(c.clone()) {
                tried.fetch_add(1, Relaxed);
                exceeds.fetch_or(job.spec.exceeds(c, &self.parent, a), Relaxed);
                if must_match_stutter && unmatched(&mut matcher, a, c)?
                    || has_bad_step(stepper, &reduction, (c, a), |next| unmatched(&mut matcher, a, next))?
                {
                    return Ok(true);
                }
            }
            watch.poll().map(|()| false)
        };
        job.prove_step(REFINEMENT, (&concrete_helpers, &reduction), &fails, |c, watch| {
            let mut matcher = self.matcher(&reduction.symmetry, watch);
            let replayer = Replayer { model: &*job.spec.model, reduction: &reduction, watch };
            partners(c.clone()).find_map(|a| {
                let mut path = Path::from(c.clone());
                replayer.extend(&mut path, a, |next| unmatched(&mut matcher, a, next).ok()?.then_some(()))?;
                let next = path.last();
                let mut refusal = matcher.explain(a, next);
                let reached = matcher.search(a, next, usize::MAX, &mut |_| true).ok()?;
                refusal.failures.extend(broken_helpers(reached.as_ref().map(|step| &step.state), next));
                Some(self.counterexample(job, &path, Some(&Path::from(a.clone())), refusal))
            })
        })
    }
}
