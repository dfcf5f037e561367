//! Normal forms, equality, and the solving of equations.

use std::rc::Rc;

use super::code::{Code, Env, Op};
use super::{Evaluator, Outcome, Stop, Value};

/// Whether the value has no lazy part and no hole.
fn is_normal(value: &Value, depth: usize) -> bool {
    match value {
        Value::Bool(_) | Value::Number(_) | Value::Set(_) => true,
        Value::Data(..) | Value::Table(_) => depth > 0 && value.parts().iter().all(|part| is_normal(part, depth - 1)),
        _ => false,
    }
}

impl Evaluator<'_> {
    pub(super) fn normal(&mut self, value: &Value) -> Outcome<Value> {
        self.settled(value, None)
    }

    /// The value with its sets and functions listed. If it is to fill a hole, other holes may stay in it.
    fn settled(&mut self, value: &Value, filling: Option<u32>) -> Outcome<Value> {
        if is_normal(value, 8) {
            return Ok(value.clone());
        }
        self.step(|this| match this.followed(value).clone() {
            Value::Hole(hole) if filling.is_none_or(|filled| filled == hole) => Err(Stop::Blocked(hole)),
            Value::Data(tag, parts) => {
                Ok(Value::Data(tag, parts.iter().map(|part| this.settled(part, filling)).collect::<Outcome<_>>()?))
            }
            function @ (Value::Table(_) | Value::Closure(..)) => {
                let keys = this.domain(&function)?;
                let results = keys.iter().map(|key| {
                    let result = this.apply(&function, key.clone())?;
                    this.settled(&result, filling)
                });
                let results = results.collect::<Outcome<_>>()?;
                Ok(Value::table(keys, results))
            }
            set @ Value::Comprehension(..) => this.listed(&set).map(Value::Set),
            other => Ok(other),
        })
    }

    fn domain(&mut self, function: &Value) -> Outcome<Rc<[Value]>> {
        match function {
            Value::Table(table) => Ok(table.keys.clone()),
            Value::Closure(lambda, _) => self.elements(lambda.domain),
            _ => Err(self.ill_typed()),
        }
    }

    pub(super) fn equal(&mut self, a: &Value, b: &Value) -> Outcome<bool> {
        self.compare(a, b, false)
    }

    /// Makes the two equal if it can, by filling holes of the current search.
    pub(super) fn unify(&mut self, a: &Value, b: &Value) -> Outcome<bool> {
        self.compare(a, b, true)
    }

    /// Unifies a value with what code computes. Constructors are matched first, so that in `z = (x, f x)` the value
    /// of `x` is known before `f` needs it.
    pub(super) fn unify_with_code(&mut self, value: &Value, code: &Code, env: &Env) -> Outcome<bool> {
        if let (Op::Construct(tag, arguments), Value::Data(found, parts)) = (&code.op, self.followed(value).clone()) {
            let count = parts.len().min(arguments.len());
            return Ok(
                *tag == found && self.each(count, |this, at| this.unify_with_code(&parts[at], &arguments[at], env))?
            );
        }
        let computed = self.eval(code, env)?;
        self.unify(value, &computed)
    }

    fn compare(&mut self, a: &Value, b: &Value, fill: bool) -> Outcome<bool> {
        if let (Value::Number(a), Value::Number(b)) = (a, b) {
            return Ok(a == b);
        }
        let (a, b) = (self.followed(a).clone(), self.followed(b).clone());
        match (&a, &b) {
            (Value::Hole(a), Value::Hole(b)) if a == b => Ok(true),
            (&Value::Hole(hole), other) | (other, &Value::Hole(hole)) if fill && hole >= self.base => {
                let other = self.settled(other, Some(hole))?;
                self.fill(hole, other);
                Ok(true)
            }
            (Value::Hole(hole), _) | (_, Value::Hole(hole)) => Err(Stop::Blocked(*hole)),
            (Value::Data(a, these), Value::Data(b, those)) => Ok(a == b
                && self.each(these.len().min(those.len()), |this, at| this.compare(&these[at], &those[at], fill))?),
            (Value::Table(_) | Value::Closure(..), _) => {
                let keys = self.domain(&a)?;
                self.each(keys.len(), |this, at| {
                    let (a, b) = (this.apply(&a, keys[at].clone())?, this.apply(&b, keys[at].clone())?);
                    this.compare(&a, &b, fill)
                })
            }
            (Value::Set(_) | Value::Comprehension(..), _) => Ok(self.listed(&a)? == self.listed(&b)?),
            _ => Ok(a == b),
        }
    }

    /// Whether all parts pass. One that fails decides, even if an earlier one waits for a hole.
    fn each(&mut self, count: usize, mut passes: impl FnMut(&mut Self, usize) -> Outcome<bool>) -> Outcome<bool> {
        self.step(|this| {
            let mut waiting = None;
            for at in 0..count {
                match passes(this, at) {
                    Ok(true) => {}
                    Err(Stop::Blocked(hole)) => waiting = waiting.or(Some(hole)),
                    decided => return decided,
                }
            }
            waiting.map_or(Ok(true), |hole| Err(Stop::Blocked(hole)))
        })
    }
}
