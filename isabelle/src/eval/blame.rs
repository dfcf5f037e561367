//! Points at the part of a definition that decides its value.

use super::code::{Code, Connective, Env, Op};
use super::interpret::Entered;
use super::{Evaluator, Outcome, Value};
use crate::error::Error;
use crate::source::Span;

/// The way to what decides a formula.
#[derive(Default)]
pub(crate) struct Blame {
    /// Outermost first: for a false formula, down to the conjunct that fails; otherwise down to the branch taken.
    pub path: Vec<Span>,
    /// The values of quantified variables on the way, each with its name and the length of the path before it.
    pub witnesses: Vec<(String, String, usize)>,
    /// Whether it goes on into the last premise of a rule that applies.
    pub follows_rules: bool,
    /// The length of the path where it first enters an inductive definition.
    pub enters_rules: Option<usize>,
}

impl Evaluator<'_> {
    pub fn blame(&mut self, function: &Value, arguments: &[Value]) -> Result<Vec<Span>, Error> {
        self.run(|this| {
            let mut path = Blame::default();
            if let Some((last, first)) = arguments.split_last() {
                let function = this.apply_all(function, first)?;
                let entered = this.enter_function(function, last.clone())?;
                this.descend_into(entered, &mut path)?;
            }
            Ok(path.path)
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

    pub fn descend_into(&mut self, entered: Entered, path: &mut Blame) -> Outcome<()> {
        let Entered::Body(lambda, env) = entered else { return Ok(()) };
        self.step(|this| this.descend(&lambda.body, &env, path))
    }

    pub fn descend(&mut self, code: &Code, env: &Env, path: &mut Blame) -> Outcome<()> {
        if code.span.is_in_user_file() && path.path.last() != Some(&code.span) {
            path.path.push(code.span);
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
            Op::ByRules(_, parts) => {
                path.enters_rules.get_or_insert(path.path.len());
                (&parts[2], env.clone())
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
                (Connective::AND, ..)
                    if path.follows_rules
                        && self
                            .theories
                            .definition_at(code.span)
                            .is_none_or(|own| self.theories.is_inductive(own) || !own.span.is_in_user_file()) =>
                {
                    (&sides[1], env.clone())
                }
                _ => return Ok(()),
            },
            Op::Quantifier(wanted, lambda) => {
                let mut witness = None;
                self.searching(false, |this| {
                    let hole = this.hole(lambda.domain);
                    let env = env.clone().with(hole.clone());
                    this.solve(&lambda.body, &env, *wanted, &mut |this| this.take_solution(&hole, &mut witness))
                })?;
                let Some(witness) = witness else { return Ok(()) };
                if code.span.is_in_user_file() && lambda.name.starts_with(char::is_alphabetic) {
                    path.witnesses.push((lambda.name.to_string(), self.show(&witness, lambda.domain), path.path.len()));
                }
                (&lambda.body, env.clone().with(witness))
            }
            _ => return Ok(()),
        };
        self.step(|this| this.descend(inner, &env, path))
    }
}
