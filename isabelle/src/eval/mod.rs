//! Evaluates HOL over a finite instance.
//!
//! A constant is compiled once for each type that it is used at. Sets and functions stay lazy until they are
//! compared. A quantifier over a large type is not looped over: its variable is a hole, which an equation may fill,
//! and which is split into cases only where evaluation cannot go on without it (`search`). The same search
//! enumerates the successors of a relation.

mod analysis;
mod blame;
mod code;
mod compile;
mod equality;
mod holes;
mod interpret;
mod primitives;
mod search;
mod shapes;
mod show;
mod value;

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::{Error, ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::with_stack;
use crate::theory::{ConstId, Query, Scope, Theories, TypeId};
pub(crate) use analysis::Dependence;
use code::{Code, Env};
use holes::Hole;
pub(crate) use primitives::{list_items, list_of};
use shapes::ShapeInfo;
pub(crate) use shapes::{Shape, ShapeId};
pub(crate) use value::Value;

/// The most steps that one evaluation may take.
const MAX_STEPS: u64 = 200_000_000;
/// The deepest that one evaluation may nest.
const MAX_NESTING: u32 = 5000;
/// The most elements that a type or a set may have, if they must be listed.
pub(crate) const MAX_ELEMENTS: usize = 1 << 18;

/// How large the types without a definition are.
#[derive(Clone, Debug)]
pub(crate) struct Sizes {
    pub processes: usize,
    /// The size of each declared type other than those of processes.
    pub values: usize,
    pub process_types: Vec<TypeId>,
    /// Where all of `nat` must be tried, it stops here. So does the length of lists.
    pub largest_nat: u64,
}

enum Stop {
    /// The result depends on a hole that is not yet filled.
    Blocked(u32),
    Failed(Box<Fault>),
}

type Outcome<T> = Result<T, Stop>;

struct Global {
    code: Option<Rc<Code>>,
    value: Option<Value>,
}

/// A value with its type.
#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub value: Value,
    pub shape: ShapeId,
}

pub(crate) struct Evaluator<'t> {
    pub theories: &'t Theories,
    pub sizes: Sizes,
    /// Whether any result so far rests on [`Sizes::largest_nat`].
    pub bounded: bool,
    /// Whether each quantifier on `nat` goes further than the one around it, so that `∀r. ∃r' > r. …` can hold.
    pub widens: bool,
    /// The fields that a model knows by another name, each with that name.
    pub renamed: &'static [(&'static str, &'static str)],
    shapes: IndexMap<(TypeId, Vec<ShapeId>), ShapeInfo, FxBuildHasher>,
    globals: IndexMap<(ConstId, Vec<ShapeId>), Global, FxBuildHasher>,
    /// The values of locale parameters and of unspecified constants.
    given: FxHashMap<String, Value>,
    holes: Vec<Hole>,
    /// The holes that have been filled, in order.
    trail: Vec<u32>,
    /// Holes below this number belong to a search around the current one, which alone may fill them.
    base: u32,
    nesting: u32,
    steps: u64,
    /// The innermost call in a user's file, which is where an error is reported.
    place: Span,
    /// A conjunct that the search takes to be true.
    waived: Option<Span>,
    no_fields: Rc<[Value]>,
}

impl<'t> Evaluator<'t> {
    pub fn new(theories: &'t Theories, sizes: Sizes) -> Self {
        let (shapes, globals, given, holes, trail) = Default::default();
        let (place, no_fields) = (Span::NOWHERE, Rc::from([]));
        Self {
            theories,
            sizes,
            bounded: false,
            widens: false,
            renamed: &[],
            shapes,
            globals,
            given,
            holes,
            trail,
            base: 0,
            nesting: 0,
            steps: 0,
            place,
            waived: None,
            no_fields,
        }
    }

    /// Gives a value to a locale parameter or an unspecified constant. Objects made before may keep the old one.
    pub fn give(&mut self, name: &str, value: Value) {
        self.given.insert(name.to_owned(), value);
        self.globals.values_mut().for_each(|global| global.value = None);
        self.forget_subsets();
    }

    pub fn give_term(&mut self, name: &str, term: &str, scope: Scope) -> Result<(), Error> {
        // The name lends the term its type, and is never evaluated.
        self.give(name, Value::Bool(false));
        let object = self.evaluate(&format!("if True then ({term}) else {name}"), scope)?;
        self.give(name, object.value);
        Ok(())
    }

    pub fn given(&self, name: &str) -> Option<&Value> {
        self.given.get(name)
    }

    pub fn evaluate(&mut self, text: &str, scope: Scope) -> Result<Object, Error> {
        let query = self.theories.query(text, scope).map_err(|fault| self.theories.error(&fault))?;
        self.object(&query)
    }

    /// The query applied to its locale's parameters. A type variable that is left open is the type of values.
    pub fn object(&mut self, query: &Query) -> Result<Object, Error> {
        self.run(|this| {
            let types = vec![this.any_value()?; query.variables as usize];
            let code = this.compile(&query.body, &types, None)?;
            let (mut value, mut shape) = (this.eval(&code, &Env::default())?, this.ground(&query.ty, &types)?);
            for name in &query.implicit {
                let (argument, Shape::Function(_, result)) = (this.parameter(name)?, this.shape(shape)) else { break };
                shape = *result;
                value = this.apply(&value, argument)?;
            }
            Ok(Object { value, shape })
        })
    }

    /// The result of a function, which may be lazy.
    pub fn call(&mut self, function: &Value, arguments: &[Value]) -> Result<Value, Error> {
        self.run(|this| this.apply_all(function, arguments))
    }

    /// The result of a function, with all its sets and functions listed, so that it can be compared and hashed.
    pub fn compute(&mut self, function: &Value, arguments: &[Value]) -> Result<Value, Error> {
        self.run(|this| this.apply_all(function, arguments).and_then(|value| this.normal(&value)))
    }

    pub fn holds(&mut self, predicate: &Value, arguments: &[Value]) -> Result<bool, Error> {
        self.run(|this| this.apply_all(predicate, arguments).and_then(|value| this.truth(&value)))
    }

    /// The elements of the set that a function returns, in order.
    pub fn members(&mut self, function: &Value, arguments: &[Value]) -> Result<Rc<[Value]>, Error> {
        self.run(|this| this.apply_all(function, arguments).and_then(|set| this.listed(&set)))
    }

    pub fn values_of(&mut self, shape: ShapeId) -> Result<Rc<[Value]>, Error> {
        self.run(|this| this.elements(shape))
    }

    fn run<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> Outcome<T>) -> Result<T, Error> {
        (self.steps, self.place) = (0, Span::NOWHERE);
        with_stack(|| evaluate(self)).map_err(|stop| match stop {
            Stop::Failed(fault) => self.theories.error(&fault),
            Stop::Blocked(_) => Error::new(ErrorKind::Unsupported, "a variable escaped from its quantifier"),
        })
    }

    fn parameter(&self, name: &str) -> Outcome<Value> {
        let missing =
            || self.fail(ErrorKind::Input, format!("`{name}` has no definition: give it one with -p {name}=TERM"));
        self.given.get(name).cloned().ok_or_else(missing)
    }

    #[cold]
    fn fail(&self, kind: ErrorKind, message: impl Into<String>) -> Stop {
        Stop::Failed(Box::new(Fault::new(kind, self.place, message)))
    }

    /// Type inference rules this out, except where a definition that it rests on could not be read.
    #[cold]
    fn ill_typed(&self) -> Stop {
        self.fail(ErrorKind::Type, "a value here is not of the type that is needed")
    }

    /// Runs one recursive step within the limits on work and nesting.
    #[inline]
    fn step<T>(&mut self, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.steps += 1;
        if self.nesting >= MAX_NESTING || self.steps > MAX_STEPS {
            return Err(self.exhausted());
        }
        self.nesting += 1;
        let outcome = if self.nesting.is_multiple_of(16) { with_stack(|| step(self)) } else { step(self) };
        self.nesting -= 1;
        outcome
    }

    #[cold]
    fn exhausted(&self) -> Stop {
        let (limit, of) =
            if self.steps > MAX_STEPS { (MAX_STEPS, "steps") } else { (MAX_NESTING.into(), "nested steps") };
        self.fail(ErrorKind::Limit, format!("evaluating this takes more than the limit of {limit} {of}"))
    }
}
