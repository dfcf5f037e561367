//! What the evaluator runs: terms with no type variables, and with variables counted from the innermost binder.

use std::rc::Rc;

use super::{ShapeId, Value};
use crate::error::Fault;
use crate::source::Span;
use crate::theory::terms::Pattern;

#[derive(Debug)]
pub(crate) struct Code {
    pub op: Op,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Lambda {
    pub domain: ShapeId,
    /// The variable as it was written, or nothing.
    pub name: Box<str>,
    pub body: Code,
}

#[derive(Debug)]
pub(crate) enum Op {
    Literal(Value),
    Variable(usize),
    Global(usize),
    Lambda(Rc<Lambda>),
    Apply(Box<Code>, Vec<Code>),
    Construct(u32, Vec<Code>),
    Field(usize, Box<Code>),
    /// A record and the new value of one field.
    Update(usize, Box<[Code; 2]>),
    Case(Vec<Code>, Vec<(Vec<Pattern>, Code)>, ShapeId),
    Not(Box<Code>),
    Connective(Connective, Box<[Code; 2]>),
    If(Box<[Code; 3]>),
    Equal(ShapeId, Box<[Code; 2]>),
    /// An element and a set.
    Member(Box<[Code; 2]>),
    /// `∃` if true, `∀` if false: whether some value gives the body this truth value decides the result.
    Quantifier(bool, Rc<Lambda>),
    Collect(Rc<Lambda>),
    /// The shape is that of the type which it works on: for a set, that of the elements.
    Primitive(Primitive, ShapeId, Vec<Code>),
    /// The rules of an inductive definition, a goal, and the formula that says whether it follows by them.
    ByRules(ShapeId, Box<[Code; 3]>),
    /// What is not supported. It fails only if it is reached.
    Refuse(Box<Fault>),
}

/// If the left side is `decisive`, the result is `result`. Otherwise it is the right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Connective {
    pub decisive: bool,
    pub result: bool,
}

impl Connective {
    pub const AND: Self = Self { decisive: false, result: false };
    pub const OR: Self = Self { decisive: true, result: true };
    pub const IMPLIES: Self = Self { decisive: false, result: true };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    Undefined,
    Suc,
    Plus,
    Minus,
    Times,
    Divide,
    Modulo,
    Power,
    Less,
    LessOrEqual,
    Card,
    Finite,
    Min,
    Max,
    Least,
    Chosen,
    SetOfList,
    ListOfSet,
    IsFilledIn,
    IfCheap,
    WithinCutOff,
    Truncate(usize),
    More(usize),
    Extend,
    Abs,
}

impl Pattern {
    fn variables(&self) -> usize {
        match self {
            Self::Bind(_) => 1,
            Self::Constructor(_, inner) => inner.iter().map(Self::variables).sum(),
            Self::Successor(inner) => inner.variables(),
            Self::Bool(_) | Self::Number(_) => 0,
        }
    }
}

impl Code {
    /// Whether it uses the variable with this index.
    pub fn uses(&self, variable: usize) -> bool {
        let inside = |&(child, binders): &(&Code, usize)| crate::syntax::with_stack(|| child.uses(variable + binders));
        matches!(self.op, Op::Variable(index) if index == variable) || self.children().iter().any(inside)
    }

    /// `f x` for `λx`, with `f` in the environment; or just that value, if it is not `applied`.
    pub(super) fn closed_over(domain: ShapeId, applied: bool) -> Rc<Lambda> {
        let code = |op| Code { op, span: Span::NOWHERE };
        let outer = code(Op::Variable(1));
        let body = if applied { code(Op::Apply(Box::new(outer), vec![code(Op::Variable(0))])) } else { outer };
        Rc::new(Lambda { domain, name: Box::default(), body })
    }

    /// The code directly inside, each with the number of variables bound around it.
    pub fn children(&self) -> Vec<(&Code, usize)> {
        fn plain<'a>(codes: impl IntoIterator<Item = &'a Code>) -> Vec<(&'a Code, usize)> {
            codes.into_iter().map(|code| (code, 0)).collect()
        }
        match &self.op {
            Op::Literal(_) | Op::Variable(_) | Op::Global(_) | Op::Refuse(_) => Vec::new(),
            Op::Lambda(lambda) | Op::Quantifier(_, lambda) | Op::Collect(lambda) => vec![(&lambda.body, 1)],
            Op::Apply(head, arguments) => plain([&**head].into_iter().chain(arguments)),
            Op::Construct(_, codes) | Op::Primitive(_, _, codes) => plain(codes),
            Op::Field(_, code) | Op::Not(code) => plain([&**code]),
            Op::Update(_, codes) | Op::Connective(_, codes) | Op::Equal(_, codes) | Op::Member(codes) => {
                plain(&**codes)
            }
            Op::If(codes) | Op::ByRules(_, codes) => plain(&**codes),
            Op::Case(subjects, arms, _) => {
                let arms = arms.iter().map(|(patterns, body)| (body, patterns.iter().map(Pattern::variables).sum()));
                plain(subjects).into_iter().chain(arms).collect()
            }
        }
    }
}

/// The values of the variables in scope, the innermost first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Env(Option<Rc<(Value, Env)>>);

impl Env {
    #[must_use]
    #[inline]
    pub fn with(self, value: Value) -> Env {
        Env(Some(Rc::new((value, self))))
    }

    #[inline]
    pub fn get(&self, index: usize) -> &Value {
        let mut frame = self.0.as_ref();
        for _ in 0..index {
            frame = frame.and_then(|frame| frame.1.0.as_ref());
        }
        &frame.expect("compiled code uses only the variables in scope").0
    }
}
