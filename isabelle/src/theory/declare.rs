//! Carries out the commands of a theory.

use super::datatypes::renamed;
use super::inductive::Rules;
use super::infer::Inferred;
use super::names::Hidden;
use super::sorts::Sort;
use super::types::{FUN, Type, TypeMeaning};
use super::{ConstId, Lemma, LocaleId, MAIN, Meaning, Scope, Theories, TheoryId, TypeId};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{Access, Command, Declaration, Elements, Name, TypeHead, Unread};

/// The constants of HOL that an instantiation may define. A longer name comes before its beginning.
#[rustfmt::skip]
const OVERLOADED: [&str; 18] = [
    "less_eq", "less", "plus", "minus", "uminus", "times", "divide", "modulo", "abs", "zero", "one", "size", "sup",
    "inf", "bot", "top", "Sup", "Inf",
];

/// What stands between `begin` and `end`.
#[derive(Default)]
struct Block {
    locale: Option<LocaleId>,
    /// The types that it instantiates.
    types: Vec<TypeId>,
    /// The name of a bundle, whether it is opened at once, and the number of its first notation.
    bundle: Option<(Name, bool, usize)>,
    /// The constants that are `private` or `qualified`.
    confined: Vec<(ConstId, Access)>,
}

impl Theories {
    pub(super) fn declare_all(&mut self, commands: Vec<Command>, theory: TheoryId) {
        let mut blocks = vec![Block::default()];
        for Command { declaration, target, access, opens, span } in commands {
            self.clock += 1;
            let Some(block) = blocks.last_mut() else { return };
            let (mut scope, first) = (Scope { theory, locale: block.locale, time: self.clock }, self.constants.len());
            if let Some(name) = target {
                scope.locale = if name.text == "-" { None } else { Some(self.entered(&name, scope)) };
            }
            let mut inner = Block { locale: scope.locale, ..Block::default() };
            match declaration {
                Declaration::End => {
                    let hide =
                        |(constant, access)| Hidden { constant, from: scope, is_open: access == Access::Qualified };
                    let Block { confined, bundle, .. } = blocks.pop().unwrap_or_default();
                    self.hidden.extend(confined.into_iter().map(hide));
                    if let Some((name, is_open, first)) = bundle {
                        self.bundle(&name, first, scope);
                        if is_open {
                            self.unbundle(&name, false, scope);
                        }
                    }
                    continue;
                }
                declaration => {
                    if let Err(fault) = self.declare(declaration, span, scope, &mut inner) {
                        let fault = self.excused(fault, scope);
                        self.theories[theory].unread.push(fault);
                    }
                }
            }
            for id in first..self.constants.len() {
                block.confined.extend((access != Access::Public).then_some((id, access)));
                self.add_instance(id, &block.types);
            }
            blocks.extend(opens.then_some(inner));
        }
    }

    /// The locale of that name. For a class of orders it is a context in which every ordered type is of that class.
    /// If there is neither, one that keeps the fault stands in.
    fn entered(&mut self, name: &Name, scope: Scope) -> LocaleId {
        let (found, sort) = (self.find_locale(&name.text, scope), Sort::of(std::slice::from_ref(&name.text)));
        if let Some(id) = found.filter(|&id| !sort.is_ordered || self.locales[id].scope.theory != MAIN) {
            return id;
        }
        let id = self.add_locale(Some(name).filter(|_| !sort.is_ordered), scope.within(None));
        let unknown = Fault::unsupported(name.span, format!("the class or locale `{}`", name.text));
        (self.locales[id].class, self.locales[id].fault) =
            if sort.is_ordered { (Some(sort), None) } else { (None, Some(unknown)) };
        id
    }

    /// `inner` is the block that the command opens, if it opens one.
    fn declare(&mut self, declaration: Declaration, span: Span, scope: Scope, inner: &mut Block) -> Inferred<()> {
        let global = scope.within(None);
        match declaration {
            Declaration::TypeDecl(head) => {
                _ = self.add_type(&head.name, head.parameters.len(), global, TypeMeaning::Opaque)
            }
            Declaration::Synonym(head, ty) => {
                let ty = self
                    .closed_type(ty, &head, global)
                    .inspect_err(|fault| self.spoil(&[&head], &[], global, fault))?;
                self.add_type(&head.name, head.parameters.len(), global, TypeMeaning::Synonym(ty));
            }
            Declaration::Typedef { head, set, morphisms } => {
                let names = morphisms
                    .map_or_else(|| ["Rep_", "Abs_"].map(|prefix| renamed(&head.name, prefix, "")), Into::into);
                self.typedef(&head, set, &names, global)
                    .inspect_err(|fault| self.spoil(&[&head], &names.each_ref(), global, fault))?;
            }
            Declaration::Datatypes(all) => {
                for name in all.iter().flat_map(|own| &own.0.set_names) {
                    let fault = Fault::unsupported(name.span, format!("the datatype's function `{}`", name.text));
                    self.spoil(&[], &[name], global, &fault);
                }
                self.datatypes(&all, global).inspect_err(|fault| {
                    let (heads, constructors) = (all.iter().map(|own| &own.0), all.iter().flat_map(|own| &own.1));
                    let selectors =
                        constructors.clone().flat_map(|own| &own.arguments).filter_map(|argument| argument.0.as_ref());
                    let names =
                        constructors.flat_map(|own| own.discriminator.iter().chain([&own.name])).chain(selectors);
                    self.spoil(&heads.collect::<Vec<_>>(), &names.collect::<Vec<_>>(), global, fault);
                })?;
            }
            Declaration::Record { head, parent, fields } => {
                self.record(&head, parent, &fields, global).inspect_err(|fault| {
                    self.spoil(&[&head], &fields.iter().map(|field| &field.name).collect::<Vec<_>>(), global, fault);
                })?
            }
            Declaration::Definition { heads, equations, recursive } => {
                self.define(&heads, &equations, recursive, scope)?
            }
            Declaration::Inductive { heads, parameters, rules, is_set } => {
                self.define_inductive(&Rules { heads: &heads, parameters: &parameters, is_set }, &rules, scope)?;
            }
            Declaration::Constants { constants, axioms } => {
                let declared =
                    constants.iter().map(|constant| self.declare_constant(constant, global)).collect::<Vec<_>>();
                let assumed = axioms.iter().map(|axiom| self.add_axiom(axiom, global)).collect::<Vec<_>>();
                declared.into_iter().chain(assumed).collect::<Inferred<()>>()?;
            }
            Declaration::Locale { name, parents, elements } => {
                inner.locale = Some(self.declare_locale(Some(&name), (&parents, &elements), global));
                self.fault_of(scope.within(inner.locale)).cloned().map_or(Ok(()), Err)?;
            }
            Declaration::Reopen(name) => inner.locale = Some(self.entered(&name, scope)),
            Declaration::Context(elements) => inner.locale = Some(self.declare_locale(None, (&[], &elements), scope)),
            Declaration::Bundle(name, is_open) => {
                self.bundle(&name, self.notations.len(), scope);
                inner.bundle = Some((name, is_open, self.notations.len()));
            }
            Declaration::Unbundle(all) => {
                all.iter().for_each(|(is_taken_back, name)| self.unbundle(name, *is_taken_back, scope))
            }
            Declaration::Overload(all) => {
                all.iter().try_for_each(|(name, variants)| self.overload(name, variants, scope))?
            }
            Declaration::Syntax(templates) => {
                self.add_syntax(&templates, span, scope);
                self.theories[scope.theory].unread_words.insert("syntax".into());
            }
            Declaration::Translations(lefts) => lefts.into_iter().for_each(|left| self.add_translation(left, scope)),
            Declaration::Interpretation { inside, uses, defines } => {
                let inside = inside.map(|name| self.entered(&name, scope));
                let scope = scope.within(inside.or(scope.locale));
                let interpreted = self.interpret(&uses, scope).inspect_err(|_| {
                    self.theories[scope.theory].unread_words.extend(uses.iter().map(|used| used.locale.text.clone()));
                });
                for (head, span) in defines {
                    let query =
                        interpreted.clone().and_then(|()| self.closed_query(&self.term_at(span, scope)?, scope));
                    let _ = self.add_all(std::slice::from_ref(&head.name), query.map(|own| vec![own]), scope);
                    self.note_constant(&head.name, head.mixfix.as_ref(), scope);
                }
                interpreted?;
            }
            Declaration::Instance(types, sort) => {
                inner.types = types.iter().filter_map(|name| self.find_type(&name.text, scope)).collect();
                let sort = self.sort_at(sort)?;
                inner.types.iter().for_each(|&id| self.types[id].sort = self.types[id].sort.and(sort));
            }
            Declaration::Notation { is_removed, entries } => {
                entries.iter().for_each(|entry| self.change_notation(entry, is_removed, scope));
            }
            Declaration::Hide { is_open, names } => {
                let found: Vec<_> = names.iter().filter_map(|name| self.find_constant(&name.text, global)).collect();
                self.hidden.extend(found.into_iter().map(|found| Hidden {
                    constant: found.constant,
                    from: scope,
                    is_open,
                }));
            }
            Declaration::Lemma(text) => {
                let includes = text.statement.iter().flat_map(|own| own.elements.includes.clone()).collect();
                let fixes: Vec<_> = text.statement.iter().flat_map(|own| own.elements.fixes.clone()).collect();
                let own = Elements { includes, ..Elements::default() };
                let has_notation = !own.includes.is_empty() || fixes.iter().any(|own| own.mixfix.is_some());
                let context = has_notation.then(|| self.declare_locale(None, (&[], &own), scope));
                fixes.iter().for_each(|own| self.note_parameter(own, scope.within(context)));
                self.theories[scope.theory].lemmas.push(Lemma {
                    text,
                    scope: scope.within(context.or(scope.locale)),
                    span,
                });
            }
            Declaration::Unread(unread) => return self.leave_unread(unread, scope, inner),
            Declaration::Skipped | Declaration::End => {}
        }
        Ok(())
    }

    fn spoil(&mut self, types: &[&TypeHead], constants: &[&Name], scope: Scope, fault: &Fault) {
        for head in types {
            self.add_type(&head.name, head.parameters.len(), scope, TypeMeaning::Broken(fault.clone()));
        }
        constants.iter().for_each(|name| self.add_broken(name, scope, fault));
    }

    /// Makes sure that nothing which a command may have defined or restricted is evaluated as if it had not.
    fn leave_unread(
        &mut self,
        Unread { keyword, heads, words, fault }: Unread,
        scope: Scope,
        inner: &mut Block,
    ) -> Inferred<()> {
        let has_equations = words.iter().any(|word| word == "where" || word == "is");
        match keyword.as_str() {
            "locale" | "class" | "context" | "experiment" => {
                let name = heads.first().filter(|_| keyword == "locale" || keyword == "class");
                let id = self.add_locale(name, scope);
                (self.locales[id].fault, inner.locale) = (Some(fault.clone()), Some(id));
                self.spoil(
                    &[],
                    &heads.iter().skip(1).filter(|_| keyword == "class").collect::<Vec<_>>(),
                    scope,
                    &fault,
                );
            }
            "default_sort" | "axiomatization" | "specification" | "axioms" => self.restrict(scope, fault.clone()),
            "interpretation" | "global_interpretation" | "sublocale" => {
                self.spoil(&[], &Vec::from_iter(&heads), scope, &fault)
            }
            "syntax" | "translations" => self.restrict(scope, fault.clone()),
            "no_syntax" | "no_translations" | "declare" => {}
            _ => {
                let is_new = |name: &&Name| has_equations || self.find_constant(&name.text, scope).is_none();
                let new: Vec<_> = heads.iter().filter(is_new).collect();
                self.spoil(&[], &new, scope, &fault);
            }
        }
        // Such a command may give a meaning to a constant that was declared without one.
        for found in words.iter().filter_map(|word| self.find_constant(word, scope)).collect::<Vec<_>>() {
            let constant = &mut self.constants[found.constant];
            let defines = ["overloading", "defs", "adhoc_overloading"].contains(&keyword.as_str());
            if defines && constant.span.is_in_user_file() && matches!(constant.meaning, Meaning::Unspecified) {
                constant.meaning = Meaning::Broken(fault.clone());
            }
        }
        self.theories[scope.theory].unread_words.extend(words.into_iter().chain([keyword]));
        Err(fault)
    }

    /// The operator and the type in a name such as `less_eq_t`.
    pub(super) fn overloaded_in(&self, name: &str, scope: Scope) -> Option<(&'static str, TypeId)> {
        let type_after = |operator| self.find_type(name.strip_prefix(operator)?.strip_prefix('_')?, scope);
        OVERLOADED.into_iter().find_map(|operator| Some((operator, type_after(operator)?)))
    }

    /// In an instantiation, a definition of `less_eq_t` or of `≤` says what the operator is on the type.
    fn add_instance(&mut self, id: ConstId, types: &[TypeId]) {
        let constant = &self.constants[id];
        if let Some(operator) = OVERLOADED.into_iter().find(|&operator| operator == constant.name && !types.is_empty())
        {
            let subject = match &constant.ty {
                Type::Applied(FUN, sides) => &sides[0],
                ty => ty,
            };
            let is_subject =
                |&&own: &&TypeId| types.len() == 1 || matches!(subject, Type::Applied(name, _) if *name == own);
            types
                .iter()
                .filter(is_subject)
                .for_each(|&ty| self.instances.entry((operator.to_owned(), ty)).or_default().push(id));
            // The name goes on meaning the operator on every type.
            self.hidden.push(Hidden { constant: id, from: constant.scope, is_open: false });
        } else if let Some((operator, ty)) =
            self.overloaded_in(&constant.name, constant.scope).filter(|own| types.contains(&own.1))
        {
            self.instances.entry((operator.to_owned(), ty)).or_default().push(id);
        }
    }
}
