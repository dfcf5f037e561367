//! Turns a typed term into code, at one choice of its type variables.

use std::rc::Rc;

use super::builtins::applied;
use super::code::{Code, Lambda, Op};
use super::{Evaluator, Global, Outcome, ShapeId, Stop};
use crate::source::Span;
use crate::theory::terms::{Body, Node, Pattern, Typed, Variable};
use crate::theory::types::Type;
use crate::theory::{ConstId, MAIN, Meaning};

struct Frame<'a> {
    body: &'a Body,
    types: &'a [ShapeId],
    /// The constant being compiled.
    itself: Option<ConstId>,
    scope: Vec<Variable>,
}

fn bound_by(pattern: &Pattern, scope: &mut Vec<Variable>) {
    match pattern {
        Pattern::Bind(variable) => scope.push(*variable),
        Pattern::Constructor(_, inner) => inner.iter().for_each(|pattern| bound_by(pattern, scope)),
        Pattern::Successor(inner) => bound_by(inner, scope),
        Pattern::Bool(_) | Pattern::Number(_) => {}
    }
}

impl Evaluator<'_> {
    pub(super) fn global(&mut self, constant: ConstId, types: Vec<ShapeId>) -> usize {
        let entry = self.globals.entry((constant, types));
        let index = entry.index();
        entry.or_insert(Global { code: None, value: None });
        index
    }

    /// A global is compiled when it is first needed, so what is never evaluated need not be evaluable.
    pub(super) fn global_code(&mut self, index: usize) -> Outcome<Rc<Code>> {
        let Some(((id, types), global)) = self.globals.get_index(index) else { return Err(self.ill_typed()) };
        if let Some(code) = &global.code {
            return Ok(code.clone());
        }
        let (id, types, constant) = (*id, types.clone(), &self.theories.constants[*id]);
        let code = Rc::new(match (&constant.meaning, self.arity(id)) {
            (Meaning::Defined(body), _) => self.compile(body, &types, Some(id))?,
            (Meaning::Overloaded(_), _) => self.variant(id, &types)?,
            (Meaning::Broken(fault), _) => return Err(Stop::Failed(Box::new(fault.clone()))),
            (_, Some(arity)) => self.as_function(id, &types, arity)?,
            // Not kept, since the instance may give it another value later.
            (_, None) if !constant.sorts.is_empty() => {
                return Err(
                    self.refuse(format!("the polymorphic constant `{}`, which has no definition,", constant.name))
                );
            }
            (_, None) => {
                return Ok(Rc::new(Code { op: Op::Literal(self.parameter(&constant.name)?), span: constant.span }));
            }
        });
        self.globals[index].code = Some(code.clone());
        Ok(code)
    }

    pub fn compile(&mut self, body: &Body, types: &[ShapeId], itself: Option<ConstId>) -> Outcome<Code> {
        self.term(&body.term, &mut Frame { body, types, itself, scope: Vec::new() })
    }

    fn terms(&mut self, terms: &[Typed], frame: &mut Frame) -> Outcome<Vec<Code>> {
        terms.iter().map(|term| self.term(term, frame)).collect()
    }

    fn term(&mut self, term: &Typed, frame: &mut Frame) -> Outcome<Code> {
        self.step(|this| this.node(term, frame))
    }

    fn node(&mut self, term: &Typed, frame: &mut Frame) -> Outcome<Code> {
        let span = term.span;
        let op = match &term.node {
            Node::Number(number, ty) => {
                let shape = self.ground(&frame.body.types[*ty], frame.types)?;
                self.numeral(*number, shape, span)?
            }
            Node::Variable(variable) => {
                let index = frame.scope.iter().rev().position(|bound| bound == variable);
                Op::Variable(index.ok_or_else(|| self.ill_typed())?)
            }
            Node::Itself(position) => {
                let id = frame.itself.ok_or_else(|| self.ill_typed())? - frame.body.position + position;
                let (global, implicit) =
                    (self.global(id, frame.types.to_vec()), self.theories.constants[id].implicit.len());
                let parameters = (0..implicit).map(|at| Code { op: Op::Variable(frame.scope.len() - 1 - at), span });
                return Ok(applied(Code { op: Op::Global(global), span }, parameters.collect(), span));
            }
            Node::Constant(..) => return self.application(term, Vec::new(), span, frame),
            Node::Apply(head, arguments) => {
                let arguments = self.terms(arguments, frame)?;
                return self.application(head, arguments, span, frame);
            }
            Node::Lambda(variable, ty, body) => {
                frame.scope.push(*variable);
                let body = self.term(body, frame)?;
                frame.scope.pop();
                let name =
                    frame.body.names.get(*variable as usize).map(|name| name.as_str().into()).unwrap_or_default();
                Op::Lambda(Rc::new(Lambda { domain: self.ground(&frame.body.types[*ty], frame.types)?, name, body }))
            }
            Node::Case(subjects, arms, ty) => {
                let (outer, mut compiled) = (frame.scope.len(), Vec::new());
                for (patterns, body) in arms {
                    patterns.iter().for_each(|pattern| bound_by(pattern, &mut frame.scope));
                    compiled.push((patterns.clone(), self.term(body, frame)?));
                    frame.scope.truncate(outer);
                }
                Op::Case(self.terms(subjects, frame)?, compiled, self.ground(&frame.body.types[*ty], frame.types)?)
            }
            Node::Record(fields) => Op::Construct(0, self.terms(fields, frame)?),
            Node::Update(record, index, value) => {
                Op::Update(*index, Box::new([self.term(record, frame)?, self.term(value, frame)?]))
            }
        };
        Ok(Code { op, span })
    }

    fn application(&mut self, head: &Typed, mut arguments: Vec<Code>, span: Span, frame: &mut Frame) -> Outcome<Code> {
        let Node::Constant(id, types) = &head.node else {
            return Ok(applied(self.term(head, frame)?, arguments, span));
        };
        let types =
            types.iter().map(|&ty| self.ground(&frame.body.types[ty], frame.types)).collect::<Outcome<Vec<_>>>()?;
        let op = match self.arity(*id).filter(|&arity| arity <= arguments.len()) {
            Some(arity) => {
                let further = arguments.split_off(arity);
                self.builtin(*id, &types, std::mem::replace(&mut arguments, further), span)?
            }
            None => Op::Global(self.global(*id, types)),
        };
        Ok(applied(Code { op, span }, arguments, span))
    }

    /// How many arguments the constant takes, if the evaluator computes it itself.
    fn arity(&self, id: ConstId) -> Option<usize> {
        let constant = &self.theories.constants[id];
        match constant.meaning {
            Meaning::Constructor { arity, .. } => Some(arity),
            Meaning::Field(_) | Meaning::Truncate(_) | Meaning::More(_) | Meaning::Rep | Meaning::Abs => Some(1),
            Meaning::Extend => Some(2),
            Meaning::Unspecified if constant.scope.theory == MAIN => {
                let results = std::iter::successors(Some(&constant.ty), |ty| match ty {
                    Type::Applied(crate::theory::types::FUN, sides) => sides.last(),
                    _ => None,
                });
                Some(results.count() - 1)
            }
            _ => None,
        }
    }

    /// `λx…. constant x…`, for a built-in constant that is not given all its arguments.
    fn as_function(&mut self, id: ConstId, types: &[ShapeId], arity: usize) -> Outcome<Code> {
        let (span, shape) = (Span::NOWHERE, self.ground(&self.theories.constants[id].ty, types)?);
        let arguments = (0..arity).rev().map(|index| Code { op: Op::Variable(index), span }).collect();
        let body = Code { op: self.builtin(id, types, arguments, span)?, span };
        let domains = self.signature(shape, arity).0.into_iter();
        Ok(domains.rfold(body, |body, domain| Code {
            op: Op::Lambda(Rc::new(Lambda { domain, name: Box::default(), body })),
            span,
        }))
    }
}
