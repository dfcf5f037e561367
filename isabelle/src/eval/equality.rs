//! Equality, and the solving of equations.

use super::code::{Code, Env, Op};
use super::doubt::lenient;
use super::holes::Need;
use super::normal::Filling;
use super::value::Beyond;
use super::{Evaluator, Outcome, Shape, ShapeId, Stop, Value};

/// Functions and sets on a type of at most this many elements are compared at each. For others, a difference is
/// searched for.
const POINTWISE: u64 = 256;

impl Evaluator<'_> {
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
        let computed = self.argument(code, env)?;
        self.unify(value, &computed)
    }

    fn is_number(&self, value: &Value) -> bool {
        matches!(value, Value::Offset(..))
            || matches!(value, Value::Hole(hole) if self.holes[*hole as usize].range.is_some())
    }

    fn compare(&mut self, a: &Value, b: &Value, fill: bool) -> Outcome<bool> {
        if let (Value::Number(a), Value::Number(b)) = (a, b) {
            return Ok(a == b);
        }
        let (a, b) = (self.followed(a).clone(), self.followed(b).clone());
        match (&a, &b) {
            (Value::Hole(a), Value::Hole(b)) if a == b => Ok(true),
            _ if self.is_number(&a) || self.is_number(&b) => self.are_equal(self.number(&a)?, self.number(&b)?, fill),
            (&Value::Hole(hole), other) | (other, &Value::Hole(hole)) if fill && hole >= self.search.base => {
                // The other side may be of the type that represents a `typedef`, and lie outside it.
                if matches!(self.shape(self.holes[hole as usize].shape), Shape::Subset(..)) {
                    return Err(Stop::Blocked(hole, Need::Any));
                }
                let other = self.settled(other, Some(Filling { hole, below: u32::MAX }))?;
                self.fill(hole, other);
                Ok(true)
            }
            (Value::Unknown(_, least), Value::Number(number)) | (Value::Number(number), Value::Unknown(_, least))
                if u64::from(*least) > *number =>
            {
                Ok(false)
            }
            (Value::Unknown(doubt, _), _) | (_, Value::Unknown(doubt, _)) => Err(Stop::Unknown(*doubt)),
            (Value::Hole(hole), _) | (_, Value::Hole(hole)) => Err(Stop::Blocked(*hole, Need::Any)),
            (Value::Data(a, these), Value::Data(b, those)) => Ok(a == b
                && self.each(these.len().min(those.len()), |this, at| this.compare(&these[at], &those[at], fill))?),
            (Value::Table(_) | Value::Closure(..), _) => self.compare_functions(&a, &b, fill),
            (Value::Comprehension(lambda, _), _) | (_, Value::Comprehension(lambda, _)) => {
                self.compare_sets([&a, &b], lambda.domain, fill)
            }
            _ => Ok(a == b),
        }
    }

    fn compare_at(&mut self, [a, b]: [&Value; 2], key: &Value, fill: bool) -> Outcome<bool> {
        let (a, b) = (lenient(self.apply(a, key.clone()))?, lenient(self.apply(b, key.clone()))?);
        self.compare(&a, &b, fill)
    }

    fn compare_functions(&mut self, a: &Value, b: &Value, fill: bool) -> Outcome<bool> {
        let keys = match (self.domain_of(a)?, self.domain_of(b)?) {
            (Some(domain), Some(_)) => match self.few(domain, POINTWISE)? {
                Some(keys) => keys,
                None => return self.compare_on_large(domain, [a, b], fill),
            },
            (own, _) => match if own.is_none() { a } else { b } {
                Value::Table(table) => table.keys.clone(),
                _ => return Err(self.ill_typed()),
            },
        };
        self.each(keys.len(), |this, at| this.compare_at([a, b], &keys[at], fill))
    }

    fn compare_on_large(&mut self, domain: ShapeId, functions: [&Value; 2], fill: bool) -> Outcome<bool> {
        if matches!(self.shape(domain), Shape::Nat)
            && let [Some(a), Some(b)] = [self.repetition(functions[0], fill)?, self.repetition(functions[1], fill)?]
        {
            let count = a.0.max(b.0) + a.1 * b.1;
            return self.each(count, |this, at| this.compare_at(functions, &Value::number(at), fill));
        }
        let differ = self.is_solvable(domain, |this, key, next| {
            this.only_if(&|this| Ok(!this.compare_at(functions, &key, false)?), next)
        })?;
        Ok(!differ)
    }

    /// From where on a function on `nat` repeats, and with what period. Only to `fill` is that worth finding out.
    fn repetition(&mut self, function: &Value, fill: bool) -> Outcome<Option<(usize, usize)>> {
        let table = match function {
            Value::Closure(..) if fill => {
                self.as_sequence(function, Some(Filling { hole: u32::MAX, below: u32::MAX }))?
            }
            _ => Some(function.clone()),
        };
        Ok(match table {
            Some(Value::Table(table)) if let Beyond::Repeats(period) = table.beyond => {
                Some((table.results.len() - period, period))
            }
            _ => None,
        })
    }

    fn compare_sets(&mut self, [a, b]: [&Value; 2], element: ShapeId, fill: bool) -> Outcome<bool> {
        if let Some(all) = self.few(element, POINTWISE)? {
            return self.each(all.len(), |this, at| {
                let (a, b) = (this.membership(all[at].clone(), a)?, this.membership(all[at].clone(), b)?);
                this.compare(&a, &b, fill)
            });
        }
        self.each(2, |this, at| {
            let (inside, outside) = if at == 0 { (a, b) } else { (b, a) };
            let differs = this.is_solvable(element, |this, x, next| {
                this.solve_member(&x, inside, true, &mut |this| this.solve_member(&x, outside, false, next))
            })?;
            Ok(!differs)
        })
    }

    /// Whether all parts pass. One that fails decides, even if an earlier one waits for a hole or is unknown.
    pub(super) fn each(
        &mut self,
        count: usize,
        mut passes: impl FnMut(&mut Self, usize) -> Outcome<bool>,
    ) -> Outcome<bool> {
        self.step(|this| {
            let (mut waiting, mut unknown) = (None, None);
            for at in 0..count {
                match passes(this, at) {
                    Ok(true) => {}
                    Err(stop @ Stop::Blocked(..)) => waiting = waiting.or(Some(stop)),
                    Err(stop @ Stop::Unknown(_)) => unknown = Some(stop),
                    decided => return decided,
                }
            }
            waiting.or(unknown).map_or(Ok(true), Err)
        })
    }
}
