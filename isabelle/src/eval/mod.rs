//! Evaluates HOL over a finite instance.
//!
//! A constant is compiled once for each type that it is used at. Sets and functions stay lazy until they are
//! compared. A quantifier over a large type is not looped over: its variable is a hole, which an equation may fill,
//! and which is split into cases only where evaluation cannot go on without it (`search`). The same search
//! enumerates the successors of a relation. `doubt` says how infinite types are dealt with.

mod analysis;
mod blame;
mod builtins;
mod cases;
pub(crate) mod code;
mod compile;
mod doubt;
mod equality;
mod holes;
mod interpret;
mod listing;
mod normal;
mod numbers;
mod primitives;
mod random;
mod runs;
mod search;
mod shapes;
mod show;
mod unspecified;
mod value;
mod walks;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::{Error, ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::with_stack;
use crate::theory::{Assumption, ConstId, Query, Scope, Theories, TheoryId, TypeId};
pub(crate) use analysis::Dependence;
pub(crate) use blame::Blame;
use code::{Code, Env};
pub(crate) use doubt::Doubt;
use holes::{Hole, Need, Search};
pub(crate) use interpret::Entered;
pub(crate) use primitives::{list_items, list_of};
pub(crate) use random::{Leanings, Random, mixed};
pub(crate) use runs::{Depth, Derivation, Explored, Exploring, Moves, System};
use shapes::ShapeInfo;
pub(crate) use shapes::{SMALL, Shape, ShapeId};
pub(crate) use value::{Beyond, Table, Value};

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
    /// Whether the types of processes, and the others, are infinite where their classes allow it.
    pub infinite: [bool; 2],
    /// Where all of `nat` must be tried, it stops this far past the bounds in the formula. So do lists.
    pub largest_nat: u64,
}

pub(crate) enum Stop {
    /// The result depends on a hole that is not yet filled.
    Blocked(u32, Need),
    Unknown(Doubt),
    Failed(Box<Fault>),
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Failed(fault) => *fault,
            Stop::Unknown(doubt) => doubt.into(),
            Stop::Blocked(..) => {
                Fault::new(ErrorKind::Unsupported, Span::NOWHERE, "a variable escaped from its quantifier")
            }
        }
    }
}

pub(crate) type Outcome<T> = Result<T, Stop>;

/// What to do with each solution. It returns true to end the search.
pub(crate) type Next<'a, 't> = &'a mut dyn FnMut(&mut Evaluator<'t>) -> Outcome<bool>;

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
    /// The theory whose instantiations are in force.
    theory: TheoryId,
    pub sizes: Sizes,
    /// Whether a result that rests on a cut-off is unknown. If not, it is presumed, and counted in `presumed`.
    pub is_exact: bool,
    pub presumed: u64,
    interpretation: Option<u64>,
    /// Where a value was met that HOL leaves open.
    pub unspecified: IndexSet<Span, FxBuildHasher>,
    /// Whether a result has rested on the order of the processes, or on a choice among them. All other results are
    /// the same under any renaming, for they hold in every interpretation and under every order.
    pub tells_processes_apart: bool,
    pub random: Random,
    /// Whether the values of constants may be kept. They may not while a given value has a hole.
    pub keeps_values: bool,
    shapes: IndexMap<(TypeId, Vec<ShapeId>), ShapeInfo, FxBuildHasher>,
    globals: IndexMap<(ConstId, Vec<ShapeId>), Global, FxBuildHasher>,
    /// The values of locale parameters and of unspecified constants.
    given: FxHashMap<String, Value>,
    holes: Vec<Hole>,
    /// The holes that have been filled, in order.
    trail: Vec<u32>,
    pub search: Search,
    nesting: u32,
    pub max_nesting: u32,
    pub steps: u64,
    max_steps: u64,
    /// The step at which the limit, and whether the user wants to stop, are next looked at.
    next_pause: u64,
    pub is_stopped: &'t (dyn Fn() -> bool + Sync),
    pub derivation: Option<Derivation>,
    pub depth: Depth,
    /// The innermost call in a user's file, which is where an error is reported.
    place: Span,
    /// A conjunct that the search takes to be true.
    pub waived: Option<Span>,
}

impl<'t> Evaluator<'t> {
    pub fn new(theories: &'t Theories, theory: TheoryId, sizes: Sizes) -> Self {
        let (shapes, globals, given, holes, trail, search, unspecified) = Default::default();
        Self {
            theories,
            theory,
            sizes,
            is_exact: false,
            presumed: 0,
            interpretation: Some(0),
            unspecified,
            tells_processes_apart: false,
            random: Random { draws: fastrand::Rng::with_seed(0), leanings: Leanings::default() },
            keeps_values: true,
            shapes,
            globals,
            given,
            holes,
            trail,
            search,
            nesting: 0,
            max_nesting: MAX_NESTING,
            steps: 0,
            max_steps: MAX_STEPS,
            next_pause: 0,
            is_stopped: &|| false,
            derivation: None,
            depth: Depth::default(),
            place: Span::NOWHERE,
            waived: None,
        }
    }

    /// Gives a value to a locale parameter or an unspecified constant. Objects made before may keep the old one.
    pub fn give(&mut self, name: &str, value: Value) {
        self.given.insert(name.to_owned(), value);
        self.forget_values();
    }

    pub fn forget_values(&mut self) {
        self.globals.values_mut().for_each(|global| global.value = None);
        self.forget_subsets();
    }

    /// The cut-off, if any result so far rests on it.
    pub fn cut_off(&self) -> Option<u64> {
        (self.presumed > 0).then_some(self.sizes.largest_nat)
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
        let query = self
            .theories
            .query(text, scope)
            .map_err(|fault| self.theories.error(&self.theories.excused(fault, scope)))?;
        self.object(&query)
    }

    /// The query applied to its locale's parameters. An open type variable is the type of values, or `nat`.
    pub fn object(&mut self, query: &Query) -> Result<Object, Error> {
        self.run(|this| this.value_of_query(query))
    }

    pub fn value_of_query(&mut self, query: &Query) -> Outcome<Object> {
        let types = self.usual_types(&query.sorts, true)?;
        let code = self.compile(&query.body, &types, None)?;
        let (mut value, mut shape) = (self.eval(&code, &Env::default())?, self.ground(&query.ty, &types)?);
        for name in &query.implicit {
            let (argument, Shape::Function(_, result)) = (self.parameter(name)?, self.shape(shape)) else { break };
            shape = *result;
            value = self.apply(&value, argument)?;
        }
        Ok(Object { value, shape })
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

    pub fn satisfies(&mut self, assumption: &Assumption, scope: Scope) -> Result<bool, Error> {
        let query = self.theories.assumed_query(std::slice::from_ref(assumption), scope);
        let formula = self.object(&query.map_err(|fault| self.theories.error(&fault))?)?;
        self.holds(&formula.value, &[])
    }

    pub fn values_of(&mut self, shape: ShapeId) -> Result<Rc<[Value]>, Error> {
        self.run(|this| this.elements(shape))
    }

    pub fn run<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> Outcome<T>) -> Result<T, Error> {
        (self.max_steps, self.place) = (self.steps + MAX_STEPS, Span::NOWHERE);
        with_stack(|| evaluate(self)).map_err(|stop| self.theories.error(&stop.into()))
    }

    /// Evaluates with a limit of its own on the steps, in place of the one in force.
    pub fn limited<T>(&mut self, steps: u64, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.max_steps, self.steps.saturating_add(steps));
        self.next_pause = self.next_pause.min(self.max_steps);
        let result = with_stack(|| evaluate(self));
        (self.max_steps, self.next_pause) = (outer, self.next_pause.min(outer));
        result
    }

    /// The result, unless it is unknown or passes a limit.
    pub fn within<T>(&mut self, steps: u64, evaluate: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Option<T>> {
        match self.limited(steps, evaluate) {
            Err(Stop::Failed(fault)) if fault.kind == ErrorKind::Limit => Ok(None),
            Err(Stop::Unknown(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    #[cold]
    fn refuse(&self, what: impl std::fmt::Display) -> Stop {
        Stop::Failed(Box::new(Fault::unsupported(self.place, what)))
    }

    fn parameter(&self, name: &str) -> Outcome<Value> {
        let kind = if self.interpretation.is_some() { ErrorKind::Input } else { ErrorKind::Unknown };
        let missing = || self.fail(kind, format!("`{name}` has no definition: give it one with -p {name}=TERM"));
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
    pub fn step<T>(&mut self, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.steps += 1;
        if self.nesting >= self.max_nesting || self.steps > self.next_pause {
            self.pause()?;
        }
        self.nesting += 1;
        let outcome = if self.nesting.is_multiple_of(16) { with_stack(|| step(self)) } else { step(self) };
        self.nesting -= 1;
        outcome
    }

    #[cold]
    fn pause(&mut self) -> Outcome<()> {
        if self.nesting >= self.max_nesting || self.steps > self.max_steps || (self.is_stopped)() {
            return Err(self.exhausted());
        }
        self.next_pause = self.max_steps.min(self.steps + (1 << 16));
        Ok(())
    }

    #[cold]
    fn exhausted(&self) -> Stop {
        let (limit, of) =
            if self.steps > self.max_steps { (MAX_STEPS, "steps") } else { (self.max_nesting.into(), "nested steps") };
        self.fail(ErrorKind::Limit, format!("evaluating this takes more than the limit of {limit} {of}"))
    }
}
