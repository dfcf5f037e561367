//! Types and their declarations.

use std::sync::Arc;

use super::sorts::Sort;
use super::{ConstId, Scope, Theories, TypeId};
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
pub(crate) const INT: TypeId = 9;
pub(crate) const CHAR: TypeId = 10;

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

    pub fn variables(&self) -> Vec<u32> {
        let mut all = Vec::new();
        self.substitute(&mut |number| {
            all.push(number);
            Type::Variable(number)
        });
        all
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
    pub scope: Scope,
    /// The classes that it is declared to belong to.
    pub sort: Sort,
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
