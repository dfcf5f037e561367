//! From proofs that succeed or fail to a verdict: a proof for all N, or the least N that fails.

use std::ops::Range;

use ts_core::{
    Check, Counterexample, Domain, Error, Scope, Size, Subject,
    engine::{Layer, Lost},
};

use crate::{
    algorithm::{is_refutable, refute},
    halt::{Flow, Halt},
    instances::{LARGEST, least_with, n_within, options_at},
    proof::{Counted, Goal, Proof, prove},
    small::{Searched, Small},
    solver::Solver,
};

/// A proof is compared with the explicit search up to this N. So it is at the least N of all, and the least with a
/// faulty process, if those are at most `FIRST_SEARCHED`.
const COMPARED: usize = 3;
/// When a first proof fails, instances up to this N are searched before anything else is tried.
const FIRST_SEARCHED: usize = 6;
/// Up to this N, a counterexample has a row for each process if the explicit search can find it.
const BY_NAME: usize = 16;
const FEW_STATES: usize = 30_000;
const MANY_STATES: usize = 300_000;
/// How many N at which the proof fails may be left to the explicit search.
const MAX_GAPS: usize = 4;

pub(crate) enum Decision {
    /// With the least N that the proof covers. Smaller ones have been searched.
    Holds(Proof, usize),
    Violated(Box<Check>),
    Refuted(Subject, Box<Counterexample>),
    Open(String),
}

/// Some checks of one model, which are proved together.
pub(crate) struct Decider<'a> {
    pub(crate) layer: &'a Layer,
    /// `Err` if they are out of reach.
    pub(crate) system: Result<&'a dyn Counted, Lost>,
    pub(crate) small: &'a Small<'a>,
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

pub(crate) fn in_words(halt: Halt) -> String {
    match halt {
        Halt::Breaks(_) | Halt::Refuted(_) => "no invariant was found".into(),
        Halt::Lost(lost) => format!("not for all N: {lost}"),
        Halt::TooLarge(why) | Halt::Stopped(why) => why,
        Halt::Error(error) => error.to_string(),
    }
}

impl Decider<'_> {
    fn scope(&self) -> Scope {
        if self.goal.rounds.is_some() { Scope::Bounded } else { Scope::AllRounds }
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
            if !matches!(result, Err(Halt::Breaks(_))) {
                break;
            }
        }
        Ok(result)
    }

    /// The cheapest proof, for every instance.
    pub(crate) fn first_proof(&self, solver: &mut Solver) -> Flow<Result<Proof, Halt>> {
        self.prove(solver, "true", (0..1, true))
    }

    /// The verdict of a check that has been proved, once the explicit search agrees.
    pub(crate) fn confirm(
        &self,
        solver: &mut Solver,
        check: &'static str,
        proof: Proof,
        from: usize,
    ) -> Flow<Decision> {
        let (mut has_held, mut vacuity) = (false, None);
        let with_faults = self.small.instances.least_with_faults(solver)?.filter(|&n| n > self.least.max(COMPARED));
        for n in (self.least..=self.least.max(COMPARED)).chain(with_faults).filter(|&n| n <= FIRST_SEARCHED) {
            let searched = self.small.search(solver, (check, self.scope()), n, FEW_STATES)?;
            if let Some(found) = searched.violation {
                return Err(Halt::Error(Error::Model(format!(
                    "`{check}` has a proof for all N, and yet fails on {}. The model is not deterministic, or learns N \
                     in a way that cannot be followed",
                    found.subject
                ))));
            }
            (has_held, vacuity) = (has_held || searched.held.is_some(), vacuity.or(searched.vacuity));
        }
        let is_idle = !proof.has_endless_run && !self.layer.may_halt();
        let idle =
            if self.goal.terminates { "no endless run meets the communication predicates" } else { "no run goes on" };
        let idle = is_idle.then(|| format!("{idle}, so this would hold vacuously"));
        let vacuity = vacuity.map(|why| why + ". --assume can leave small instances out");
        Ok(vacuity.filter(|_| !has_held).or(idle).map_or(Decision::Holds(proof, from), Decision::Open))
    }

    /// Goes on with one check whose first proof has failed.
    pub(crate) fn after_failure(&self, solver: &mut Solver, check: &'static str, mut failure: Halt) -> Flow<Decision> {
        // No smaller instance fails.
        let mut from = self.least;
        while from <= FIRST_SEARCHED {
            match self.small.search(solver, (check, self.scope()), from, FEW_STATES)? {
                Searched { violation: Some(found), .. } => return Ok(Decision::Violated(found.into())),
                searched if searched.is_complete => from += 1,
                _ => break,
            }
        }
        if matches!(failure, Halt::Breaks(_)) {
            match self.prove(solver, "true", (1..usize::MAX, true))? {
                Ok(proof) => return self.confirm(solver, check, proof, self.least),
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
                    Ok(proof) => return self.confirm(solver, check, proof, from),
                    Err(halt @ Halt::Lost(_)) => return Ok(Decision::Open(in_words(halt))),
                    Err(_) => {}
                }
            }
            let Some(n) = self.least_unproved(solver, from)? else { break };
            match self.examine(solver, check, n)? {
                Ok(Some(decision)) => return Ok(decision),
                Ok(None) => from = n + 1,
                Err(()) if self.small.options.is_over() => {
                    return Ok(Decision::Open(format!(
                        "the time limit or an interrupt came while N = {n} was searched"
                    )));
                }
                Err(()) => {
                    let below = if n > self.least { format!("it holds for N < {n}, but ") } else { String::new() };
                    return Ok(Decision::Open(format!(
                        "{below}at N = {n} neither a proof nor a counterexample was found"
                    )));
                }
            }
        }
        let below = if from > self.least { format!(" (it holds for N < {from})") } else { String::new() };
        Ok(Decision::Open(in_words(failure) + &below))
    }

    /// The least N from this one on that no precision proves. The cheapest mostly finds it alone.
    fn least_unproved(&self, solver: &mut Solver, from: usize) -> Flow<Option<usize>> {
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
        let search = |solver: &mut Solver, states| {
            let searched = self.small.search(solver, (check, self.scope()), n, states)?;
            Ok::<_, Halt>(
                searched
                    .violation
                    .map(|found| Some(Decision::Violated(found.into())))
                    .or(searched.is_complete.then_some(None)),
            )
        };
        if let Some(known) = (n <= BY_NAME).then(|| search(solver, FEW_STATES)).transpose()?.flatten() {
            return Ok(Ok(known));
        }
        let fails = &mut |condition: &str| Ok(self.prove(solver, condition, (0..usize::MAX, false))?.is_err());
        if let Some(valuation) = self.small.instances.least_failing(n, fails)? {
            let options = options_at(self.small.options, &valuation);
            let outline =
                is_refutable.then(|| self.small.entry.outline(Size::from(n), &options)).transpose()?.transpose()?;
            if let Some(outline) = outline
                && let Some(found) = refute(solver, (&outline.layer, n), check, self.goal.rounds)?
            {
                let mut subject = outline.subject;
                subject.n = n;
                return Ok(Ok(Some(Decision::Refuted(subject, found.into()))));
            }
            let own =
                (n <= Domain::MAX_PROCESSES).then(|| self.small.check(&valuation, check, MANY_STATES)).transpose()?;
            if let Some(found) = own.flatten().filter(|own| own.counterexample.is_some()) {
                return Ok(Ok(Some(Decision::Violated(found.into()))));
            }
        }
        Ok(Err(()))
    }
}
