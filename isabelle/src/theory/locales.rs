//! Locales and interpretations.
//!
//! A definition in a locale is an ordinary constant that takes the locale's parameters first. Inside the locale, or
//! through an interpretation, its name stands for that constant already applied.

use rustc_hash::FxHashMap;

use super::names::Reference;
use super::{LocaleId, Scope, Theories, TheoryId};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Elements, LocaleUse, Name};

/// Locales may interpret each other in a circle, so only this many are followed.
const MAX_VIEWS: usize = 100;

#[derive(Clone, Debug)]
pub(crate) enum Argument {
    /// A parameter of the locale that the name is used in.
    Parameter(String),
    Term(Reference),
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    /// Each type that it is declared with, and the theory to read it in.
    pub types: Vec<(Span, TheoryId)>,
}

#[derive(Debug)]
pub(crate) struct Locale {
    /// An unnamed `context` has none, and has the block around it as its only parent.
    pub name: Option<String>,
    pub theory: TheoryId,
    pub parameters: Vec<Parameter>,
    pub parents: Vec<LocaleInstance>,
    pub assumptions: Vec<Span>,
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
    /// The rank of the theory that makes it visible.
    pub rank: usize,
}

impl Argument {
    fn substitute(&self, by: &FxHashMap<String, Argument>, budget: &mut usize) -> Option<Argument> {
        *budget = budget.checked_sub(1)?;
        Some(match self {
            Self::Parameter(name) => by.get(name).unwrap_or(self).copied(budget)?,
            Self::Term(Reference { constant, arguments }) => {
                let arguments = arguments.iter().map(|argument| argument.substitute(by, budget));
                Self::Term(Reference { constant: *constant, arguments: arguments.collect::<Option<_>>()? })
            }
        })
    }

    fn copied(&self, budget: &mut usize) -> Option<Argument> {
        if let Self::Term(_) = self { self.substitute(&FxHashMap::default(), budget) } else { Some(self.clone()) }
    }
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
            here.filter_map(|(at, instance)| Some((instance, self.rank(at.theory, scope.theory)?)))
        };
        let view = |instance: &LocaleInstance, outer: &View, rank: usize| {
            let names = self.locales[instance.locale].parameters.iter().map(|parameter| parameter.name.clone());
            let arguments = instance.arguments.iter().map(|term| term.substitute(&outer.arguments, &mut { MAX_VIEWS }));
            Some(View {
                locale: instance.locale,
                prefix: outer.prefix.iter().chain(&instance.prefix).cloned().collect(),
                arguments: names.zip(arguments.collect::<Option<Vec<_>>>()?).collect(),
                is_local: outer.is_local,
                rank: rank.max(outer.rank),
            })
        };
        let top = |is_local| View { locale: 0, prefix: Vec::new(), arguments: FxHashMap::default(), is_local, rank: 0 };
        let mut views: Vec<_> = scope.locale.and_then(|id| view(&self.itself(id), &top(true), 0)).into_iter().collect();
        views.extend(interpretations_in(None).filter_map(|(instance, rank)| view(instance, &top(false), rank)));
        let mut next = 0;
        while let Some(outer) = views.get(next).filter(|_| next < MAX_VIEWS) {
            let parents = self.locales[outer.locale].parents.iter().map(|parent| (parent, 0));
            let inner = parents.chain(interpretations_in(Some(outer.locale))).take(MAX_VIEWS);
            let inner: Vec<_> = inner.filter_map(|(instance, rank)| view(instance, outer, rank)).collect();
            views.extend(inner);
            next += 1;
        }
        views
    }

    pub(super) fn locale_named(&self, name: &Name, theory: TheoryId) -> Result<LocaleId, Fault> {
        self.find_locale(&name.text, theory).ok_or_else(|| self.undefined("locale", &name.text, name.span, theory))
    }

    fn instance(&mut self, used: &LocaleUse, scope: Scope) -> Result<LocaleInstance, Fault> {
        let mut instance = self.itself(self.locale_named(&used.locale, scope.theory)?);
        instance.prefix.clone_from(&used.prefix);
        if used.arguments.len() > instance.arguments.len() {
            return Err(Fault::new(ErrorKind::Type, used.locale.span, "this locale is given too many arguments"));
        }
        for (slot, span) in instance.arguments.iter_mut().zip(&used.arguments) {
            let Some(span) = *span else { continue };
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

    /// Declares a locale or, with no name, a context inside `scope`.
    pub(super) fn declare_locale(
        &mut self,
        name: Option<&Name>,
        parents: &[LocaleUse],
        elements: &Elements,
        scope: Scope,
    ) -> Result<LocaleId, Fault> {
        let (id, theory) = (self.locales.len(), scope.theory);
        let mut parameters = self.parameters(scope).to_vec();
        let mut add = |new: Parameter| match parameters.iter_mut().find(|old| old.name == new.name) {
            Some(old) => {
                let types: Vec<_> = new.types.into_iter().filter(|ty| !old.types.contains(ty)).collect();
                old.types.extend(types);
            }
            None => parameters.push(new),
        };
        for parent in parents {
            let inherited = self.locales[self.locale_named(&parent.locale, theory)?].parameters.iter().enumerate();
            let implicit = inherited.filter(|(at, _)| parent.arguments.get(*at).copied().flatten().is_none());
            implicit.for_each(|(_, parameter)| add(parameter.clone()));
        }
        for (name, ty) in &elements.fixes {
            add(Parameter { name: name.text.clone(), types: ty.iter().map(|&ty| (ty, theory)).collect() });
        }
        self.locales.push(Locale {
            name: name.map(|name| name.text.clone()),
            theory,
            parameters,
            parents: scope.locale.map(|outer| self.itself(outer)).into_iter().collect(),
            assumptions: elements.assumes.clone(),
        });
        for parent in parents {
            let instance = self.instance(parent, Scope { theory, locale: Some(id) })?;
            self.locales[id].parents.push(instance);
        }
        Ok(id)
    }
}
