//! Types without variables, as the evaluator needs them.

use std::rc::Rc;

use super::code::{Code, Env, Lambda, Op};
use super::{Evaluator, Outcome, Stop, Value};
use crate::error::{Error, ErrorKind};
use crate::theory::types::{BOOL, FUN, NAT, SET, Type, TypeMeaning};
use crate::theory::{ConstId, MAIN, TypeId};

pub(crate) type ShapeId = usize;

/// A type with at most this many elements is looped over, not searched.
const SMALL: u64 = 32;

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

    pub fn size(&self, id: ShapeId) -> Option<u64> {
        self.shapes[id].size
    }

    pub(super) fn is_small(&self, id: ShapeId) -> bool {
        self.size(id).is_some_and(|size| size <= SMALL)
    }

    pub fn is_recursive(&self, id: ShapeId) -> bool {
        self.shapes[id].is_recursive
    }

    pub fn is_process(&self, id: ShapeId) -> bool {
        self.sizes.process_types.contains(&self.applied_type(id).0)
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
        let Shape::Data(constructors) = self.shape(id) else { return Vec::new() };
        names.into_iter().zip(constructors[0].iter().copied()).collect()
    }

    pub fn constructor_names(&self, id: ShapeId) -> Vec<&str> {
        match &self.theories.types[self.applied_type(id).0].meaning {
            TypeMeaning::Datatype(constructors) => constructors.iter().map(|(name, _)| name.as_str()).collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn any_value(&mut self) -> Outcome<ShapeId> {
        let id = self.theories.find_type("any_value", MAIN).ok_or_else(|| self.ill_typed())?;
        self.intern(id, Vec::new())
    }

    pub(super) fn ground(&mut self, ty: &Type, variables: &[ShapeId]) -> Outcome<ShapeId> {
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
            info.is_recursive |= !info.is_complete;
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
            (_, TypeMeaning::Opaque) if self.sizes.process_types.contains(&name) => {
                Shape::Declared(self.sizes.processes)
            }
            (_, TypeMeaning::Opaque) => Shape::Declared(self.sizes.values),
            (_, TypeMeaning::Datatype(constructors)) => {
                let mut constructor = |types: &[Type]| types.iter().map(|ty| self.ground(ty, arguments)).collect();
                Shape::Data(constructors.iter().map(|(_, types)| constructor(types)).collect::<Outcome<_>>()?)
            }
            (_, TypeMeaning::Extension(own)) => {
                let mut fields = own.iter().map(|(_, ty)| self.ground(ty, arguments)).collect::<Outcome<Vec<_>>>()?;
                fields.extend(self.fields(arguments[arguments.len() - 1]).into_iter().map(|field| field.1));
                Shape::Data(Rc::new([fields]))
            }
            (_, TypeMeaning::Subset(rep, set)) => Shape::Subset(self.ground(rep, arguments)?, *set),
            (_, TypeMeaning::Broken(fault)) => return Err(Stop::Failed(Box::new(fault.clone()))),
            (_, TypeMeaning::Synonym(_)) => return Err(self.ill_typed()),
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

    pub fn undefined_of(&mut self, shape: ShapeId) -> Result<Value, Error> {
        self.run(|this| this.undefined(shape).and_then(|value| this.normal(&value)))
    }

    /// HOL's `undefined`: the first value of the type.
    pub(super) fn undefined(&mut self, id: ShapeId) -> Outcome<Value> {
        self.step(|this| {
            Ok(match this.shape(id).clone() {
                Shape::Bool => Value::Bool(false),
                Shape::Nat | Shape::Declared(_) => Value::Number(0),
                Shape::Set(_) => Value::set([]),
                Shape::Function(domain, to) => {
                    let body = Code { op: Op::Literal(this.undefined(to)?), span: this.place };
                    Value::Closure(Rc::new(Lambda { domain, body }), Env::default())
                }
                Shape::Data(constructors) => {
                    let tag = constructors.iter().position(|arguments| !arguments.contains(&id)).unwrap_or(0);
                    let arguments = constructors[tag].iter().map(|&argument| this.undefined(argument));
                    Value::Data(tag as u32, arguments.collect::<Outcome<_>>()?)
                }
                Shape::Subset(..) => {
                    let first = this.elements(id)?.first().cloned();
                    first.ok_or_else(|| this.fail(ErrorKind::Unsupported, "a typedef is empty in this instance"))?
                }
            })
        })
    }
}
