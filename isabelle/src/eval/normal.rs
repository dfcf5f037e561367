//! Normal forms, in which sets and functions are listed.

use std::rc::Rc;

use super::code::{Code, Env, Lambda, Op};
use super::doubt::{Cause, lenient};
use super::holes::{Need, Range};
use super::listing::Listing;
use super::numbers::Number;
use super::value::{Beyond, Table};
use super::{Evaluator, MAX_ELEMENTS, Outcome, Shape, ShapeId, Stop, Value};
use crate::source::Span;
use crate::theory::types::NAT;

/// Which holes may stay in a value that is to fill one: those below a number, but not that one itself.
#[derive(Clone, Copy)]
pub(super) struct Filling {
    pub hole: u32,
    pub below: u32,
}

impl Evaluator<'_> {
    #[inline]
    pub fn normal(&mut self, value: &Value) -> Outcome<Value> {
        self.settled(value, None)
    }

    /// If the value is to fill a hole, other holes and what is unknown may stay in it.
    pub(super) fn settled(&mut self, value: &Value, filling: Option<Filling>) -> Outcome<Value> {
        if value.is_normal() {
            return Ok(value.clone());
        }
        let may_stay = |hole: u32| filling.is_some_and(|filling| hole != filling.hole && hole < filling.below);
        self.step(|this| match this.followed(value).clone() {
            Value::Hole(hole) if !may_stay(hole) => Err(Stop::Blocked(hole, Need::Any)),
            Value::Unknown(doubt, _) if filling.is_none() => Err(Stop::Unknown(doubt)),
            sum @ Value::Offset(..) => match this.number(&sum)? {
                Number::Open { hole, .. } if !may_stay(hole) => Err(Stop::Blocked(hole, Need::Any)),
                Number::AtLeast(_, doubt) if filling.is_none() => Err(Stop::Unknown(doubt)),
                number => this.value_of(number),
            },
            Value::Data(tag, parts) => Ok(Value::Data(tag, this.all_settled(&parts, filling)?.into())),
            Value::Table(table) if table.beyond == Beyond::Nothing => {
                Ok(Value::table(table.keys.clone(), this.all_settled(&table.results, filling)?))
            }
            Value::Table(table) if let Beyond::Repeats(period) = table.beyond => {
                Ok(Value::sequence(this.all_settled(&table.results, filling)?, period))
            }
            function @ (Value::Table(_) | Value::Closure(..)) => this.tabulated(&function, filling),
            set @ Value::Comprehension(..) => this.listed(&set).map(Value::Set),
            other => Ok(other),
        })
    }

    fn all_settled(&mut self, values: &[Value], filling: Option<Filling>) -> Outcome<Vec<Value>> {
        values.iter().map(|value| self.settled(value, filling)).collect()
    }

    fn results(&mut self, function: &Value, keys: &[Value], filling: Option<Filling>) -> Outcome<Vec<Value>> {
        let result =
            |key: &Value| lenient(self.apply(function, key.clone())).and_then(|result| self.settled(&result, filling));
        keys.iter().map(result).collect()
    }

    /// The type of a function's arguments, unless it is a table of them all.
    pub(super) fn domain_of(&mut self, function: &Value) -> Outcome<Option<ShapeId>> {
        Ok(match function {
            Value::Closure(lambda, _) | Value::Comprehension(lambda, _) => Some(lambda.domain),
            Value::Table(table) => match table.beyond {
                Beyond::Nothing => None,
                Beyond::Repeats(_) => Some(self.intern(NAT, Vec::new())?),
                Beyond::Constant(domain) | Beyond::Function(domain) => Some(domain),
            },
            _ => None,
        })
    }

    fn tabulated(&mut self, function: &Value, filling: Option<Filling>) -> Outcome<Value> {
        let domain = self.domain_of(function)?.ok_or_else(|| self.ill_typed())?;
        let table = match self.few(domain, MAX_ELEMENTS as u64)? {
            Some(keys) => Some(Value::table(keys.clone(), self.results(function, &keys, filling)?)),
            None if matches!(self.shape(domain), Shape::Nat) => self.as_sequence(function, filling)?,
            None => self.as_finite_map(function, domain)?,
        };
        if let Some(table) = table {
            return Ok(table);
        }
        if filling.is_none() {
            let keys = self.elements(domain)?;
            return Ok(Value::table(keys.clone(), self.results(function, &keys, None)?));
        }
        let keys = if matches!(self.shape(domain), Shape::Nat) { self.known_elements(domain)?.0 } else { Rc::new([]) };
        let mut results = self.results(function, &keys, filling)?;
        results.push(Value::Unknown(self.doubt(Cause::Infinite), 0));
        Ok(Value::Table(Rc::new(Table { keys, results, beyond: Beyond::Constant(domain) })))
    }

    /// A function on `nat` that repeats itself from some number on. That shows when it is applied to a range.
    pub(super) fn as_sequence(&mut self, function: &Value, filling: Option<Filling>) -> Outcome<Option<Value>> {
        let (mut start, mut period, mut residue) = (0, 1, 0);
        while residue < period {
            let range = Range { least: start + residue, most: u64::MAX, stride: period };
            (start, period, residue) = match self.needed_of(range, function, filling)? {
                None => (start, period, residue + 1),
                Some(Need::Below(pivot)) if pivot < 1 << 16 => (pivot, period, 0),
                Some(Need::Remainder(modulus)) if period * modulus < 1 << 10 => (start, period * modulus, 0),
                Some(_) => return Ok(None),
            };
        }
        let keys: Vec<_> = (0..start + period).map(Value::Number).collect();
        Ok(Some(Value::sequence(self.results(function, &keys, filling)?, period as usize)))
    }

    /// What must be known of an argument in this range, if the result is not the same for them all.
    fn needed_of(&mut self, range: Range, function: &Value, filling: Option<Filling>) -> Outcome<Option<Need>> {
        let nat = self.intern(NAT, Vec::new())?;
        let probe = self.searching(false, |this| {
            let (argument, own) = (this.hole(nat), this.search.base);
            this.holes[own as usize].range = Some(range);
            let filling = filling.map(|filling| Filling { below: filling.below.min(own), ..filling });
            match lenient(this.apply(function, argument)).and_then(|result| this.settled(&result, filling)) {
                Err(Stop::Blocked(hole, need)) if hole >= own => Ok(Some(need)),
                outcome => outcome.map(|_| None),
            }
        });
        Ok(probe?.0)
    }

    /// A function that has the first value of its type, such as `None`, for all but finitely many arguments.
    fn as_finite_map(&mut self, function: &Value, domain: ShapeId) -> Outcome<Option<Value>> {
        if !self.is_infinite(domain) {
            return Ok(None);
        }
        let Some((blank, support)) = self.support(function, domain)? else { return Ok(None) };
        let keys = match self.exactly(|this| this.listing(&support)) {
            Ok(Listing::Finite(keys)) => keys,
            Ok(Listing::Infinite) | Err(Stop::Unknown(_)) => return Ok(None),
            Err(stop) => return Err(stop),
        };
        let mut results = self.results(function, &keys, None)?;
        results.push(blank);
        Ok(Some(Value::Table(Rc::new(Table { keys, results, beyond: Beyond::Constant(domain) }))))
    }

    /// The blank of the same kind as a function's results, and the set of arguments whose result is another.
    fn support(&mut self, function: &Value, domain: ShapeId) -> Outcome<Option<(Value, Value)>> {
        let first = self.picked(domain, 0)?;
        let sample = self.apply(function, first)?;
        let blank = match self.normal(&sample)? {
            Value::Bool(_) => Value::Bool(false),
            Value::Number(_) => Value::Number(0),
            Value::Set(_) => Value::set([]),
            Value::Data(tag, parts) if tag > 0 || parts.is_empty() => Value::option(None),
            _ => return Ok(None),
        };
        let code = |op| Code { op, span: Span::NOWHERE };
        let result = code(Op::Apply(Box::new(code(Op::Variable(1))), vec![code(Op::Variable(0))]));
        let body =
            code(Op::Not(Box::new(code(Op::Equal(domain, Box::new([result, code(Op::Literal(blank.clone()))]))))));
        let differs = Rc::new(Lambda { domain, name: Box::default(), body });
        Ok(Some((blank, Value::Comprehension(differs, Env::default().with(function.clone())))))
    }
}
