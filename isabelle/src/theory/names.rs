//! Name lookup. The declaration made last hides the others, and a locale's hide the theory's.

use super::locales::View;
use super::references::{Argument, Reference};
use super::{ConstId, Constant, LocaleId, MAIN, Scope, Theories, TheoryId, TypeId};

/// The theories and types of HOL whose names may qualify a built-in name.
#[rustfmt::skip]
pub(super) const HOL_QUALIFIERS: [&str; 15] = [
    "HOL", "Map", "Set", "List", "Option", "Fun", "Nat", "Int", "Relation", "Finite_Set", "Product_Type",
    "Transitive_Closure", "list", "option", "class",
];

/// A constant that its plain name no longer reaches, from some place on.
#[derive(Debug)]
pub(super) struct Hidden {
    pub constant: ConstId,
    pub from: Scope,
    /// Whether a qualified name still does.
    pub is_open: bool,
}

fn split(name: &str) -> (Vec<&str>, &str) {
    let mut parts: Vec<_> = name.split('.').collect();
    let base = parts.pop().unwrap_or(name);
    (parts, base)
}

fn is_subsequence<'a>(qualifiers: &[&str], path: impl IntoIterator<Item = &'a str>) -> bool {
    let mut path = path.into_iter();
    qualifiers.iter().all(|qualifier| path.any(|part| part == *qualifier))
}

impl Theories {
    /// How late `theory` comes among the ancestors of `from`, if it is one.
    pub fn rank(&self, theory: TheoryId, from: TheoryId) -> Option<usize> {
        self.theories[from].ancestry.iter().position(|&ancestor| ancestor == theory)
    }

    /// The rank of the theory of a declaration, if that can be seen from here.
    pub fn seen_at(&self, declared: Scope, from: Scope) -> Option<usize> {
        self.rank(declared.theory, from.theory).filter(|_| declared.time <= from.time)
    }

    pub(super) fn is_hidden(&self, id: ConstId, is_qualified: bool, scope: Scope) -> bool {
        let mut all = self.hidden.iter().filter(|hidden| hidden.constant == id && !(hidden.is_open && is_qualified));
        all.any(|hidden| self.seen_at(hidden.from, scope).is_some())
    }

    /// What an overloaded constant is on a type, by the instantiations that a theory can see.
    pub fn instance_of(&self, name: &str, ty: TypeId, from: TheoryId) -> Option<ConstId> {
        let all = self.instances.get(&(name.to_owned(), ty))?.iter().copied();
        all.rev().find(|&id| self.rank(self.constants[id].scope.theory, from).is_some())
    }

    fn qualifies(&self, qualifiers: &[&str], theory: TheoryId, inner: Option<&str>) -> bool {
        match qualifiers {
            [only] if theory == MAIN && HOL_QUALIFIERS.contains(only) => true,
            _ => is_subsequence(qualifiers, [self.theories[theory].name.as_str()].into_iter().chain(inner)),
        }
    }

    pub fn find_type(&self, name: &str, from: Scope) -> Option<TypeId> {
        let (qualifiers, base) = split(name);
        let candidates = self.types_by_name.get(base)?.iter().copied();
        let visible = candidates.filter(|&id| self.qualifies(&qualifiers, self.types[id].scope.theory, None));
        Some(visible.filter_map(|id| Some((self.seen_at(self.types[id].scope, from)?, id))).max()?.1)
    }

    pub fn find_locale(&self, name: &str, from: Scope) -> Option<LocaleId> {
        let named = self.locales.iter().enumerate().filter(|(_, locale)| locale.name.as_deref() == Some(split(name).1));
        Some(named.filter_map(|(id, locale)| Some((self.seen_at(locale.scope, from)?, id))).max()?.1)
    }

    pub fn builtin(&self, name: &str) -> Option<ConstId> {
        self.constants_by_name.get(name)?.first().copied().filter(|&id| self.constants[id].scope.theory == MAIN)
    }

    /// A constant of any built-in theory, hidden or not.
    pub fn of_library(&self, name: &str) -> Option<ConstId> {
        self.constants_by_name.get(name)?.first().copied().filter(|&id| !self.constants[id].span.is_in_user_file())
    }

    pub fn find_constant(&self, name: &str, scope: Scope) -> Option<Reference> {
        self.find_among(name, scope, |id| !self.is_hidden(id, name.contains('.'), scope))
    }

    pub(super) fn find_among(&self, name: &str, scope: Scope, is_meant: impl Fn(ConstId) -> bool) -> Option<Reference> {
        // Where HOL has several constants of one name, the built-in theory gives each its qualifier.
        let (qualifiers, base) = if self.builtin(name).is_some() { (Vec::new(), name) } else { split(name) };
        let mut views = None;
        let mut found = Vec::new();
        for &id in self.constants_by_name.get(base)? {
            let constant = &self.constants[id];
            let Some(rank) = self.seen_at(constant.scope, scope).filter(|_| is_meant(id)) else { continue };
            let home = self.named_locale(constant.scope.locale);
            let inner = match home {
                Some(home) => self.locales[home].name.as_deref(),
                None => constant.of_type.map(|id| self.types[id].name.as_str()),
            };
            // Outside its locale, a constant needs the locale's name, and takes the parameters as arguments.
            if self.qualifies(&qualifiers, constant.scope.theory, inner)
                && (home.is_none() || qualifiers.last().copied() == inner)
            {
                found.push(((false, rank, 0, id), Reference { constant: id, arguments: Vec::new() }));
            }
            if constant.scope.locale.is_some() {
                for (order, view) in views.get_or_insert_with(|| self.views(scope)).iter().enumerate() {
                    if let Some(arguments) = seen_through(view, constant, home, &qualifiers) {
                        let priority = (view.is_local, rank.max(view.rank), order, id);
                        found.push((priority, Reference { constant: id, arguments }));
                    }
                }
            }
        }
        // Among the declarations of one theory, the later one wins, whichever locale it is seen through.
        let best = found.into_iter().max_by_key(|((local, rank, order, id), reference)| {
            (*local, *rank, *id, reference.arguments.len(), *order)
        });
        Some(best?.1)
    }
}

fn seen_through(
    view: &View,
    constant: &Constant,
    home: Option<LocaleId>,
    qualifiers: &[&str],
) -> Option<Vec<Argument>> {
    let is_inside = constant.scope.locale == Some(view.locale) || home == Some(view.locale);
    let is_named = view.prefix == qualifiers || (view.prefix.is_empty() && qualifiers == ["local"]);
    (is_inside && is_named)
        .then(|| constant.implicit.iter().map_while(|name| view.arguments.get(name).cloned()).collect())
}
