//! Seeded values of a theory's types, reachable or not.

use fastrand::Rng;

use crate::error::Error;
use crate::eval::{Evaluator, Shape, ShapeId, Value, list_of};
use crate::theory::types::{LIST, OPTION};

pub(super) struct Sampler {
    pub random: Rng,
    /// Rounds and timestamps are drawn up to this, and histories are blank after it.
    pub last_round: u64,
}

impl Sampler {
    pub fn round(&mut self) -> u64 {
        // Phases grow more slowly than rounds, and it matters whether two are equal.
        let last = if self.random.bool() { self.last_round } else { self.last_round.min(2) };
        self.random.u64(..=last)
    }

    /// Thresholds are passed where many entries are equal, which is rare by chance. So entries lean to a favourite.
    pub fn leaning(
        &mut self,
        count: usize,
        mut draw: impl FnMut(&mut Self) -> Result<Value, Error>,
    ) -> Result<Vec<Value>, Error> {
        let (favourite, strength) = (draw(self)?, self.random.f32());
        (0..count).map(|_| if self.random.f32() < strength { Ok(favourite.clone()) } else { draw(self) }).collect()
    }

    pub fn bits(&mut self, count: usize) -> u32 {
        let density = self.random.f32().sqrt();
        (0..count).filter(|_| self.random.f32() < density).map(|bit| 1 << bit).sum()
    }

    pub fn value(&mut self, evaluator: &mut Evaluator, shape: ShapeId) -> Result<Value, Error> {
        Ok(match evaluator.shape(shape).clone() {
            Shape::Bool => Value::Bool(self.random.bool()),
            Shape::Nat => Value::Number(self.round()),
            Shape::Declared(size) => Value::number(self.random.usize(..size)),
            Shape::Set(element) => {
                Value::set(evaluator.values_of(element)?.iter().filter(|_| self.random.bool()).cloned())
            }
            Shape::Function(from, to) if matches!(evaluator.shape(from), Shape::Nat) => {
                let (blank, density) = (evaluator.first_of(to)?, self.random.f32());
                let results = (0..=self.last_round + 1).map(|round| {
                    let is_used = round <= self.last_round && self.random.f32() < density;
                    if is_used { self.value(evaluator, to) } else { Ok(blank.clone()) }
                });
                Value::sequence(results.collect::<Result<_, _>>()?, 1)
            }
            Shape::Function(from, to) => {
                let keys = evaluator.values_of(from)?;
                Value::table(keys.clone(), self.leaning(keys.len(), |this| this.value(evaluator, to))?)
            }
            Shape::Data(_) if let (LIST, &[item]) = evaluator.applied_type(shape) => {
                let items = (0..self.random.u8(..4)).map(|_| self.value(evaluator, item));
                list_of(items.collect::<Result<Vec<_>, _>>()?.into_iter())
            }
            Shape::Data(_) if evaluator.is_recursive(shape) && self.random.u8(..3) > 0 => evaluator.first_of(shape)?,
            Shape::Data(constructors) => {
                let is_option = evaluator.applied_type(shape).0 == OPTION;
                let tag = if is_option {
                    usize::from(self.random.u8(..3) > 0)
                } else {
                    self.random.usize(..constructors.len())
                };
                let parts = constructors[tag].iter().map(|&part| self.value(evaluator, part));
                Value::Data(tag as u32, parts.collect::<Result<_, _>>()?)
            }
            Shape::Subset(..) => match self.random.choice(evaluator.values_of(shape)?.iter()) {
                Some(element) => element.clone(),
                None => evaluator.first_of(shape)?,
            },
        })
    }

    /// The value with one part of it drawn anew.
    pub fn neighbour(&mut self, evaluator: &mut Evaluator, value: &Value, shape: ShapeId) -> Result<Value, Error> {
        let mut parts = value.parts().to_vec();
        let is_choice = matches!(evaluator.shape(shape), Shape::Data(constructors) if constructors.len() > 1);
        if parts.is_empty() || self.random.u8(..12) < if is_choice { 6 } else { 1 } {
            return self.value(evaluator, shape);
        }
        Ok(match (evaluator.shape(shape).clone(), value) {
            (Shape::Data(constructors), &Value::Data(tag, _)) => {
                let at = self.random.usize(..parts.len());
                parts[at] = self.neighbour(evaluator, &parts[at], constructors[tag as usize][at])?;
                Value::Data(tag, parts.into())
            }
            // All processes take one's value for a field, which single changes would seldom bring about.
            (Shape::Function(from, to), Value::Table(table))
                if evaluator.is_process(from) && !evaluator.fields(to).is_empty() && self.random.u8(..3) == 0 =>
            {
                let donor = &parts[self.random.usize(..parts.len())];
                let at = self.random.usize(..donor.parts().len());
                let copied = parts.iter().map(|state| {
                    let mut fields = state.parts().to_vec();
                    fields[at] = donor.parts()[at].clone();
                    Value::Data(0, fields.into())
                });
                Value::table(table.keys.clone(), copied.collect())
            }
            (Shape::Function(from, to), _) if matches!(evaluator.shape(from), Shape::Nat) => {
                let at = self.round() as usize;
                parts.resize(parts.len().max(at + 2), parts[parts.len() - 1].clone());
                parts[at] = self.neighbour(evaluator, &parts[at], to)?;
                Value::sequence(parts, 1)
            }
            (Shape::Function(_, to), Value::Table(table)) => {
                let at = self.random.usize(..parts.len());
                parts[at] = self.neighbour(evaluator, &parts[at], to)?;
                Value::table(table.keys.clone(), parts)
            }
            _ => self.value(evaluator, shape)?,
        })
    }
}
