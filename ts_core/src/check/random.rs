//! Seeded random runs through proptest, with shrinking.

use std::{
    cell::{Cell, RefCell},
    fmt,
    rc::Rc,
    sync::atomic::Ordering::Relaxed,
};

use fastrand::Rng;
use itertools::Itertools;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use super::{
    inheritance::with_inheritance,
    job::{Findings, Job},
    lift::{Lifter, Lifting},
    path::Path,
};
use crate::{
    claims::{Edge, REFINEMENT},
    data::State,
    error::{Error, guarded},
    limits::{Monitor, StopReason},
    model::{AnyInvariant, Script, states_of},
    report::{Cause, Check, Counterexample, Doubt, Mode, Note, Scope, Trace, counted},
    shrink::{Generated, Shrink},
};

const DEFAULT_ROUNDS: usize = 30;
const DEFAULT_SIMULATED_ROUNDS: usize = 8;
/// A run is held in memory whole.
const MAX_PROCESS_ROUNDS: usize = 5_000_000;
const SHRINK_STEPS: u32 = 20_000;

#[derive(Clone)]
struct Case<'a>(Rc<dyn Script + 'a>);

impl fmt::Debug for Case<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a run of {} rounds", self.0.rounds())
    }
}

impl Shrink for Case<'_> {
    fn ways(&self) -> usize {
        self.0.simplifications()
    }
    fn simpler(&self, way: usize) -> Option<Self> {
        self.0.simpler(way).map(|script| Self(script.into()))
    }
}

enum Claim<'a> {
    /// With a note of whether a run has ended in a pair whose view exceeds the parent's.
    Refinement(&'a Edge, &'a Cell<bool>),
    Invariant(&'a AnyInvariant),
}

/// What the runs of one series have shown.
#[derive(Default)]
struct Series {
    states: Cell<usize>,
    longest: Cell<usize>,
    /// The model's expectations that some run has met, a bit each.
    met: Cell<u64>,
    /// The claim that failed first. Shrinking keeps to it.
    failed: Cell<Option<usize>>,
    error: RefCell<Option<Error>>,
}

fn sampled_rounds(job: &Job, default: usize) -> Result<usize, Error> {
    let too_long = || Error::Usage(format!("in a random run, N times the rounds may be at most {MAX_PROCESS_ROUNDS}"));
    Some(job.options.rounds.unwrap_or(default))
        .filter(|rounds| rounds * job.subject.n <= MAX_PROCESS_ROUNDS)
        .ok_or_else(too_long)
}

pub(crate) fn simulate(job: &Job<'_>) -> Result<Trace, Error> {
    let rounds = sampled_rounds(job, DEFAULT_SIMULATED_ROUNDS)?;
    let script = job.spec.model.script(rounds, &mut Rng::with_seed(job.options.seed));
    job.supervise("run", |monitor| {
        let path = Path::of_script(&*script, usize::MAX, monitor);
        let trace = path
            .ok_or_else(|| Error::Model(format!("{} has no initial state", job.spec.name)))?
            .lifted(job.spec, monitor);
        let cut = |limit| Error::Limit(format!("{limit} before the run was whole: take fewer rounds or processes"));
        monitor.limit().map_or(Ok(trace), |limit| Err(cut(limit)))
    })
}

pub(super) fn sample(job: &Job, edge: Option<&Edge>, invariants: &[&AnyInvariant]) -> Result<Findings, Error> {
    let invariants = invariants.iter().map(|&invariant| Claim::Invariant(invariant));
    let exceeds = Cell::new(false);
    let mut open: Vec<Claim> =
        edge.map(|edge| Claim::Refinement(edge, &exceeds)).into_iter().chain(invariants).collect();
    let order: Vec<&str> = open.iter().map(Claim::name).collect();
    let (rounds, mut findings) = (sampled_rounds(job, DEFAULT_ROUNDS)?, Findings::default());
    while !open.is_empty() {
        let series = Series::default();
        let (failure, limit) = job.supervise("random runs", |monitor| {
            (run_series(job, &open, rounds, &series, monitor), monitor.limit().cloned())
        });
        series.error.take().map_or(Ok(()), Err)?;
        let blank = |claim: &Claim| Check {
            scope: Scope::Sampled,
            bounds: Vec::new(),
            mode: Some(Mode::Random),
            ..job.blank(claim.name(), Some(rounds), series.states.get())
        };
        if let (Some(case), Some(index)) = (failure, series.failed.get()) {
            let claim = open.remove(index);
            findings.checks.push(refute_sample(job, blank(&claim), &claim, &*case.0)?);
            continue;
        }
        let doubt = match series.longest.get().checked_sub(1) {
            _ if limit.is_some() => limit
                .map(|limit| (Cause::Limit, format!("{limit}, with {} seen", counted(series.states.get(), "state")))),
            None => Some((Cause::Vacuous, Doubt::NoStart.to_string())),
            Some(longest) => (job.spec.doubt_of_ending(longest).filter(|_| longest < rounds))
                .map(|doubt| (Cause::Vacuous, format!("of those sampled, {doubt}"))),
        };
        let conclude =
            |check: Check| if let Some((cause, why)) = &doubt { check.inconclusive(*cause, why) } else { check };
        for claim in open.drain(..) {
            let check = conclude(blank(&claim));
            findings.add(match claim {
                Claim::Refinement(edge, _) => with_inheritance(job, edge, check, exceeds.get()),
                Claim::Invariant(_) => Findings::of(check),
            });
        }
        if doubt.is_none() {
            let unmet = job.spec.expected.iter().enumerate().filter(|(index, _)| series.met.get() >> index & 1 == 0);
            findings.notes.extend(unmet.map(|(_, expected)| Note::UnmetInSamples(expected.name.into())));
        }
    }
    put_in_order(&mut findings.checks, &order);
    Ok(findings)
}

/// The shrunk run on which a claim fails, if there is one.
fn run_series<'a>(
    job: &Job<'a>,
    claims: &[Claim],
    rounds: usize,
    series: &Series,
    monitor: &Monitor,
) -> Option<Case<'a>> {
    let cases = job.options.runs as u32;
    // The default reads the variables `PROPTEST_*`, which must not change a seeded run.
    let config = Config {
        cases,
        failure_persistence: None,
        max_shrink_iters: SHRINK_STEPS,
        max_shrink_time: 0,
        verbose: 0,
        ..Config::default()
    };
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, &job.options.seed.to_le_bytes().repeat(4));
    let strategy = Generated(|random: &mut Rng| {
        let rounds = if monitor.poll().is_ok() { rounds } else { 0 };
        Case(job.spec.model.script(rounds, random).into())
    });
    let fails = |case: &Case| {
        let run: Vec<State> = states_of(&*case.0).collect();
        if let Some(index) = series.failed.get() {
            return failure_length(job, &claims[index], &run, monitor).is_some();
        }
        series.states.set(series.states.get() + run.len());
        series.longest.set(series.longest.get().max(run.len()));
        if (series.met.get().count_ones() as usize) < job.spec.expected.len() {
            let met = run.iter().flat_map(|state| job.spec.expectations_met(state));
            series.met.set(met.fold(series.met.get(), |bits, index| bits | 1 << index));
        }
        monitor.counters.states.store(series.states.get(), Relaxed);
        if let Some(most) = job.options.search.max_states.filter(|&most| series.states.get() > most) {
            monitor.reach(StopReason::States(most));
        }
        let failed = claims.iter().position(|claim| failure_length(job, claim, &run, monitor).is_some());
        series.failed.set(failed.filter(|_| monitor.poll().is_ok()));
        series.failed.get().is_some()
    };
    let outcome = TestRunner::new_with_rng(config, random).run(&strategy, |case| {
        if monitor.poll().is_err() {
            return if series.failed.get().is_some() { Ok(()) } else { Err(TestCaseError::fail("stopped")) };
        }
        let failed = guarded(|| Ok(fails(&case))).unwrap_or_else(|error| {
            series.error.replace(Some(error));
            monitor.halt();
            false
        });
        if failed { Err(TestCaseError::fail("violated")) } else { Ok(()) }
    });
    if let Err(TestError::Fail(_, case)) = outcome { Some(case) } else { None }
}

/// The length of the shortest start of the run that fails the claim.
fn failure_length(job: &Job, claim: &Claim, run: &[State], monitor: &Monitor) -> Option<usize> {
    match claim {
        Claim::Invariant(invariant) => invariant.first_violation(run),
        Claim::Refinement(edge, exceeds) => {
            let lifting = Lifting { layers: 1, record: false, budget: 20_000 };
            let mut lifter = Lifter::new(job.spec, lifting, monitor);
            let refused = run.iter().position(|state| !lifter.follow(state));
            if let (None, Some(last), Some(above)) = (refused, run.last(), lifter.current()) {
                exceeds.set(exceeds.get() || job.spec.exceeds(last, &edge.parent, above));
            }
            refused.map(|index| index + 1)
        }
    }
}

fn refute_sample(job: &Job, check: Check, claim: &Claim, script: &dyn Script) -> Result<Check, Error> {
    let mut refuted = job.refute(check, &mut |_, monitor| {
        let Some(length) = failure_length(job, claim, &states_of(script).collect::<Vec<_>>(), monitor) else {
            return Ok(None);
        };
        let Some(path) = Path::of_script(script, length, monitor) else { return Ok(None) };
        let (states, trace) = (path.states.clone(), path.lifted(job.spec, monitor));
        let summary = match claim {
            Claim::Invariant(invariant) => invariant.summary(&states),
            Claim::Refinement(..) => trace.layers[1].refusal_in_words().unwrap_or_default(),
        };
        Ok(Some(job.counterexample(claim.name(), trace, summary)))
    })?;
    let Claim::Refinement(edge, _) = claim else { return Ok(refuted) };
    let unproved = |found: &mut Counterexample| found.refusal().is_none_or(|refusal| refusal.gave_up);
    Ok(match refuted.counterexample.take_if(unproved) {
        None => refuted,
        Some(_) if !edge.relation.has_witness() => refuted.inconclusive(
            Cause::OutOfReach,
            "there are too many abstract steps to search: give the relation a witness, or take a smaller N",
        ),
        Some(found) if found.refusal().is_some() => Check { suspect: Some(found), ..refuted }.inconclusive(
            Cause::OutOfReach,
            "the witness finds no abstract step for a sampled one, and there are too many to try them all. If the \
                 check holds with no note at a smaller N, the witness may leave out a parameter that has many values",
        ),
        Some(_) => refuted.inconclusive(
            Cause::OutOfReach,
            "an abstract step took too long to find: the witness is wrong, or leaves out a parameter that has many \
                 values",
        ),
    })
}

impl Claim<'_> {
    fn name(&self) -> &'static str {
        match self {
            Self::Refinement(..) => REFINEMENT,
            Self::Invariant(invariant) => invariant.name,
        }
    }
}

fn put_in_order(checks: &mut Vec<Check>, names: &[&str]) {
    *checks = checks.drain(..).sorted_by_key(|check| names.iter().position(|name| *name == check.name)).collect();
}
