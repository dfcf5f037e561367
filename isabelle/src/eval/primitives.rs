//! The operations that need all the elements of a set, and others that are built in.

use std::rc::Rc;

use super::code::{Code, Env, Primitive};
use super::doubt::Cause;
use super::listing::Listing;
use super::{Evaluator, Outcome, Shape, ShapeId, Stop, Value};
use crate::error::ErrorKind;

/// How far `LEAST` counts upwards.
const MAX_LEAST: u64 = 100_000;
/// The steps that `if_cheap` may take.
const CHEAP: u64 = 6000;
const MAX_LIST: usize = 5000;

impl Evaluator<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, shape: ShapeId, a: &Value, b: &Value) -> Outcome<Value> {
        use Primitive::{Least, Less, LessOrEqual, ListOfSet, Max, Min};
        if matches!(primitive, Less | LessOrEqual | Min | Max | Least | ListOfSet) {
            self.use_order(shape);
        }
        Ok(match primitive {
            Primitive::Undefined => self.undefined(shape)?,
            Primitive::Finite if self.size(shape).is_some() => Value::Bool(true),
            Primitive::Finite => Value::Bool(matches!(self.listing(a)?, Listing::Finite(_))),
            Primitive::Card => Value::number(self.if_finite(a)?.len()),
            Primitive::Min | Primitive::Max => {
                let elements = self.if_finite(a)?;
                let end = if primitive == Primitive::Min { elements.first() } else { elements.last() };
                end.cloned().map_or_else(|| self.undefined(shape), Ok)?
            }
            Primitive::Least => self.least(a, shape)?,
            Primitive::Chosen => match self.listing(a)? {
                Listing::Finite(elements) => self.chosen(&elements, shape)?,
                Listing::Infinite => return Err(Stop::Unknown(self.doubt(Cause::Unspecified))),
            },
            Primitive::Abs => {
                let &Shape::Subset(_, set) = self.shape(shape) else { return Err(self.ill_typed()) };
                let set = self.global(set, Vec::new());
                let is_member = self.global_value(set).and_then(|set| self.membership(a.clone(), &set))?;
                if self.truth(&is_member)? { self.normal(a)? } else { self.undefined(shape)? }
            }
            Primitive::Truncate(count) => Value::Data(0, self.known(a)?.parts().iter().take(count).cloned().collect()),
            Primitive::More(count) if self.is_flattened(shape) => {
                Value::Data(0, self.known(a)?.parts()[count..].into())
            }
            Primitive::More(count) => self.known(a)?.parts()[count].clone(),
            Primitive::Extend => {
                let more = if self.is_flattened(shape) { self.known(b)?.parts() } else { std::slice::from_ref(b) };
                Value::Data(0, self.known(a)?.parts().iter().chain(more).cloned().collect())
            }
            Primitive::SetOfList => match self.exactly(|this| this.normal(a)) {
                Ok(list) => Value::set(list_items(&list).cloned()),
                Err(Stop::Blocked(..) | Stop::Unknown(_)) => self.apply(b, a.clone())?,
                Err(stop) => return Err(stop),
            },
            Primitive::ListOfSet => match self.if_finite(a)? {
                elements if elements.len() > MAX_LIST => {
                    return Err(self.fail(ErrorKind::Limit, "this list is too long"));
                }
                elements => list_of(elements.iter().cloned()),
            },
            Primitive::IsFilledIn => match self.exactly(|this| this.normal(a)) {
                Err(Stop::Blocked(..)) if self.size(shape).is_none_or(|size| size > 64) => Value::Bool(false),
                Err(Stop::Unknown(_)) => Value::Bool(false),
                outcome => outcome.map(|_| Value::Bool(true))?,
            },
            Primitive::IfCheap => Value::option(self.within(CHEAP, |this| {
                this.exactly(|this| this.apply(a, Value::Data(0, Rc::new([]))).and_then(|value| this.normal(&value)))
            })?),
            Primitive::WithinCutOff if a.head() <= self.sizes.largest_nat => Value::Bool(true),
            Primitive::WithinCutOff => return Err(Stop::Unknown(self.doubt(Cause::CutOff))),
            _ => self.arithmetic(primitive, a, b)?,
        })
    }

    /// To HOL's `card`, `Max` and `sum`, an infinite set is as the empty one.
    fn if_finite(&mut self, set: &Value) -> Outcome<Rc<[Value]>> {
        Ok(if let Listing::Finite(elements) = self.listing(set)? { elements } else { Rc::new([]) })
    }

    fn least(&mut self, predicate: &Value, shape: ShapeId) -> Outcome<Value> {
        let all = self.few(shape, u64::MAX)?;
        for number in 0..all.as_ref().map_or(MAX_LEAST, |all| all.len() as u64) {
            // It is worth asking once whether there is any at all.
            if number == 64 && all.is_none() {
                let (body, env) = (Code::closed_over(shape, true), Env::default().with(predicate.clone()));
                match self.exactly(|this| this.exists(&body, &env, true)) {
                    Ok(false) => return self.undefined(shape),
                    Ok(true) | Err(Stop::Unknown(_)) => {}
                    Err(stop) => return Err(stop),
                }
            }
            let candidate = all.as_ref().map_or(Value::Number(number), |all| all[number as usize].clone());
            if self.apply(predicate, candidate.clone()).and_then(|truth| self.truth(&truth))? {
                return Ok(candidate);
            }
        }
        if all.is_some() { self.undefined(shape) } else { Err(Stop::Unknown(self.doubt(Cause::CutOff))) }
    }
}

pub(crate) fn list_of(items: impl DoubleEndedIterator<Item = Value>) -> Value {
    items.rfold(Value::Data(0, Rc::new([])), |rest, item| Value::Data(1, Rc::new([item, rest])))
}

pub(crate) fn list_items(list: &Value) -> impl Iterator<Item = &Value> {
    std::iter::successors(Some(list), |list| list.parts().get(1)).filter_map(|list| list.parts().first())
}
