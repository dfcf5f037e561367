//! Arithmetic, and the operations on sets that need all their elements.

use std::rc::Rc;

use super::code::Primitive;
use super::{Evaluator, Outcome, ShapeId, Value};
use crate::error::ErrorKind;

impl Evaluator<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, result: ShapeId, a: &Value, b: &Value) -> Outcome<Value> {
        let chosen = match primitive {
            Primitive::Undefined => None,
            Primitive::First => self.listed(a)?.first().cloned(),
            Primitive::Last => self.listed(a)?.last().cloned(),
            Primitive::Card => Some(Value::number(self.listed(a)?.len())),
            Primitive::Rep => Some(a.clone()),
            Primitive::Abs => {
                let (rep, elements) = (self.normal(a)?, self.elements(result)?);
                elements.binary_search(&rep).is_ok().then_some(rep)
            }
            Primitive::Truncate(count) => {
                Some(Value::Data(0, self.known(a)?.parts().iter().take(count).cloned().collect()))
            }
            Primitive::SetOfList => Some(Value::set(list_items(&self.normal(a)?).cloned())),
            Primitive::ListOfSet => {
                let elements = self.listed(a)?;
                if elements.len() > super::MAX_NESTING as usize {
                    return Err(self.fail(ErrorKind::Limit, "this list is too long"));
                }
                Some(list_of(elements.iter().cloned()))
            }
            Primitive::Unordered => {
                let message = "order and subtraction are evaluated only on nat, bool, sets and declared types";
                return Err(self.fail(ErrorKind::Unsupported, message));
            }
            _ => Some(self.arithmetic(primitive, self.known(a)?.head(), self.known(b)?.head())?),
        };
        chosen.map_or_else(|| self.undefined(result), Ok)
    }

    fn arithmetic(&self, primitive: Primitive, a: u64, b: u64) -> Outcome<Value> {
        let number = match primitive {
            Primitive::Less => return Ok(Value::Bool(a < b)),
            Primitive::LessOrEqual => return Ok(Value::Bool(a <= b)),
            Primitive::Suc => a.checked_add(1),
            Primitive::Plus => a.checked_add(b),
            Primitive::Minus => Some(a.saturating_sub(b)),
            Primitive::Times => a.checked_mul(b),
            // In HOL, `a div 0 = 0` and `a mod 0 = a`.
            Primitive::Divide => Some(a.checked_div(b).unwrap_or(0)),
            Primitive::Modulo => Some(a.checked_rem(b).unwrap_or(a)),
            Primitive::Power => a.checked_pow(b.min(64) as u32),
            _ => return Err(self.ill_typed()),
        };
        number.map(Value::Number).ok_or_else(|| self.fail(ErrorKind::Limit, "a number here does not fit in 64 bits"))
    }
}

pub(crate) fn list_of(items: impl DoubleEndedIterator<Item = Value>) -> Value {
    items.rfold(Value::Data(0, Rc::new([])), |rest, item| Value::Data(1, Rc::new([item, rest])))
}

pub(crate) fn list_items(list: &Value) -> impl Iterator<Item = &Value> {
    std::iter::successors(Some(list), |list| list.parts().get(1)).filter_map(|list| list.parts().first())
}
