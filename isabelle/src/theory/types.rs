//! Types, their declarations, and unification.

use std::sync::Arc;

use super::{ConstId, Theories, TheoryId, TypeId};
use crate::error::Fault;
use crate::syntax::with_stack;

pub(crate) const BOOL: TypeId = 0;
pub(crate) const NAT: TypeId = 1;
pub(crate) const FUN: TypeId = 2;
pub(crate) const SET: TypeId = 3;
pub(crate) const UNIT: TypeId = 4;
pub(crate) const PROD: TypeId = 5;
pub(crate) const OPTION: TypeId = 7;
pub(crate) const LIST: TypeId = 8;

/// The most nodes that one type may have. A few definitions are enough to write a type of exponential size.
pub(crate) const MAX_TYPE_SIZE: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Variable(u32),
    Applied(TypeId, Arc<[Type]>),
}

impl Type {
    pub fn new(id: TypeId, arguments: impl IntoIterator<Item = Type>) -> Self {
        Self::Applied(id, arguments.into_iter().collect())
    }

    pub fn function(from: Type, to: Type) -> Self {
        Self::new(FUN, [from, to])
    }

    pub fn curried(from: impl DoubleEndedIterator<Item = Type>, to: Type) -> Self {
        from.rfold(to, |to, from| Self::function(from, to))
    }

    pub fn substitute(&self, by: &mut impl FnMut(u32) -> Type) -> Type {
        match self {
            Self::Variable(number) => by(*number),
            Self::Applied(id, arguments) => {
                with_stack(|| Self::new(*id, arguments.iter().map(|argument| argument.substitute(by))))
            }
        }
    }

    pub fn instance(&self, arguments: &[Type]) -> Type {
        self.substitute(&mut |number| arguments[number as usize].clone())
    }
}

/// Types inside a declaration refer to its parameters by number.
#[derive(Debug)]
pub(crate) enum TypeMeaning {
    Opaque,
    Synonym(Type),
    Datatype(Vec<(String, Vec<Type>)>),
    /// The fields that one `record` command adds. Its last parameter is the extension after it, or `unit`.
    Extension(Vec<(String, Type)>),
    /// A `typedef`: the elements of this constant, which is a set of this type.
    Subset(Type, ConstId),
    Broken(Fault),
}

#[derive(Debug)]
pub(crate) struct TypeDecl {
    pub name: String,
    pub theory: TheoryId,
    pub arity: usize,
    pub meaning: TypeMeaning,
}

impl Theories {
    /// The fields of a record type in order, with those of its extensions.
    pub fn fields(&self, mut ty: &Type) -> Vec<(&str, Type)> {
        let mut all = Vec::new();
        while let Type::Applied(id, arguments) = ty
            && let (TypeMeaning::Extension(fields), Some(more)) = (&self.types[*id].meaning, arguments.last())
        {
            all.extend(fields.iter().map(|(name, ty)| (name.as_str(), ty.instance(arguments))));
            ty = more;
        }
        all
    }

    pub fn show_type(&self, ty: &Type) -> String {
        let Type::Applied(id, arguments) = ty else { return "_".to_owned() };
        let shown: Vec<_> = with_stack(|| arguments.iter().map(|argument| self.show_type(argument)).collect());
        let name = &self.types[*id].name;
        match (*id, &shown[..]) {
            (FUN, [from, to]) => format!("({from} ⇒ {to})"),
            (PROD, [first, second]) => format!("({first} × {second})"),
            (_, []) => name.clone(),
            (_, [only]) => format!("{only} {name}"),
            _ => format!("({}) {name}", shown.join(", ")),
        }
    }
}

#[derive(Debug)]
pub(super) enum Mismatch {
    Different,
    TooLarge,
}

#[derive(Default)]
pub(super) struct Unifier {
    bindings: Vec<Option<Type>>,
}

impl Unifier {
    pub fn fresh(&mut self) -> Type {
        self.bindings.push(None);
        Type::Variable(self.bindings.len() as u32 - 1)
    }

    fn head<'a>(&'a self, mut ty: &'a Type) -> &'a Type {
        while let Type::Variable(number) = ty
            && let Some(bound) = &self.bindings[*number as usize]
        {
            ty = bound;
        }
        ty
    }

    /// The type with all that is known filled in.
    pub fn resolve(&self, ty: &Type) -> Result<Type, Mismatch> {
        self.resolve_within(ty, None, &mut { MAX_TYPE_SIZE })
    }

    fn resolve_within(&self, ty: &Type, without: Option<u32>, budget: &mut usize) -> Result<Type, Mismatch> {
        *budget = budget.checked_sub(1).ok_or(Mismatch::TooLarge)?;
        match self.head(ty) {
            Type::Variable(number) if without == Some(*number) => Err(Mismatch::Different),
            Type::Applied(id, arguments) if !arguments.is_empty() => with_stack(|| {
                let arguments = arguments.iter().map(|argument| self.resolve_within(argument, without, budget));
                Ok(Type::Applied(*id, arguments.collect::<Result<_, _>>()?))
            }),
            other => Ok(other.clone()),
        }
    }

    pub fn unify(&mut self, a: &Type, b: &Type) -> Result<(), Mismatch> {
        let mut pending = vec![(a.clone(), b.clone())];
        for _ in 0..MAX_TYPE_SIZE {
            let Some((a, b)) = pending.pop() else { return Ok(()) };
            match (self.head(&a).clone(), self.head(&b).clone()) {
                (Type::Variable(a), Type::Variable(b)) if a == b => {}
                (Type::Variable(number), other) | (other, Type::Variable(number)) => {
                    let other = self.resolve_within(&other, Some(number), &mut { MAX_TYPE_SIZE })?;
                    self.bindings[number as usize] = Some(other);
                }
                (Type::Applied(a, these), Type::Applied(b, those)) if a == b => {
                    pending.extend(these.iter().cloned().zip(those.iter().cloned()));
                }
                _ => return Err(Mismatch::Different),
            }
        }
        Err(Mismatch::TooLarge)
    }
}
