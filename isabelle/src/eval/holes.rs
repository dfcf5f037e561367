//! Values that are not chosen yet, and the cases that each can be split into.

use std::rc::Rc;

use super::value::sorted;
use super::{Evaluator, MAX_ELEMENTS, Outcome, Shape, ShapeId, Stop, Value};
use crate::error::ErrorKind;

/// What to do with each solution. It returns true to end the search.
pub(super) type Next<'a, 't> = &'a mut dyn FnMut(&mut Evaluator<'t>) -> Outcome<bool>;

pub(super) struct Hole {
    shape: ShapeId,
    /// How many recursive constructors stand above it.
    depth: u64,
    value: Option<Value>,
}

impl<'t> Evaluator<'t> {
    pub(super) fn hole(&mut self, shape: ShapeId, depth: u64) -> Value {
        self.holes.push(Hole { shape, depth, value: None });
        Value::Hole(self.holes.len() as u32 - 1)
    }

    pub(super) fn fill(&mut self, hole: u32, value: Value) {
        self.holes[hole as usize].value = Some(value);
        self.trail.push(hole);
    }

    #[inline]
    pub(super) fn followed<'a>(&'a self, mut value: &'a Value) -> &'a Value {
        while let Value::Hole(hole) = value
            && let Some(filled) = &self.holes[*hole as usize].value
        {
            value = filled;
        }
        value
    }

    /// The value, once its outermost constructor is known.
    #[inline]
    pub(super) fn known<'a>(&'a self, value: &'a Value) -> Outcome<&'a Value> {
        match self.followed(value) {
            Value::Hole(hole) => Err(Stop::Blocked(*hole)),
            known => Ok(known),
        }
    }

    pub(super) fn truth(&self, value: &Value) -> Outcome<bool> {
        if let Value::Bool(truth) = self.known(value)? { Ok(*truth) } else { Err(self.ill_typed()) }
    }

    /// Tries one case, and then takes back what it filled in.
    pub(super) fn case<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (holes, trail) = (self.holes.len(), self.trail.len());
        let outcome = self.step(attempt);
        for hole in self.trail.drain(trail..) {
            self.holes[hole as usize].value = None;
        }
        self.holes.truncate(holes);
        outcome
    }

    /// Starts a search with one new hole. It cannot fill the holes of the searches around it.
    pub(super) fn search<T>(
        &mut self,
        shape: ShapeId,
        search: impl FnOnce(&mut Self, Value) -> Outcome<T>,
    ) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.base, self.holes.len() as u32);
        let outcome = self.case(|this| {
            let hole = this.hole(shape, 0);
            search(this, hole)
        });
        self.base = outer;
        outcome
    }

    /// Goes on with the result of `attempt`, in each case of the holes that it needs.
    pub(super) fn deciding<T>(
        &mut self,
        attempt: &dyn Fn(&mut Self) -> Outcome<T>,
        next: &mut dyn FnMut(&mut Self, T) -> Outcome<bool>,
    ) -> Outcome<bool> {
        match attempt(self) {
            Ok(result) => next(self, result),
            Err(Stop::Blocked(hole)) if hole >= self.base => self.split(hole, &mut |this| this.deciding(attempt, next)),
            Err(stop) => Err(stop),
        }
    }

    pub(super) fn fill_with_each(
        &mut self,
        hole: u32,
        values: impl Iterator<Item = Value>,
        next: Next<'_, 't>,
    ) -> Outcome<bool> {
        for value in values {
            let done = self.case(|this| {
                this.fill(hole, value);
                next(this)
            })?;
            if done {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn split(&mut self, hole: u32, next: Next<'_, 't>) -> Outcome<bool> {
        let Hole { shape, depth, value } = &self.holes[hole as usize];
        // A later part of the equation that waited for this hole has filled it.
        if value.is_some() {
            return self.step(next);
        }
        let (shape, depth, bound) = (*shape, *depth, self.sizes.largest_nat);
        match self.shape(shape).clone() {
            Shape::Bool => self.fill_with_each(hole, [false, true].into_iter().map(Value::Bool), next),
            Shape::Declared(size) => self.fill_with_each(hole, (0..size).map(Value::number), next),
            Shape::Nat => {
                let outer =
                    self.holes.iter().filter(|outer| self.widens && outer.shape == shape && outer.value.is_some());
                let bound = bound * (1 + outer.count() as u64);
                let done = self.fill_with_each(hole, (0..=bound).map(Value::Number), next)?;
                self.bounded |= !done;
                Ok(done)
            }
            Shape::Subset(..) => {
                let elements = self.elements(shape)?;
                self.fill_with_each(hole, elements.iter().cloned(), next)
            }
            Shape::Set(element) => {
                let all = self.elements(element)?;
                if all.len() > MAX_ELEMENTS.ilog2() as usize {
                    return Err(self.too_many());
                }
                let subset =
                    |mask: u32| (0..all.len()).filter(|at| mask >> at & 1 == 1).map(|at| all[at].clone()).collect();
                self.fill_with_each(hole, (0..1 << all.len()).map(|mask| Value::Set(subset(mask))), next)
            }
            Shape::Function(from, to) => {
                let keys = self.elements(from)?;
                let results = keys.iter().map(|_| self.hole(to, depth)).collect();
                self.fill_with_each(hole, std::iter::once(Value::table(keys, results)), next)
            }
            Shape::Data(constructors) => {
                for (tag, arguments) in (0..).zip(constructors.iter()) {
                    let recurs = arguments.iter().any(|&argument| self.shapes[argument].is_recursive);
                    if recurs && depth > bound && constructors.len() > 1 {
                        self.bounded = true;
                        continue;
                    }
                    let done = self.case(|this| {
                        let parts =
                            arguments.iter().map(|&argument| this.hole(argument, depth + u64::from(recurs))).collect();
                        this.fill(hole, Value::Data(tag, parts));
                        next(this)
                    })?;
                    if done {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
        }
    }

    /// Adds every way of filling the holes in `value` to `found`.
    pub(super) fn complete(&mut self, value: &Value, found: &mut rustc_hash::FxHashSet<Value>) -> Outcome<bool> {
        self.deciding(&|this| this.normal(value), &mut |this, value| {
            found.insert(value);
            if found.len() > MAX_ELEMENTS { Err(this.too_many()) } else { Ok(false) }
        })
    }

    pub(super) fn elements(&mut self, shape: ShapeId) -> Outcome<Rc<[Value]>> {
        if let Some((elements, bounded)) = &self.shapes[shape].elements {
            self.bounded |= bounded;
            return Ok(elements.clone());
        }
        let was_bounded = std::mem::take(&mut self.bounded);
        let elements = self.list_elements(shape);
        let bounded = self.bounded;
        self.bounded |= was_bounded;
        elements.inspect(|elements| self.shapes[shape].elements = Some((elements.clone(), bounded)))
    }

    fn list_elements(&mut self, shape: ShapeId) -> Outcome<Rc<[Value]>> {
        if let Shape::Subset(_, set) = *self.shape(shape) {
            let set = self.global(set, Vec::new());
            let set = self.global_value(set)?;
            return self.listed(&set);
        }
        if self.size(shape).is_some_and(|size| size > MAX_ELEMENTS as u64) {
            return Err(self.too_many());
        }
        let mut found = rustc_hash::FxHashSet::default();
        self.search(shape, |this, hole| this.complete(&hole, &mut found))?;
        Ok(sorted(found.into_iter().collect()))
    }

    fn too_many(&self) -> Stop {
        self.fail(ErrorKind::Limit, format!("this needs a list of more than the limit of {MAX_ELEMENTS} values"))
    }
}
