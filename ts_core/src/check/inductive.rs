//! Invariants and refinements as Isabelle states them: one step from any state inside the stated invariants.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{
    inheritance::with_inheritance,
    job::{Findings, Job},
    matching::Matcher,
    path::{Path, Tracer},
    reduction::{Folding, Reduction},
    refinement::counterexample,
};
use crate::{
    claims::{Edge, REFINEMENT},
    data::{Classes, Pack, State, TimeUse},
    error::Error,
    limits::{Flow, Monitor, StopReason, stop_if},
    model::{AnyInvariant, Kind, Model, Stepper},
    report::{Cause, Check, Counterexample, Doubt, Failure, FailureKind, Mode, Trace},
    search::{Explorer, Look, Plan, Sink, Space, driver},
};

fn failing<'a>(invariants: &'a [&AnyInvariant], state: &'a State) -> impl Iterator<Item = &'static str> {
    invariants.iter().filter(|own| own.state_test().is_some_and(|holds| !holds(state))).map(|own| own.name)
}

fn inside(invariants: &[&AnyInvariant], state: &State) -> bool {
    failing(invariants, state).next().is_none()
}

/// Says whether an obligation fails from a state, and counts the premises that it tried.
type Obligation<'a> = &'a (dyn Fn(&State, &mut dyn Stepper, &AtomicUsize, &Monitor) -> Flow<bool> + Sync);

/// All states inside some invariants. None has a successor here; finding 0 is a failed obligation.
struct Premises<'a> {
    model: &'a dyn Model,
    proof: &'a Proof<'a>,
    assumed: &'a [&'a AnyInvariant],
    fails: Obligation<'a>,
    tried: AtomicUsize,
    monitor: &'a Monitor,
}

impl Premises<'_> {
    fn state(&self, key: &[u8]) -> State {
        self.model.unpack(&mut self.proof.reduction.packer().reader(key))
    }
}

impl Space for Premises<'_> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new((self, self.proof.reduction.stepper(self.model, self.monitor)))
    }
}

impl Explorer for (&Premises<'_>, Box<dyn Stepper + '_>) {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let Premises { model, assumed, proof: Proof { reduction, .. }, monitor, .. } = self.0;
        let mut packer = reduction.packer();
        model.universe(reduction.bound.unwrap_or(1), &Classes::of(&reduction.symmetry), &mut |state| {
            if !inside(assumed, state) {
                return monitor.poll();
            }
            out.node(packer.key(state, &()))
        })
    }

    fn visit(&mut self, key: &[u8], _: bool, out: &mut dyn Sink) -> Flow {
        let Premises { fails, tried, monitor, .. } = self.0;
        if fails(&self.0.state(key), &mut *self.1, tried, monitor)? { out.found(0) } else { Ok(()) }
    }

    fn forget(&mut self) {
        self.1.forget();
    }
}

type Proved = Result<Check, Error>;

/// One proof by induction.
struct Proof<'a> {
    job: &'a Job<'a>,
    name: &'a str,
    reduction: Reduction,
}

impl Proof<'_> {
    /// Proves with the model's symmetry, and again without if some function of it has told processes apart.
    fn settled(
        job: &Job,
        name: &str,
        edge: Option<&Edge>,
        prove: &dyn Fn(&Proof) -> Proved,
    ) -> Result<Findings, Error> {
        let mut reduction = Reduction::new(job, edge).after_set_up(job);
        (reduction.reduce, reduction.folding) = (false, Folding::Off);
        reduction.settle(&mut |reduction| {
            let check = prove(&Proof { job, name, reduction: reduction.clone() });
            match reduction.is_belied() {
                true => Ok(Err(TimeUse::Names)),
                false => Ok(Ok(Findings { checks: vec![check?], notes: reduction.notes() })),
            }
        })
    }

    fn blank(&self, states: usize) -> Check {
        Check { mode: Some(Mode::Inductive), ..self.job.blank(self.name, self.reduction.bound, states) }
    }

    fn tracer<'a>(&'a self, monitor: &'a Monitor) -> Tracer<'a> {
        Tracer { model: &*self.job.spec.model, reduction: &self.reduction, monitor }
    }

    /// No step is tried from a state with a value that the instance lacks, so the induction would not cover it.
    fn refuse_outsider(&self, state: &State) {
        if !state.is_in(&self.job.spec.model.domain()) {
            let (name, state) = (self.job.spec.name, state.value());
            Error::Model(format!(
                "`{name}` reaches {state}, which has a value that the instance lacks, so inductive mode would leave it \
             out. For \"no value\", use an `Option<Val>`"
            ))
            .raise();
        }
    }

    /// Whether some step from `state` is bad. `context` is what else `is_bad` looks at.
    fn has_bad_step(
        &self,
        stepper: &mut dyn Stepper,
        (state, context): (&State, &dyn Pack),
        is_bad: &mut dyn FnMut(&State) -> Flow<bool>,
    ) -> Flow<bool> {
        let (mut packer, mut found) = (self.reduction.context(), false);
        packer.load(state, context);
        let ended = stepper.successors(state, &packer, &mut |next| {
            self.refuse_outsider(next);
            found = is_bad(next)?;
            stop_if(found)
        });
        if found { Ok(true) } else { ended.map(|_| false) }
    }

    /// Tries the obligation from every state inside `assumed`. `explain` gets the least that fails.
    fn step(
        &self,
        assumed: &[&AnyInvariant],
        fails: Obligation,
        explain: &dyn Fn(State, &Monitor) -> Option<Counterexample>,
    ) -> Proved {
        let (job, model) = (self.job, &*self.job.spec.model);
        let (search, tried) = job.supervise(self.name, |monitor| {
            let space = Premises { model, proof: self, assumed, fails, tried: AtomicUsize::new(0), monitor };
            driver::search(&space, &Plan { enough: 1, ..Plan::default() }, &job.options.search, monitor, &mut |_| {
                Ok(true)
            })
            .map(|search| (search, space.tried.into_inner()))
        })?;
        Ok(match search.limit.as_ref().and(search.shortfall()) {
            _ if search.found_at[0].is_some() => job.refute(self.blank(search.states), &mut |settings, monitor| {
                let space = Premises { model, proof: self, assumed, fails, tried: AtomicUsize::new(0), monitor };
                let keys = search.path_to_finding(&space, (0, &[Look::Expand]), (settings, monitor))?;
                let found = keys.and_then(|keys| explain(space.state(&keys[0]), monitor));
                Ok(found.map(|found| Counterexample { to_induction: true, ..found }))
            })?,
            Some(doubt) => self.blank(tried).doubted(&doubt),
            None if tried == 0 => self.blank(tried).doubted(&Doubt::NoPremise),
            None => self.blank(tried),
        })
    }

    /// The base case, `init ⊆ I`: a check that does not hold if there is a bad initial state or none at all.
    fn base(&self, refute: &dyn Fn(&State) -> Option<Counterexample>) -> Option<Check> {
        self.job.supervise(self.name, |monitor| {
            let (mut count, check) = (0, self.blank(0));
            let found = self.tracer(monitor).start(&mut |_, state| {
                count += 1;
                self.refuse_outsider(state);
                refute(state)
            });
            match (found.map(|found| found.1), monitor.limit()) {
                (Some(found), _) => Some(check.violated(found)),
                (None, Some(limit)) => Some(check.inconclusive(Cause::Limit, limit)),
                (None, None) => (count == 0).then(|| check.doubted(&Doubt::NoStart)),
            }
        })
    }
}

pub(super) fn invariant(job: &Job, invariant: &AnyInvariant) -> Result<Findings, Error> {
    let mut assumed = job.spec.helpers(invariant.helpers.as_deref().unwrap_or_default())?;
    assumed.push(invariant);
    let counterexample = |path: Path| {
        let summary = invariant.summary(&path.states);
        job.counterexample(invariant.name, Trace::new(vec![path.into_run(job.spec)]), summary)
    };
    let is_bad = |state: &State, next: &State| match &invariant.kind {
        Kind::Step(holds) => !holds(state, next),
        _ => !inside(&[invariant], next),
    };
    let prove = |proof: &Proof| {
        let refute_start =
            |state: &State| (!inside(&[invariant], state)).then(|| counterexample(Path::from(state.clone())));
        let fails = |state: &State, stepper: &mut dyn Stepper, tried: &AtomicUsize, _: &Monitor| {
            tried.fetch_add(1, Relaxed);
            proof.has_bad_step(stepper, (state, &()), &mut |next| Ok(is_bad(state, next)))
        };
        let explain = |state: State, monitor: &Monitor| {
            let mut path = Path::from(state.clone());
            proof.tracer(monitor).extend(&mut path, &(), &mut |next| is_bad(&state, next).then_some(()))?;
            Some(counterexample(path))
        };
        proof.base(&refute_start).map_or_else(|| proof.step(&assumed, &fails, &explain), Ok)
    };
    Proof::settled(job, invariant.name, None, &prove)
}

/// `PO_refines (R ∩ I_a × I_c)`.
pub(super) fn refinement(job: &Job, edge: &Edge) -> Result<Findings, Error> {
    let exceeds = AtomicBool::new(false);
    let mut proved = Proof::settled(job, REFINEMENT, Some(edge), &|proof| prove_refinement(proof, edge, &exceeds))?;
    let mut findings = with_inheritance(job, edge, proved.checks.remove(0), exceeds.into_inner());
    findings.add(proved);
    Ok(findings)
}

/// All states of the parent inside its helpers, or what to say if they are too many.
fn abstract_states(proof: &Proof, edge: &Edge, helpers: &[&AnyInvariant]) -> Result<Vec<State>, String> {
    proof.job.supervise(REFINEMENT, |monitor| {
        let (distinct, mut states) = (Classes::distinct(proof.job.spec.model.domain().process_count()), Vec::new());
        let _ = edge.system.universe(proof.reduction.bound.unwrap_or(1), &distinct, &mut |a| {
            states.extend(inside(helpers, a).then(|| a.clone()));
            if let Some(most) = proof.job.options.search.max_states.filter(|&most| states.len() > most) {
                monitor.reach(StopReason::States(most));
            }
            monitor.poll()
        });
        let count = states.len();
        monitor.limit().map_or(Ok(states), |limit| Err(format!("{limit}, with {count} abstract states listed")))
    })
}

fn prove_refinement(proof: &Proof, edge: &Edge, exceeds: &AtomicBool) -> Proved {
    let (job, symmetry) = (proof.job, &proof.reduction.symmetry);
    let abstract_helpers = edge.parent.helpers(&edge.relation.abstract_helpers)?;
    let concrete_helpers = job.spec.helpers(&edge.relation.concrete_helpers)?;
    let broken_helpers = |a: Option<&State>, c: &State| -> Vec<Failure> {
        let names = a.into_iter().flat_map(|a| failing(&abstract_helpers, a)).chain(failing(&concrete_helpers, c));
        names.map(|name| Failure::new(FailureKind::Invariant, name, String::new())).collect()
    };
    let refute_start = |c: &State| {
        let monitor = Monitor::default();
        let mut matcher = Matcher::new(edge, symmetry, &monitor);
        let mut first = |test: &mut dyn FnMut(&State) -> bool| matcher.initial(c, usize::MAX, test).ok().flatten();
        let (any, fitting) = (first(&mut |_| true), first(&mut |a| broken_helpers(Some(a), c).is_empty()));
        fitting.is_none().then(|| {
            let mut refusal = matcher.explain_start(c);
            refusal.failures.extend(broken_helpers(any.as_ref(), c));
            counterexample(job, edge, Path::from(c.clone()), None, refusal)
        })
    };
    if let Some(failed) = proof.base(&refute_start) {
        return Ok(failed);
    }
    let abstract_states = match abstract_states(proof, edge, &abstract_helpers) {
        Ok(states) => states,
        Err(reason) => return Ok(proof.blank(0).inconclusive(Cause::Limit, reason)),
    };

    let unmatched = |matcher: &mut Matcher, a: &State, next: &State| {
        Ok(!inside(&concrete_helpers, next)
            || matcher.any_match(a, next, usize::MAX, &mut |a| inside(&abstract_helpers, a))?.is_none())
    };
    let must_match_stutter = job.spec.stutters() && !edge.system.stutters;
    let fails = |c: &State, stepper: &mut dyn Stepper, tried: &AtomicUsize, monitor: &Monitor| {
        let mut matcher = Matcher::new(edge, symmetry, monitor);
        for a in abstract_states.iter().filter(|a| edge.relation.relates(a, c)) {
            tried.fetch_add(1, Relaxed);
            exceeds.fetch_or(job.spec.exceeds(c, &edge.parent, a), Relaxed);
            if must_match_stutter && unmatched(&mut matcher, a, c)?
                || proof.has_bad_step(stepper, (c, a), &mut |next| unmatched(&mut matcher, a, next))?
            {
                return Ok(true);
            }
        }
        monitor.poll().map(|()| false)
    };
    proof.step(&concrete_helpers, &fails, &|c, monitor| {
        let mut matcher = Matcher::new(edge, symmetry, monitor);
        abstract_states.iter().filter(|a| edge.relation.relates(a, &c)).find_map(|a| {
            let mut path = Path::from(c.clone());
            proof
                .tracer(monitor)
                .extend(&mut path, a, &mut |next| unmatched(&mut matcher, a, next).ok()?.then_some(()))?;
            let next = path.last();
            let mut refusal = matcher.explain(a, next);
            let reached = matcher.search(a, next, usize::MAX, &mut |_| true).ok()?;
            refusal.failures.extend(broken_helpers(reached.as_ref().map(|step| &step.state), next));
            Some(counterexample(job, edge, path, Some(Path::from(a.clone())), refusal))
        })
    })
}
