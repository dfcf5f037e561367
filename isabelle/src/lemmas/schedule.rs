//! Spends a budget of steps on trials of one obligation on one instance.
//!
//! Steps are counted and time is not, so a verdict depends on the seed alone.

use super::instances::{Instance, Problem};
use super::obligations::{Obligation, Task};
use super::report::LemmaCounterexample;
use super::tally::Tally;
use super::trial::{Method, Plan, Trial};
use crate::error::{ErrorKind, Fault};
use crate::eval::{Evaluator, Leanings, Shape, Stop, mixed};
use crate::theory::Theories;

/// Where a search of `nat` stops, past the bounds in the formula.
pub(super) const LARGEST_NAT: u64 = 5;
/// What a trial costs besides its steps.
const SETTING_UP: u64 = 300;
/// A random search goes deeper than any other, since it builds whole runs.
const NESTING: u32 = 40_000;

/// What was found on one instance.
#[derive(Default)]
pub(super) struct Findings {
    pub label: String,
    pub steps: u64,
    /// From the trials in which functions on `nat` are whole, and from those that know only their beginning.
    pub whole: Tally,
    pub begun: Tally,
    pub counterexample: Option<LemmaCounterexample>,
    pub is_exhaustive: bool,
    pub is_presumed: bool,
    pub has_unspecified: bool,
    /// The least depth of a search of the runs, and whether each such search saw all states.
    pub depth: Option<(usize, bool)>,
}

struct Scheduler<'p, 't> {
    evaluator: Evaluator<'t>,
    problem: &'p Problem<'p>,
    findings: Findings,
    /// The plans that have given cases.
    fruitful: Vec<Plan>,
}

pub(super) fn test_on(
    all: &Theories,
    obligation: &Obligation,
    instance: Instance,
    (seed, budget): (u64, u64),
) -> Result<Findings, Fault> {
    let mut evaluator =
        Evaluator::new(all, obligation.scope.theory, all.sizes(instance.processes, instance.values, LARGEST_NAT));
    (evaluator.random.draws, evaluator.max_nesting) = (fastrand::Rng::with_seed(seed), NESTING);
    let problem = Problem::new(obligation, instance, &mut evaluator)?;
    let mut scheduler = Scheduler { evaluator, problem: &problem, findings: Findings::default(), fruitful: Vec::new() };
    scheduler.spend(budget)?;
    let Scheduler { evaluator, findings, .. } = scheduler;
    Ok(Findings {
        label: problem.label(&evaluator),
        steps: evaluator.steps,
        is_presumed: evaluator.presumed > 0,
        ..findings
    })
}

impl Scheduler<'_, '_> {
    fn spend(&mut self, budget: u64) -> Result<(), Fault> {
        let obligation = self.problem.obligation;
        let (opening, usual): (&[(Method, u64)], _) = match obligation.task {
            Task::Reach => (&[(Method::Breadth, 3), (Method::Breadth, 6), (Method::Breadth, 12)], Method::Walk),
            Task::Matches if obligation.is_whole => {
                (&[(Method::Breadth, 4), (Method::Breadth, 8), (Method::Exhaustive, 16)], Method::Sampled)
            }
            _ => (&[(Method::Exhaustive, 6)], Method::Sampled),
        };
        let mut opening = opening.iter().copied();
        while self.evaluator.steps < budget && self.findings.counterexample.is_none() && !self.findings.is_exhaustive {
            let (method, share) = opening.next().unwrap_or((usual, 3));
            let plan = self.plan(method);
            self.attempt(plan, budget / share)?;
        }
        Ok(())
    }

    fn attempt(&mut self, plan: Plan, steps: u64) -> Result<(), Fault> {
        self.evaluator.steps += SETTING_UP;
        self.evaluator.sizes.largest_nat = LARGEST_NAT.max(plan.leanings.prefix as u64);
        let trial = Trial::new(self.problem, &plan);
        let is_complete = match self.evaluator.limited(steps, |evaluator| trial.run(evaluator)) {
            Err(Stop::Failed(fault)) if fault.kind != ErrorKind::Limit => return Err(*fault),
            outcome => outcome.unwrap_or(false),
        };
        let (findings, tally) = (&mut self.findings, trial.tally.take());
        findings.counterexample = trial.counterexample.take();
        findings.has_unspecified |= !self.evaluator.unspecified.is_empty();
        findings.depth = findings
            .depth
            .into_iter()
            .chain(trial.depth.get().filter(|_| tally.cases() > 0))
            .reduce(|a, b| (a.0.min(b.0), a.1 && b.1));
        findings.is_exhaustive = is_complete && plan.method == Method::Exhaustive;
        let is_fruitful = tally.cases() > 0 && plan.method == Method::Sampled;
        // Far out, many cases cannot be decided. So only a counterexample counts there.
        if !plan.leanings.goes_far {
            if plan.leanings.period == 0 { findings.begun.add(tally) } else { findings.whole.add(tally) }
        }
        drop(trial);
        self.fruitful.extend(is_fruitful.then_some(plan));
        Ok(())
    }

    fn plan(&mut self, method: Method) -> Plan {
        let (problem, evaluator) = (self.problem, &mut self.evaluator);
        let on_rounds = |shape| matches!(evaluator.shape(shape), &Shape::Function(from, _) if matches!(evaluator.shape(from), Shape::Nat));
        let sequences: Vec<_> = (0..problem.variables.len()).filter(|&at| on_rounds(problem.variables[at].1)).collect();
        let draws = &mut evaluator.random.draws;
        let (seed, is_sampled) = (draws.u64(..), method == Method::Sampled);
        if let Some(old) = draws.choice(&self.fruitful).filter(|_| is_sampled && seed % 3 == 0) {
            return Plan { interpretation: draws.u64(..4), ..old.clone() };
        }
        let has_runs = !sequences.is_empty() && is_sampled;
        let period = if has_runs { [0, 0, 0, 1, 1, 2][draws.usize(..6)] } else { 1 };
        let prefix = match (has_runs, period) {
            (true, 0) => draws.usize(3..=10),
            (true, _) => draws.usize(1..=6),
            _ => draws.usize(1..=4),
        };
        let mut order: Vec<_> = (0..problem.premises().len()).collect();
        let own = &mut order[problem.obligation.assumed..];
        match if is_sampled { draws.u8(..4) } else { 0 } {
            0 => {}
            1 => draws.shuffle(own),
            // A condition on the schedule comes before the run that follows it, and one on a single round after.
            _ => own.sort_by_key(|&at| {
                let used =
                    (0..problem.variables.len()).filter(|&variable| problem.uses(&problem.premises()[at], variable));
                let (functions, others): (Vec<_>, Vec<_>) = used.partition(|variable| sequences.contains(variable));
                if others.is_empty() { functions.len() } else { usize::MAX }
            }),
        }
        Plan {
            method,
            leanings: Leanings {
                seed: mixed(seed, 1),
                prefix,
                period,
                goes_far: is_sampled && !has_runs && draws.u8(..8) == 0,
            },
            interpretation: if method == Method::Exhaustive { 0 } else { draws.u64(..8) },
            order,
            is_reversed: is_sampled && draws.bool(),
            patience: 24 << draws.u32(..).trailing_zeros().min(6),
            splits: if is_sampled && draws.bool() { 6 } else { u64::MAX },
        }
    }
}
