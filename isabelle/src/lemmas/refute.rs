//! Tries to make a conclusion false.
//!
//! It goes down through `∀`, `⟶`, `∧` and definitions. A variable on the way becomes a hole of the random search, and
//! a hypothesis is solved as a premise is. What is left at the end is evaluated, and each evaluation is one case.

use std::cell::Cell;

use super::confirm::{Claim, Entry, Way};
use super::tally::{PartId, WHOLE};
use super::trial::{Method, Trial};
use crate::eval::code::{Code, Connective, Env, Op};
use crate::eval::{Entered, Evaluator, Outcome, SMALL, Shape, ShapeId, Value};

#[derive(Clone, Copy)]
struct Position<'a> {
    way: Way<'a>,
    part: PartId,
    /// Past a hypothesis, only what is too large to evaluate is taken apart.
    is_guarded: bool,
}

type Side<'s, 't> = &'s dyn Fn(&mut Evaluator<'t>, Position, usize) -> Outcome<bool>;

impl Trial<'_> {
    pub fn refute_whole(&self, env: &Env, way: Way, evaluator: &mut Evaluator) -> Outcome<bool> {
        let position = Position { way, part: WHOLE, is_guarded: false };
        self.covering(position, evaluator, |evaluator| self.refute(self.problem.conclusion(), env, position, evaluator))
    }

    /// Notes whether a part that had no case has none at all.
    fn covering<'t>(
        &self,
        at: Position,
        evaluator: &mut Evaluator<'t>,
        refute: impl FnOnce(&mut Evaluator<'t>) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let marks = |evaluator: &Evaluator| {
            (self.tally.borrow_mut().part(at.part).cases, evaluator.search.skipped + evaluator.presumed)
        };
        let (before, outcome) = (marks(evaluator), evaluator.case(refute));
        let after = marks(evaluator);
        let mut tally = self.tally.borrow_mut();
        match outcome {
            _ if after.0 > before.0 => {}
            Ok(false) if after == before => tally.part(at.part).vacuous += 1,
            _ => tally.part(at.part).unfinished += 1,
        }
        outcome
    }

    fn both<'t>(&self, at: Position, evaluator: &mut Evaluator<'t>, side: Side<'_, 't>) -> Outcome<bool> {
        // Past this depth, parts share their count.
        let parts = if at.part < 1 << 16 { [2 * at.part, 2 * at.part + 1] } else { [at.part; 2] };
        parts.iter().for_each(|&part| _ = self.tally.borrow_mut().part(part));
        let first = usize::from(self.plan.method == Method::Sampled && evaluator.random.draws.bool());
        for index in [first, 1 - first] {
            let at = Position { part: parts[index], ..at };
            if self.covering(at, evaluator, |evaluator| side(evaluator, at, index))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn refute(&self, code: &Code, env: &Env, at: Position, evaluator: &mut Evaluator) -> Outcome<bool> {
        let is_large = |evaluator: &mut Evaluator, shape: ShapeId| {
            evaluator.few(shape, SMALL).map(|all| all.is_none() && !matches!(evaluator.shape(shape), Shape::Nat))
        };
        evaluator.step(|evaluator| match &code.op {
            Op::Connective(Connective::AND, sides) if !at.is_guarded => {
                self.both(at, evaluator, &|evaluator, at, index| self.refute(&sides[index], env, at, evaluator))
            }
            Op::Connective(Connective::IMPLIES, _) => {
                let (mut hypotheses, mut rest) = (Vec::new(), code);
                while let Op::Connective(Connective::IMPLIES, sides) = &rest.op {
                    hypotheses.insert(if self.plan.is_reversed { 0 } else { hypotheses.len() }, &sides[0]);
                    rest = &sides[1];
                }
                self.under(&hypotheses, (rest, env), Position { is_guarded: true, ..at }, evaluator)
            }
            Op::Quantifier(false, lambda) if !at.is_guarded || is_large(evaluator, lambda.domain)? => {
                let (value, is_named) =
                    (evaluator.variable(lambda.domain), lambda.name.starts_with('·') || code.span.is_in_user_file());
                let bound = Entry::Bound {
                    name: if is_named { &lambda.name } else { "" },
                    value: &value,
                    shape: lambda.domain,
                };
                at.way.with(bound, |way| {
                    self.refute(&lambda.body, &env.clone().with(value.clone()), Position { way, ..at }, evaluator)
                })
            }
            Op::Apply(head, arguments) if !at.is_guarded => {
                self.entering(code, env, at, evaluator, &|evaluator| evaluator.enter(head, arguments, env))
            }
            Op::Member(operands) if !at.is_guarded => self.entering(code, env, at, evaluator, &|evaluator| {
                let (element, set) = (evaluator.argument(&operands[0], env)?, evaluator.eval(&operands[1], env)?);
                evaluator.enter_set(element, &set)
            }),
            Op::Equal(shape, sides)
                if !at.is_guarded
                    && let Shape::Set(element) = *evaluator.shape(*shape)
                    && is_large(evaluator, element)? =>
            {
                let sets = |evaluator: &mut Evaluator| {
                    evaluator.exactly(|own| Ok([own.eval(&sides[0], env)?, own.eval(&sides[1], env)?]))
                };
                evaluator.deciding(&sets, &mut |_| Ok(false), &mut |evaluator, sets: [Value; 2], _| {
                    self.both(at, evaluator, &|evaluator, at, index| {
                        let value = evaluator.hole(element);
                        let claim = |index: usize| Claim::Member {
                            element: &value,
                            set: &sets[index],
                            span: sides[index].span,
                        };
                        at.way.with(Entry::Bound { name: "", value: &value, shape: element }, |way| {
                            way.assuming(claim(index), evaluator, &mut |evaluator, way| {
                                self.evaluate(claim(1 - index), Position { way, ..at }, evaluator)
                            })
                        })
                    })
                })
            }
            _ => self.evaluate(Claim::Formula(code, env), at, evaluator),
        })
    }

    fn under(
        &self,
        hypotheses: &[&Code],
        (rest, env): (&Code, &Env),
        at: Position,
        evaluator: &mut Evaluator,
    ) -> Outcome<bool> {
        let Some((first, others)) = hypotheses.split_first() else { return self.refute(rest, env, at, evaluator) };
        at.way.assuming(Claim::Formula(first, env), evaluator, &mut |evaluator, way| {
            self.under(others, (rest, env), Position { way, ..at }, evaluator)
        })
    }

    /// Goes into a definition, unless its arguments are not known: the evaluation then sees to those.
    fn entering<'t>(
        &self,
        code: &Code,
        env: &Env,
        at: Position,
        evaluator: &mut Evaluator<'t>,
        enter: &dyn Fn(&mut Evaluator<'t>) -> Outcome<Entered>,
    ) -> Outcome<bool> {
        let attempt = |evaluator: &mut Evaluator<'t>| match evaluator.exactly(enter) {
            Err(crate::eval::Stop::Unknown(_)) => Ok(Entered::Done(Value::Bool(true))),
            outcome => outcome,
        };
        evaluator.deciding(&attempt, &mut |_| Ok(false), &mut |evaluator, entered, _| match entered {
            Entered::Body(lambda, inner) if may_be_universal(&lambda.body) => {
                self.refute(&lambda.body, &inner, at, evaluator)
            }
            _ => self.evaluate(Claim::Formula(code, env), at, evaluator),
        })
    }

    fn evaluate(&self, claim: Claim, at: Position, evaluator: &mut Evaluator) -> Outcome<bool> {
        let attempts = Cell::new(0);
        let attempt = |evaluator: &mut Evaluator| {
            if attempts.replace(attempts.get() + 1) >= self.plan.splits {
                evaluator.fill_all(true)?;
            }
            claim.test(evaluator)
        };
        evaluator.deciding(&attempt, &mut |_| Ok(false), &mut |evaluator, holds, _| {
            let is_over = !holds
                && evaluator.case(|evaluator| {
                    evaluator.fill_all(false)?;
                    let truth = claim.exact_truth(evaluator)?;
                    self.judge((at.way, truth), evaluator, &mut |evaluator| self.explain(claim, at.way, evaluator))
                })?;
            self.tally.borrow_mut().part(at.part).cases += u64::from(holds);
            // The states of a run differ more than the cases of one search do.
            self.cases_left.update(|left| left.saturating_sub(u64::from(evaluator.derivation.is_none())));
            Ok(is_over || self.cases_left.get() == 0)
        })
    }
}

/// Whether a body may have something to take apart.
fn may_be_universal(code: &Code) -> bool {
    match &code.op {
        Op::Connective(connective, _) => *connective != Connective::OR,
        Op::Quantifier(is_existential, _) => !is_existential,
        Op::Apply(..) | Op::Member(_) | Op::Equal(..) => true,
        _ => false,
    }
}
