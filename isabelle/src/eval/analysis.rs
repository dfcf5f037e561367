//! What can be told about a function without running it. Every answer errs on the side of knowing less.

use super::code::{Code, Connective, Env, Op, Primitive};
use super::{Evaluator, ShapeId, Value};

/// How many calls one analysis follows.
const MAX_CALLS: usize = 500;

/// How a function depends on one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dependence {
    /// Only on its remainder by this number: not at all, if that is 1.
    Modulo(u64),
    Unknown,
}

impl Dependence {
    pub const NONE: Self = Self::Modulo(1);

    pub fn and(self, other: Self) -> Self {
        let (Self::Modulo(a), Self::Modulo(b)) = (self, other) else { return Self::Unknown };
        (1..=64).find(|period| period % a == 0 && period % b == 0).map_or(Self::Unknown, Self::Modulo)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Other,
    Collection,
    Receiver,
}

fn role(code: &Code, roles: &[Role]) -> Role {
    let Op::Variable(index) = code.op else { return Role::Other };
    roles.iter().rev().nth(index).copied().unwrap_or(Role::Other)
}

fn under_lambdas(mut code: &Code, count: usize) -> Option<&Code> {
    for _ in 0..count {
        let Op::Lambda(lambda) = &code.op else { return None };
        code = &lambda.body;
    }
    Some(code)
}

/// Whether collections are only ever applied to the receiver.
fn is_local(code: &Code, roles: &[Role]) -> bool {
    let children = code.children();
    let applies = matches!(&code.op, Op::Apply(head, arguments)
        if role(head, roles) == Role::Collection && role(&arguments[0], roles) == Role::Receiver);
    role(code, roles) != Role::Collection
        && children[usize::from(applies)..].iter().all(|&(child, binders)| {
            crate::syntax::with_stack(|| is_local(child, &[roles, &vec![Role::Other; binders]].concat()))
        })
}

impl Evaluator<'_> {
    pub fn dependence(&mut self, function: &Value, argument: usize) -> Dependence {
        let Value::Closure(lambda, _) = function else { return Dependence::Unknown };
        under_lambdas(&lambda.body, argument).map_or(Dependence::Unknown, |body| self.uses(body, 0, &mut { MAX_CALLS }))
    }

    fn uses(&mut self, code: &Code, variable: usize, calls: &mut usize) -> Dependence {
        let is_it = |code: &Code| matches!(code.op, Op::Variable(index) if index == variable);
        let mut all = Dependence::NONE;
        match &code.op {
            _ if is_it(code) => return Dependence::Unknown,
            Op::Primitive(Primitive::Modulo, _, operands) if is_it(&operands[0]) => {
                let is_closed = matches!(operands[1].op, Op::Literal(_) | Op::Global(_));
                return match is_closed.then(|| self.eval(&operands[1], &Env::default())) {
                    Some(Ok(Value::Number(modulus @ 1..))) => all.and(Dependence::Modulo(modulus)),
                    _ => Dependence::Unknown,
                };
            }
            Op::Apply(head, arguments) if let Op::Global(global) = head.op => {
                for (at, argument) in arguments.iter().enumerate() {
                    all = all.and(if is_it(argument) {
                        self.passes(global, at, calls)
                    } else {
                        self.uses(argument, variable, calls)
                    });
                }
            }
            _ => {
                for (child, binders) in code.children() {
                    all = all.and(crate::syntax::with_stack(|| self.uses(child, variable + binders, calls)));
                }
            }
        }
        all
    }

    fn passes(&mut self, global: usize, argument: usize, calls: &mut usize) -> Dependence {
        *calls = calls.saturating_sub(1);
        let Some(code) = self.global_code(global).ok().filter(|_| *calls > 0) else { return Dependence::Unknown };
        under_lambdas(&code, argument + 1).map_or(Dependence::Unknown, |body| self.uses(body, 0, calls))
    }

    /// Whether a predicate on heard-of collections constrains each receiver alone: it is a conjunction of formulas
    /// `∀p. …` that look only at the sets of `p`. `collections` says which of its arguments are collections.
    pub fn is_per_receiver(&mut self, predicate: &Value, collections: &[bool], process: ShapeId) -> bool {
        let Value::Closure(lambda, _) = predicate else { return false };
        let roles: Vec<_> = collections.iter().map(|&is| if is { Role::Collection } else { Role::Other }).collect();
        under_lambdas(&lambda.body, roles.len() - 1)
            .is_some_and(|body| self.separates(body, &roles, process, &mut { MAX_CALLS }))
    }

    fn separates(&mut self, code: &Code, roles: &[Role], process: ShapeId, calls: &mut usize) -> bool {
        *calls = calls.saturating_sub(1);
        crate::syntax::with_stack(|| match &code.op {
            _ if *calls == 0 => false,
            _ if is_local(code, roles) => true,
            Op::Connective(Connective::AND, sides) => {
                sides.iter().all(|side| self.separates(side, roles, process, calls))
            }
            Op::Connective(Connective::IMPLIES, sides) => {
                is_local(&sides[0], roles) && self.separates(&sides[1], roles, process, calls)
            }
            Op::Quantifier(false, lambda) => {
                lambda.domain == process && is_local(&lambda.body, &[roles, &[Role::Receiver]].concat())
            }
            Op::Apply(head, arguments) if let Op::Global(global) = head.op => {
                let passed: Vec<_> = arguments.iter().map(|argument| role(argument, roles)).collect();
                let is_plain =
                    arguments.iter().zip(&passed).all(|(code, &role)| role != Role::Other || is_local(code, roles));
                let Some(callee) = self.global_code(global).ok().filter(|_| is_plain) else { return false };
                under_lambdas(&callee, passed.len()).is_some_and(|body| self.separates(body, &passed, process, calls))
            }
            _ => false,
        })
    }
}
