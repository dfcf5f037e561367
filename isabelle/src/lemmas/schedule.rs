//! Spends a budget of steps on trials of one obligation on one instance.
//!
//! Steps are counted and time is not, so a verdict depends on the seed alone.

use super::coverage::Label;
use super::obligations::{Obligation, Task};
use super::problem::Problem;
use super::report::LemmaCounterexample;
use super::settings::Settings;
use super::shrink::plainer;
use super::sizes::Instance;
use super::tally::Tally;
use super::trial::{Method, Plan, Trial};
use crate::error::{ErrorKind, Fault};
use crate::eval::{Depth, Evaluator, Exploring, Leanings, Shape, Sizes, Stop, Value, mixed};
use crate::theory::Theories;

/// Where a search of `nat` stops, past the bounds in the formula.
pub(super) const LARGEST_NAT: u64 = 5;
/// What a trial costs besides its steps.
const SETTING_UP: u64 = 300;
/// A random search goes deeper than any other, since it builds whole runs.
const NESTING: u32 = 40_000;
/// The steps for making a counterexample plainer, and for one attempt at that.
const SHRINKING: (u64, u64) = (8_000_000, 200_000);
const PLENTY: u64 = 2000;
const LONGEST_WALK: usize = 64;

/// What was found on one instance.
#[derive(Default)]
pub(super) struct Findings {
    pub label: Label,
    pub steps: u64,
    /// From the trials in which functions on `nat` are whole, and from those that know only their beginning.
    pub whole: Tally,
    pub begun: Tally,
    pub counterexample: Option<LemmaCounterexample>,
    pub is_exhaustive: bool,
    pub is_presumed: bool,
    pub has_unspecified: bool,
    pub has_processes: bool,
    pub has_sequences: bool,
    /// Of the searches by breadth, the least.
    pub depth: Depth,
}

struct Scheduler<'p, 't> {
    evaluator: Evaluator<'t>,
    problem: &'p Problem<'p>,
    instance: Instance,
    /// With so many cases, the rest of the budget is saved.
    plenty: u64,
    findings: Findings,
    /// The plans that have given cases.
    fruitful: Vec<Plan>,
    /// The plan that has found the counterexample, with the values that it has if those can be given.
    refuting: Option<Plan>,
}

pub(super) fn test_on(
    all: &Theories,
    obligation: &Obligation,
    (instance, settings): (Instance, &Settings),
    (seed, budget): (u64, u64),
) -> Result<Findings, Fault> {
    let sizes = Sizes { infinite: instance.infinite, ..all.sizes(instance.processes, instance.values, LARGEST_NAT) };
    let mut evaluator = Evaluator::new(all, obligation.scope.theory, sizes);
    (evaluator.random.draws, evaluator.max_nesting) = (fastrand::Rng::with_seed(seed), NESTING);
    let problem = Problem::new(obligation, (instance, settings.fixed), &mut evaluator)?;
    evaluator.is_stopped = settings.is_stopped;
    let (findings, fruitful, refuting) = Default::default();
    let mut scheduler = Scheduler {
        evaluator,
        problem: &problem,
        instance,
        plenty: if instance.only_walks { u64::MAX } else { PLENTY * settings.effort },
        findings,
        fruitful,
        refuting,
    };
    scheduler.spend(budget)?;
    scheduler.shrink();
    let Scheduler { evaluator, findings, .. } = scheduler;
    Ok(Findings {
        label: problem.label(&evaluator),
        steps: evaluator.steps,
        is_presumed: evaluator.presumed > 0,
        has_processes: evaluator.has_met_processes(),
        ..findings
    })
}

impl Scheduler<'_, '_> {
    fn goes_on(&self, budget: u64) -> bool {
        self.evaluator.steps < budget && !(self.evaluator.is_stopped)()
    }

    fn spend(&mut self, budget: u64) -> Result<(), Fault> {
        let obligation = self.problem.obligation;
        let opening: &[(Method, u64)] = match obligation.task {
            _ if self.instance.only_walks => &[],
            Task::Matches if obligation.is_whole => &[(Method::Pairs, 4), (Method::Pairs, 8), (Method::Exhaustive, 16)],
            _ if self.problem.has_rules => &[(Method::Breadth, 5), (Method::Exhaustive, 16)],
            _ => &[(Method::Exhaustive, 6)],
        };
        let mut opening = opening.iter().copied();
        while self.goes_on(budget) && self.findings.counterexample.is_none() && !self.findings.is_exhaustive {
            if self.findings.whole.fewest() > self.plenty {
                break;
            }
            let (method, share) =
                opening.next().unwrap_or((Method::Sampled, if self.instance.only_walks { 5 } else { 3 }));
            let mut plan = self.plan(method);
            let longest_walk = (method == Method::Sampled).then_some(LONGEST_WALK);
            let walks = self.instance.only_walks || longest_walk.is_some() && self.evaluator.random.draws.u8(..4) == 0;
            let steps = budget / share * 2 / 3;
            plan.leanings.exploring = (walks || method == Method::Breadth).then_some(Exploring { steps, longest_walk });
            self.attempt(plan, budget / share)?;
            // However many cases a search of the reachable pairs has, it says nothing of the other pairs.
            if method == Method::Pairs {
                self.plenty = self.plenty.saturating_add(self.findings.whole.fewest());
            }
        }
        Ok(())
    }

    /// Looks for a shorter run, or else changes one value at a time for a plainer one.
    fn shrink(&mut self) {
        let Some(mut best) = self.findings.counterexample.take() else { return };
        let (budget, mut untried) = (self.evaluator.steps + SHRINKING.0, Vec::new());
        let (mut refuting, mut is_new, mut is_first) = (self.refuting.take(), true, true);
        while let Some(plan) = refuting.as_ref().filter(|_| self.goes_on(budget)) {
            let next = match (plan.leanings.exploring, &plan.given) {
                (Some(Exploring { longest_walk: Some(_), .. }), _) if best.run.len() > 2 => {
                    let longest = (best.run.len() - 2).min(self.evaluator.random.draws.usize(8..LONGEST_WALK / 2));
                    let longest_walk = (!std::mem::take(&mut is_first)).then_some(longest);
                    // The constants and the locale's parameters stay.
                    let kept = self.problem.constants.len() + self.problem.obligation.query.implicit.len();
                    let given = plan.given.as_ref().map(|values| values[..kept].to_vec());
                    let exploring = Some(Exploring { steps: SHRINKING.0 / 5, longest_walk });
                    let own = self.plan(Method::Sampled);
                    Plan {
                        leanings: Leanings { exploring, ..own.leanings },
                        given,
                        interpretation: plan.interpretation,
                        ..own
                    }
                }
                (_, Some(values)) if best.run.is_empty() => {
                    if std::mem::take(&mut is_new) {
                        untried = self.plainer_values(values);
                    }
                    let Some(given) = untried.pop() else { break };
                    Plan { method: Method::Exhaustive, given: Some(given), ..plan.clone() }
                }
                _ => break,
            };
            let steps = if best.run.is_empty() { SHRINKING.1 } else { SHRINKING.0 / 3 };
            let _ = self.attempt(next, steps);
            let found = self.findings.counterexample.take().filter(|own| own.run.len() < best.run.len().max(1));
            is_new = found.is_some();
            if let Some(case) = found {
                (best, refuting) = (case, self.refuting.take());
            }
        }
        self.findings.counterexample = Some(best);
    }

    /// Each with one value changed. The plainest is last.
    fn plainer_values(&self, values: &[Value]) -> Vec<Vec<Value>> {
        let shapes =
            self.problem.constants.iter().map(|own| own.1).chain(self.problem.variables.iter().map(|own| own.1));
        let changes = values.iter().zip(shapes).enumerate().skip(self.problem.constants.len());
        let changes = changes.flat_map(|(at, (value, shape))| {
            plainer(value, shape, &self.evaluator).into_iter().map(move |own| (at, own))
        });
        let mut all: Vec<_> = changes.map(|(at, own)| [&values[..at], &[own], &values[at + 1..]].concat()).collect();
        all.reverse();
        all
    }

    fn attempt(&mut self, plan: Plan, steps: u64) -> Result<(), Fault> {
        self.evaluator.steps += SETTING_UP;
        self.evaluator.sizes.largest_nat = LARGEST_NAT.max(plan.leanings.prefix as u64);
        let trial = Trial::new(self.problem, &plan);
        let is_complete = match self.evaluator.limited(steps, |evaluator| trial.run(evaluator)) {
            Err(Stop::Failed(fault)) if fault.kind != ErrorKind::Limit => return Err(*fault),
            outcome => outcome.unwrap_or(false),
        };
        let (findings, tally, depth) =
            (&mut self.findings, trial.tally.take(), std::mem::take(&mut self.evaluator.depth));
        findings.counterexample = trial.counterexample.take();
        self.refuting =
            findings.counterexample.is_some().then(|| Plan { given: trial.failing_values.take(), ..plan.clone() });
        findings.has_unspecified |= !self.evaluator.unspecified.is_empty();
        if tally.cases() > 0 {
            let searches = findings.depth.breadth.into_iter().chain(depth.breadth);
            findings.depth.breadth = searches.reduce(|a, b| (a.0.min(b.0), a.1 && b.1));
            findings.depth.longest_walk = findings.depth.longest_walk.max(depth.longest_walk);
        }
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
        self.findings.has_sequences = !sequences.is_empty();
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
            _ => self.instance.large.unwrap_or_else(|| draws.usize(1..=4)),
        };
        let mut order: Vec<_> = (0..problem.premises().len()).collect();
        let Obligation { assumed, fixed, .. } = *problem.obligation;
        order[..assumed + fixed].rotate_right(fixed);
        let own = &mut order[assumed + fixed..];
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
                exploring: None,
                size: self.instance.large.map(|size| size as u64),
            },
            interpretation: if method == Method::Exhaustive { 0 } else { draws.u64(..8) },
            order,
            is_reversed: is_sampled && draws.bool(),
            patience: 24 << draws.u32(..).trailing_zeros().min(6),
            splits: if is_sampled && draws.bool() { 6 } else { u64::MAX },
            given: None,
        }
    }
}
