//! Values at run time.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::code::{Env, Lambda};

/// A value is *normal* if it holds no closure, comprehension or hole. Only normal values are compared or hashed.
#[derive(Clone, Debug)]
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
}

/// A function as its results for all elements of its domain.
#[derive(Debug)]
pub(crate) struct Table {
    pub keys: Rc<[Value]>,
    pub results: Vec<Value>,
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
        Self::Table(Rc::new(Table { keys, results }))
    }

    /// The function that maps 0, 1, … to these.
    pub fn indexed(results: impl IntoIterator<Item = Value>) -> Self {
        let results: Vec<_> = results.into_iter().collect();
        Self::table((0..results.len()).map(Self::number).collect(), results)
    }

    /// The arguments of a constructor, the elements of a set, or the results of a table.
    pub fn parts(&self) -> &[Value] {
        match self {
            Self::Data(_, parts) | Self::Set(parts) => parts,
            Self::Table(table) => &table.results,
            _ => &[],
        }
    }

    /// With [`Value::parts`], this tells normal values of one type apart.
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
    pub fn get(&self, key: &Value) -> Option<&Value> {
        if let Value::Number(number) = *key
            && matches!(self.keys.get(number as usize), Some(Value::Number(found)) if *found == number)
        {
            return self.results.get(number as usize);
        }
        self.results.get(self.keys.binary_search(key).ok()?)
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        self.head().cmp(&other.head()).then_with(|| self.parts().cmp(other.parts()))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.head() == other.head() && self.parts() == other.parts()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.head().hash(state);
        self.parts().hash(state);
    }
}
