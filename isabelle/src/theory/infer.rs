//! Resolves the names of a term and infers its type.

use super::references::{Argument, Reference};
use super::sorts::Sort;
use super::terms::{Node, TypeRef, Typed, Variable};
use super::types::{Type, TypeMeaning, UNIT};
use super::unify::{Mismatch, Unifier};
use super::{ConstId, MAIN, Meaning, Scope, Theories};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Form, Name, Noted, Term, TypeExpr};
use crate::syntax::with_stack;

pub(super) type Inferred<T> = Result<T, Fault>;

#[derive(Clone)]
pub(super) struct Local {
    pub name: String,
    pub variable: Variable,
    pub ty: Type,
    pub used: bool,
}

#[derive(Clone)]
pub(super) struct Inference<'a> {
    pub theories: &'a Theories,
    pub scope: Scope,
    pub unifier: Unifier,
    pub type_variables: Vec<(String, Type)>,
    pub types: Vec<Type>,
    /// The locale's parameters come first.
    pub locals: Vec<Local>,
    /// The names and types of the recursive functions being defined.
    pub itself: Vec<(String, Type)>,
    /// If present, a name that is not defined is added here as a free variable, as in a lemma.
    pub free: Option<Vec<(Local, Span)>>,
    /// The uses of overloaded constants whose variant is not known yet.
    pub overloaded: Vec<(ConstId, Type, Span)>,
    /// The name of each variable.
    pub names: Vec<String>,
}

impl<'a> Inference<'a> {
    pub fn new(theories: &'a Theories, scope: Scope) -> Self {
        let (unifier, type_variables, types, locals, itself, names) = Default::default();
        Self {
            theories,
            scope,
            unifier,
            type_variables,
            types,
            locals,
            itself,
            free: None,
            overloaded: Vec::new(),
            names,
        }
    }

    pub fn local(&mut self, name: &str, ty: Type) -> Local {
        self.names.push(name.to_owned());
        Local { name: name.to_owned(), variable: self.names.len() as Variable - 1, ty, used: false }
    }

    pub fn note(&mut self, ty: &Type) -> TypeRef {
        self.types.push(ty.clone());
        self.types.len() - 1
    }

    pub fn resolved(&self, ty: &Type, span: Span) -> Inferred<Type> {
        self.unifier.resolve(ty).map_err(|_| too_large(span))
    }

    pub fn expect(&mut self, found: &Type, expected: &Type, span: Span) -> Inferred<()> {
        match self.unifier.unify(found, expected) {
            Ok(()) => Ok(()),
            Err(Mismatch::TooLarge) => Err(too_large(span)),
            Err(Mismatch::Different) => {
                let [found, expected] = [self.resolved(found, span)?, self.resolved(expected, span)?];
                let [found, expected] = [found, expected].map(|ty| match ty {
                    Type::Variable(number) if self.unifier.sorts[number as usize].is_numeric => {
                        "of a number".to_owned()
                    }
                    ty => self.theories.show_type(&ty),
                });
                Err(Fault::new(ErrorKind::Type, span, format!("this has type {found}, but {expected} is needed")))
            }
        }
    }

    pub fn read_type(&mut self, ty: &TypeExpr, scope: Scope) -> Inferred<Type> {
        let (name, span, from, arguments) = match ty {
            TypeExpr::Unknown => return Ok(self.unifier.fresh()),
            TypeExpr::Variable(name) => return Ok(self.type_variable(name)),
            TypeExpr::Named(name, arguments) => (name.text.as_str(), name.span, scope, arguments),
            TypeExpr::Sorted(inner, classes) => {
                let (ty, sorted) = (self.read_type(inner, scope)?, self.unifier.of_sort(Sort::of(classes)));
                return self.expect(&sorted, &ty, Span::NOWHERE).map(|()| ty);
            }
            TypeExpr::Builtin(name, arguments) => (*name, Span::NOWHERE, Scope::end_of(MAIN), arguments),
        };
        let theories = self.theories;
        let id = theories.find_type(name, from).ok_or_else(|| theories.undefined("type", name, span, scope))?;
        let arguments: Vec<_> =
            with_stack(|| arguments.iter().map(|ty| self.read_type(ty, scope)).collect::<Inferred<_>>())?;
        let declared = &theories.types[id];
        match &declared.meaning {
            TypeMeaning::Broken(fault) => Err(fault.clone()),
            _ if declared.arity != arguments.len() => {
                let message = format!("the type `{name}` takes {} arguments, not {}", declared.arity, arguments.len());
                Err(Fault::new(ErrorKind::Type, span, message))
            }
            TypeMeaning::Synonym(ty) => self.resolved(&ty.instance(&arguments), span),
            _ => Ok(Type::new(id, arguments)),
        }
    }

    pub fn type_variable(&mut self, name: &str) -> Type {
        if let Some((_, ty)) = self.type_variables.iter().find(|(known, _)| known == name) {
            return ty.clone();
        }
        let ty = self.unifier.fresh();
        self.type_variables.push((name.to_owned(), ty.clone()));
        ty
    }

    /// Fresh types for the variables of a constant, and its type with them.
    pub fn instantiate(&mut self, id: ConstId) -> (Vec<Type>, Type) {
        let constant = &self.theories.constants[id];
        let fresh: Vec<_> = constant.sorts.iter().map(|&sort| self.unifier.of_sort(sort)).collect();
        let ty = constant.ty.instance(&fresh);
        (fresh, ty)
    }

    pub fn reference(&mut self, reference: &Reference, expected: &Type, span: Span) -> Inferred<Typed> {
        let (fresh, ty) = self.instantiate(reference.constant);
        if let Meaning::Overloaded(_) = self.theories.constants[reference.constant].meaning {
            self.overloaded.push((reference.constant, ty.clone(), span));
        }
        let domains: Vec<_> = reference.arguments.iter().map(|_| self.unifier.fresh()).collect();
        self.expect(&ty, &Type::curried(domains.iter().cloned(), expected.clone()), span)?;
        let mut arguments = Vec::new();
        for (argument, ty) in reference.arguments.iter().zip(&domains) {
            arguments.push(match argument {
                Argument::Term(reference) => self.reference(reference, ty, span)?,
                Argument::Parameter(name) => match self.locals.iter().position(|local| local.name == *name) {
                    Some(at) => self.variable(at, ty, span)?,
                    None => return Err(self.theories.undefined("parameter", name, span, self.scope)),
                },
            });
        }
        let node = Node::Constant(reference.constant, fresh.iter().map(|ty| self.note(ty)).collect());
        Ok(Typed { node, span }.applied(arguments, span))
    }

    fn variable(&mut self, at: usize, expected: &Type, span: Span) -> Inferred<Typed> {
        self.locals[at].used = true;
        self.expect(&self.locals[at].ty.clone(), expected, span)?;
        Ok(Typed { node: Node::Variable(self.locals[at].variable), span })
    }

    fn name(&mut self, name: &str, expected: &Type, span: Span) -> Inferred<Typed> {
        if let Some(at) = self.locals.iter().rposition(|local| local.name == name) {
            return self.variable(at, expected, span);
        }
        if let Some(at) = self.itself.iter().position(|(itself, _)| itself == name) {
            return self
                .expect(&self.itself[at].1.clone(), expected, span)
                .map(|()| Typed { node: Node::Itself(at), span });
        }
        if let Some(reference) = self.theories.find_constant(name, self.scope) {
            return self.reference(&reference, expected, span);
        }
        let new = self.local(name, expected.clone());
        let Some(free) = self.free.as_mut().filter(|_| !name.contains('.')) else {
            return Err(self.theories.undefined("constant", name, span, self.scope));
        };
        let at = free.iter().position(|(local, _)| local.name == name).unwrap_or_else(|| {
            free.push((new, span));
            free.len() - 1
        });
        let (variable, ty) = (free[at].0.variable, free[at].0.ty.clone());
        self.expect(&ty, expected, span).map(|()| Typed { node: Node::Variable(variable), span })
    }

    /// The constant that notation stands for, unless that is a parameter or is being defined.
    pub fn noted(&self, Noted { name, time }: &Noted) -> Option<Reference> {
        let is_meant = |id: ConstId| self.theories.constants[id].scope.time <= *time;
        self.theories.find_among(name, self.scope, is_meant).filter(|_| *time != self.scope.time)
    }

    /// A name that is not to be taken for a new variable.
    fn declared_name(&mut self, name: &str, expected: &Type, span: Span) -> Inferred<Typed> {
        let free = self.free.take();
        let typed = self.name(name, expected, span);
        self.free = free;
        typed
    }

    fn only_typed(&mut self, readings: &[Term], expected: &Type) -> Inferred<Typed> {
        let attempts = readings.iter().map(|reading| {
            let mut copy = self.clone();
            copy.check(reading, expected).map(|typed| (copy, typed))
        });
        let (mut fitting, mut others): (Vec<_>, Vec<_>) = attempts.partition(Result::is_ok);
        // Two notations may stand for one constant.
        fitting.dedup_by_key(|own| own.as_ref().map(|own| format!("{:?}", own.1)).ok());
        if fitting.len() > 1 {
            return Err(Fault::unsupported(readings[0].span, "notation with two readings that both have a type"));
        }
        let (copy, typed) = fitting.pop().unwrap_or_else(|| others.remove(0))?;
        *self = copy;
        Ok(typed)
    }

    pub fn builtin(&self, name: &str, span: Span) -> Inferred<ConstId> {
        self.theories.builtin(name).ok_or_else(|| self.theories.undefined("constant", name, span, self.scope))
    }

    pub fn check(&mut self, term: &Term, expected: &Type) -> Inferred<Typed> {
        with_stack(|| self.check_form(term, expected))
    }

    fn check_form(&mut self, term: &Term, expected: &Type) -> Inferred<Typed> {
        let span = term.span;
        let node = match &term.form {
            Form::Name(name) => return self.name(name, expected, span),
            Form::Builtin(name) => {
                let reference = Reference { constant: self.builtin(name, span)?, arguments: Vec::new() };
                return self.reference(&reference, expected, span);
            }
            Form::Noted(noted) => match self.noted(noted) {
                Some(reference) => return self.reference(&reference, expected, span),
                None => return self.declared_name(&noted.name, expected, span),
            },
            Form::Ambiguous(readings) => return self.only_typed(readings, expected),
            Form::Number(number) => {
                let ty = self.unifier.of_sort(Sort::NUMERAL);
                self.expect(&ty, expected, span).map(|()| Node::Number(*number, self.note(&ty)))?
            }
            Form::Wildcard => return Err(Fault::syntax(span, "`_` may stand only in a pattern")),
            Form::Typed(inner, ty) => {
                let ty = self.read_type(ty, self.scope)?;
                self.expect(&ty, expected, span)?;
                return self.check(inner, &ty);
            }
            Form::Apply(head, arguments) => {
                let (domains, result): (Vec<_>, _) =
                    (arguments.iter().map(|_| self.unifier.fresh()).collect(), self.unifier.fresh());
                let head = self.check(head, &Type::curried(domains.iter().cloned(), result.clone()))?;
                self.expect(&result, expected, span)?;
                let arguments = arguments.iter().zip(&domains).map(|(argument, ty)| self.check(argument, ty));
                return Ok(head.applied(arguments.collect::<Inferred<_>>()?, span));
            }
            Form::Lambda(pattern, body) => return self.function(&[(vec![pattern], body)], false, expected, span),
            Form::Case(subject, arms) => {
                let ty = self.unifier.fresh();
                let subject = self.check(subject, &ty)?;
                let arms: Vec<_> = arms.iter().map(|(pattern, body)| (vec![pattern], body)).collect();
                Node::Case(vec![subject], self.arms(&arms, true, &[ty], expected)?, self.note(expected))
            }
            Form::Record(fields) => self.record(fields, expected, span)?,
            Form::Update(record, field, value) => {
                let record = self.check(record, expected)?;
                let (index, ty) = self.field(field, expected)?;
                Node::Update(Box::new(record), index, Box::new(self.check(value, &ty)?))
            }
        };
        Ok(Typed { node, span })
    }

    /// The position and type of a field of the given record type.
    fn field(&mut self, name: &Name, record: &Type) -> Inferred<(usize, Type)> {
        let theories = self.theories;
        let found = theories.find_constant(&name.text, self.scope.within(None)).map(|r| r.constant);
        let Some((id, &Meaning::Field(index))) = found.map(|id| (id, &theories.constants[id].meaning)) else {
            return Err(theories.undefined("field", &name.text, name.span, self.scope));
        };
        let (selector, ty) = (self.instantiate(id).1, self.unifier.fresh());
        self.expect(&selector, &Type::function(record.clone(), ty.clone()), name.span)?;
        Ok((index, ty))
    }

    /// The last field names the record, since it belongs to the last extension.
    fn record(&mut self, fields: &[(Name, Term)], expected: &Type, span: Span) -> Inferred<Node> {
        if let [own @ .., (last, _), (name, more)] = fields
            && name.text == "more"
        {
            let record = Term::new(Form::Record(fields[..=own.len()].to_vec()), span);
            let owner = self
                .theories
                .find_constant(&last.text, self.scope)
                .and_then(|own| self.theories.constants[own.constant].of_type);
            let extend = format!("{}.extend", owner.map_or("", |id| &self.theories.types[id].name));
            return Ok(self
                .check(&Term::variable(extend, span).applied(vec![record, more.clone()], span), expected)?
                .node);
        }
        let scheme = self.unifier.fresh();
        self.field(&fields[fields.len() - 1].0, &scheme)?;
        let mut scheme = self.resolved(&scheme, span)?;
        // It may have the fields of the last extensions alone.
        while self.theories.fields(&scheme).len() > fields.len()
            && let Type::Applied(_, arguments) = &scheme
            && self.theories.fields(&arguments[arguments.len() - 1]).len() >= fields.len()
        {
            scheme = arguments[arguments.len() - 1].clone();
        }
        let declared = self.theories.fields(&scheme);
        let names: Vec<_> = declared.iter().map(|field| field.0).collect();
        if !fields.iter().map(|(name, _)| name.text.rsplit('.').next()).eq(names.iter().map(|&name| Some(name))) {
            let message = format!("this record needs the fields {}, in that order", names.join(", "));
            return Err(Fault::new(ErrorKind::Type, span, message));
        }
        let mut more = &scheme;
        while let Type::Applied(_, arguments) = more
            && let Some(last) = arguments.last()
        {
            more = last;
        }
        self.expect(more, &Type::new(UNIT, []), span)?;
        self.expect(&scheme, expected, span)?;
        let values = fields.iter().zip(&declared).map(|((_, value), (_, ty))| self.check(value, ty));
        Ok(Node::Record(values.collect::<Inferred<_>>()?))
    }
}

pub(super) fn too_large(span: Span) -> Fault {
    let message = format!("a type here has more than the limit of {} parts", super::types::MAX_TYPE_SIZE);
    Fault::new(ErrorKind::Limit, span, message)
}
