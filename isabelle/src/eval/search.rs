//! Finds the ways of filling holes that give a formula a wanted truth value.

use std::rc::Rc;

use super::code::{Code, Connective, Env, Lambda, Op, Primitive};
use super::holes::Next;
use super::interpret::Entered;
use super::value::sorted;
use super::{Evaluator, MAX_ELEMENTS, Outcome, Stop, Value};
use crate::error::Error;

impl<'t> Evaluator<'t> {
    /// Arguments for which the predicate holds, if there are any. Those that are `None` are searched for.
    pub fn solution(&mut self, predicate: &Value, given: &[Option<Value>]) -> Result<Option<Vec<Value>>, Error> {
        let mut found = None;
        self.run(|this| {
            this.case(|this| {
                let (mut entered, mut arguments) = (Entered::Done(predicate.clone()), Vec::new());
                for argument in given {
                    let Value::Closure(lambda, env) = this.finish(entered)? else { return Err(this.ill_typed()) };
                    let argument = argument.clone().unwrap_or_else(|| this.hole(lambda.domain, 0));
                    entered = Entered::Body(lambda, env.with(argument.clone()));
                    arguments.push(argument);
                }
                let all = Value::Data(0, arguments.into());
                this.solve_entered(entered, true, &mut |this| {
                    this.deciding(&|this| this.normal(&all), &mut |_, all| {
                        Ok(found.replace(all.parts().to_vec()).is_none())
                    })
                })
            })
        })?;
        Ok(found)
    }

    /// The elements of the set that a function returns. If there are more than `most`, only `most + 1` of them.
    pub fn some_members(&mut self, function: &Value, arguments: &[Value], most: usize) -> Result<Vec<Value>, Error> {
        let mut found = rustc_hash::FxHashSet::default();
        self.run(|this| {
            let set = this.apply_all(function, arguments)?;
            let Value::Comprehension(lambda, env) = set else {
                found.extend(this.listed(&set)?.iter().cloned());
                return Ok(false);
            };
            this.search(lambda.domain, |this, hole| {
                this.solve(&lambda.body, &env.with(hole.clone()), true, &mut |this| {
                    this.deciding(&|this| this.normal(&hole), &mut |_, member| {
                        Ok(found.insert(member) && found.len() > most)
                    })
                })
            })
        })?;
        Ok(found.into_iter().collect())
    }

    /// Whether some value gives the body the wanted truth value.
    pub(super) fn exists(&mut self, lambda: &Lambda, env: &Env, wanted: bool) -> Outcome<bool> {
        if !self.is_small(lambda.domain) {
            return self.search(lambda.domain, |this, hole| {
                this.solve(&lambda.body, &env.clone().with(hole), wanted, &mut |_| Ok(true))
            });
        }
        for element in self.elements(lambda.domain)?.iter() {
            if self.test(&lambda.body, &env.clone().with(element.clone()))? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The elements of a set, in order.
    pub(super) fn listed(&mut self, set: &Value) -> Outcome<Rc<[Value]>> {
        let (lambda, env) = match self.known(set)?.clone() {
            Value::Set(elements) => return Ok(elements),
            Value::Comprehension(lambda, env) => (lambda, env),
            _ => return Err(self.ill_typed()),
        };
        self.at(&lambda.body, |this| {
            if this.is_small(lambda.domain) {
                let mut members = Vec::new();
                for element in this.elements(lambda.domain)?.iter() {
                    if this.test(&lambda.body, &env.clone().with(element.clone()))? {
                        members.push(element.clone());
                    }
                }
                return Ok(members.into());
            }
            let mut found = rustc_hash::FxHashSet::default();
            this.search(lambda.domain, |this, hole| {
                this.solve(&lambda.body, &env.with(hole.clone()), true, &mut |this| this.complete(&hole, &mut found))
            })?;
            Ok(sorted(found.into_iter().collect()))
        })
    }

    /// Calls `next` in cases that together cover all solutions. Cases may overlap.
    pub(super) fn solve(&mut self, code: &Code, env: &Env, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        if wanted && self.waived == Some(code.span) {
            return next(self);
        }
        self.step(|this| this.at(code, |this| this.solve_op(code, env, wanted, next)))
    }

    fn solve_op(&mut self, code: &Code, env: &Env, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        match &code.op {
            Op::Not(operand) => self.solve(operand, env, !wanted, next),
            Op::Connective(connective, sides) => self.solve_connective(*connective, sides, env, wanted, next),
            Op::If(parts) => self.deciding(&|this| this.test(&parts[0], env), &mut |this, condition| {
                this.solve(&parts[if condition { 1 } else { 2 }], env, wanted, next)
            }),
            Op::Case(subjects, arms, _) => {
                self.deciding(&|this| this.select(subjects, arms, env), &mut |this, arm| match arm {
                    Some((arm, env)) => this.solve(&arms[arm].1, &env, wanted, next),
                    // `undefined :: bool` is false.
                    None => Ok(!wanted && next(this)?),
                })
            }
            Op::Apply(head, arguments) => self
                .deciding(&|this| this.enter(head, arguments, env), &mut |this, entered| {
                    this.solve_entered(entered, wanted, next)
                }),
            Op::Quantifier(kind, lambda) if *kind == wanted => {
                let env = env.clone().with(self.hole(lambda.domain, 0));
                self.solve(&lambda.body, &env, wanted, next)
            }
            Op::Quantifier(_, lambda) if self.size(lambda.domain).is_some_and(|size| size <= 256) => {
                let elements = self.elements(lambda.domain)?;
                self.solve_for_all(lambda, &elements, env, wanted, next)
            }
            Op::Equal(sides) if wanted => {
                let (plain, built) = if matches!(sides[0].op, Op::Construct(..)) { (1, 0) } else { (0, 1) };
                let unify = |this: &mut Self| {
                    let value = this.eval(&sides[plain], env)?;
                    this.unify_with_code(&value, &sides[built], env)
                };
                self.only_if(&unify, next)
            }
            Op::Member(operands) => {
                let operands = |this: &mut Self| {
                    let (element, set) = (this.eval(&operands[0], env)?, this.eval(&operands[1], env)?);
                    Ok((element, this.known(&set)?.clone()))
                };
                self.deciding(&operands, &mut |this, (element, set)| this.solve_member(&element, &set, wanted, next))
            }
            Op::Primitive(order @ (Primitive::Less | Primitive::LessOrEqual), _, sides) if wanted => {
                // `x < n` has finitely many solutions, whatever the bound on nat.
                if let (Ok(small), Ok(large)) = (self.eval(&sides[0], env), self.eval(&sides[1], env))
                    && let (&Value::Hole(hole), &Value::Number(limit)) = (self.followed(&small), self.followed(&large))
                    && hole >= self.base
                    && limit < MAX_ELEMENTS as u64
                {
                    let below = 0..limit + u64::from(*order == Primitive::LessOrEqual);
                    return self.fill_with_each(hole, below.map(Value::Number), next);
                }
                self.only_if(&|this| this.test(code, env), next)
            }
            _ => self.only_if(&|this| Ok(this.test(code, env)? == wanted), next),
        }
    }

    fn only_if(&mut self, condition: &dyn Fn(&mut Self) -> Outcome<bool>, next: Next<'_, 't>) -> Outcome<bool> {
        self.deciding(condition, &mut |this, holds| Ok(holds && next(this)?))
    }

    /// The truth value, or `None` if it depends on a hole of this search.
    fn test_if_known(&mut self, code: &Code, env: &Env) -> Outcome<Option<bool>> {
        match self.test(code, env) {
            Err(Stop::Blocked(hole)) if hole >= self.base => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn solve_connective(
        &mut self,
        connective: Connective,
        [left, right]: &[Code; 2],
        env: &Env,
        wanted: bool,
        next: Next<'_, 't>,
    ) -> Outcome<bool> {
        if connective.result == wanted {
            match self.test_if_known(left, env)? {
                Some(truth) if truth == connective.decisive => return next(self),
                Some(_) => return self.solve(right, env, wanted, next),
                None if self.case(|this| this.solve(left, env, connective.decisive, next))? => return Ok(true),
                // The left side of an `∨` is often an equation, and to refute one costs more than to overlap.
                None if connective == Connective::OR => return self.solve(right, env, wanted, next),
                None => {}
            }
        }
        self.solve(left, env, !connective.decisive, &mut |this| this.solve(right, env, wanted, next))
    }

    fn solve_for_all(
        &mut self,
        lambda: &Lambda,
        elements: &[Value],
        env: &Env,
        wanted: bool,
        next: Next<'_, 't>,
    ) -> Outcome<bool> {
        for (at, element) in elements.iter().enumerate() {
            let inner = env.clone().with(element.clone());
            match self.test_if_known(&lambda.body, &inner)? {
                Some(truth) if truth == wanted => {}
                Some(_) => return Ok(false),
                None => {
                    let rest =
                        &mut |this: &mut Self| this.solve_for_all(lambda, &elements[at + 1..], env, wanted, next);
                    return self.solve(&lambda.body, &inner, wanted, rest);
                }
            }
        }
        next(self)
    }

    fn solve_entered(&mut self, entered: Entered, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        match entered {
            Entered::Body(lambda, env) => self.solve(&lambda.body, &env, wanted, next),
            Entered::Done(value) => self.only_if(&|this| Ok(this.truth(&value)? == wanted), next),
        }
    }

    fn solve_member(&mut self, element: &Value, set: &Value, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        let (Value::Set(members), true) = (set, wanted) else {
            return self.deciding(&|this| this.enter_set(element.clone(), set), &mut |this, entered| {
                this.solve_entered(entered, wanted, next)
            });
        };
        for member in members.iter() {
            if self.case(|this| this.only_if(&|this| this.unify(element, member), next))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
