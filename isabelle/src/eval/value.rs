//! Values at run time.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::ShapeId;
use super::code::{Env, Lambda};
use super::doubt::Doubt;

/// A value is *normal* if it holds no closure, comprehension, hole or unknown. Only normal values are compared or hashed.
#[derive(Debug)]
pub(crate) enum Value {
    Bool(bool),
    /// A natural number, or an element of a declared type by its number.
    Number(u64),
    /// A constructor by its position, or a record or a pair as constructor 0.
    Data(u32, Rc<[Value]>),
    /// Normal elements, in order.
    Set(Rc<[Value]>),
    Table(Rc<Table>),
    Closure(Rc<Lambda>, Env),
    /// The set of all that satisfy a predicate.
    Comprehension(Rc<Lambda>, Env),
    Hole(u32),
    /// A hole of type `nat`, plus a number.
    Offset(u32, u32),
    /// If it is a number, it is at least this.
    Unknown(Doubt, u32),
}

// The derived one is a call, and the evaluator does little else.
impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        match self {
            Self::Bool(truth) => Self::Bool(*truth),
            Self::Number(number) => Self::Number(*number),
            Self::Data(tag, parts) => Self::Data(*tag, parts.clone()),
            Self::Set(elements) => Self::Set(elements.clone()),
            Self::Table(table) => Self::Table(table.clone()),
            Self::Closure(lambda, env) => Self::Closure(lambda.clone(), env.clone()),
            Self::Comprehension(lambda, env) => Self::Comprehension(lambda.clone(), env.clone()),
            Self::Hole(hole) => Self::Hole(*hole),
            Self::Offset(hole, offset) => Self::Offset(*hole, *offset),
            Self::Unknown(doubt, least) => Self::Unknown(*doubt, *least),
        }
    }
}

/// A function as a list of its results. The keys are normal and in order.
#[derive(Debug)]
pub(crate) struct Table {
    pub keys: Rc<[Value]>,
    pub results: Vec<Value>,
    pub beyond: Beyond,
}

/// What a function is where its table has no key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Beyond {
    /// The keys are the whole domain.
    Nothing,
    /// A function on `nat`. It has no keys, and this many of its last results repeat for ever.
    Repeats(usize),
    /// On this domain, one more result serves all other arguments.
    Constant(ShapeId),
    /// On this domain, one more result is the function for all other arguments.
    Function(ShapeId),
}

impl Value {
    pub fn number(number: usize) -> Self {
        Self::Number(number as u64)
    }

    pub fn pair(first: Value, second: Value) -> Self {
        Self::Data(0, Rc::new([first, second]))
    }

    pub fn option(value: Option<Value>) -> Self {
        Self::Data(u32::from(value.is_some()), value.into_iter().collect())
    }

    pub fn set(elements: impl IntoIterator<Item = Value>) -> Self {
        Self::Set(sorted(elements.into_iter().collect()))
    }

    /// The set of the numbers whose bits are set.
    pub fn bits(mask: u32) -> Self {
        Self::Set((0..32).filter(|bit| mask >> bit & 1 == 1).map(Self::Number).collect())
    }

    pub fn table(keys: Rc<[Value]>, results: Vec<Value>) -> Self {
        Self::Table(Rc::new(Table { keys, results, beyond: Beyond::Nothing }))
    }

    /// A function on `nat` whose last `period` results repeat. If they are normal, it is as short as it can be.
    pub fn sequence(mut results: Vec<Value>, mut period: usize) -> Self {
        if results.iter().all(Value::is_normal) {
            let cycle = &results[results.len() - period..];
            let least = (1..period).find(|&own| period.is_multiple_of(own) && cycle[own..] == cycle[..period - own]);
            period = least.unwrap_or(period);
            while results.len() > period && results.last() == results.get(results.len() - 1 - period) {
                results.pop();
            }
        }
        Self::Table(Rc::new(Table { keys: Rc::new([]), results, beyond: Beyond::Repeats(period) }))
    }

    /// False may also mean that the value is too deep to tell quickly.
    pub fn is_normal(&self) -> bool {
        fn within(value: &Value, depth: usize) -> bool {
            match value {
                Value::Bool(_) | Value::Number(_) | Value::Set(_) => true,
                Value::Table(table) if matches!(table.beyond, Beyond::Function(_)) => false,
                Value::Data(..) | Value::Table(_) => {
                    depth > 0 && value.parts().iter().all(|part| within(part, depth - 1))
                }
                _ => false,
            }
        }
        within(self, 200)
    }

    /// Whether it has at most so many parts at all depths. Shared ones count each time, so a few steps can make very many.
    pub fn is_within(&self, most: usize) -> bool {
        let mut pending = vec![self];
        std::iter::from_fn(|| pending.pop().map(|own| pending.extend(own.parts()))).nth(most).is_none()
    }

    /// What tells tables apart besides their results.
    fn frame(&self) -> (usize, &[Value]) {
        match self {
            Self::Table(table) if let Beyond::Repeats(period) = table.beyond => (period, &[]),
            Self::Table(table) if table.beyond != Beyond::Nothing => (0, &table.keys),
            _ => (0, &[]),
        }
    }

    /// The function that maps 0, 1, … to these.
    pub fn indexed(results: impl IntoIterator<Item = Value>) -> Self {
        let results: Vec<_> = results.into_iter().collect();
        Self::table((0..results.len()).map(Self::number).collect(), results)
    }

    /// The arguments of a constructor, the elements of a set, or the results of a table.
    #[inline]
    pub fn parts(&self) -> &[Value] {
        match self {
            Self::Data(_, parts) | Self::Set(parts) => parts,
            Self::Table(table) => &table.results,
            _ => &[],
        }
    }

    /// With [`Value::parts`], this tells normal values of one type apart.
    #[inline]
    pub fn head(&self) -> u64 {
        match *self {
            Self::Bool(truth) => truth.into(),
            Self::Number(number) => number,
            Self::Data(tag, _) => tag.into(),
            _ => 0,
        }
    }
}

pub(super) fn sorted(mut elements: Vec<Value>) -> Rc<[Value]> {
    elements.sort_unstable();
    elements.dedup();
    elements.into()
}

impl Table {
    /// The result for a normal argument, if it is in the list.
    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        if let Beyond::Repeats(period) = self.beyond {
            let start = (self.results.len() - period) as u64;
            return self
                .results
                .get(key.head().checked_sub(start).map_or(key.head(), |past| start + past % period as u64) as usize);
        }
        if let Value::Number(number) = *key
            && matches!(self.keys.get(number as usize), Some(Value::Number(found)) if *found == number)
        {
            return self.results.get(number as usize);
        }
        self.results.get(self.keys.binary_search(key).ok()?)
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Self::Number(a), Self::Number(b)) = (self, other) {
            return a.cmp(b);
        }
        self.head()
            .cmp(&other.head())
            .then_with(|| self.parts().cmp(other.parts()))
            .then_with(|| self.frame().cmp(&other.frame()))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        if let (Self::Number(a), Self::Number(b)) = (self, other) {
            return a == b;
        }
        self.head() == other.head() && self.parts() == other.parts() && self.frame() == other.frame()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.head().hash(state);
        self.parts().hash(state);
    }
}
