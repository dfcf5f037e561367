//! Seeded random runs through proptest, with shrinking.

use std::{
    cell::{Cell, RefCell},
    fmt,
    rc::Rc,
    sync::atomic::Ordering::Relaxed,
};

use fastrand::Rng;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use super::{Findings, Job, REFINEMENT, all_runs_die, edge::Edge, lift::Lifting, replay::Path};
use crate::{
    Check, Data, Error, Invariant, Mode, Scope, Trace,
    error::guarded,
    model::Script,
    report::text::counted,
    search::watch::Watch,
    shrink::{Generated, Shrink},
};

const DEFAULT_ROUNDS: usize = 30;
const DEFAULT_SIMULATED_ROUNDS: usize = 8;
/// A run is held in memory whole.
const MAX_PROCESS_ROUNDS: usize = 5_000_000;
const SHRINK_STEPS: u32 = 20_000;

struct Case<'a, S>(Rc<dyn Script<S> + 'a>);

impl<S> Clone for Case<'_, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S> fmt::Debug for Case<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a run of {} rounds", self.0.rounds())
    }
}

impl<'a, S: 'a> Shrink for Case<'a, S> {
    fn ways(&self) -> usize {
        self.0.simplifications()
    }
    fn simpler(&self, way: usize) -> Option<Self> {
        self.0.simpler(way).map(|script| Self(script.into()))
    }
}

/// The states of a script's run, as far as it gets.
pub fn states_of<S>(script: &dyn Script<S>) -> Vec<S> {
    let mut states: Vec<S> = script.initial().into_iter().collect();
    for round in 0..script.rounds() {
        let Some(next) = states.last().and_then(|state| script.step(round, state)) else { break };
        states.push(next);
    }
    states
}

/// A script's run in its own model alone.
pub fn trace_of<S: Data>(model: &str, script: &dyn Script<S>) -> Trace {
    Trace { layers: vec![path_of(script, usize::MAX).to_run(model)] }
}

fn path_of<S: Data>(script: &dyn Script<S>, length: usize) -> Path<S> {
    let mut states = states_of(script);
    states.truncate(length);
    let events = states.iter().take(states.len().saturating_sub(1)).enumerate();
    Path { events: events.map(|(round, state)| script.event(round, state)).collect(), states }
}

enum Claim<'a, S> {
    /// With a note of whether a run has ended in a pair that [`crate::Spec::exceeds`] the parent.
    Refinement(&'a dyn Edge<S>, &'a Cell<bool>),
    Invariant(&'a Invariant<S>),
}

/// What the runs of one series have shown.
#[derive(Default)]
struct Tally {
    states: Cell<usize>,
    longest: Cell<usize>,
    /// The model's expectations that some run has met, a bit each.
    met: Cell<u64>,
    /// The claim that failed first. Shrinking keeps to it.
    failed: Cell<Option<usize>>,
    error: RefCell<Option<Error>>,
}

impl<S: Data> Job<'_, S> {
    fn sampled_rounds(&self, default: usize) -> Result<usize, Error> {
        let too_long =
            || Error::Usage(format!("in a random run, N times the rounds may be at most {MAX_PROCESS_ROUNDS}"));
        Some(self.options.rounds.unwrap_or(default))
            .filter(|rounds| rounds * self.subject.n <= MAX_PROCESS_ROUNDS)
            .ok_or_else(too_long)
    }

    pub(crate) fn simulate(job: &Job<'_, S>) -> Result<Trace, Error> {
        let rounds = job.sampled_rounds(DEFAULT_SIMULATED_ROUNDS)?;
        let path = path_of(&*job.spec.model.script(rounds, &mut Rng::with_seed(job.options.seed)), usize::MAX);
        if path.states.is_empty() {
            return Err(Error::Model(format!("{} has no initial state", job.spec.name)));
        }
        Ok(job.supervise("run", |watch| job.lifted(&path, watch)))
    }

    pub(super) fn sample(&self, edge: Option<&dyn Edge<S>>, invariants: &[&Invariant<S>]) -> Result<Findings, Error> {
        let invariants = invariants.iter().map(|&invariant| Claim::Invariant(invariant));
        let exceeds = Cell::new(false);
        let mut open: Vec<Claim<S>> =
            edge.map(|edge| Claim::Refinement(edge, &exceeds)).into_iter().chain(invariants).collect();
        let order: Vec<&str> = open.iter().map(Claim::name).collect();
        let (rounds, mut findings) = (self.sampled_rounds(DEFAULT_ROUNDS)?, Findings::default());
        while !open.is_empty() {
            let tally = Tally::default();
            let (failure, limit) = self.supervise("random runs", |watch| {
                (self.run_series(&open, rounds, &tally, watch), watch.limit().map(String::from))
            });
            tally.error.take().map_or(Ok(()), Err)?;
            let blank = |claim: &Claim<S>| Check {
                scope: Scope::Sampled,
                mode: Some(Mode::Random),
                ..self.blank(claim.name(), Some(rounds), tally.states.get())
            };
            if let (Some(case), Some(index)) = (failure, tally.failed.get()) {
                let claim = open.remove(index);
                findings.checks.push(self.refute_sample(blank(&claim), &claim, &*case.0)?);
                continue;
            }
            let doubt = match tally.longest.get().checked_sub(1) {
                _ if limit.is_some() => {
                    limit.map(|limit| format!("{limit}, with {} seen", counted(tally.states.get(), "state")))
                }
                None => Some("the model has no initial state".into()),
                Some(longest) => (longest < rounds && !self.may_halt())
                    .then(|| format!("of those sampled, {}", all_runs_die(longest))),
            };
            let conclude = |check: Check| if let Some(doubt) = &doubt { check.inconclusive(doubt) } else { check };
            for claim in open.drain(..) {
                let check = conclude(blank(&claim));
                findings.add(match claim {
                    Claim::Refinement(..) => self.with_inheritance(check, exceeds.get()),
                    Claim::Invariant(_) => Findings::of(check),
                });
            }
            if doubt.is_none() {
                findings.notes.extend(self.unmet_in_samples(|index| tally.met.get() >> index & 1 == 1));
            }
        }
        put_in_order(&mut findings.checks, &order);
        Ok(findings)
    }

    /// The shrunk run on which a claim fails, if there is one.
    fn run_series(&self, claims: &[Claim<S>], rounds: usize, tally: &Tally, watch: &Watch) -> Option<Case<'_, S>> {
        let cases = self.options.runs as u32;
        let config = Config { cases, failure_persistence: None, max_shrink_iters: SHRINK_STEPS, ..Config::default() };
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &self.options.seed.to_le_bytes().repeat(4));
        let strategy = Generated(|random: &mut Rng| {
            let rounds = if watch.poll().is_ok() { rounds } else { 0 };
            Case(self.spec.model.script(rounds, random).into())
        });
        let fails = |case: &Case<S>| {
            let run = states_of(&*case.0);
            if let Some(index) = tally.failed.get() {
                return self.failure_length(&claims[index], &run, watch).is_some();
            }
            tally.states.set(tally.states.get() + run.len());
            tally.longest.set(tally.longest.get().max(run.len()));
            if (tally.met.get().count_ones() as usize) < self.spec.expected.len() {
                let met = run.iter().flat_map(|state| self.spec.expectations_met(state));
                tally.met.set(met.fold(tally.met.get(), |bits, index| bits | 1 << index));
            }
            watch.counters.states.store(tally.states.get(), Relaxed);
            if let Some(most) = self.options.max_states.filter(|&most| tally.states.get() > most) {
                watch.reach(format!("the limit of {most} states was reached"));
            }
            let failed = claims.iter().position(|claim| self.failure_length(claim, &run, watch).is_some());
            tally.failed.set(failed.filter(|_| watch.poll().is_ok()));
            tally.failed.get().is_some()
        };
        let outcome = TestRunner::new_with_rng(config, random).run(&strategy, |case| {
            if watch.poll().is_err() {
                return if tally.failed.get().is_some() { Ok(()) } else { Err(TestCaseError::fail("stopped")) };
            }
            let failed = guarded(|| Ok(fails(&case))).unwrap_or_else(|error| {
                tally.error.replace(Some(error));
                watch.halt();
                false
            });
            if failed { Err(TestCaseError::fail("violated")) } else { Ok(()) }
        });
        if let Err(TestError::Fail(_, case)) = outcome { Some(case) } else { None }
    }

    /// The length of the shortest start of the run that fails the claim.
    fn failure_length(&self, claim: &Claim<S>, run: &[S], watch: &Watch) -> Option<usize> {
        match claim {
            Claim::Invariant(invariant) => invariant.first_violation(run),
            Claim::Refinement(edge, exceeds) => {
                let lifting = Lifting { layers: 1, record: false, budget: 20_000 };
                let mut lifter = edge.lifters(&self.spec.model.symmetry(), lifting, watch);
                let refused = run.iter().position(|state| !lifter.follow(state));
                if let (None, Some(last)) = (refused, run.last()) {
                    exceeds.set(exceeds.get() || self.spec.view(last) & !lifter.view() != 0);
                }
                refused.map(|index| index + 1)
            }
        }
    }

    fn refute_sample(&self, check: Check, claim: &Claim<S>, script: &dyn Script<S>) -> Result<Check, Error> {
        let mut refuted = self.refute(check, |_, watch| {
            let Some(length) = self.failure_length(claim, &states_of(script), watch) else { return Ok(None) };
            let path = path_of(script, length);
            let trace = self.lifted(&path, watch);
            let summary = match claim {
                Claim::Invariant(invariant) => invariant.summary(&path.states),
                Claim::Refinement(..) => trace.layers[1].refusal_in_words().unwrap_or_default(),
            };
            Ok(Some(self.counterexample(claim.name(), trace, summary)))
        })?;
        let Claim::Refinement(edge, _) = claim else { return Ok(refuted) };
        let unproved = |found: &mut crate::Counterexample| found.refusal().is_none_or(|refusal| refusal.gave_up);
        Ok(match refuted.counterexample.take_if(unproved) {
            None => refuted,
            Some(_) if !edge.has_witness() => refuted.inconclusive(
                "there are too many abstract steps to search: give the relation a witness, or take a smaller N",
            ),
            Some(found) if found.refusal().is_some() => Check { suspect: Some(found), ..refuted }.inconclusive(
                "the witness finds no abstract step for a sampled one, and there are too many to try them all. If the \
                 check holds with no note at a smaller N, the witness may leave out a parameter that has many values",
            ),
            Some(_) => refuted.inconclusive(
                "an abstract step took too long to find: the witness is wrong, or leaves out a parameter that has many \
                 values",
            ),
        })
    }
}

impl<S> Claim<'_, S> {
    fn name(&self) -> &'static str {
        match self {
            Self::Refinement(..) => REFINEMENT,
            Self::Invariant(invariant) => invariant.name,
        }
    }
}

fn put_in_order(checks: &mut [Check], names: &[&str]) {
    checks.sort_by_key(|check| names.iter().position(|name| *name == check.name));
}
