//! Values that are not chosen yet, and the searches that choose them.

use super::doubt::Doubt;
use super::random::mixed;
use super::{Evaluator, Next, Outcome, Shape, ShapeId, Stop, Value};

/// The numbers `least`, `least + stride`, … up to `most`, which is one of them or else `u64::MAX` for no end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub least: u64,
    pub most: u64,
    pub stride: u64,
}

impl From<u64> for Range {
    fn from(least: u64) -> Self {
        Self { least, most: u64::MAX, stride: 1 }
    }
}

impl Range {
    pub fn shifted(self, by: u64) -> Self {
        Self { least: self.least.saturating_add(by), most: self.most.saturating_add(by), ..self }
    }

    pub fn contains(self, number: u64) -> bool {
        (self.least..=self.most).contains(&number) && (number - self.least).is_multiple_of(self.stride)
    }

    pub fn includes(self, other: Self) -> bool {
        self.contains(other.least) && other.most <= self.most && other.stride.is_multiple_of(self.stride)
    }

    /// The numbers below a pivot inside the range, and the others.
    pub fn cut_at(self, pivot: u64) -> [Self; 2] {
        let last = pivot - 1 - (pivot - 1 - self.least) % self.stride;
        [Self { most: last, ..self }, Self { least: last.saturating_add(self.stride), ..self }]
    }
}

/// What must be known of a hole for an evaluation to go on.
#[derive(Clone, Debug)]
pub(crate) enum Need {
    /// Its value, or its outermost constructor.
    Any,
    Below(u64),
    Remainder(u64),
    /// Its result for this normal argument.
    At(Box<Value>),
}

#[derive(Clone)]
pub(super) struct Hole {
    pub shape: ShapeId,
    /// How many recursive constructors, or other splits that could go on for ever, stand above it.
    pub depth: u64,
    /// For a number.
    pub range: Option<Range>,
    /// For a random search: which holes it leans with, and whether it is in the repeating part of a function.
    pub family: u64,
    pub is_tail: bool,
    /// Whether it is a whole variable of a lemma.
    pub is_variable: bool,
    pub value: Option<Value>,
}

/// The search that is in progress.
#[derive(Clone, Copy, Default)]
pub(crate) struct Search {
    /// Holes below this number belong to a search around this one, which alone may fill them.
    pub(super) base: u32,
    /// Whether it takes its cases in random order. It then looks only for solutions that are beyond doubt.
    pub(super) is_random: bool,
    /// Whether the present case has passed a condition that is unknown.
    pub(super) is_in_doubt: bool,
    /// Why some case may be a solution and may not.
    pub(super) doubted: Option<Doubt>,
    /// How often it has left cases out.
    pub skipped: u64,
    /// A random search gives up after this many dead ends that bring it no further than it has been.
    pub patience: Option<u64>,
    pub(super) dead_ends: u64,
    pub(super) furthest: usize,
}

impl<'t> Evaluator<'t> {
    pub fn hole(&mut self, shape: ShapeId) -> Value {
        let family = mixed(shape as u64, self.holes.len() as u64 % 8);
        self.add_hole(Hole { shape, depth: 0, range: None, family, is_tail: false, is_variable: false, value: None })
    }

    pub fn variable(&mut self, shape: ShapeId) -> Value {
        let hole = self.hole(shape);
        self.holes.last_mut().into_iter().for_each(|own| own.is_variable = true);
        hole
    }

    pub(super) fn add_hole(&mut self, mut hole: Hole) -> Value {
        hole.range = hole.range.or(matches!(self.shape(hole.shape), Shape::Nat).then_some(Range::from(0)));
        self.steps += 1;
        self.holes.push(hole);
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

    /// A value that is no number, once its outermost constructor is known.
    #[inline]
    pub(super) fn known<'a>(&'a self, value: &'a Value) -> Outcome<&'a Value> {
        match self.followed(value) {
            Value::Hole(hole) => Err(Stop::Blocked(*hole, Need::Any)),
            Value::Unknown(doubt, _) => Err(Stop::Unknown(*doubt)),
            known => Ok(known),
        }
    }

    pub fn truth(&self, value: &Value) -> Outcome<bool> {
        if let Value::Bool(truth) = self.known(value)? { Ok(*truth) } else { Err(self.ill_typed()) }
    }

    /// Tries one case, and then takes back what it filled in.
    pub fn case<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (holes, trail) = (self.holes.len(), self.trail.len());
        let outcome = self.step(attempt);
        for hole in self.trail.drain(trail..) {
            self.holes[hole as usize].value = None;
        }
        self.holes.truncate(holes);
        outcome
    }

    /// Starts a search, which cannot fill the holes of those around it. It also gives what puts it in doubt.
    pub fn searching<T>(
        &mut self,
        is_random: bool,
        search: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(T, Option<Doubt>)> {
        let inner = Search { base: self.holes.len() as u32, is_random, ..Search::default() };
        let outer = std::mem::replace(&mut self.search, inner);
        let outcome = self.case(search);
        let doubted = std::mem::replace(&mut self.search, outer).doubted;
        Ok((outcome?, doubted))
    }

    /// Whether some value of a type is a solution.
    pub(super) fn is_solvable(
        &mut self,
        shape: ShapeId,
        solve: impl FnOnce(&mut Self, Value, Next<'_, 't>) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let result = self.searching(false, |this| {
            let hole = this.hole(shape);
            solve(this, hole, &mut |_| Ok(true))
        })?;
        self.concluded(result)
    }

    /// Goes on with the result of `attempt`, in each case of the holes that it needs. `next` is what comes after that.
    pub fn deciding<T>(
        &mut self,
        attempt: &dyn Fn(&mut Self) -> Outcome<T>,
        next: Next<'_, 't>,
        go_on: &mut dyn FnMut(&mut Self, T, Next<'_, 't>) -> Outcome<bool>,
    ) -> Outcome<bool> {
        match attempt(self) {
            Ok(result) => go_on(self, result, next),
            Err(Stop::Blocked(hole, need)) if hole >= self.search.base => {
                self.split(hole, &need, &mut |this| this.deciding(attempt, next, go_on))
            }
            Err(Stop::Unknown(doubt)) => self.doubtfully(doubt, next),
            Err(stop) => Err(stop),
        }
    }
}
