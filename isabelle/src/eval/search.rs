//! Finds the ways of filling holes that give a formula a wanted truth value.

use super::code::{Code, Connective, Env, Lambda, Op};
use super::interpret::Entered;
use super::shapes::SMALL;
use super::{Evaluator, Moves, Next, Outcome, Shape, Stop, System, Value};
use crate::error::Error;

impl<'t> Evaluator<'t> {
    /// Arguments for which the predicate holds, if any are found. Those that are `None` are searched for.
    pub fn solution(&mut self, predicate: &Value, given: &[Option<Value>]) -> Result<Option<Vec<Value>>, Error> {
        let mut found = None;
        self.run(|this| {
            let result = this.searching(false, |this| {
                let (mut entered, mut arguments) = (Entered::Done(predicate.clone()), Vec::new());
                for argument in given {
                    let Value::Closure(lambda, env) = this.finish(entered)? else { return Err(this.ill_typed()) };
                    let argument = argument.clone().unwrap_or_else(|| this.hole(lambda.domain));
                    entered = Entered::Body(lambda, env.with(argument.clone()));
                    arguments.push(argument);
                }
                let all = Value::Data(0, arguments.into());
                this.solve_entered(entered, true, &mut |this| this.take_solution(&all, &mut found))
            })?;
            this.concluded(result)
        })?;
        Ok(found.map(|all| all.parts().to_vec()))
    }

    /// Ends a search with one value that the present solution allows.
    pub fn take_solution(&mut self, value: &Value, found: &mut Option<Value>) -> Outcome<bool> {
        Ok(self.search.is_in_doubt
            || self.deciding(&|this| this.normal(value), &mut |_| Ok(true), &mut |_, value, _| {
                *found = Some(value);
                Ok(true)
            })?)
    }

    /// Whether some value gives the body the wanted truth value.
    pub(super) fn exists(&mut self, lambda: &Lambda, env: &Env, wanted: bool) -> Outcome<bool> {
        let Some(all) = self.few(lambda.domain, SMALL)? else {
            return self.is_solvable(lambda.domain, |this, hole, next| {
                this.solve(&lambda.body, &env.clone().with(hole), wanted, next)
            });
        };
        let mut unknown = None;
        for element in all.iter() {
            match self.test(&lambda.body, &env.clone().with(element.clone())) {
                Ok(truth) if truth == wanted => return Ok(true),
                Ok(_) => {}
                Err(stop @ Stop::Unknown(_)) => unknown = Some(stop),
                Err(stop) => return Err(stop),
            }
        }
        unknown.map_or(Ok(false), Err)
    }

    /// Calls `next` in cases that together cover all solutions. Cases may overlap.
    pub fn solve(&mut self, code: &Code, env: &Env, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        if wanted && self.waived == Some(code.span) {
            return next(self);
        }
        self.step(|this| this.at(code, |this| this.solve_op(code, env, wanted, next)))
    }

    fn solve_op(&mut self, code: &Code, env: &Env, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        let is_as_wanted = |this: &mut Self| Ok(this.test(code, env)? == wanted);
        match &code.op {
            Op::Not(operand) => self.solve(operand, env, !wanted, next),
            Op::ByRules(state, parts) => {
                let explores = wanted && self.search.is_random && self.random.leanings.exploring.is_some();
                let goal = self.argument(&parts[1], env)?;
                if explores && matches!(self.exactly(|this| this.normal(&goal)), Err(Stop::Blocked(..))) {
                    let system = System { moves: Moves::Rules(self.eval(&parts[0], env)?), state: *state };
                    return self.solve_by_runs(&system, &goal, next).map(|()| true);
                }
                self.solve(&parts[2], env, wanted, next)
            }
            Op::Connective(connective, sides) => self.solve_connective(*connective, sides, env, wanted, next),
            Op::If(parts) => self.deciding(&|this| this.test(&parts[0], env), next, &mut |this, condition, next| {
                this.solve(&parts[if condition { 1 } else { 2 }], env, wanted, next)
            }),
            Op::Case(subjects, arms, _) => {
                self.deciding(&|this| this.select(subjects, arms, env), next, &mut |this, arm, next| match arm {
                    Some((arm, env)) => this.solve(&arms[arm].1, &env, wanted, next),
                    None => this.only_if(&is_as_wanted, next),
                })
            }
            Op::Apply(head, arguments) => {
                self.deciding(&|this| this.enter(head, arguments, env), next, &mut |this, entered, next| {
                    this.solve_entered(entered, wanted, next)
                })
            }
            Op::Quantifier(kind, lambda) if *kind == wanted => {
                let env = env.clone().with(self.hole(lambda.domain));
                self.solve(&lambda.body, &env, wanted, next)
            }
            Op::Quantifier(_, lambda) => match self.few(lambda.domain, 256)? {
                Some(all) => self.solve_for_all(lambda, &all, env, wanted, next),
                // Solving it for each round in turn builds a run, which no test of random functions would find.
                None if self.search.is_random && matches!(self.shape(lambda.domain), Shape::Nat) => {
                    let leanings = self.random.leanings;
                    let count =
                        if leanings.period == 0 { leanings.prefix - 1 } else { leanings.prefix + leanings.period };
                    let rounds: Vec<_> = (0..count).map(Value::number).collect();
                    self.solve_for_all(lambda, &rounds, env, wanted, &mut |this| this.only_if(&is_as_wanted, next))
                }
                None => self.only_if(&is_as_wanted, next),
            },
            Op::Equal(_, sides) if wanted => {
                let (plain, built) = if matches!(sides[0].op, Op::Construct(..)) { (1, 0) } else { (0, 1) };
                let unify = |this: &mut Self| {
                    let value = this.argument(&sides[plain], env)?;
                    this.unify_with_code(&value, &sides[built], env)
                };
                self.only_if(&unify, next)
            }
            Op::Member(operands) => {
                let operands = |this: &mut Self| Ok((this.argument(&operands[0], env)?, this.eval(&operands[1], env)?));
                self.deciding(&operands, next, &mut |this, (element, set), next| {
                    this.solve_member(&element, &set, wanted, next)
                })
            }
            _ => self.only_if(&is_as_wanted, next),
        }
    }

    pub fn only_if(&mut self, condition: &dyn Fn(&mut Self) -> Outcome<bool>, next: Next<'_, 't>) -> Outcome<bool> {
        self.deciding(condition, next, &mut |this, holds, next| Ok(holds && next(this)?))
    }

    /// The truth value, or why this search cannot have it yet.
    fn test_if_known(&mut self, code: &Code, env: &Env) -> Outcome<Result<bool, Stop>> {
        match self.test(code, env) {
            Err(Stop::Blocked(hole, need)) if hole >= self.search.base => Ok(Err(Stop::Blocked(hole, need))),
            Err(unknown @ Stop::Unknown(_)) => Ok(Err(unknown)),
            outcome => outcome.map(Ok),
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
        let by_right = |this: &mut Self, next: Next<'_, 't>| this.solve(right, env, wanted, next);
        let past_left = |this: &mut Self, next: Next<'_, 't>| {
            this.solve(left, env, !connective.decisive, &mut |this| by_right(this, next))
        };
        if connective.result != wanted {
            return past_left(self, next);
        }
        // The left side of an `∨` is often an equation, and to refute one costs more than to overlap.
        let overlaps = match self.test_if_known(left, env)? {
            Ok(truth) if truth == connective.decisive => return next(self),
            Ok(_) => return by_right(self, next),
            Err(stop) => connective == Connective::OR || matches!(stop, Stop::Unknown(_)),
        };
        let is_right_first = self.search.is_random && self.random.prefers_right(left.span.start);
        for is_right in [is_right_first, !is_right_first] {
            let is_done = self.case(|this| match (is_right, overlaps) {
                (false, _) => this.solve(left, env, connective.decisive, next),
                (true, true) => by_right(this, next),
                (true, false) => past_left(this, next),
            })?;
            if is_done {
                return Ok(true);
            }
        }
        Ok(false)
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
                Ok(truth) if truth == wanted => {}
                Ok(_) => return Ok(false),
                Err(_) => {
                    let rest =
                        &mut |this: &mut Self| this.solve_for_all(lambda, &elements[at + 1..], env, wanted, next);
                    return self.solve(&lambda.body, &inner, wanted, rest);
                }
            }
        }
        next(self)
    }

    pub(super) fn solve_entered(&mut self, entered: Entered, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        match entered {
            Entered::Body(lambda, env) => self.solve(&lambda.body, &env, wanted, next),
            Entered::Done(value) => self.only_if(&|this| this.unify(&value, &Value::Bool(wanted)), next),
        }
    }

    pub fn solve_member(&mut self, element: &Value, set: &Value, wanted: bool, next: Next<'_, 't>) -> Outcome<bool> {
        let (Value::Set(members), true) = (self.followed(set).clone(), wanted && !element.is_normal()) else {
            return self.deciding(&|this| this.enter_set(element.clone(), set), next, &mut |this, entered, next| {
                this.solve_entered(entered, wanted, next)
            });
        };
        let first = if self.search.is_random { self.random.draws.usize(..=members.len()) } else { 0 };
        for member in members[first..].iter().chain(&members[..first]) {
            if self.case(|this| this.only_if(&|this| this.unify(element, member), next))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
