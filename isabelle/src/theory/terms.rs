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
    /// The name of each variable, as it was written.
    pub names: Vec<String>,
    /// Its place among the functions that are defined with it. Their constants follow each other.
    pub position: usize,
}

#[derive(Debug)]
pub(crate) struct Typed {
    pub node: Node,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Node {
    Variable(Variable),
    Number(u64, TypeRef),
    /// A constant, with the type that each of its type variables takes here.
    Constant(ConstId, Vec<TypeRef>),
    /// A recursive call, of the function at this [`Body::position`]. The arguments that are the parameters of the locale are left out.
    Itself(usize),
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

    /// The terms directly inside.
    pub fn children(&self) -> Vec<&Typed> {
        match &self.node {
            Node::Variable(_) | Node::Number(..) | Node::Constant(..) | Node::Itself(_) => Vec::new(),
            Node::Apply(head, arguments) => [&**head].into_iter().chain(arguments).collect(),
            Node::Lambda(_, _, body) => vec![body],
            Node::Case(subjects, arms, _) => subjects.iter().chain(arms.iter().map(|arm| &arm.1)).collect(),
            Node::Record(fields) => fields.iter().collect(),
            Node::Update(record, _, value) => vec![record, value],
        }
    }

    /// This term and all inside it, each before its parts.
    pub fn subterms(&self) -> impl Iterator<Item = &Typed> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(term.children().into_iter().rev())))
    }

    /// Whether two terms without patterns differ only in their types and in the names of their variables.
    pub fn is_like(&self, other: &Typed) -> bool {
        let mut renamed = rustc_hash::FxHashMap::default();
        let is_alike = |(this, that): (&Typed, &Typed)| match (&this.node, &that.node) {
            (Node::Lambda(a, ..), Node::Lambda(b, ..)) => renamed.insert(*a, *b).is_none(),
            (Node::Variable(a), Node::Variable(b)) => renamed.get(a) == Some(b),
            (Node::Constant(a, _), Node::Constant(b, _)) => a == b,
            (Node::Apply(_, these), Node::Apply(_, those)) => these.len() == those.len(),
            _ => false,
        };
        self.subterms().zip(other.subterms()).all(is_alike)
    }

    pub fn lambda(variable: Variable, ty: TypeRef, body: Typed) -> Self {
        Self { span: body.span, node: Node::Lambda(variable, ty, Box::new(body)) }
    }
}
