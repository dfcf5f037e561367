//! Locales and interpretations.
//!
//! A definition in a locale is an ordinary constant that takes the locale's parameters first. Inside the locale, or
//! through an interpretation, its name stands for that constant already applied.

use super::sorts::Sort;
use rustc_hash::FxHashMap;

use super::references::{Argument, Reference};
use super::{Assumption, LocaleId, MAIN, Scope, Theories};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Elements, LocaleUse, Name};

/// Locales may interpret each other in a circle, so only this many are followed.
const MAX_VIEWS: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    /// Each type that it is declared with, and where to read it.
    pub types: Vec<(Span, Scope)>,
    /// Whether `defines` has made it a definition. It then only keeps its place among the parameters.
    pub is_defined: bool,
}

#[derive(Debug)]
pub(crate) struct Locale {
    /// An unnamed `context` has none, and has the block around it as its only parent.
    pub name: Option<String>,
    pub scope: Scope,
    pub parameters: Vec<Parameter>,
    pub parents: Vec<LocaleInstance>,
    pub assumptions: Vec<Assumption>,
    /// In the context of a class, what every ordered type variable belongs to.
    pub class: Option<Sort>,
    /// Why it was not read in full. Nothing in it can then be evaluated.
    pub fault: Option<Fault>,
}

#[derive(Clone, Debug)]
pub(crate) struct LocaleInstance {
    prefix: Option<String>,
    locale: LocaleId,
    arguments: Vec<Argument>,
}

/// A locale whose names are visible somewhere.
#[derive(Debug)]
pub(crate) struct View {
    pub locale: LocaleId,
    pub prefix: Vec<String>,
    pub arguments: FxHashMap<String, Argument>,
    /// Whether it is seen through the current locale, and not through a global interpretation.
    pub is_local: bool,
    /// Whether the current locale is this one or extends it, and so has its assumptions.
    pub is_assumed: bool,
    /// The rank of the theory that makes it visible.
    pub rank: usize,
}

impl Theories {
    pub fn parameters(&self, scope: Scope) -> &[Parameter] {
        scope.locale.map_or(&[], |id| &self.locales[id].parameters)
    }

    /// The nearest locale around an unnamed context, or the locale itself.
    pub fn named_locale(&self, mut id: Option<LocaleId>) -> Option<LocaleId> {
        while let Some(locale) = id.map(|id| &self.locales[id]).filter(|locale| locale.name.is_none()) {
            id = locale.parents.first().map(|parent| parent.locale);
        }
        id
    }

    fn itself(&self, locale: LocaleId) -> LocaleInstance {
        let parameters = self.locales[locale].parameters.iter();
        let arguments = parameters.map(|parameter| Argument::Parameter(parameter.name.clone())).collect();
        LocaleInstance { prefix: None, locale, arguments }
    }

    pub fn views(&self, scope: Scope) -> Vec<View> {
        let interpretations_in = |locale| {
            let here = self.interpretations.iter().filter(move |(at, _)| at.locale == locale);
            here.filter_map(|(at, instance)| Some((instance, Some(self.seen_at(*at, scope)?))))
        };
        let view = |instance: &LocaleInstance, outer: &View, rank: Option<usize>| {
            let names = self.locales[instance.locale].parameters.iter().map(|parameter| parameter.name.clone());
            let arguments = instance.arguments.iter().map(|term| term.substitute(&outer.arguments, &mut { MAX_VIEWS }));
            Some(View {
                locale: instance.locale,
                prefix: outer.prefix.iter().chain(&instance.prefix).cloned().collect(),
                arguments: names.zip(arguments.collect::<Option<Vec<_>>>()?).collect(),
                is_local: outer.is_local,
                is_assumed: outer.is_assumed && rank.is_none(),
                rank: rank.unwrap_or(0).max(outer.rank),
            })
        };
        let top = |is_local| View {
            locale: 0,
            prefix: Vec::new(),
            arguments: FxHashMap::default(),
            is_local,
            is_assumed: is_local,
            rank: 0,
        };
        let mut views: Vec<_> =
            scope.locale.and_then(|id| view(&self.itself(id), &top(true), None)).into_iter().collect();
        views.extend(interpretations_in(None).filter_map(|(instance, rank)| view(instance, &top(false), rank)));
        let mut next = 0;
        while let Some(outer) = views.get(next).filter(|_| next < MAX_VIEWS) {
            let parents = self.locales[outer.locale].parents.iter().map(|parent| (parent, None));
            let inner = parents.chain(interpretations_in(Some(outer.locale))).take(MAX_VIEWS);
            let inner: Vec<_> = inner.filter_map(|(instance, rank)| view(instance, outer, rank)).collect();
            views.extend(inner);
            next += 1;
        }
        views
    }

    pub(super) fn locale_named(&self, name: &Name, scope: Scope) -> Result<LocaleId, Fault> {
        let id = self
            .find_locale(&name.text, scope)
            .ok_or_else(|| self.undefined("locale", &name.text, name.span, scope))?;
        self.locales[id].fault.clone().map_or(Ok(id), Err)
    }

    /// For each parameter of a locale, what stands for it.
    fn given_arguments(&self, used: &LocaleUse, scope: Scope) -> Result<Vec<Option<Span>>, Fault> {
        let locale = &self.locales[self.locale_named(&used.locale, scope)?];
        let (mut given, open) = (used.arguments.iter().copied(), locale.parameters.iter());
        let named = |own: &Parameter| used.named.iter().find(|(name, _)| name.text == own.name).map(|own| own.1);
        let all: Vec<_> =
            open.map(|own| if own.is_defined { None } else { given.next().flatten().or(named(own)) }).collect();
        if given.next().is_some() || all.iter().flatten().count() < used.named.len() {
            return Err(Fault::new(
                ErrorKind::Type,
                used.locale.span,
                "this locale has no parameter for some argument",
            ));
        }
        // Those of HOL's own locales would bring their notation along.
        if locale.scope.theory == MAIN && scope.theory != MAIN && all.contains(&None) {
            return Err(Fault::unsupported(used.locale.span, "a locale of HOL that is not given all its arguments"));
        }
        Ok(all)
    }

    fn instance(&mut self, used: &LocaleUse, scope: Scope) -> Result<LocaleInstance, Fault> {
        let mut instance = self.itself(self.locale_named(&used.locale, scope)?);
        instance.prefix.clone_from(&used.prefix);
        for (slot, span) in instance.arguments.iter_mut().zip(self.given_arguments(used, scope)?) {
            let Some(span) = span else { continue };
            let constant = self.define_unnamed(span, scope)?;
            let arguments = self.constants[constant].implicit.iter().cloned().map(Argument::Parameter).collect();
            *slot = Argument::Term(Reference { constant, arguments });
        }
        Ok(instance)
    }

    pub(super) fn interpret(&mut self, uses: &[LocaleUse], scope: Scope) -> Result<(), Fault> {
        for used in uses {
            let instance = self.instance(used, scope)?;
            self.interpretations.push((scope, instance));
        }
        Ok(())
    }

    /// Declares a locale or, with no name, a context inside `scope`. If that fails, the locale keeps the fault.
    pub(super) fn declare_locale(
        &mut self,
        name: Option<&Name>,
        (parents, elements): (&[LocaleUse], &Elements),
        scope: Scope,
    ) -> LocaleId {
        let id = self.add_locale(name, scope);
        if let Err(fault) = self.fill_locale(parents, elements, scope.within(Some(id))) {
            self.locales[id].fault.get_or_insert(fault);
        }
        if let Some(name) = name.filter(|_| self.locales[id].fault.is_none()) {
            self.define_predicate(name, scope.within(Some(id)));
        }
        id
    }

    pub(super) fn add_locale(&mut self, name: Option<&Name>, scope: Scope) -> LocaleId {
        self.locales.push(Locale {
            name: name.map(|name| name.text.clone()),
            scope,
            parameters: self.parameters(scope).to_vec(),
            parents: scope.locale.map(|outer| self.itself(outer)).into_iter().collect(),
            assumptions: Vec::new(),
            class: scope.locale.and_then(|outer| self.locales[outer].class),
            fault: self.fault_of(scope).cloned(),
        });
        self.locales.len() - 1
    }

    pub fn fault_of(&self, scope: Scope) -> Option<&Fault> {
        self.locales[scope.locale?].fault.as_ref()
    }

    fn add_parameter(&mut self, locale: LocaleId, new: Parameter) {
        let parameters = &mut self.locales[locale].parameters;
        match parameters.iter_mut().find(|old| old.name == new.name) {
            Some(old) => {
                let is_new = |ty: &(Span, Scope)| old.types.iter().all(|known| known.0 != ty.0);
                let types: Vec<_> = new.types.into_iter().filter(is_new).collect();
                old.types.extend(types);
            }
            None => parameters.push(new),
        }
    }

    fn fill_locale(&mut self, parents: &[LocaleUse], elements: &Elements, scope: Scope) -> Result<(), Fault> {
        let Some(id) = scope.locale else { return Ok(()) };
        for parent in parents {
            let inherited = self.locales[self.locale_named(&parent.locale, scope)?].parameters.clone();
            for (parameter, given) in inherited.into_iter().zip(self.given_arguments(parent, scope)?) {
                if given.is_none() {
                    self.add_parameter(id, parameter);
                }
            }
        }
        elements.includes.iter().for_each(|name| self.unbundle(name, false, scope));
        for fixed in elements.fixes.iter().chain(&elements.constrains) {
            let types = fixed.ty.iter().map(|&ty| (ty, scope)).collect();
            self.add_parameter(id, Parameter { name: fixed.name.text.clone(), types, is_defined: false });
            self.note_parameter(fixed, scope);
        }
        for parent in parents {
            let instance = self.instance(parent, scope)?;
            self.locales[id].parents.push(instance);
        }
        for &span in &elements.defines {
            let name = self.defined_name(span, scope);
            let same = self.locales[id].parameters.iter_mut().filter(|parameter| parameter.name == name.text);
            same.for_each(|parameter| parameter.is_defined = true);
            let head = elements.fixes.iter().find(|fixed| fixed.name.text == name.text);
            self.define(head.map_or(&[], std::slice::from_ref), &[span.into()], false, scope)?;
        }
        for &span in &elements.assumes {
            let assumption = self.assume(&span.into(), scope)?;
            self.locales[id].assumptions.push(assumption);
        }
        Ok(())
    }
}
