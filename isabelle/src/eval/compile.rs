//! Turns a typed term into code, at one choice of its type variables.

use std::rc::Rc;

use super::code::{Code, Connective, Lambda, Op, Primitive};
use super::{Evaluator, Global, Outcome, Shape, ShapeId, Stop, Value};
use crate::source::Span;
use crate::theory::terms::{Body, Node, Pattern, Typed, Variable};
use crate::theory::types::Type;
use crate::theory::{ConstId, MAIN, Meaning};

struct Frame<'a> {
    body: &'a Body,
    types: &'a [ShapeId],
    /// The global being compiled, and how many of its arguments are locale parameters.
    itself: Option<(usize, usize)>,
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

fn applied(head: Code, arguments: Vec<Code>, span: Span) -> Code {
    if arguments.is_empty() { head } else { Code { op: Op::Apply(Box::new(head), arguments), span } }
}

fn array<const N: usize>(codes: Vec<Code>) -> Box<[Code; N]> {
    codes.try_into().expect("a built-in constant is compiled with all its arguments")
}

fn only(codes: Vec<Code>) -> Box<Code> {
    let [code] = *array(codes);
    Box::new(code)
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
            (Meaning::Defined(body), _) => self.compile(body, &types, Some((index, constant.implicit.len())))?,
            (Meaning::Broken(fault), _) => return Err(Stop::Failed(Box::new(fault.clone()))),
            (_, Some(arity)) => self.as_function(id, &types, arity)?,
            // Not kept, since the instance may give it another value later.
            (_, None) => {
                return Ok(Rc::new(Code { op: Op::Literal(self.parameter(&constant.name)?), span: constant.span }));
            }
        });
        self.globals[index].code = Some(code.clone());
        Ok(code)
    }

    pub(super) fn compile(&mut self, body: &Body, types: &[ShapeId], itself: Option<(usize, usize)>) -> Outcome<Code> {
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
            Node::Number(number) => Op::Literal(Value::Number(*number)),
            Node::Variable(variable) => {
                let index = frame.scope.iter().rev().position(|bound| bound == variable);
                Op::Variable(index.ok_or_else(|| self.ill_typed())?)
            }
            Node::Itself => {
                let (global, implicit) = frame.itself.ok_or_else(|| self.ill_typed())?;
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
                Op::Lambda(Rc::new(Lambda { domain: self.ground(&frame.body.types[*ty], frame.types)?, body }))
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
            Meaning::Field(_) | Meaning::Truncate(_) | Meaning::Rep | Meaning::Abs => Some(1),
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
        Ok(domains.rfold(body, |body, domain| Code { op: Op::Lambda(Rc::new(Lambda { domain, body })), span }))
    }

    fn builtin(&mut self, id: ConstId, types: &[ShapeId], arguments: Vec<Code>, span: Span) -> Outcome<Op> {
        let constant = &self.theories.constants[id];
        let shape = self.ground(&constant.ty, types)?;
        let result = self.signature(shape, arguments.len()).1;
        let subject = types.first().map(|&shape| self.shape(shape).clone());
        let primitive = match (&constant.meaning, constant.name.as_str(), subject) {
            (&Meaning::Constructor { tag, arity: 0 }, ..) => {
                return Ok(Op::Literal(Value::Data(tag, self.no_fields.clone())));
            }
            (&Meaning::Constructor { tag, .. }, ..) => return Ok(Op::Construct(tag, arguments)),
            (&Meaning::Field(index), ..) => return Ok(Op::Field(index, only(arguments))),
            (&Meaning::Truncate(count), ..) => Primitive::Truncate(count),
            (Meaning::Rep, ..) => Primitive::Rep,
            (Meaning::Abs, ..) => Primitive::Abs,
            (_, name @ ("True" | "False"), _) => return Ok(Op::Literal(Value::Bool(name == "True"))),
            (_, "Not", _) => return Ok(Op::Not(only(arguments))),
            (_, "conj", _) => return Ok(Op::Connective(Connective::AND, array(arguments))),
            (_, "disj", _) => return Ok(Op::Connective(Connective::OR, array(arguments))),
            (_, "implies", _) => return Ok(Op::Connective(Connective::IMPLIES, array(arguments))),
            (_, "eq", _) => return Ok(Op::Equal(array(arguments))),
            (_, "member", _) => return Ok(Op::Member(array(arguments))),
            (_, "If", _) => return Ok(Op::If(array(arguments))),
            (_, name @ ("All" | "Ex" | "Collect"), _) => return Ok(binder(name, types[0], *only(arguments), span)),
            (_, name @ ("minus" | "less" | "less_eq"), Some(Shape::Set(element))) => {
                let on_sets = match name {
                    "minus" => "set_minus",
                    "less" => "subset",
                    _ => "subset_eq",
                };
                let on_sets = self.theories.builtin(on_sets).ok_or_else(|| self.ill_typed())?;
                let head = Code { op: Op::Global(self.global(on_sets, vec![element])), span };
                return Ok(Op::Apply(Box::new(head), arguments));
            }
            (_, "minus", Some(Shape::Nat)) => Primitive::Minus,
            (_, "less", Some(Shape::Nat | Shape::Declared(_) | Shape::Bool)) => Primitive::Less,
            (_, "less_eq", Some(Shape::Nat | Shape::Declared(_) | Shape::Bool)) => Primitive::LessOrEqual,
            (_, "Min", Some(Shape::Nat | Shape::Declared(_) | Shape::Bool)) | (_, "least_element", _) => {
                Primitive::First
            }
            (_, "Max", Some(Shape::Nat | Shape::Declared(_) | Shape::Bool)) => Primitive::Last,
            (_, "sorted_list_of_set", Some(Shape::Nat | Shape::Declared(_) | Shape::Bool)) => Primitive::ListOfSet,
            (_, "undefined", _) => Primitive::Undefined,
            (_, "set", _) => Primitive::SetOfList,
            (_, "card", _) => Primitive::Card,
            (_, "Suc", _) => Primitive::Suc,
            (_, "plus", _) => Primitive::Plus,
            (_, "times", _) => Primitive::Times,
            (_, "divide", _) => Primitive::Divide,
            (_, "modulo", _) => Primitive::Modulo,
            (_, "power", _) => Primitive::Power,
            _ => Primitive::Unordered,
        };
        Ok(Op::Primitive(primitive, result, arguments))
    }
}

fn binder(name: &str, domain: ShapeId, predicate: Code, span: Span) -> Op {
    let op = |lambda| if name == "Collect" { Op::Collect(lambda) } else { Op::Quantifier(name == "Ex", lambda) };
    if let Op::Lambda(lambda) = predicate.op {
        return op(lambda);
    }
    // `All P` is `let P = … in ∀x. P x`.
    let code = |op| Code { op, span };
    let body = applied(code(Op::Variable(1)), vec![code(Op::Variable(0))], span);
    let body = code(op(Rc::new(Lambda { domain, body })));
    Op::Apply(Box::new(code(Op::Lambda(Rc::new(Lambda { domain, body })))), vec![predicate])
}
