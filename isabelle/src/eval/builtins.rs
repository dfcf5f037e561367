//! The code for a constant that the evaluator computes itself, or that each type defines for itself.

use std::rc::Rc;

use super::code::{Code, Connective, Lambda, Op, Primitive};
use super::{Evaluator, Outcome, Shape, ShapeId, Value};
use crate::error::Fault;
use crate::source::Span;
use crate::theory::types::{INT, Type};
use crate::theory::{ConstId, MAIN, Meaning, Scope};

pub(super) fn applied(head: Code, arguments: Vec<Code>, span: Span) -> Code {
    if arguments.is_empty() { head } else { Code { op: Op::Apply(Box::new(head), arguments), span } }
}

fn array<const N: usize>(codes: Vec<Code>) -> Box<[Code; N]> {
    codes.try_into().expect("a built-in constant is compiled with all its arguments")
}

fn only(codes: Vec<Code>) -> Box<Code> {
    let [code] = *array(codes);
    Box::new(code)
}

fn binder(name: &str, domain: ShapeId, predicate: Code, span: Span) -> Op {
    let op = |lambda| if name == "Collect" { Op::Collect(lambda) } else { Op::Quantifier(name == "Ex", lambda) };
    if let Op::Lambda(lambda) = predicate.op {
        return op(lambda);
    }
    // `All P` is `let P = … in ∀x. P x`.
    let body = Code { op: op(Code::closed_over(domain, true)), span };
    let with = Op::Lambda(Rc::new(Lambda { domain, name: Box::default(), body }));
    Op::Apply(Box::new(Code { op: with, span }), vec![predicate])
}

impl Evaluator<'_> {
    pub(super) fn builtin(&mut self, id: ConstId, types: &[ShapeId], arguments: Vec<Code>, span: Span) -> Outcome<Op> {
        let constant = &self.theories.constants[id];
        let shape = self.ground(&constant.ty, types)?;
        let subject = types.first().copied().unwrap_or(shape);
        let primitive = match (&constant.meaning, constant.name.as_str()) {
            (&Meaning::Constructor { tag, arity: 0 }, _) => return Ok(Op::Literal(Value::Data(tag, Rc::new([])))),
            (&Meaning::Constructor { tag, .. }, _) => return Ok(Op::Construct(tag, arguments)),
            (&Meaning::Field(index), _) => return Ok(Op::Field(index, only(arguments))),
            (&Meaning::Truncate(count), _) => Primitive::Truncate(count),
            (&Meaning::More(count), _) => {
                return Ok(Op::Primitive(Primitive::More(count), types[types.len() - 1], arguments));
            }
            (Meaning::Extend, _) => return Ok(Op::Primitive(Primitive::Extend, types[types.len() - 1], arguments)),
            (_, "by_rules") => return Ok(Op::ByRules(subject, array(arguments))),
            (Meaning::Abs, _) => return Ok(Op::Primitive(Primitive::Abs, self.signature(shape, 1).1, arguments)),
            (Meaning::Rep, _) | (_, "prop") => return Ok(only(arguments).op),
            (_, name @ ("True" | "False")) => return Ok(Op::Literal(Value::Bool(name == "True"))),
            (_, "Not") => return Ok(Op::Not(only(arguments))),
            (_, "conj") => return Ok(Op::Connective(Connective::AND, array(arguments))),
            (_, "disj") => return Ok(Op::Connective(Connective::OR, array(arguments))),
            (_, "implies" | "meta_implies") => return Ok(Op::Connective(Connective::IMPLIES, array(arguments))),
            (_, "eq") => return Ok(Op::Equal(subject, array(arguments))),
            (_, "member") => return Ok(Op::Member(array(arguments))),
            (_, "If") => return Ok(Op::If(array(arguments))),
            (_, name @ ("All" | "meta_all" | "Ex" | "Collect")) => {
                return Ok(binder(name, subject, *only(arguments), span));
            }
            (_, "set") => {
                let lazily = self.library("generic_set", shape, span)?;
                return Ok(Op::Primitive(
                    Primitive::SetOfList,
                    subject,
                    arguments.into_iter().chain([lazily]).collect(),
                ));
            }
            (_, "undefined") => Primitive::Undefined,
            (_, "card") => Primitive::Card,
            (_, "finite") => Primitive::Finite,
            (_, "chosen_from") => Primitive::Chosen,
            (_, "elements_of") => Primitive::ListOfSet,
            (_, "is_filled_in") => Primitive::IsFilledIn,
            (_, "if_cheap") => Primitive::IfCheap,
            (_, "within_cut_off") => Primitive::WithinCutOff,
            (_, "Suc") => Primitive::Suc,
            (_, name) => return self.overloaded(name, [subject, shape], arguments, span),
        };
        Ok(Op::Primitive(primitive, subject, arguments))
    }

    pub(super) fn numeral(&mut self, number: u64, shape: ShapeId, span: Span) -> Outcome<Op> {
        let number_code = vec![Code { op: Op::Literal(Value::Number(number)), span }];
        match (number, self.shape(shape), self.applied_type(shape).0) {
            (_, Shape::Nat, _) | (2.., ..) | (_, _, INT) => self.overloaded("of_nat", [shape; 2], number_code, span),
            _ => self.overloaded(if number == 0 { "zero" } else { "one" }, [shape; 2], Vec::new(), span),
        }
    }

    /// `subject` is the type that it is used at, and `shape` is then its own type.
    fn overloaded(
        &mut self,
        name: &str,
        [subject, shape]: [ShapeId; 2],
        arguments: Vec<Code>,
        span: Span,
    ) -> Outcome<Op> {
        let (all, ty) = (self.theories, self.applied_type(subject).0);
        if let Some(instance) = all.instance_of(name, ty, self.theory) {
            return Ok(applied(self.at_type(instance, shape, span)?, arguments, span).op);
        }
        let is_nat = matches!(self.shape(subject), Shape::Nat);
        let is_in_a_row = matches!(self.shape(subject), Shape::Nat | Shape::Declared(_) | Shape::Bool)
            && ["less", "less_eq"].iter().all(|order| all.instance_of(order, ty, self.theory).is_none());
        let primitive = match name {
            "less" if is_in_a_row => Primitive::Less,
            "less_eq" if is_in_a_row => Primitive::LessOrEqual,
            "Min" if is_in_a_row => Primitive::Min,
            "Max" if is_in_a_row => Primitive::Max,
            "Least" if is_in_a_row => Primitive::Least,
            "plus" if is_nat => Primitive::Plus,
            "minus" if is_nat => Primitive::Minus,
            "times" if is_nat => Primitive::Times,
            "divide" if is_nat => Primitive::Divide,
            "modulo" if is_nat => Primitive::Modulo,
            "power" if is_nat => Primitive::Power,
            "of_nat" | "size" if is_nat => return Ok(only(arguments).op),
            "of_nat" if ty == INT => return Ok(Op::Construct(0, arguments)),
            "zero" | "one" if is_nat || ty == INT => return self.numeral(u64::from(name == "one"), subject, span),
            "Greatest" if is_in_a_row => {
                return Ok(applied(self.library("greatest_in_a_row", shape, span)?, arguments, span).op);
            }
            "Min" | "Max" | "Least" | "Greatest" | "power" => {
                return Ok(applied(self.library(&format!("generic_{name}"), shape, span)?, arguments, span).op);
            }
            "sup" | "inf" | "bot" | "top" | "Sup" | "Inf" if is_in_a_row => {
                return Ok(applied(self.library(&format!("{name}_any_value"), shape, span)?, arguments, span).op);
            }
            _ => {
                let what = if name == "of_nat" { "a numeral".to_owned() } else { format!("`{name}`") };
                let what = format!("{what} on the type `{}`", all.types[ty].name);
                return Ok(Op::Refuse(Box::new(Fault::unsupported(span, what))));
            }
        };
        Ok(Op::Primitive(primitive, subject, arguments))
    }

    /// That variant of an overloaded constant which has its type.
    pub(super) fn variant(&mut self, id: ConstId, types: &[ShapeId]) -> Outcome<Code> {
        let (all, shape) = (self.theories, self.ground(&self.theories.constants[id].ty, types)?);
        let mut variants = all.variants_of(id, Scope::end_of(self.theory)).into_iter();
        let found = variants.find(|&own| self.has_form(shape, &all.constants[own].ty));
        self.at_type(found.ok_or_else(|| self.refuse("an overloaded constant at this type"))?, shape, Span::NOWHERE)
    }

    fn has_form(&self, shape: ShapeId, ty: &Type) -> bool {
        let (Type::Applied(name, parts), (own, shapes)) = (ty, self.applied_type(shape)) else { return true };
        *name == own && shapes.iter().zip(parts.iter()).all(|(&shape, part)| self.has_form(shape, part))
    }

    pub(super) fn library(&mut self, name: &str, shape: ShapeId, span: Span) -> Outcome<Code> {
        self.at_type(self.theories.of_library(name).ok_or_else(|| self.ill_typed())?, shape, span)
    }

    /// The instance of a constant that has this type.
    fn at_type(&mut self, id: ConstId, shape: ShapeId, span: Span) -> Outcome<Code> {
        let constant = &self.theories.constants[id];
        let (mut types, mut pending) = (self.usual_types(&constant.sorts, false)?, vec![(&constant.ty, shape)]);
        while let Some((ty, shape)) = pending.pop() {
            match ty {
                Type::Variable(number) => types[*number as usize] = shape,
                Type::Applied(_, parts) => pending.extend(parts.iter().zip(self.applied_type(shape).1.iter().copied())),
            }
        }
        Ok(Code { op: Op::Global(self.global(id, types)), span })
    }

    pub fn built_in_type(&mut self, name: &str, arguments: Vec<ShapeId>) -> Outcome<ShapeId> {
        let id = self.theories.find_type(name, Scope::end_of(MAIN)).ok_or_else(|| self.ill_typed())?;
        self.intern(id, arguments)
    }
}
