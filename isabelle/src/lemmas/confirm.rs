//! The way that a trial has taken, and the test of it that decides whether it ends in a counterexample.

use crate::eval::code::{Code, Env};
use crate::eval::{Evaluator, Next, Outcome, ShapeId, Value};
use crate::source::Span;

/// The steps that one exact evaluation may take.
pub(super) const CONFIRMATION: u64 = 3_000_000;

#[derive(Clone, Copy)]
pub(super) enum Claim<'a> {
    Formula(&'a Code, &'a Env),
    Member { element: &'a Value, set: &'a Value, span: Span },
}

impl Claim<'_> {
    pub fn test(self, evaluator: &mut Evaluator) -> Outcome<bool> {
        match self {
            Self::Formula(code, env) => evaluator.test(code, env),
            Self::Member { element, set, .. } => {
                evaluator.membership(element.clone(), set).and_then(|truth| evaluator.truth(&truth))
            }
        }
    }

    pub fn solve<'t>(self, evaluator: &mut Evaluator<'t>, next: Next<'_, 't>) -> Outcome<bool> {
        match self {
            Self::Formula(code, env) => evaluator.solve(code, env, true, next),
            Self::Member { element, set, .. } => evaluator.solve_member(element, set, true, next),
        }
    }

    pub fn span(self) -> Span {
        match self {
            Self::Formula(code, _) => code.span,
            Self::Member { span, .. } => span,
        }
    }

    pub fn exact_truth(self, evaluator: &mut Evaluator) -> Outcome<Option<bool>> {
        exact_truth(evaluator, &|evaluator| self.test(evaluator))
    }
}

/// A truth value with no presumption, if that can be had. Searches go further here than they did in the trial.
pub(super) fn exact_truth<'t>(
    evaluator: &mut Evaluator<'t>,
    test: &dyn Fn(&mut Evaluator<'t>) -> Outcome<bool>,
) -> Outcome<Option<bool>> {
    let usual = evaluator.sizes.largest_nat;
    for reach in [usual, 3 * usual] {
        evaluator.sizes.largest_nat = reach;
        let truth = evaluator.within(CONFIRMATION / 3, |evaluator| evaluator.exactly(test));
        evaluator.sizes.largest_nat = usual;
        if !matches!(truth, Ok(None)) {
            return truth;
        }
    }
    Ok(None)
}

#[derive(Clone, Copy)]
pub(super) enum Entry<'a> {
    /// A premise or a hypothesis, and whether its solution was found with no presumption.
    Assumed(Claim<'a>, bool),
    Bound {
        name: &'a str,
        value: &'a Value,
        shape: ShapeId,
    },
}

/// The entries so far, the last first.
#[derive(Clone, Copy, Default)]
pub(super) struct Way<'a>(Option<&'a (Entry<'a>, Way<'a>)>);

pub(super) enum Premises {
    Hold,
    Fail,
    /// The one here could not be decided.
    Unsure(Span),
}

impl<'a> Way<'a> {
    pub fn with<T>(self, entry: Entry, go_on: impl FnOnce(Way) -> T) -> T {
        go_on(Way(Some(&(entry, self))))
    }

    /// Goes on in each solution of a claim.
    pub fn assuming<'t>(
        self,
        claim: Claim,
        evaluator: &mut Evaluator<'t>,
        go_on: &mut dyn FnMut(&mut Evaluator<'t>, Way) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let presumed = evaluator.presumed;
        claim.solve(evaluator, &mut |evaluator| {
            self.with(Entry::Assumed(claim, evaluator.presumed == presumed), |way| go_on(evaluator, way))
        })
    }

    pub fn entries(self) -> Vec<Entry<'a>> {
        let mut all: Vec<_> = std::iter::successors(self.0, |(_, before)| before.0).map(|link| link.0).collect();
        all.reverse();
        all
    }

    /// Evaluates all that was assumed afresh, once no hole is left.
    pub fn premises(self, evaluator: &mut Evaluator) -> Outcome<Premises> {
        let mut verdict = Premises::Hold;
        if let Some((system, run)) = evaluator.derivation.as_ref().map(|own| (own.system.clone(), own.run())) {
            for (at, state) in run.iter().enumerate() {
                match exact_truth(evaluator, &|own| own.is_move(&system, run[..at].last(), state))? {
                    Some(false) => return Ok(Premises::Fail),
                    Some(true) => {}
                    None => verdict = Premises::Unsure(Span::NOWHERE),
                }
            }
        }
        for entry in self.entries() {
            let Entry::Assumed(claim, was_exact) = entry else { continue };
            match claim.exact_truth(evaluator)? {
                Some(false) => return Ok(Premises::Fail),
                None if !was_exact => verdict = Premises::Unsure(claim.span()),
                _ => {}
            }
        }
        Ok(verdict)
    }
}
