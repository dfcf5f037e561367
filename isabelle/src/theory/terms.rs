//! Terms after name resolution and type inference.

use super::ConstId;
use super::types::Type;
use crate::source::Span;

/// A bound variable. No two in one [`Body`] have the same number.
pub(crate) type Variable = u32;
/// An index into [`Body::types`].
pub(crate) type TypeRef = usize;

#[derive(Debug)]
pub(crate) struct Body {
    pub term: Typed,
    pub types: Vec<Type>,
}

#[derive(Debug)]
pub(crate) struct Typed {
    pub node: Node,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Node {
    Variable(Variable),
    Number(u64),
    /// A constant, with the type that each of its type variables takes here.
    Constant(ConstId, Vec<TypeRef>),
    /// A recursive call. The arguments that are the parameters of the locale are left out.
    Itself,
    Apply(Box<Typed>, Vec<Typed>),
    Lambda(Variable, TypeRef, Box<Typed>),
    /// The first arm whose patterns all match the subjects, or else `undefined` of the type.
    Case(Vec<Typed>, Vec<(Vec<Pattern>, Typed)>, TypeRef),
    Record(Vec<Typed>),
    Update(Box<Typed>, usize, Box<Typed>),
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Bind(Variable),
    Constructor(u32, Vec<Pattern>),
    Bool(bool),
    Number(u64),
    Successor(Box<Pattern>),
}

impl Typed {
    pub fn applied(self, arguments: Vec<Typed>, span: Span) -> Self {
        match self.node {
            _ if arguments.is_empty() => self,
            Node::Apply(head, mut all) => {
                all.extend(arguments);
                Self { node: Node::Apply(head, all), span }
            }
            _ => Self { node: Node::Apply(Box::new(self), arguments), span },
        }
    }

    pub fn lambda(variable: Variable, ty: TypeRef, body: Typed) -> Self {
        Self { span: body.span, node: Node::Lambda(variable, ty, Box::new(body)) }
    }
}
