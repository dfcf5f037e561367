//! From proofs that succeed or fail to a verdict: a proof for all N, or the least N that fails.

use std::ops::Range;

use ts_core::{
    Cause, Check, Counterexample, Domain, Scope, Size, Subject,
    engine::{Layer, Lost},
};

use crate::{
    halt::{Flow, Halt, within_limits},
    instances::{Instances, LARGEST, SMALL, least_with, n_within, options_at},
    proof::{Counted, Goal, Proof, prove},
    refute::{is_refutable, refute},
    small::{FEW_STATES, MANY_STATES, Searched, SmallInstances},
    solver::{Solver, term},
};

/// Up to this N, a counterexample has a row for each process if the explicit search can find it.
const BY_NAME: usize = 16;

/// How many N at which the proof fails may be left to the explicit search.
const MAX_GAPS: usize = 4;

pub(crate) enum Decision {
    /// With the least N that the proof covers. Smaller ones have been searched.
    Holds(Proof, usize),
    Violated(Box<Check>),
    Refuted(Subject, Box<Counterexample>),
    Open(Cause, String),
}

/// Some checks of one model, which are proved together.
pub(crate) struct Decider<'a> {
    pub(crate) layer: &'a Layer,
    /// `Err` if they are out of reach.
    pub(crate) system: Result<&'a dyn Counted, Lost>,
    pub(crate) small: &'a SmallInstances<'a>,
    pub(crate) goal: Goal,
    /// The least N of an instance.
    pub(crate) least: usize,
}

/// Separates what ends the check from what only ends one attempt.
fn attempt<T>(result: Flow<T>) -> Flow<Result<T, Halt>> {
    match result {
        Err(halt @ (Halt::Stopped(_) | Halt::Error(_))) => Err(halt),
        other => Ok(other),
    }
}

impl From<Halt> for Decision {
    fn from(halt: Halt) -> Self {
        let (cause, why) = halt.into_reason();
        Self::Open(cause, why)
    }
}

impl Decider<'_> {
    fn scope(&self) -> Scope {
        self.layer.scope(self.goal.rounds)
    }

    /// Tries some of the system's precisions, on the instances that meet a condition.
    fn prove(
        &self,
        solver: &mut Solver,
        condition: &str,
        (levels, is_final): (Range<usize>, bool),
    ) -> Flow<Result<Proof, Halt>> {
        let system = match &self.system {
            Ok(system) => *system,
            Err(lost) => return Ok(Err(lost.clone().into())),
        };
        let goal = Goal { has_certificate: self.goal.has_certificate && is_final, ..self.goal };
        let mut result = Err(Halt::Breaks(""));
        for precision in system.precisions().iter().take(levels.end).skip(levels.start) {
            result = attempt(solver.assuming(condition, |solver| prove(solver, system, goal, *precision)))?;
            if !matches!(result, Err(Halt::Breaks(_) | Halt::NeedsNames(_))) {
                break;
            }
        }
        Ok(result)
    }

    /// The cheapest proof, for every instance.
    pub(crate) fn first_proof(&self, solver: &mut Solver) -> Flow<Result<Proof, Halt>> {
        self.prove(solver, "true", (0..1, true))
    }

    /// The verdict of a check that has been proved from some N on, unless that shows nothing.
    pub(crate) fn confirm(&self, check: &'static str, proof: Proof, from: usize) -> Decision {
        let is_idle = !proof.has_endless_run && self.layer.model().events().is_none();
        let idle =
            if self.goal.terminates { "no endless run meets the communication predicates" } else { "no run goes on" };
        let idle = is_idle.then(|| format!("{idle}, so this would hold vacuously"));
        let vacuity = self.small.vacuity(check).map(|why| why + ". --assume can leave small instances out");
        vacuity.or(idle).map_or(Decision::Holds(proof, from), |why| Decision::Open(Cause::Vacuous, why))
    }

    /// Goes on with one check whose first proof has failed.
    pub(crate) fn after_failure(&self, solver: &mut Solver, check: &'static str, mut failure: Halt) -> Flow<Decision> {
        if self.small.options.has_all_values() {
            // The least N is looked for with one number of values at a time.
            return match failure {
                Halt::Breaks(_) | Halt::NeedsNames(_) => {
                    Ok(self.confirm(check, self.prove(solver, "true", (1..usize::MAX, true))??, self.least))
                }
                _ => Err(failure),
            };
        }
        // A state may have very many steps, so the small N are not searched where the cheapest proof covers them.
        let are_small_proved = matches!(failure, Halt::Breaks(_))
            && self.least <= SMALL
            && self.prove(solver, &n_within(&(self.least..=SMALL)), (0..1, false))?.is_ok();
        let found = if are_small_proved { None } else { self.small.search_all((check, self.scope()), FEW_STATES)? };
        // No smaller instance fails.
        let mut from = self.least.max(self.small.first_open(check));
        if let Some(found) = found.filter(|found| found.subject.n == from) {
            return Ok(Decision::Violated(found.into()));
        }
        if matches!(failure, Halt::Breaks(_)) {
            match self.prove(solver, "true", (1..usize::MAX, true))? {
                Ok(proof) => return Ok(self.confirm(check, proof, self.least)),
                Err(Halt::TooLarge(_)) => {}
                Err(halt) => failure = halt,
            }
        }
        for _ in 0..MAX_GAPS {
            if !matches!(failure, Halt::Breaks(_)) {
                break;
            }
            if from > self.least {
                match self.prove(solver, &n_within(&(from..=LARGEST)), (0..usize::MAX, true))? {
                    Ok(proof) => return Ok(self.confirm(check, proof, from)),
                    Err(halt @ Halt::Lost(_)) => return Err(halt),
                    Err(_) => {}
                }
            }
            let Some(n) = self.least_unproved(solver, from)? else { break };
            self.small.cover_below(check, n);
            match self.examine(solver, check, n)? {
                Ok(Some(decision)) => return Ok(decision),
                Ok(None) => from = n + 1,
                Err(()) => {
                    within_limits(&solver.watch)?;
                    let why = format!("at N = {n} neither a proof nor a counterexample was found");
                    return Ok(Decision::Open(Cause::OutOfReach, why));
                }
            }
        }
        if self.goal.comes_to_rest && matches!(failure, Halt::Breaks(_)) {
            let why = "no proof was found that a waiting run comes to rest, and does so only at its goal";
            return Ok(Decision::Open(Cause::OutOfReach, why.into()));
        }
        Err(failure)
    }

    /// The least N from this one on that no precision proves. The cheapest mostly finds it alone.
    fn least_unproved(&self, solver: &mut Solver, mut from: usize) -> Flow<Option<usize>> {
        // Mostly it is the first that breaks an assumption, and then one proof covers all before it.
        let sound = self.small.instances.soundness();
        if let Some(n) = solver.assuming(&term::not(&sound), |solver| Instances::least_n(solver, from))?
            && n > from
            && self.prove(solver, &sound, (0..usize::MAX, false))?.is_ok()
        {
            from = n;
        }
        let mut fails =
            |levels, least, most| Ok(self.prove(solver, &n_within(&(least..=most)), (levels, false))?.is_err());
        match least_with(from, &mut |least, most| fails(0..1, least, most))? {
            Some(n) if !fails(1..usize::MAX, n, n)? => {
                least_with(n + 1, &mut |least, most| fails(0..usize::MAX, least, most))
            }
            found => Ok(found),
        }
    }

    /// A counterexample of one N. `Ok(None)` if it has been shown that there is none.
    fn examine(&self, solver: &mut Solver, check: &'static str, n: usize) -> Flow<Result<Option<Decision>, ()>> {
        let is_refutable = is_refutable(self.layer, check);
        match (n <= BY_NAME).then(|| self.small.search((check, self.scope()), n, FEW_STATES)).transpose()? {
            Some(Searched { violation: Some(found), .. }) => return Ok(Ok(Some(Decision::Violated(found.into())))),
            Some(searched) if searched.is_complete => return Ok(Ok(None)),
            _ => {}
        }
        let fails = &mut |condition: &str| Ok(self.prove(solver, condition, (0..usize::MAX, false))?.is_err());
        if let Some(valuation) = self.small.instances.least_failing(n, fails)? {
            let options = options_at(self.small.options, &valuation);
            let outline =
                is_refutable.then(|| self.small.entry.outlines(Size::from(n), &options)).transpose()?.transpose()?;
            // With numbers for N and all parameters, there is one case.
            if let Some(outline) = outline.and_then(|mut only| only.pop())
                && let Some(found) = refute(solver, &outline.layer, check, self.goal.rounds)?
            {
                let mut subject = outline.subject;
                subject.n = n;
                return Ok(Ok(Some(Decision::Refuted(subject, found.into()))));
            }
            let own =
                (n <= Domain::MAX_PROCESSES).then(|| self.small.check(&valuation, check, MANY_STATES)).transpose()?;
            if let Some(found) = own.flatten().map(|own| own.0).filter(|own| own.counterexample.is_some()) {
                return Ok(Ok(Some(Decision::Violated(found.into()))));
            }
        }
        Ok(Err(()))
    }
}
