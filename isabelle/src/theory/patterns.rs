//! Infers the types of patterns, and of the functions that they define.

use super::infer::{Inference, Inferred};
use super::terms::{Node, Pattern, Typed, Variable};
use super::types::{BOOL, NAT, Type};
use super::{Meaning, Theories};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Form, Name, Term};
use crate::syntax::with_stack;

impl Theories {
    /// The pattern that an abbreviation stands for, if it is made of constructors and has each argument once.
    fn abbreviated(&self, mut body: &Typed, arguments: &[Pattern]) -> Option<Pattern> {
        let (mut bound, mut rest) = (Vec::new(), arguments);
        while let (Node::Lambda(variable, _, inner), [first, others @ ..]) = (&body.node, rest) {
            bound.push((*variable, first.clone()));
            (body, rest) = (inner, others);
        }
        self.as_pattern(body, rest, &mut bound).filter(|_| bound.is_empty())
    }

    fn as_pattern(&self, term: &Typed, further: &[Pattern], unused: &mut Vec<(Variable, Pattern)>) -> Option<Pattern> {
        match &term.node {
            Node::Variable(variable) if further.is_empty() => {
                Some(unused.remove(unused.iter().position(|own| own.0 == *variable)?).1)
            }
            Node::Number(number, _) if further.is_empty() => Some(Pattern::Number(*number)),
            Node::Constant(id, _) if Some(*id) == self.builtin("True") => Some(Pattern::Bool(true)),
            Node::Constant(id, _) if Some(*id) == self.builtin("False") => Some(Pattern::Bool(false)),
            Node::Constant(id, _) if let ([inner], true) = (further, Some(*id) == self.builtin("Suc")) => {
                Some(Pattern::Successor(Box::new(inner.clone())))
            }
            Node::Apply(head, arguments) => {
                let own = arguments.iter().map(|argument| with_stack(|| self.as_pattern(argument, &[], unused)));
                let all = own.chain(further.iter().cloned().map(Some)).collect::<Option<Vec<_>>>()?;
                self.as_pattern(head, &all, unused)
            }
            Node::Constant(id, _) => match &self.constants[*id].meaning {
                &Meaning::Constructor { tag, arity } if arity == further.len() => {
                    Some(Pattern::Constructor(tag, further.to_vec()))
                }
                Meaning::Defined(body) => with_stack(|| self.abbreviated(&body.term, further)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Inference<'_> {
    /// The function that some equations define. Only with `constructors` can a bare name in a pattern be one.
    pub fn function(
        &mut self,
        equations: &[(Vec<&Term>, &Term)],
        constructors: bool,
        expected: &Type,
        span: Span,
    ) -> Inferred<Typed> {
        let domains: Vec<_> = equations[0].0.iter().map(|_| self.unifier.fresh()).collect();
        let result = self.unifier.fresh();
        self.expect(&Type::curried(domains.iter().cloned(), result.clone()), expected, span)?;
        let mut arms = self.arms(equations, constructors, &domains, &result)?;
        let plain = |pattern: &Pattern| if let Pattern::Bind(variable) = pattern { Some(*variable) } else { None };
        let (variables, body) = match arms[0].0.iter().map(plain).collect::<Option<Vec<_>>>() {
            Some(variables) => (variables, arms.swap_remove(0).1),
            None => {
                let variables: Vec<_> = domains.iter().map(|ty| self.local("", ty.clone()).variable).collect();
                let subjects = variables.iter().map(|&x| Typed { node: Node::Variable(x), span }).collect();
                (variables, Typed { node: Node::Case(subjects, arms, self.note(&result)), span })
            }
        };
        Ok(variables.into_iter().zip(&domains).rfold(body, |body, (x, ty)| Typed::lambda(x, self.note(ty), body)))
    }

    pub fn arms(
        &mut self,
        arms: &[(Vec<&Term>, &Term)],
        constructors: bool,
        subjects: &[Type],
        result: &Type,
    ) -> Inferred<Vec<(Vec<Pattern>, Typed)>> {
        let outer = self.locals.len();
        let arm = |(patterns, body): &(Vec<&Term>, &Term)| {
            if patterns.len() != subjects.len() {
                return Err(Fault::new(
                    ErrorKind::Type,
                    body.span,
                    "the equations differ in their number of arguments",
                ));
            }
            let patterns = patterns.iter().zip(subjects).map(|(pattern, ty)| self.pattern(pattern, constructors, ty));
            let arm = (patterns.collect::<Inferred<_>>()?, self.check(body, result)?);
            self.locals.truncate(outer);
            Ok(arm)
        };
        arms.iter().map(arm).collect()
    }

    fn pattern(&mut self, term: &Term, constructors: bool, expected: &Type) -> Inferred<Pattern> {
        let (head, arguments) = term.spine();
        let not_a_pattern = || {
            Fault::new(ErrorKind::Unsupported, term.span, "a pattern that is not made of constructors is not supported")
        };
        let constant = match &head.form {
            Form::Typed(inner, ty) if arguments.is_empty() => {
                let ty = self.read_type(ty, self.scope)?;
                self.expect(&ty, expected, term.span)?;
                return self.pattern(inner, constructors, expected);
            }
            Form::Number(number) if arguments.is_empty() => {
                return self.expect(&Type::new(NAT, []), expected, term.span).map(|()| Pattern::Number(*number));
            }
            Form::Builtin(name) => Some(self.builtin(name, term.span)?),
            Form::Name(name) if constructors => self.theories.find_constant(name, self.scope).map(|r| r.constant),
            Form::Noted(noted) => Some(self.noted(noted).ok_or_else(not_a_pattern)?.constant),
            Form::Name(_) | Form::Wildcard => None,
            _ => return Err(not_a_pattern()),
        };
        let is = |name| constant.is_some() && constant == self.theories.builtin(name);
        match (constant, constant.map(|id| &self.theories.constants[id].meaning), &arguments[..]) {
            (Some(id), Some(&Meaning::Constructor { tag, arity }), _) if arity == arguments.len() => {
                let domains: Vec<_> = arguments.iter().map(|_| self.unifier.fresh()).collect();
                let ty = self.instantiate(id).1;
                self.expect(&ty, &Type::curried(domains.iter().cloned(), expected.clone()), term.span)?;
                let inner = arguments.iter().zip(&domains).map(|(term, ty)| self.pattern(term, constructors, ty));
                Ok(Pattern::Constructor(tag, with_stack(|| inner.collect::<Inferred<_>>())?))
            }
            (_, Some(Meaning::Constructor { .. }), _) => Err(not_a_pattern()),
            (_, _, [inner]) if is("Suc") => {
                self.expect(&Type::new(NAT, []), expected, term.span)?;
                Ok(Pattern::Successor(Box::new(self.pattern(inner, constructors, expected)?)))
            }
            (_, _, []) if is("True") || is("False") => {
                let pattern = Pattern::Bool(is("True"));
                self.expect(&Type::new(BOOL, []), expected, term.span).map(|()| pattern)
            }
            (Some(id), Some(Meaning::Defined(body)), _)
                if self.theories.abbreviated(&body.term, &vec![Pattern::Bool(true); arguments.len()]).is_some() =>
            {
                let domains: Vec<_> = arguments.iter().map(|_| self.unifier.fresh()).collect();
                let ty = self.instantiate(id).1;
                self.expect(&ty, &Type::curried(domains.iter().cloned(), expected.clone()), term.span)?;
                let inner = arguments.iter().zip(&domains).map(|(term, ty)| self.pattern(term, constructors, ty));
                let inner = with_stack(|| inner.collect::<Inferred<Vec<_>>>())?;
                self.theories.abbreviated(&body.term, &inner).ok_or_else(not_a_pattern)
            }
            (_, Some(Meaning::Broken(fault)), _) => Err(fault.clone()),
            (Some(id), _, _) if self.theories.constants[id].span.is_in_user_file() => Err(not_a_pattern()),
            (_, _, []) if matches!(head.form, Form::Name(_) | Form::Wildcard) => {
                let name = Name { text: head.name().unwrap_or("").to_owned(), span: head.span };
                if constructors && name.text.starts_with(char::is_uppercase) {
                    self.theories.doubt_about(&name, self.scope).map_or(Ok(()), Err)?;
                }
                let local = self.local(head.name().unwrap_or(""), expected.clone());
                let pattern = Pattern::Bind(local.variable);
                self.locals.push(local);
                Ok(pattern)
            }
            _ => Err(not_a_pattern()),
        }
    }
}
