//! Computes the value of code.

use std::rc::Rc;

use super::code::{Code, Connective, Env, Lambda, Op};
use super::doubt::lenient;
use super::holes::Need;
use super::numbers::Number;
use super::value::{Beyond, Table};
use super::{Evaluator, Outcome, Stop, Value};
use crate::error::ErrorKind;
use crate::theory::terms::Pattern;

/// A call or a membership test, taken as far as the body that decides it.
pub(crate) enum Entered {
    Body(Rc<Lambda>, Env),
    Done(Value),
}

impl Evaluator<'_> {
    #[inline]
    pub fn eval(&mut self, code: &Code, env: &Env) -> Outcome<Value> {
        match &code.op {
            Op::Variable(index) => Ok(env.get(*index).clone()),
            Op::Literal(value) => Ok(value.clone()),
            Op::Lambda(lambda) => Ok(Value::Closure(lambda.clone(), env.clone())),
            Op::Global(index) if let Some(value) = &self.globals[*index].value => Ok(value.clone()),
            _ => self.step(|this| this.eval_compound(code, env)),
        }
    }

    /// A value that may never be needed, and so may be unknown.
    #[inline]
    pub fn argument(&mut self, code: &Code, env: &Env) -> Outcome<Value> {
        lenient(self.eval(code, env))
    }

    #[inline]
    pub fn test(&mut self, code: &Code, env: &Env) -> Outcome<bool> {
        match self.eval(code, env)? {
            Value::Bool(truth) => Ok(truth),
            other => self.truth(&other),
        }
    }

    fn eval_compound(&mut self, code: &Code, env: &Env) -> Outcome<Value> {
        Ok(match &code.op {
            Op::Variable(_) | Op::Literal(_) | Op::Lambda(_) => return self.eval(code, env),
            Op::Global(index) => self.global_value(*index)?,
            Op::Apply(head, arguments) => self.at(code, |this| {
                let entered = this.enter(head, arguments, env)?;
                this.finish(entered)
            })?,
            Op::Construct(tag, arguments) => Value::Data(
                *tag,
                match &arguments[..] {
                    [only] => Rc::new([self.argument(only, env)?]),
                    [first, second] => Rc::new([self.argument(first, env)?, self.argument(second, env)?]),
                    _ => arguments.iter().map(|argument| self.argument(argument, env)).collect::<Outcome<_>>()?,
                },
            ),
            Op::Field(index, record) => {
                let record = self.eval(record, env)?;
                self.known(&record)?.parts().get(*index).cloned().ok_or_else(|| self.ill_typed())?
            }
            Op::Update(index, operands) => {
                let (record, value) = (self.argument(&operands[0], env)?, self.argument(&operands[1], env)?);
                let fields = self.known(&record)?.parts().iter().enumerate();
                Value::Data(0, fields.map(|(at, old)| if at == *index { &value } else { old }).cloned().collect())
            }
            Op::Case(subjects, arms, result) => match self.select(subjects, arms, env)? {
                Some((arm, env)) => self.eval(&arms[arm].1, &env)?,
                None => self.at(code, |this| this.undefined(*result))?,
            },
            Op::ByRules(_, parts) => self.eval(&parts[2], env)?,
            Op::Not(operand) => Value::Bool(!self.test(operand, env)?),
            Op::Connective(connective, sides) => Value::Bool(self.connected(*connective, sides, env)?),
            Op::If(parts) => {
                let branch = if self.test(&parts[0], env)? { &parts[1] } else { &parts[2] };
                self.eval(branch, env)?
            }
            Op::Equal(_, sides) => {
                let (left, right) = (self.argument(&sides[0], env)?, self.argument(&sides[1], env)?);
                Value::Bool(self.at(code, |this| this.equal(&left, &right))?)
            }
            Op::Member(operands) => {
                let (element, set) = (self.argument(&operands[0], env)?, self.argument(&operands[1], env)?);
                let entered = self.enter_set(element, &set)?;
                self.finish(entered)?
            }
            Op::Quantifier(wanted, lambda) => {
                Value::Bool(self.at(code, |this| this.exists(lambda, env, *wanted))? == *wanted)
            }
            Op::Refuse(fault) => return Err(self.at(code, |this| Ok(this.fail(fault.kind, &fault.message)))?),
            Op::Collect(lambda) => Value::Comprehension(lambda.clone(), env.clone()),
            Op::Primitive(primitive, result, arguments) => self.at(code, |this| {
                let mut operand =
                    |at: usize| arguments.get(at).map_or(Ok(Value::Bool(false)), |code| this.argument(code, env));
                let (first, second) = (operand(0)?, operand(1)?);
                this.primitive(*primitive, *result, &first, &second)
            })?,
        })
    }

    fn connected(&mut self, connective: Connective, [left, right]: &[Code; 2], env: &Env) -> Outcome<bool> {
        match self.test(left, env) {
            Ok(truth) if truth == connective.decisive => Ok(connective.result),
            Ok(_) => self.test(right, env),
            Err(Stop::Unknown(_)) if self.test(right, env)? == connective.result => Ok(connective.result),
            Err(stop) => Err(stop),
        }
    }

    /// Makes this code the place of any error, unless it is built in.
    #[inline]
    pub(super) fn at<T>(&mut self, code: &Code, evaluate: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.place;
        if code.span.is_in_user_file() {
            self.place = code.span;
        }
        let outcome = evaluate(self);
        self.place = outer;
        outcome
    }

    pub(super) fn global_value(&mut self, index: usize) -> Outcome<Value> {
        if let Some(value) = &self.globals[index].value {
            return Ok(value.clone());
        }
        let (code, presumed) = (self.global_code(index)?, self.presumed);
        let value = self.eval(&code, &Env::default())?;
        let is_lazy = matches!(code.op, Op::Lambda(_) | Op::Collect(_));
        self.globals[index].value =
            Some(value.clone()).filter(|_| is_lazy || self.keeps_values && presumed == self.presumed);
        Ok(value)
    }

    pub fn enter(&mut self, head: &Code, arguments: &[Code], env: &Env) -> Outcome<Entered> {
        let (mut entered, mut arguments) = (Entered::Done(self.eval(head, env)?), arguments);
        // Most calls give a definition all its arguments, and touch none of the functions in between.
        if let Entered::Done(Value::Closure(first, bound)) = &mut entered
            && let [argument, rest @ ..] = arguments
        {
            let (mut lambda, mut inner) = (&*first, std::mem::take(bound).with(self.argument(argument, env)?));
            arguments = rest;
            while let (Op::Lambda(next), [argument, rest @ ..]) = (&lambda.body.op, arguments) {
                (lambda, inner, arguments) = (next, inner.with(self.argument(argument, env)?), rest);
            }
            entered = Entered::Body(lambda.clone(), inner);
        }
        for argument in arguments {
            let (function, argument) = (self.finish(entered)?, self.argument(argument, env)?);
            entered = self.enter_function(function, argument)?;
        }
        Ok(entered)
    }

    #[inline]
    pub fn enter_function(&mut self, function: Value, argument: Value) -> Outcome<Entered> {
        match function {
            Value::Closure(lambda, env) => Ok(Entered::Body(lambda, env.with(argument))),
            other => self.look_up(&other, argument),
        }
    }

    fn look_up(&mut self, function: &Value, argument: Value) -> Outcome<Entered> {
        match self.followed(function).clone() {
            Value::Table(table) => self.step(|this| this.look_up_in(&table, argument)),
            Value::Closure(lambda, env) => Ok(Entered::Body(lambda, env.with(argument))),
            Value::Hole(hole) if self.grows_by_results(hole)? => {
                Err(Stop::Blocked(hole, Need::At(Box::new(self.normal(&argument)?))))
            }
            other => self.known(&other).and_then(|_| Err(self.ill_typed())),
        }
    }

    fn look_up_in(&mut self, table: &Table, argument: Value) -> Outcome<Entered> {
        let key = match (table.beyond, argument) {
            (Beyond::Nothing | Beyond::Repeats(_), key @ Value::Number(_)) => key,
            (Beyond::Nothing, argument) => self.normal(&argument)?,
            (Beyond::Repeats(period), argument) => {
                let (number, start, period) =
                    (self.number(&argument)?, (table.results.len() - period) as u64, period as u64);
                let in_cycle = |remainder: u64| start * period + remainder;
                Value::Number(if number.is_at_least(start)? {
                    in_cycle(number.remainder(period)?)
                } else {
                    number.exact()?
                })
            }
            (beyond, argument) => {
                for (key, result) in table.keys.iter().zip(&table.results) {
                    if self.equal(key, &argument)? {
                        return Ok(Entered::Done(result.clone()));
                    }
                }
                let rest = table.results[table.keys.len()].clone();
                return if let Beyond::Function(_) = beyond {
                    self.look_up(&rest, argument)
                } else {
                    Ok(Entered::Done(rest))
                };
            }
        };
        let beyond = || {
            let bound = self.sizes.largest_nat;
            self.fail(ErrorKind::Limit, format!("a function is applied beyond {bound}, where nat is cut off"))
        };
        table.get(&key).cloned().map(Entered::Done).ok_or_else(beyond)
    }

    pub fn enter_set(&mut self, element: Value, set: &Value) -> Outcome<Entered> {
        let is_member = match self.known(set)?.clone() {
            Value::Comprehension(lambda, env) => return Ok(Entered::Body(lambda, env.with(element))),
            Value::Set(elements) if element.is_normal() => elements.binary_search(&element).is_ok(),
            Value::Set(elements) if elements.len() > 8 => elements.binary_search(&self.normal(&element)?).is_ok(),
            Value::Set(elements) => !self.each(elements.len(), |this, at| Ok(!this.equal(&element, &elements[at])?))?,
            _ => return Err(self.ill_typed()),
        };
        Ok(Entered::Done(Value::Bool(is_member)))
    }

    /// A truth value, which may be a hole or unknown.
    pub fn membership(&mut self, element: Value, set: &Value) -> Outcome<Value> {
        lenient(self.enter_set(element, set).and_then(|entered| self.finish(entered)))
    }

    #[inline]
    pub(super) fn finish(&mut self, entered: Entered) -> Outcome<Value> {
        match entered {
            Entered::Body(lambda, env) => self.eval(&lambda.body, &env),
            Entered::Done(value) => Ok(value),
        }
    }

    pub(super) fn apply(&mut self, function: &Value, argument: Value) -> Outcome<Value> {
        let entered = self.enter_function(function.clone(), argument)?;
        self.finish(entered)
    }

    pub fn apply_all(&mut self, function: &Value, arguments: &[Value]) -> Outcome<Value> {
        arguments.iter().try_fold(function.clone(), |function, argument| self.apply(&function, argument.clone()))
    }

    /// The first arm that matches, with its variables bound.
    pub(super) fn select(
        &mut self,
        subjects: &[Code],
        arms: &[(Vec<Pattern>, Code)],
        env: &Env,
    ) -> Outcome<Option<(usize, Env)>> {
        let (one, several);
        let values: &[Value] = if let [only] = subjects {
            one = [self.argument(only, env)?];
            &one
        } else {
            several = subjects.iter().map(|subject| self.argument(subject, env)).collect::<Outcome<Vec<_>>>()?;
            &several
        };
        for (index, (patterns, _)) in arms.iter().enumerate() {
            if let Some(env) = self.match_all(patterns, values, env.clone())? {
                return Ok(Some((index, env)));
            }
        }
        Ok(None)
    }

    fn predecessor(&self, value: &Value) -> Outcome<Option<Value>> {
        let before = match self.number(value)? {
            Number::AtLeast(least @ 1.., doubt) => Number::AtLeast(least - 1, doubt),
            Number::Open { hole, offset: offset @ 1.., range } => Number::Open { hole, offset: offset - 1, range },
            number => match number.exact()?.checked_sub(1) {
                Some(before) => Number::Exact(before),
                None => return Ok(None),
            },
        };
        self.value_of(before).map(Some)
    }

    fn match_all(&self, patterns: &[Pattern], values: &[Value], mut env: Env) -> Outcome<Option<Env>> {
        for (pattern, value) in patterns.iter().zip(values) {
            let matched = match pattern {
                Pattern::Bind(_) => Some(env.with(value.clone())),
                Pattern::Bool(truth) => (self.truth(value)? == *truth).then_some(env),
                Pattern::Number(number) => {
                    let found = self.number(value)?;
                    (found.is_at_least(*number)? && !found.is_at_least(number + 1)?).then_some(env)
                }
                Pattern::Successor(inner) => match self.predecessor(value)? {
                    Some(before) => self.match_all(std::slice::from_ref(inner), &[before], env)?,
                    None => None,
                },
                Pattern::Constructor(tag, inner) => match self.known(value)? {
                    Value::Data(found, parts) if found == tag && parts.len() == inner.len() => {
                        self.match_all(inner, parts, env)?
                    }
                    _ => None,
                },
            };
            let Some(extended) = matched else { return Ok(None) };
            env = extended;
        }
        Ok(Some(env))
    }
}
