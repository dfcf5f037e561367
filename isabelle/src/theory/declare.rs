//! Carries out the commands of a theory.

use super::infer::{Inference, Inferred};
use super::terms::{Body, Node, Pattern, Typed};
use super::types::{SET, Type, TypeDecl, TypeMeaning, UNIT};
use super::{Lemma, Meaning, Scope, Theories, TheoryId, TypeId};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Command, Constructor, Declaration, Name, TypeHead};

fn variables(count: usize) -> impl Iterator<Item = Type> {
    (0..count as u32).map(Type::Variable)
}

fn renamed(name: &Name, prefix: &str, suffix: &str) -> Name {
    Name { text: format!("{prefix}{}{suffix}", name.text), span: name.span }
}

impl Theories {
    pub(super) fn declare_all(&mut self, commands: Vec<Command>, theory: TheoryId) {
        let mut blocks = Vec::new();
        for Command { declaration, target, opens, span } in commands {
            let mut scope = Scope { theory, locale: blocks.last().copied().flatten() };
            if matches!(declaration, Declaration::End) {
                blocks.pop();
                continue;
            }
            let targeted = target
                .map_or(Ok(()), |name| self.locale_named(&name, theory).map(|locale| scope.locale = Some(locale)));
            if let Err(fault) = targeted.and_then(|()| self.declare(declaration, span, &mut scope)) {
                self.theories[theory].unread.push(fault);
            }
            if opens {
                blocks.push(scope.locale);
            }
        }
    }

    /// Leaves in `scope` the scope of the block that the command opens.
    fn declare(&mut self, declaration: Declaration, span: Span, scope: &mut Scope) -> Inferred<()> {
        let theory = scope.theory;
        let global = Scope { theory, locale: None };
        match declaration {
            Declaration::TypeDecl(head) => {
                self.add_type(&head.name, head.parameters.len(), theory, TypeMeaning::Opaque);
            }
            Declaration::Synonym(head, ty) => self.or_broken(&head, theory, |this| {
                let ty = this.closed_type(ty, &head, theory)?;
                this.add_type(&head.name, head.parameters.len(), theory, TypeMeaning::Synonym(ty));
                Ok(())
            })?,
            Declaration::Typedef(head, set) => {
                self.or_broken(&head, theory, |this| this.typedef(&head, set, global))?
            }
            Declaration::Datatype(head, constructors) => {
                self.or_broken(&head, theory, |this| this.datatype(&head, &constructors, global)).inspect_err(
                    |fault| {
                        constructors.iter().for_each(|constructor| self.add_broken(&constructor.name, global, fault));
                    },
                )?;
            }
            Declaration::Record { head, parent, fields } => {
                self.or_broken(&head, theory, |this| this.record(&head, parent, &fields, global))
                    .inspect_err(|fault| fields.iter().for_each(|(name, _)| self.add_broken(name, global, fault)))?;
            }
            Declaration::Definition { head, equations, recursive } => {
                self.define(head.as_ref(), &equations, recursive, *scope)?;
            }
            Declaration::Constants { constants, axioms } => {
                self.theories[theory].axioms.extend(axioms);
                constants.iter().try_for_each(|constant| self.declare_constant(constant, global))?;
            }
            Declaration::Locale { name, parents, elements } => {
                scope.locale = Some(self.declare_locale(Some(&name), &parents, &elements, global)?);
            }
            Declaration::Reopen(name) => scope.locale = Some(self.locale_named(&name, theory)?),
            Declaration::Context(elements) => scope.locale = Some(self.declare_locale(None, &[], &elements, *scope)?),
            Declaration::Interpretation { inside, uses } => {
                let inside = inside.map(|name| self.locale_named(&name, theory)).transpose()?;
                self.interpret(&uses, Scope { theory, locale: inside.or(scope.locale) })?;
            }
            Declaration::Lemma(statement) => {
                self.theories[theory].lemmas.push(Lemma { statement, scope: *scope, span })
            }
            Declaration::Unread(head, fault) => {
                if let Some((name, _)) = head {
                    self.add_broken(&name, *scope, &fault);
                }
                return Err(fault);
            }
            Declaration::Block | Declaration::End => {}
        }
        Ok(())
    }

    fn add_type(&mut self, name: &Name, arity: usize, theory: TheoryId, meaning: TypeMeaning) -> TypeId {
        self.types_by_name.entry(name.text.clone()).or_default().push(self.types.len());
        self.types.push(TypeDecl { name: name.text.clone(), theory, arity, meaning });
        self.types.len() - 1
    }

    fn or_broken(
        &mut self,
        head: &TypeHead,
        theory: TheoryId,
        declare: impl FnOnce(&mut Self) -> Inferred<()>,
    ) -> Inferred<()> {
        declare(self).inspect_err(|fault| {
            self.add_type(&head.name, head.parameters.len(), theory, TypeMeaning::Broken(fault.clone()));
        })
    }

    /// A type whose only variables are the parameters of `head`, numbered in their order.
    fn closed_type(&self, span: Span, head: &TypeHead, theory: TheoryId) -> Inferred<Type> {
        let mut inference = Inference::new(self, Scope { theory, locale: None });
        head.parameters.iter().for_each(|name| drop(inference.type_variable(name)));
        let ty = inference.read_type(&self.type_at(span)?, theory)?;
        if inference.type_variables.len() != head.parameters.len()
            || inference.unifier.fresh() != Type::Variable(head.parameters.len() as u32)
        {
            let message = format!("the type variables here must be the distinct parameters of `{}`", head.name.text);
            return Err(Fault::new(ErrorKind::Type, span, message));
        }
        Ok(ty)
    }

    fn add_member(&mut self, name: &Name, of_type: TypeId, variables: usize, ty: Type, meaning: Meaning) {
        let scope = Scope { theory: self.types[of_type].theory, locale: None };
        let id = self.add_constant(name, scope, variables as u32, ty, meaning);
        self.constants[id].of_type = Some(of_type);
    }

    fn datatype(&mut self, head: &TypeHead, constructors: &[Constructor], scope: Scope) -> Inferred<()> {
        let arity = head.parameters.len();
        let id = self.add_type(&head.name, arity, scope.theory, TypeMeaning::Opaque);
        let itself = Type::new(id, variables(arity));
        let mut declared = Vec::new();
        for Constructor { name, arguments } in constructors {
            let types = arguments.iter().map(|&(_, ty)| self.closed_type(ty, head, scope.theory));
            declared.push((name.text.clone(), types.collect::<Inferred<Vec<_>>>()?));
        }
        let mut selectors = indexmap::IndexMap::new();
        for (tag, (constructor, (_, types))) in (0..).zip(constructors.iter().zip(&declared)) {
            let ty = Type::curried(types.iter().cloned(), itself.clone());
            self.add_member(&constructor.name, id, arity, ty, Meaning::Constructor { tag, arity: types.len() });
            for (at, ((selector, _), ty)) in (1..).zip(constructor.arguments.iter().zip(types)) {
                let Some(name) = selector else { continue };
                let pattern = Pattern::Constructor(tag, (1..=types.len() as u32).map(Pattern::Bind).collect());
                let (_, first, arms) = selectors.entry(&name.text).or_insert((name, ty, Vec::new()));
                if *first != ty {
                    return Err(Fault::new(ErrorKind::Type, name.span, "this selector has two different types"));
                }
                arms.push((vec![pattern], Typed { node: Node::Variable(at), span: name.span }));
            }
        }
        for (name, ty, arms) in selectors.into_values() {
            let subject = Typed { node: Node::Variable(0), span: name.span };
            let term = Typed::lambda(0, 0, Typed { node: Node::Case(vec![subject], arms, 1), span: name.span });
            let body = Body { term, types: vec![itself.clone(), ty.clone()] };
            self.add_member(name, id, arity, Type::function(itself.clone(), ty.clone()), Meaning::Defined(body));
        }
        self.types[id].meaning = TypeMeaning::Datatype(declared);
        Ok(())
    }

    /// As in Isabelle, a record is its parent with one more extension in the parent's last type argument.
    fn record(&mut self, head: &TypeHead, parent: Option<Span>, fields: &[(Name, Span)], scope: Scope) -> Inferred<()> {
        let (arity, theory) = (head.parameters.len(), scope.theory);
        let unit = Type::new(UNIT, []);
        let base = parent.map_or(Ok(unit.clone()), |span| self.closed_type(span, head, theory))?;
        let inherited = self.fields(&base).len();
        if let Some(span) = parent.filter(|_| inherited == 0) {
            return Err(Fault::new(ErrorKind::Type, span, "this is not a record"));
        }
        let types = fields.iter().map(|&(_, ty)| self.closed_type(ty, head, theory)).collect::<Inferred<Vec<_>>>()?;
        let declared = fields.iter().map(|(name, _)| name.text.clone()).zip(types.iter().cloned()).collect();
        let extension =
            self.add_type(&renamed(&head.name, "", "_ext"), arity + 1, theory, TypeMeaning::Extension(declared));
        let scheme = extended(&base, &Type::new(extension, variables(arity + 1)));
        let exact = scheme.instance(&variables(arity).chain([unit]).collect::<Vec<_>>());
        self.add_type(&renamed(&head.name, "", "_scheme"), arity + 1, theory, TypeMeaning::Synonym(scheme.clone()));
        let id = self.add_type(&head.name, arity, theory, TypeMeaning::Synonym(exact.clone()));
        for (at, ((name, _), ty)) in fields.iter().zip(&types).enumerate() {
            self.add_member(
                name,
                id,
                arity + 1,
                Type::function(scheme.clone(), ty.clone()),
                Meaning::Field(inherited + at),
            );
        }
        let count = inherited + fields.len();
        let named = |text: &str| Name { text: text.to_owned(), span: head.name.span };
        let make = Type::curried(self.fields(&exact).into_iter().map(|field| field.1), exact.clone());
        self.add_member(&named("make"), id, arity, make, Meaning::Constructor { tag: 0, arity: count });
        self.add_member(&named("truncate"), id, arity + 1, Type::function(scheme, exact), Meaning::Truncate(count));
        Ok(())
    }

    fn typedef(&mut self, head: &TypeHead, set: Span, scope: Scope) -> Inferred<()> {
        let constant = self.define_unnamed(set, scope)?;
        let rep = match &self.constants[constant].ty {
            Type::Applied(SET, element) if self.constants[constant].variables == 0 && head.parameters.is_empty() => {
                element[0].clone()
            }
            _ => return Err(Fault::new(ErrorKind::Unsupported, set, "a typedef needs a set with no type variables")),
        };
        let id = self.add_type(&head.name, 0, scope.theory, TypeMeaning::Subset(rep.clone(), constant));
        let ty = Type::new(id, []);
        self.add_member(&renamed(&head.name, "Rep_", ""), id, 0, Type::function(ty.clone(), rep.clone()), Meaning::Rep);
        self.add_member(&renamed(&head.name, "Abs_", ""), id, 0, Type::function(rep, ty), Meaning::Abs);
        Ok(())
    }
}

/// The record type with `extension` in place of the `unit` that ends it.
fn extended(record: &Type, extension: &Type) -> Type {
    match record {
        Type::Applied(id, arguments) if !arguments.is_empty() => {
            let (own, more) = arguments.split_at(arguments.len() - 1);
            Type::new(*id, own.iter().cloned().chain([crate::syntax::with_stack(|| extended(&more[0], extension))]))
        }
        _ => extension.clone(),
    }
}
