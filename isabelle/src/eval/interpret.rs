//! Computes the value of code.

use std::rc::Rc;

use super::code::{Code, Env, Lambda, Op};
use super::{Evaluator, Outcome, Value};
use crate::error::ErrorKind;
use crate::theory::terms::Pattern;

/// A call or a membership test, taken as far as the body that decides it.
pub(super) enum Entered {
    Body(Rc<Lambda>, Env),
    Done(Value),
}

impl Evaluator<'_> {
    #[inline]
    pub(super) fn eval(&mut self, code: &Code, env: &Env) -> Outcome<Value> {
        match &code.op {
            Op::Variable(index) => Ok(env.get(*index).clone()),
            Op::Literal(value) => Ok(value.clone()),
            Op::Lambda(lambda) => Ok(Value::Closure(lambda.clone(), env.clone())),
            Op::Global(index) if let Some(value) = &self.globals[*index].value => Ok(value.clone()),
            _ => self.step(|this| this.eval_compound(code, env)),
        }
    }

    pub(super) fn test(&mut self, code: &Code, env: &Env) -> Outcome<bool> {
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
                    [only] => Rc::new([self.eval(only, env)?]),
                    [first, second] => Rc::new([self.eval(first, env)?, self.eval(second, env)?]),
                    _ => arguments.iter().map(|argument| self.eval(argument, env)).collect::<Outcome<_>>()?,
                },
            ),
            Op::Field(index, record) => {
                let record = self.eval(record, env)?;
                self.known(&record)?.parts().get(*index).cloned().ok_or_else(|| self.ill_typed())?
            }
            Op::Update(index, operands) => {
                let (record, value) = (self.eval(&operands[0], env)?, self.eval(&operands[1], env)?);
                let fields = self.known(&record)?.parts().iter().enumerate();
                Value::Data(0, fields.map(|(at, old)| if at == *index { &value } else { old }).cloned().collect())
            }
            Op::Case(subjects, arms, result) => match self.select(subjects, arms, env)? {
                Some((arm, env)) => self.eval(&arms[arm].1, &env)?,
                None => self.undefined(*result)?,
            },
            Op::Not(operand) => Value::Bool(!self.test(operand, env)?),
            Op::Connective(connective, sides) => Value::Bool(if self.test(&sides[0], env)? == connective.decisive {
                connective.result
            } else {
                self.test(&sides[1], env)?
            }),
            Op::If(parts) => {
                let branch = if self.test(&parts[0], env)? { &parts[1] } else { &parts[2] };
                self.eval(branch, env)?
            }
            Op::Equal(sides) => {
                let (left, right) = (self.eval(&sides[0], env)?, self.eval(&sides[1], env)?);
                Value::Bool(self.at(code, |this| this.equal(&left, &right))?)
            }
            Op::Member(operands) => {
                let (element, set) = (self.eval(&operands[0], env)?, self.eval(&operands[1], env)?);
                let entered = self.enter_set(element, &set)?;
                self.finish(entered)?
            }
            Op::Quantifier(wanted, lambda) => {
                Value::Bool(self.at(code, |this| this.exists(lambda, env, *wanted))? == *wanted)
            }
            Op::Collect(lambda) => Value::Comprehension(lambda.clone(), env.clone()),
            Op::Primitive(primitive, result, arguments) => self.at(code, |this| {
                let mut operand =
                    |at: usize| arguments.get(at).map_or(Ok(Value::Bool(false)), |code| this.eval(code, env));
                let (first, second) = (operand(0)?, operand(1)?);
                this.primitive(*primitive, *result, &first, &second)
            })?,
        })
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
        let code = self.global_code(index)?;
        let value = self.eval(&code, &Env::default())?;
        self.globals[index].value = Some(value.clone());
        Ok(value)
    }

    pub(super) fn enter(&mut self, head: &Code, arguments: &[Code], env: &Env) -> Outcome<Entered> {
        let mut entered = Entered::Done(self.eval(head, env)?);
        for argument in arguments {
            // Most functions take several arguments, and need no closure between one and the next.
            if let Entered::Body(lambda, bound) = &mut entered
                && let Op::Lambda(inner) = &lambda.body.op
            {
                (*lambda, *bound) = (inner.clone(), std::mem::take(bound).with(self.eval(argument, env)?));
                continue;
            }
            let (function, argument) = (self.finish(entered)?, self.eval(argument, env)?);
            entered = self.enter_function(function, argument)?;
        }
        Ok(entered)
    }

    #[inline]
    pub(super) fn enter_function(&mut self, function: Value, argument: Value) -> Outcome<Entered> {
        match function {
            Value::Closure(lambda, env) => Ok(Entered::Body(lambda, env.with(argument))),
            other => self.look_up(&other, argument),
        }
    }

    fn look_up(&mut self, function: &Value, argument: Value) -> Outcome<Entered> {
        let key = if let Value::Number(_) = argument { argument } else { self.normal(&argument)? };
        let Value::Table(table) = self.known(function)? else { return Err(self.ill_typed()) };
        let beyond = || {
            let bound = self.sizes.largest_nat;
            self.fail(ErrorKind::Limit, format!("a function is applied beyond {bound}, where nat is cut off"))
        };
        table.get(&key).cloned().map(Entered::Done).ok_or_else(beyond)
    }

    pub(super) fn enter_set(&mut self, element: Value, set: &Value) -> Outcome<Entered> {
        match self.known(set)?.clone() {
            Value::Comprehension(lambda, env) => Ok(Entered::Body(lambda, env.with(element))),
            Value::Set(elements) if elements.is_empty() => Ok(Entered::Done(Value::Bool(false))),
            Value::Set(elements) => {
                Ok(Entered::Done(Value::Bool(elements.binary_search(&self.normal(&element)?).is_ok())))
            }
            _ => Err(self.ill_typed()),
        }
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

    pub(super) fn apply_all(&mut self, function: &Value, arguments: &[Value]) -> Outcome<Value> {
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
            one = [self.eval(only, env)?];
            &one
        } else {
            several = subjects.iter().map(|subject| self.eval(subject, env)).collect::<Outcome<Vec<_>>>()?;
            &several
        };
        for (index, (patterns, _)) in arms.iter().enumerate() {
            if let Some(env) = self.match_all(patterns, values, env.clone())? {
                return Ok(Some((index, env)));
            }
        }
        Ok(None)
    }

    fn match_all(&self, patterns: &[Pattern], values: &[Value], mut env: Env) -> Outcome<Option<Env>> {
        for (pattern, value) in patterns.iter().zip(values) {
            let matched = match pattern {
                Pattern::Bind(_) => Some(env.with(value.clone())),
                Pattern::Bool(truth) => (self.truth(value)? == *truth).then_some(env),
                Pattern::Number(number) => (self.known(value)?.head() == *number).then_some(env),
                Pattern::Successor(inner) => match self.known(value)?.head().checked_sub(1) {
                    Some(before) => self.match_all(std::slice::from_ref(inner), &[Value::Number(before)], env)?,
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
