//! Points at the part of a definition that decides its value.

use super::code::{Code, Connective, Env, Op};
use super::interpret::Entered;
use super::{Evaluator, Outcome, Value};
use crate::error::Error;
use crate::source::Span;

impl Evaluator<'_> {
    /// The path to what decides the function's result, outermost first: for a false formula, down to the conjunct
    /// that fails; otherwise down to the branch that is taken.
    pub fn blame(&mut self, function: &Value, arguments: &[Value]) -> Result<Vec<Span>, Error> {
        self.run(|this| {
            let mut path = Vec::new();
            if let Some((last, first)) = arguments.split_last() {
                let function = this.apply_all(function, first)?;
                let entered = this.enter_function(function, last.clone())?;
                this.descend_into(entered, &mut path)?;
            }
            Ok(path)
        })
    }

    /// For a formula with no solution: the first of the conjuncts without which it would have one.
    pub fn obstacle(
        &mut self,
        formula: &Value,
        given: &[Option<Value>],
        conjuncts: &[Span],
    ) -> Result<Option<Span>, Error> {
        for &conjunct in conjuncts {
            self.waived = Some(conjunct);
            let found = self.solution(formula, given);
            self.waived = None;
            if found?.is_some() {
                return Ok(Some(conjunct));
            }
        }
        Ok(None)
    }

    fn descend_into(&mut self, entered: Entered, path: &mut Vec<Span>) -> Outcome<()> {
        let Entered::Body(lambda, env) = entered else { return Ok(()) };
        self.step(|this| this.descend(&lambda.body, &env, path))
    }

    fn descend(&mut self, code: &Code, env: &Env, path: &mut Vec<Span>) -> Outcome<()> {
        if code.span.is_in_user_file() && path.last() != Some(&code.span) {
            path.push(code.span);
        }
        let (inner, env) = match &code.op {
            Op::Apply(head, arguments) => {
                let entered = self.enter(head, arguments, env)?;
                return self.descend_into(entered, path);
            }
            Op::Member(operands) => {
                let (element, set) = (self.eval(&operands[0], env)?, self.eval(&operands[1], env)?);
                let entered = self.enter_set(element, &set)?;
                return self.descend_into(entered, path);
            }
            Op::If(parts) => (&parts[if self.test(&parts[0], env)? { 1 } else { 2 }], env.clone()),
            Op::Case(subjects, arms, _) => match self.select(subjects, arms, env)? {
                Some((arm, env)) => (&arms[arm].1, env),
                None => return Ok(()),
            },
            Op::Connective(connective, sides) => match (*connective, self.test(&sides[0], env)?, self.test(code, env)?)
            {
                (Connective::AND, false, _) | (Connective::OR, true, _) => (&sides[0], env.clone()),
                (Connective::AND | Connective::IMPLIES, _, false) | (Connective::OR, _, true) => {
                    (&sides[1], env.clone())
                }
                _ => return Ok(()),
            },
            Op::Quantifier(wanted, lambda) => {
                let mut witness = None;
                self.search(lambda.domain, |this, hole| {
                    this.solve(&lambda.body, &env.clone().with(hole.clone()), *wanted, &mut |this| {
                        this.deciding(&|this| this.normal(&hole), &mut |_, value| Ok(witness.replace(value).is_none()))
                    })
                })?;
                let Some(witness) = witness else { return Ok(()) };
                (&lambda.body, env.clone().with(witness))
            }
            _ => return Ok(()),
        };
        self.step(|this| this.descend(inner, &env, path))
    }
}
