//! Lists the elements of a set or a type.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::doubt::{Cause, Doubt};
use super::numbers::Number;
use super::shapes::SMALL;
use super::value::{Beyond, sorted};
use super::{Evaluator, MAX_ELEMENTS, Next, Outcome, Shape, ShapeId, Stop, Value};
use crate::error::{Error, ErrorKind};

/// How a listing ended.
pub(super) enum Listing {
    Finite(Rc<[Value]>),
    Infinite,
}

/// When a listing is to stop early.
#[derive(Clone, Copy)]
struct Until {
    is_infinite: bool,
    count: usize,
}

impl<'t> Evaluator<'t> {
    /// The elements of the set that a function returns. If there are more than `most`, only `most + 1` of them.
    pub fn some_members(&mut self, function: &Value, arguments: &[Value], most: usize) -> Result<Rc<[Value]>, Error> {
        self.run(|this| {
            let set = this.apply_all(function, arguments)?;
            this.listing_until(&set, Until { is_infinite: false, count: most }).and_then(|listing| this.finite(listing))
        })
    }

    /// The elements of a set, in order. Of an infinite set, those within the cut-off are presumed to be all.
    pub fn listed(&mut self, set: &Value) -> Outcome<Rc<[Value]>> {
        let listing = self.listing_until(set, Until { is_infinite: self.is_exact, count: usize::MAX })?;
        self.finite(listing)
    }

    /// All values of a type that solve something.
    pub(super) fn all_solutions(
        &mut self,
        shape: ShapeId,
        solve: impl FnOnce(&mut Self, Value, Next<'_, 't>) -> Outcome<bool>,
    ) -> Outcome<Rc<[Value]>> {
        let (listing, doubted) =
            self.solutions(shape, Until { is_infinite: self.is_exact, count: usize::MAX }, solve)?;
        self.concluded((false, doubted)).and_then(|_| self.finite(listing))
    }

    pub(super) fn listing(&mut self, set: &Value) -> Outcome<Listing> {
        self.listing_until(set, Until { is_infinite: true, count: usize::MAX })
    }

    fn finite(&self, listing: Listing) -> Outcome<Rc<[Value]>> {
        if let Listing::Finite(elements) = listing {
            Ok(elements)
        } else {
            Err(Stop::Unknown(self.doubt(Cause::Infinite)))
        }
    }

    fn listing_until(&mut self, set: &Value, until: Until) -> Outcome<Listing> {
        let (lambda, env) = match self.known(set)?.clone() {
            Value::Set(elements) => return Ok(Listing::Finite(elements)),
            Value::Comprehension(lambda, env) => (lambda, env),
            _ => return Err(self.ill_typed()),
        };
        self.at(&lambda.body, |this| {
            let Some(all) = this.few(lambda.domain, SMALL)? else {
                let (listing, doubted) = this.solutions(lambda.domain, until, |this, hole, next| {
                    this.solve(&lambda.body, &env.with(hole), true, next)
                })?;
                return this.concluded((matches!(listing, Listing::Infinite), doubted)).map(|_| listing);
            };
            let mut members = Vec::new();
            for element in all.iter() {
                if this.test(&lambda.body, &env.clone().with(element.clone()))? {
                    members.push(element.clone());
                }
            }
            Ok(Listing::Finite(members.into()))
        })
    }

    fn solutions(
        &mut self,
        shape: ShapeId,
        until: Until,
        solve: impl FnOnce(&mut Self, Value, Next<'_, 't>) -> Outcome<bool>,
    ) -> Outcome<(Listing, Option<Doubt>)> {
        let (mut found, mut is_infinite) = (FxHashSet::default(), false);
        let is_vast = until.count > MAX_ELEMENTS && self.size(shape).is_some_and(|size| size > MAX_ELEMENTS as u64);
        let (_, doubted) = self.searching(false, |this| {
            let hole = this.hole(shape);
            solve(this, hole.clone(), &mut |this| {
                if this.search.is_in_doubt {
                    return Ok(true);
                }
                // Every value of the type is a solution, and each may take long to build.
                if is_vast && matches!(this.followed(&hole), &Value::Hole(own) if own >= this.search.base) {
                    return Err(this.too_many());
                }
                is_infinite = until.is_infinite && this.has_endless_hole(&hole);
                Ok(is_infinite
                    || this.deciding(&|this| this.normal(&hole), &mut |_| Ok(true), &mut |this, element, _| {
                        if !element.is_within(MAX_ELEMENTS / 16) {
                            return Err(this.too_many());
                        }
                        found.insert(element);
                        if found.len() > MAX_ELEMENTS { Err(this.too_many()) } else { Ok(found.len() > until.count) }
                    })?)
            })
        })?;
        Ok((
            if is_infinite { Listing::Infinite } else { Listing::Finite(sorted(found.into_iter().collect())) },
            doubted,
        ))
    }

    /// Whether a solution leaves a part of this value free to be any of infinitely many.
    fn has_endless_hole(&self, value: &Value) -> bool {
        let is_own = |hole: u32| hole >= self.search.base;
        match (self.followed(value), self.number(value)) {
            (Value::Hole(_) | Value::Offset(..), Ok(Number::Open { hole, range, .. })) => {
                is_own(hole) && range.most == u64::MAX
            }
            (&Value::Hole(hole), _) => is_own(hole) && self.is_infinite(self.holes[hole as usize].shape),
            (Value::Table(table), _) if matches!(table.beyond, Beyond::Function(_)) => false,
            (value, _) => value.parts().iter().any(|part| crate::syntax::with_stack(|| self.has_endless_hole(part))),
        }
    }

    /// All elements of a type, if they are known to be at most so many.
    #[inline]
    pub fn few(&mut self, shape: ShapeId, most: u64) -> Outcome<Option<Rc<[Value]>>> {
        if self.size(shape).map_or(!matches!(self.shape(shape), Shape::Subset(..)), |size| size > most) {
            return Ok(None);
        }
        let (elements, is_whole) = self.known_elements(shape)?;
        Ok((is_whole && elements.len() as u64 <= most).then_some(elements))
    }

    pub(super) fn elements(&mut self, shape: ShapeId) -> Outcome<Rc<[Value]>> {
        let (elements, is_whole) = self.known_elements(shape)?;
        self.concluded((is_whole, Some(self.doubt(Cause::Infinite)))).map(|_| elements)
    }

    /// The elements of a type within the cut-off, and whether those are all.
    pub(super) fn known_elements(&mut self, shape: ShapeId) -> Outcome<(Rc<[Value]>, bool)> {
        if let Some(known) = &self.shapes[shape].elements {
            return Ok(known.clone());
        }
        if self.size(shape).is_some_and(|size| size > MAX_ELEMENTS as u64) {
            return Err(self.too_many());
        }
        let (until, presumed) = (Until { is_infinite: false, count: usize::MAX }, self.presumed);
        let (listing, doubted) = match *self.shape(shape) {
            Shape::Subset(rep, set) => {
                let set = self.global(set, Vec::new());
                let set = self.global_value(set)?;
                self.solutions(rep, until, |this, hole, next| this.solve_member(&hole, &set, true, next))?
            }
            _ => self.solutions(shape, until, |this, _, next| next(this))?,
        };
        let known = (self.finite(listing)?, doubted.is_none() && presumed == self.presumed);
        self.shapes[shape].elements = Some(known.clone()).filter(|_| self.keeps_values || self.size(shape).is_some());
        Ok(known)
    }

    fn too_many(&self) -> Stop {
        self.fail(ErrorKind::Limit, format!("this needs a list of more than the limit of {MAX_ELEMENTS} values"))
    }
}
