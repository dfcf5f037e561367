//! The cases that a hole is split into.

use std::rc::Rc;

use super::code::{Code, Env};
use super::doubt::Cause;
use super::holes::{Hole, Need, Range};
use super::primitives::list_of;
use super::random::mixed;
use super::value::{Beyond, Table};
use super::{Evaluator, Next, Outcome, Shape, ShapeId, Value};
use crate::error::ErrorKind;
use crate::source::Span;
use crate::theory::types::{BOOL, FUN, LIST};

/// A function on a type of at most this many elements becomes a table at once. Others grow a result at a time.
const TABLED: u64 = 64;
/// The most results of such a function, and the most times that one range is cut.
const MAX_SPLITS: u64 = 200;

enum Case {
    Value(Value),
    Range(Range),
    Constructor(u32),
    Table(Rc<[Value]>),
    /// The numbers of results that are its own and that repeat.
    Sequence(usize, usize),
    Patch(Value),
    Constant,
    /// A set as a function to truth values.
    Sieve,
    /// What a constant makes of a list: one of this length, or any.
    FromList(&'static str, Option<usize>),
}

/// The cases, and if they are not all, a number that any other value is at least.
type Cases = (Vec<Case>, Option<u64>);

impl<'t> Evaluator<'t> {
    pub(super) fn split(&mut self, hole: u32, need: &Need, next: Next<'_, 't>) -> Outcome<bool> {
        // A later part of the equation that waited for this hole has filled it.
        if self.holes[hole as usize].value.is_some() {
            return self.step(next);
        }
        let (cases, others) = self.cases(hole, need, self.search.is_random)?;
        for case in cases {
            if self.case(|this| this.take(hole, case).and_then(|()| next(this)))? {
                return Ok(true);
            }
            self.count_dead_end()?;
        }
        let Some(least) = others else { return Ok(false) };
        if self.search.is_random || self.search.doubted.is_some() {
            self.search.skipped += 1;
            return Ok(false);
        }
        self.case(|this| {
            this.fill(hole, Value::Unknown(this.doubt(Cause::CutOff), least.try_into().unwrap_or(u32::MAX)));
            this.exactly(next)
        })
    }

    fn count_dead_end(&mut self) -> Outcome<()> {
        let Some(patience) = self.search.patience else { return Ok(()) };
        self.search.dead_ends = if self.trail.len() > self.search.furthest { 0 } else { self.search.dead_ends + 1 };
        self.search.furthest = self.search.furthest.max(self.trail.len());
        if self.search.dead_ends > patience {
            Err(self.fail(ErrorKind::Limit, "the search has given up"))
        } else {
            Ok(())
        }
    }

    /// Fills every open hole of this search with one of its values: a random one, or else the plainest.
    pub fn fill_all(&mut self, at_random: bool) -> Outcome<()> {
        let mut hole = self.search.base;
        while let Some(own) = self.holes.get(hole as usize) {
            if own.value.is_none() {
                let first = self.cases(hole, &Need::Any, at_random)?.0.into_iter().next();
                self.take(hole, first.ok_or_else(|| self.refuse("a type that is empty in this instance"))?)?;
                // A type that recurs through a function may grow for ever.
                self.step(|_| Ok(()))?;
                self.search.skipped += 1;
            }
            hole += 1;
        }
        Ok(())
    }

    fn cases(&mut self, hole: u32, need: &Need, at_random: bool) -> Outcome<Cases> {
        let own = self.holes[hole as usize].clone();
        let values = |values: &mut dyn Iterator<Item = Value>| (values.map(Case::Value).collect(), None);
        let (mut cases, others): Cases = match self.shape(own.shape).clone() {
            Shape::Bool => values(&mut [false, true].into_iter().map(Value::Bool)),
            Shape::Declared(size) => values(&mut (0..size).map(Value::number)),
            Shape::Nat => self.number_cases(&own, need, at_random),
            Shape::Subset(..) => {
                let (elements, is_whole) = self.known_elements(own.shape)?;
                (values(&mut elements.iter().cloned()).0, (!is_whole).then_some(0))
            }
            Shape::Set(element)
                if at_random
                    && own.is_variable
                    && let Some(sets) = self.growing_sets(element) =>
            {
                return Ok((sets.into_iter().map(Case::Value).chain([Case::Sieve]).collect(), None));
            }
            Shape::Set(element) => match self.few(element, 4)?.filter(|_| !self.search.is_random) {
                Some(all) => {
                    let subset =
                        |mask: u32| (0..all.len()).filter(|at| mask >> at & 1 == 1).map(|at| all[at].clone()).collect();
                    values(&mut (0..1 << all.len()).map(|mask| Value::Set(subset(mask))))
                }
                // A function on an infinite type is seldom seen to be a finite set.
                None if self.search.is_random
                    && self.size(element).is_none()
                    && !matches!(self.shape(element), Shape::Nat) =>
                {
                    let listed = (0..4).map(|length| Case::FromList("generic_set", Some(length)));
                    (listed.chain([Case::Sieve]).collect(), None)
                }
                None => {
                    let is_usual = own.is_variable && self.search.is_random && self.random.draws.u8(..3) > 0;
                    if let Some(thresholds) = self.thresholds(element)?.filter(|_| is_usual) {
                        return Ok((thresholds.into_iter().map(Case::Value).chain([Case::Sieve]).collect(), None));
                    }
                    (vec![Case::Sieve], None)
                }
            },
            Shape::Data(_) if let Some(name) = self.generator(own.shape) => (vec![Case::FromList(name, None)], None),
            Shape::Function(from, _) => self.function_cases(&own, from, need)?,
            Shape::Data(constructors) if self.is_recursive(own.shape) && own.depth > self.sizes.largest_nat => {
                (vec![Case::Constructor(self.base_constructor(&constructors) as u32)], Some(0))
            }
            Shape::Data(constructors) => {
                let base = if self.is_recursive(own.shape) { self.base_constructor(&constructors) } else { 0 };
                let tags = [base].into_iter().chain((0..constructors.len()).filter(|&tag| tag != base));
                (tags.map(|tag| Case::Constructor(tag as u32)).collect(), None)
            }
        };
        if at_random && cases.len() > 1 {
            self.random.shuffle(&mut cases, [own.family, own.shape as u64], own.is_tail);
        }
        let size = self
            .random
            .leanings
            .size
            .filter(|&size| at_random && own.is_variable && own.range.is_some_and(|range| range.contains(size)));
        if let Some(size) = size.filter(|_| self.random.draws.u8(..4) > 0) {
            cases.insert(0, Case::Value(Value::Number(size)));
        }
        Ok((cases, others))
    }

    /// On a large instance, mostly one random set of each size from a half on. A wrong bound shows in the least that meet it.
    fn growing_sets(&mut self, element: ShapeId) -> Option<Vec<Value>> {
        let size = self.random.leanings.size.filter(|_| !self.random.leanings.seed.is_multiple_of(4))? as usize;
        let count = match self.shape(element) {
            Shape::Nat => size,
            &Shape::Declared(count) if count == size => size,
            _ => return None,
        };
        let (mut all, draws) = ((0..count).map(Value::number).collect::<Vec<_>>(), &mut self.random.draws);
        let first = if draws.u8(..6) == 0 { count } else { draws.usize(count / 2..=count / 2 + 1) };
        let of_size = |size: usize| {
            draws.shuffle(&mut all);
            Value::set(all[..size].iter().cloned())
        };
        Some((first..=count).map(of_size).collect())
    }

    /// Of sets of sets, those with all of some size or more, from a half on. Quorums mostly are such, and rarely by chance.
    fn thresholds(&mut self, element: ShapeId) -> Outcome<Option<Vec<Value>>> {
        let &Shape::Set(member) = self.shape(element) else { return Ok(None) };
        let (Shape::Declared(count), Some(all)) = (self.shape(member).clone(), self.few(element, 1 << 10)?) else {
            return Ok(None);
        };
        let from = |least: usize| Value::Set(all.iter().filter(|set| set.parts().len() >= least).cloned().collect());
        let first = self.random.draws.usize(count / 2..=(count / 2 + 2).min(count));
        Ok(Some((first..=count).map(from).collect()))
    }

    fn number_cases(&mut self, hole: &Hole, need: &Need, at_random: bool) -> Cases {
        let range = hole.range.unwrap_or(Range::from(0));
        let Range { least, most, stride } = range;
        let halves = |pivot| (range.cut_at(pivot).map(Case::Range).into(), None);
        let nth = |index: u64| least.saturating_add(index.saturating_mul(stride));
        let first = |count: u64| (0..count).map(|index| Case::Value(Value::Number(nth(index)))).collect::<Vec<_>>();
        match *need {
            _ if hole.depth > MAX_SPLITS => (first(1), Some(nth(1))),
            Need::Below(pivot) if least < pivot && pivot <= most => halves(pivot),
            Need::Remainder(modulus) if most == u64::MAX && stride < MAX_SPLITS => {
                let count = (1..=modulus).find(|count| (count * stride).is_multiple_of(modulus)).unwrap_or(modulus);
                (
                    (0..count)
                        .map(|index| Case::Range(Range { least: nth(index), most, stride: count * stride }))
                        .collect(),
                    None,
                )
            }
            _ if most < u64::MAX && (most - least) / stride < 32 => (first((most - least) / stride + 1), None),
            _ if most < u64::MAX => halves(least + (most - least) / 2 + 1),
            _ => {
                let count = (self.sizes.largest_nat / stride).max(1) + 1;
                let mut cases = first(count);
                if at_random && self.random.leanings.goes_far {
                    let draws = &mut self.random.draws;
                    cases.extend([5, 7, 10].map(|bits| Case::Value(Value::Number(nth(draws.u64(..1 << bits))))));
                }
                (cases, Some(nth(count)))
            }
        }
    }

    pub(super) fn grows_by_results(&mut self, hole: u32) -> Outcome<bool> {
        let &Shape::Function(from, _) = self.shape(self.holes[hole as usize].shape) else { return Ok(false) };
        Ok(!matches!(self.shape(from), Shape::Nat) && self.few(from, TABLED)?.is_none())
    }

    fn function_cases(&mut self, hole: &Hole, from: ShapeId, need: &Need) -> Outcome<Cases> {
        if matches!(self.shape(from), Shape::Nat) {
            let leanings = self.random.leanings;
            let (prefix, period) = match self.search.is_random {
                true if hole.is_variable => (leanings.prefix, leanings.period),
                true => (leanings.prefix.min(4), 1),
                false => (self.sizes.largest_nat as usize + 1, 1),
            };
            return Ok((vec![Case::Sequence(prefix, period)], Some(0)));
        }
        let most = if matches!(need, Need::Any) && !self.search.is_random { 1 << 12 } else { TABLED };
        Ok(match (self.few(from, most)?, need) {
            (Some(keys), _) => (vec![Case::Table(keys)], None),
            (None, Need::At(key)) if hole.depth < MAX_SPLITS => (vec![Case::Patch((**key).clone())], None),
            (None, _) => (vec![Case::Constant], Some(0)),
        })
    }

    fn take(&mut self, hole: u32, case: Case) -> Outcome<()> {
        let own = Hole { range: None, is_variable: false, ..self.holes[hole as usize].clone() };
        let deeper = Hole { depth: own.depth + 1, ..own.clone() };
        let table = |keys, results, beyond| Value::Table(Rc::new(Table { keys, results, beyond }));
        let value = match (case, self.shape(own.shape).clone()) {
            (Case::Value(value), _) => value,
            (Case::Range(range), _) if range.least == range.most => Value::Number(range.least),
            (Case::Range(range), _) => self.add_hole(Hole { range: Some(range), ..deeper }),
            (Case::Constructor(tag), Shape::Data(constructors)) => {
                let recurs = self.is_recursive(own.shape);
                let part = |(at, &shape): (u64, &ShapeId)| {
                    let is_inner = recurs && self.is_recursive(shape);
                    let (depth, family) =
                        if is_inner { (deeper.depth, own.family) } else { (0, mixed(own.family, at)) };
                    self.add_hole(Hole { shape, depth, family, ..own.clone() })
                };
                Value::Data(tag, (0..).zip(constructors[tag as usize].iter()).map(part).collect())
            }
            (Case::FromList(name, length), _) => {
                let element = self.applied_type(own.shape).1[0];
                let list = self.intern(LIST, vec![element])?;
                let items = match length {
                    Some(length) => {
                        list_of((0..length).map(|_| self.add_hole(Hole { shape: element, ..deeper.clone() })))
                    }
                    None => self.add_hole(Hole { shape: list, ..deeper }),
                };
                let function = self
                    .intern(FUN, vec![list, own.shape])
                    .and_then(|shape| self.library(name, shape, Span::NOWHERE))?;
                self.eval(&function, &Env::default()).and_then(|function| self.apply(&function, items))?
            }
            (Case::Sieve, Shape::Set(element)) => {
                let shape = self.intern(BOOL, Vec::new()).and_then(|truth| self.intern(FUN, vec![element, truth]))?;
                let is_variable = self.holes[hole as usize].is_variable && self.random.leanings.period > 0;
                let function = self.add_hole(Hole { shape, is_variable, ..own });
                Value::Comprehension(Code::closed_over(element, true), Env::default().with(function))
            }
            (case, Shape::Function(from, to)) => {
                let result =
                    Hole { shape: to, depth: if self.is_recursive(to) { own.depth } else { 0 }, ..own.clone() };
                let tail = Hole { is_tail: true, ..result.clone() };
                match case {
                    Case::Table(keys) => {
                        Value::table(keys.clone(), keys.iter().map(|_| self.add_hole(result.clone())).collect())
                    }
                    Case::Sequence(prefix, period) => {
                        let kinds = std::iter::repeat_n(&result, prefix).chain(std::iter::repeat_n(&tail, period));
                        let mut results: Vec<_> = kinds.map(|kind| self.add_hole(kind.clone())).collect();
                        results.extend((period == 0).then(|| Value::Unknown(self.doubt(Cause::CutOff), 0)));
                        table(Rc::new([]), results, Beyond::Repeats(period.max(1)))
                    }
                    Case::Patch(key) => table(
                        Rc::new([key]),
                        vec![self.add_hole(result), self.add_hole(deeper)],
                        Beyond::Function(from),
                    ),
                    _ => Value::Closure(Code::closed_over(from, false), Env::default().with(self.add_hole(tail))),
                }
            }
            _ => return Err(self.ill_typed()),
        };
        self.fill(hole, value);
        Ok(())
    }
}
