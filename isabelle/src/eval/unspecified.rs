//! The values that HOL leaves open: `undefined`, a missing case, and a choice among several.
//!
//! An *interpretation* fixes one `undefined` for each type and one element for each set. Each is a model of HOL, so
//! what is false in one is no theorem. Interpretation 0 takes the first of everything, and 1 the last.

use std::rc::Rc;

use super::code::{Code, Env};
use super::doubt::Cause;
use super::random::mixed;
use super::{Evaluator, Outcome, Shape, ShapeId, Value};
use crate::error::Error;

impl Evaluator<'_> {
    /// With `None`, what is unspecified is unknown.
    pub fn interpret_as(&mut self, interpretation: Option<u64>) {
        self.interpretation = interpretation;
        self.forget_values();
    }

    /// The first value of a type, which is also the blank of a history.
    pub fn first_of(&mut self, shape: ShapeId) -> Result<Value, Error> {
        self.run(|this| this.picked(shape, 0).and_then(|value| this.normal(&value)))
    }

    fn interpreted(&mut self, pick: impl FnOnce(&mut Self, u64) -> Outcome<Value>) -> Outcome<Value> {
        self.unspecified.insert(self.place);
        match self.interpretation {
            Some(interpretation) => pick(self, interpretation),
            None => Ok(Value::Unknown(self.doubt(Cause::Unspecified), 0)),
        }
    }

    pub(super) fn undefined(&mut self, shape: ShapeId) -> Outcome<Value> {
        self.interpreted(|this, interpretation| this.picked(shape, interpretation))
    }

    pub(super) fn chosen(&mut self, elements: &[Value], shape: ShapeId) -> Outcome<Value> {
        match elements {
            [] => self.undefined(shape),
            [only] => Ok(only.clone()),
            _ => self.interpreted(|this, interpretation| {
                this.use_order(shape);
                Ok(elements[index(interpretation, 0, elements.len())].clone())
            }),
        }
    }

    pub(super) fn picked(&mut self, id: ShapeId, interpretation: u64) -> Outcome<Value> {
        let salt = self.applied_type(id).0;
        let among = |count| index(interpretation, salt, count);
        self.step(|this| {
            Ok(match this.shape(id).clone() {
                Shape::Bool => Value::Bool(among(2) == 1),
                Shape::Nat => Value::number(among(4)),
                Shape::Declared(size) => {
                    this.use_order(id);
                    Value::number(among(size))
                }
                Shape::Set(element) => {
                    Value::Set(this.few(element, 64)?.filter(|_| among(2) == 1).unwrap_or(Rc::new([])))
                }
                Shape::Function(domain, to) => Value::Closure(
                    Code::closed_over(domain, false),
                    Env::default().with(this.picked(to, interpretation)?),
                ),
                Shape::Data(constructors) => {
                    // Inside a recursive type, the parts take the first value, so that it ends.
                    let (tag, inner) = match this.is_recursive(id) {
                        _ if this.generator(id).is_some() => (0, 0),
                        true if interpretation == 0 => (this.base_constructor(&constructors), 0),
                        true => (among(constructors.len()), 0),
                        false => (among(constructors.len()), interpretation),
                    };
                    let parts = constructors[tag].iter().map(|&part| this.picked(part, inner));
                    Value::Data(tag as u32, parts.collect::<Outcome<_>>()?)
                }
                Shape::Subset(..) => {
                    this.use_order(id);
                    let all = this.elements(id)?;
                    all.get(among(all.len().max(1)))
                        .cloned()
                        .ok_or_else(|| this.refuse("a typedef that is empty in this instance"))?
                }
            })
        })
    }

    /// The first constructor with the fewest recursive arguments.
    pub(super) fn base_constructor(&self, constructors: &[Vec<ShapeId>]) -> usize {
        let recursive = |tag: &usize| constructors[*tag].iter().filter(|&&part| self.is_recursive(part)).count();
        (0..constructors.len()).min_by_key(recursive).unwrap_or(0)
    }
}

fn index(interpretation: u64, salt: usize, count: usize) -> usize {
    match interpretation {
        0 => 0,
        1 => count - 1,
        _ => (mixed(interpretation, salt as u64) % count as u64) as usize,
    }
}
