//! Types without variables, as the evaluator needs them.

use crate::source::Span;
use std::rc::Rc;

use itertools::Itertools;

use super::{Evaluator, Outcome, Stop, Value};
use crate::theory::sorts::{Sort, StandIn};
use crate::theory::types::{BOOL, FUN, NAT, SET, Type, TypeMeaning, UNIT};
use crate::theory::{ConstId, MAIN, TypeId};

pub(crate) type ShapeId = usize;

/// A type with at most this many elements is looped over, not searched.
pub(crate) const SMALL: u64 = 32;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Bool,
    Nat,
    /// A declared type of this size.
    Declared(usize),
    Function(ShapeId, ShapeId),
    Set(ShapeId),
    /// The argument types of each constructor. A record has one constructor.
    Data(Rc<[Vec<ShapeId>]>),
    /// A `typedef`. Its values are those of the type that represents it.
    Subset(ShapeId, ConstId),
}

#[derive(Debug)]
pub(super) struct ShapeInfo {
    shape: Shape,
    /// `None` if it is infinite, or not known without evaluation.
    size: Option<u64>,
    is_complete: bool,
    pub is_recursive: bool,
    /// Its elements once they have been listed, and whether the bound cut them short.
    pub elements: Option<(Rc<[Value]>, bool)>,
}

impl Evaluator<'_> {
    pub fn shape(&self, id: ShapeId) -> &Shape {
        &self.shapes[id].shape
    }

    /// The type's name and arguments.
    pub fn applied_type(&self, id: ShapeId) -> (TypeId, &[ShapeId]) {
        self.shapes.get_index(id).map_or((BOOL, &[]), |((name, arguments), _)| (*name, arguments))
    }

    pub(super) fn shape_named(&self, name: TypeId) -> Option<ShapeId> {
        self.shapes.get_index_of(&(name, Vec::new()))
    }

    /// The types without a definition that have been met, each with its size if it is finite.
    pub fn declared_sizes(&self) -> Vec<(&str, Option<u64>)> {
        let all = self.shapes.iter().map(|((id, _), info)| (&self.theories.types[*id], info.size));
        let declared = all.filter(|(own, _)| matches!(own.meaning, TypeMeaning::Opaque) && own.scope.theory != MAIN);
        declared.map(|(own, size)| (own.name.as_str(), size)).sorted().dedup().collect()
    }

    pub fn has_met_processes(&self) -> bool {
        (0..self.shapes.len()).any(|id| self.is_process(id))
    }

    pub fn has_met_typedef(&self) -> bool {
        self.shapes.values().any(|info| matches!(info.shape, Shape::Subset(..)))
    }

    pub fn size(&self, id: ShapeId) -> Option<u64> {
        self.shapes[id].size
    }

    pub fn is_recursive(&self, id: ShapeId) -> bool {
        self.shapes[id].is_recursive
    }

    pub fn is_process(&self, id: ShapeId) -> bool {
        self.sizes.process_types.contains(&self.applied_type(id).0)
    }

    /// Whether the type is built from that of the processes.
    pub fn has_processes(&self, id: ShapeId) -> bool {
        let (mut seen, mut next) = (indexmap::IndexSet::<_>::from([id]), 0);
        while let Some(&own) = seen.get_index(next) {
            match self.shape(own) {
                _ if self.is_process(own) => return true,
                &Shape::Function(from, to) => seen.extend([from, to]),
                &(Shape::Set(inner) | Shape::Subset(inner, _)) => seen.extend([inner]),
                Shape::Data(constructors) => seen.extend(constructors.iter().flatten()),
                _ => {}
            }
            next += 1;
        }
        false
    }

    /// Notes that a result rests on the order of a type's elements.
    #[inline]
    pub(super) fn use_order(&mut self, id: ShapeId) {
        if !self.tells_processes_apart && !matches!(self.shape(id), Shape::Nat) {
            self.tells_processes_apart = self.has_processes(id);
        }
    }

    /// The types of a function's arguments, and of its result after them all.
    pub fn signature(&self, mut id: ShapeId, arguments: usize) -> (Vec<ShapeId>, ShapeId) {
        let mut domains = Vec::new();
        while let (&Shape::Function(from, to), true) = (self.shape(id), domains.len() < arguments) {
            domains.push(from);
            id = to;
        }
        (domains, id)
    }

    /// The names and types of a record's fields; none if it is no record.
    pub fn fields(&self, id: ShapeId) -> Vec<(String, ShapeId)> {
        let (mut names, mut extension) = (Vec::new(), id);
        while let (name, [.., more]) = self.applied_type(extension)
            && let TypeMeaning::Extension(fields) = &self.theories.types[name].meaning
        {
            names.extend(fields.iter().map(|field| field.0.clone()));
            extension = *more;
        }
        names.extend((!names.is_empty()).then(|| "…".to_owned()));
        let Shape::Data(constructors) = self.shape(id) else { return Vec::new() };
        names.into_iter().zip(constructors[0].iter().copied()).collect()
    }

    /// Whether this extension of a record adds its own fields to the record's. Any other is one field.
    pub(super) fn is_flattened(&self, id: ShapeId) -> bool {
        let name = self.applied_type(id).0;
        name == UNIT || matches!(self.theories.types[name].meaning, TypeMeaning::Extension(_))
    }

    /// The constant that makes all values of a type from lists, where its constructor would make too many.
    pub(super) fn generator(&self, id: ShapeId) -> Option<&'static str> {
        let (name, &[element]) = self.applied_type(id) else { return None };
        let declared =
            Some(&self.theories.types[name]).filter(|own| own.scope.theory < Span::BUILT_IN_FILES as usize)?;
        let found = [("multiset", "mset"), ("fset", "fset_of_list")].into_iter().find(|own| own.0 == declared.name);
        found.filter(|_| self.size(element).is_none()).map(|own| own.1)
    }

    /// A type with so many elements in a row.
    pub fn chain(&mut self, size: usize) -> Outcome<ShapeId> {
        (0..size).try_fold(self.intern(UNIT, Vec::new())?, |shorter, _| self.built_in_type("any_of", vec![shorter]))
    }

    pub fn constructor_names(&self, id: ShapeId) -> Vec<&str> {
        match &self.theories.types[self.applied_type(id).0].meaning {
            TypeMeaning::Datatype(constructors) => constructors.iter().map(|(name, _)| name.as_str()).collect(),
            _ => Vec::new(),
        }
    }

    /// A chain has the size of the type of values.
    pub fn stand_in(&mut self, stand_in: StandIn) -> Outcome<ShapeId> {
        let name = match stand_in {
            StandIn::Chain => "any_value",
            StandIn::Nat => "nat",
            StandIn::Int => "int",
            StandIn::Subsets => return self.intern(BOOL, Vec::new()).and_then(|two| self.intern(SET, vec![two])),
        };
        self.built_in_type(name, Vec::new())
    }

    /// What type variables stand for if nothing says otherwise. Unless `is_needed`, a sort may allow no type.
    pub fn usual_types(&mut self, sorts: &[Sort], is_needed: bool) -> Outcome<Vec<ShapeId>> {
        let usual = |sort: &Sort| match sort.usual() {
            Some(StandIn::Chain) if sort.is_extension => self.intern(UNIT, Vec::new()),
            None if is_needed => Err(self.refuse("a type variable of this class")),
            usual => self.stand_in(usual.unwrap_or(StandIn::Chain)),
        };
        sorts.iter().map(usual).collect()
    }

    pub(super) fn is_infinite(&self, id: ShapeId) -> bool {
        match self.shape(id) {
            Shape::Nat => true,
            Shape::Set(element) | Shape::Function(_, element) => self.is_infinite(*element),
            Shape::Data(constructors) => {
                self.is_recursive(id) || constructors.concat().iter().any(|&part| self.is_infinite(part))
            }
            _ => false,
        }
    }

    pub fn ground(&mut self, ty: &Type, variables: &[ShapeId]) -> Outcome<ShapeId> {
        match ty {
            Type::Variable(number) => Ok(variables[*number as usize]),
            Type::Applied(id, arguments) => self.step(|this| {
                let arguments = arguments.iter().map(|ty| this.ground(ty, variables)).collect::<Outcome<_>>()?;
                this.intern(*id, arguments)
            }),
        }
    }

    pub(super) fn intern(&mut self, name: TypeId, arguments: Vec<ShapeId>) -> Outcome<ShapeId> {
        let key = (name, arguments);
        if let Some((id, _, info)) = self.shapes.get_full_mut(&key) {
            // A type that is met inside itself is recursive, and so are those on the way from it to here.
            if !info.is_complete {
                self.shapes.values_mut().skip(id).for_each(|inner| inner.is_recursive |= !inner.is_complete);
            }
            return Ok(id);
        }
        let pending =
            ShapeInfo { shape: Shape::Nat, size: None, is_complete: false, is_recursive: false, elements: None };
        let id = self.shapes.insert_full(key.clone(), pending).0;
        let shape = self.lay_out(name, &key.1).inspect_err(|_| self.shapes.truncate(id))?;
        let size = self.count(&shape);
        let info = &mut self.shapes[id];
        (info.shape, info.size, info.is_complete) = (shape, size, true);
        Ok(id)
    }

    fn lay_out(&mut self, name: TypeId, arguments: &[ShapeId]) -> Outcome<Shape> {
        let declared = &self.theories.types[name];
        Ok(match (name, &declared.meaning) {
            (BOOL, _) => Shape::Bool,
            (NAT, _) => Shape::Nat,
            (FUN, _) => Shape::Function(arguments[0], arguments[1]),
            (SET, _) => Shape::Set(arguments[0]),
            (_, TypeMeaning::Opaque) if !declared.sort.allows(StandIn::Chain) => {
                return Err(self.refuse(format!("the class of the type `{}`", declared.name)));
            }
            (_, TypeMeaning::Opaque) if declared.scope.theory == MAIN && declared.name == "any_of" => {
                Shape::Declared(if let Shape::Declared(shorter) = self.shape(arguments[0]) { shorter + 1 } else { 1 })
            }
            (_, TypeMeaning::Opaque) => {
                let is_process = self.sizes.process_types.contains(&name);
                match self.sizes.infinite[usize::from(!is_process)] && declared.sort.allows(StandIn::Nat) {
                    true => Shape::Nat,
                    false => Shape::Declared(if is_process { self.sizes.processes } else { self.sizes.values }),
                }
            }
            (_, TypeMeaning::Datatype(constructors)) => {
                let mut constructor = |types: &[Type]| types.iter().map(|ty| self.ground(ty, arguments)).collect();
                Shape::Data(constructors.iter().map(|(_, types)| constructor(types)).collect::<Outcome<_>>()?)
            }
            (_, TypeMeaning::Extension(own)) => {
                let mut fields = own.iter().map(|(_, ty)| self.ground(ty, arguments)).collect::<Outcome<Vec<_>>>()?;
                let more = arguments[arguments.len() - 1];
                fields.extend(self.further_fields(more)?);
                Shape::Data(Rc::new([fields]))
            }
            (_, TypeMeaning::Subset(rep, set)) => Shape::Subset(self.ground(rep, arguments)?, *set),
            (_, TypeMeaning::Broken(fault)) => return Err(Stop::Failed(Box::new(fault.clone()))),
            (_, TypeMeaning::Synonym(_)) => return Err(self.ill_typed()),
        })
    }

    fn further_fields(&mut self, more: ShapeId) -> Outcome<Vec<ShapeId>> {
        Ok(if self.is_flattened(more) {
            self.fields(more).into_iter().map(|field| field.1).collect()
        } else {
            vec![more]
        })
    }

    fn count(&self, shape: &Shape) -> Option<u64> {
        let power = |base: u64, exponent: u64| base.saturating_pow(exponent.min(64) as u32);
        match shape {
            Shape::Bool => Some(2),
            Shape::Nat | Shape::Subset(..) => None,
            Shape::Declared(size) => Some(*size as u64),
            Shape::Function(from, to) => Some(power(self.size(*to)?, self.size(*from)?)),
            Shape::Set(element) => Some(power(2, self.size(*element)?)),
            Shape::Data(constructors) => constructors.iter().try_fold(0_u64, |sum, arguments| {
                let product = arguments.iter().try_fold(1_u64, |all, &id| Some(all.saturating_mul(self.size(id)?)));
                Some(sum.saturating_add(product?))
            }),
        }
    }

    /// The elements of a `typedef` may depend on a constant that has just been given another value.
    pub(super) fn forget_subsets(&mut self) {
        self.shapes.values_mut().filter(|info| info.size.is_none()).for_each(|info| info.elements = None);
    }
}
