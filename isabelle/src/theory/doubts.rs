//! What follows from not having read all of HOL, or all of a theory.
//!
//! In a lemma, a name that is not defined is a variable. If it is really a constant that was not read, the lemma
//! seems to say more than it does, and a counterexample to that is none. In a definition it is an error, which must
//! not be blamed on the user.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constant, Lemma, MAIN, Meaning, Scope, Theories, Theory};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::{ast::Name, words_of};

/// The names in those of Isabelle's theories that are known, by theory.
static NAMES: LazyLock<FxHashMap<&str, FxHashSet<&str>>> = LazyLock::new(|| {
    let theories = include_str!("hol/names.txt").split("\n= ").skip(1).filter_map(|own| own.split_once('\n'));
    theories.map(|(theory, names)| (theory, names.split_whitespace().collect())).collect()
});

/// With these, Isabelle makes further names from that of a type, a constant or a locale.
#[rustfmt::skip]
const PREFIXES: [&str; 17] = [
    "case_", "map_", "set_", "set1_", "set2_", "set3_", "rel_", "pred_", "rec_", "size_", "un_", "is_", "Abs_", "Rep_",
    "cr_", "pcr_", "corec_",
];
const SUFFIXES: [&str; 8] = ["_dom", "_rel", "_graph", "_sumC", "_axioms", "_update", "_ext", "p"];

/// The operators of HOL that look like names, and are not read.
const INFIX_WORDS: [&str; 6] = ["respects", "respects2", "gchoose", "AND", "OR", "XOR"];

impl Theories {
    fn ancestors(&self, scope: Scope) -> impl Iterator<Item = &Theory> {
        self.theories[scope.theory].ancestry.iter().map(|&id| &self.theories[id])
    }

    fn foreign_import(&self, scope: Scope) -> Option<&str> {
        let missing = |theory: &'_ Theory| theory.missing.first().map(|name| &name.text).is_some();
        let theory = self.ancestors(scope).find(|theory| !theory.foreign.is_empty() || missing(theory))?;
        theory.foreign.first().or(theory.missing.first().map(|name| &name.text)).map(String::as_str)
    }

    /// Where a name that is not defined here may come from all the same.
    fn origin(&self, name: &str, scope: Scope) -> Option<&'static str> {
        let base = name.rsplit('.').next().unwrap_or(name);
        let is_unread = |word: &str| self.ancestors(scope).any(|theory| theory.unread_words.contains(word));
        let is_declared = |stem: &str| {
            let is_known = self.find_type(stem, scope).is_some() || self.find_locale(stem, scope).is_some();
            is_known || stem.len() > 1 && self.find_constant(stem, scope).is_some()
        };
        let stems = PREFIXES.iter().filter_map(|prefix| base.strip_prefix(prefix));
        let mut stems = stems.chain(SUFFIXES.iter().filter_map(|suffix| base.strip_suffix(suffix)));
        // Functions that are defined together give all their names to what is derived.
        let first_of_several =
            |stem: &str| stem.match_indices('_').any(|(at, _)| self.find_constant(&stem[..at], scope).is_some());
        let is_of_several = SUFFIXES[..4].iter().filter_map(|suffix| base.strip_suffix(suffix)).any(first_of_several);
        let mut namesakes = self.constants_by_name.get(base).into_iter().flatten().map(|&id| &self.constants[id]);
        let is_interpreted = |home: usize| {
            self.views(scope).iter().any(|view| view.locale == home)
                || self.locales[home].name.as_deref().is_some_and(is_unread)
        };
        let mut theories = self.ancestors(scope).flat_map(|own| own.foreign.iter().chain([&own.name]));
        let ending = base.rfind('_').map_or(base, |at| &base[at..]);
        let is_listed =
            |names: &FxHashSet<&str>| names.contains(base) || ending.starts_with('_') && names.contains(ending);
        if theories.any(|theory| NAMES.get(theory.as_str()).is_some_and(is_listed)) {
            Some("a part of HOL that is not built in")
        } else if (base.chars().count() > 2 || base.len() == 2 && base.starts_with(char::is_uppercase))
            && is_unread(base)
        {
            Some("a command that was not read")
        } else if self.find_locale(base, scope).is_some_and(|id| self.locales[id].scope.theory != MAIN)
            || is_of_several
            || stems.any(|stem| is_declared(stem) || is_declared(stem.trim_end_matches(char::is_numeric)))
        {
            Some("what Isabelle derives from a declaration")
        } else if namesakes.any(|own| self.seen_at(own.scope, scope).and(own.scope.locale).is_some_and(is_interpreted))
        {
            Some("an interpretation that was not followed")
        } else {
            None
        }
    }

    /// An import whose names are not known. It may also give a new meaning to a name of HOL's, or to notation.
    pub fn unknown_import(&self, scope: Scope) -> Option<&str> {
        let foreign =
            self.ancestors(scope).flat_map(|own| &own.foreign).filter(|own| !NAMES.contains_key(own.as_str()));
        self.theories[scope.theory].missing.iter().map(|own| &own.text).chain(foreign).next().map(String::as_str)
    }

    /// Whether a syntax or type error in a lemma is sure to be the user's: it has no notation of the theory's own, and
    /// names no locale, as those are read less fully than Isabelle does.
    pub fn is_plain(&self, lemma: &Lemma, fault: &Fault) -> bool {
        let (scope, text) = (lemma.scope, self.text(lemma.span));
        let has_locale = words_of(text).any(|word| self.find_locale(word, scope).is_some());
        let is_qualified = fault.kind == ErrorKind::Undefined && self.text(fault.span).contains('.');
        let is_all_read = self.ancestors(scope).all(|own| own.unread.is_empty());
        is_all_read
            && !has_locale
            && !is_qualified
            && !self.has_own_notation(text, scope)
            && !words_of(text).any(|word| INFIX_WORDS.contains(&word))
    }

    /// The constant that a name may be a slip for.
    pub fn nearest(&self, name: &str, scope: Scope) -> Option<&str> {
        let is_variant = |other: &str| name.trim_end_matches(|c: char| c.is_numeric() || "'s".contains(c)) == other;
        let is_near =
            |other: &&String| name.len() > 3 && strsim::damerau_levenshtein(name, other) == 1 && !is_variant(other);
        let near = self.constants_by_name.keys().filter(is_near).filter_map(|own| self.find_constant(own, scope));
        near.map(|own| own.constant).max().map(|id| self.constants[id].name.as_str())
    }

    /// Why a free name may be no variable.
    pub fn doubt_about(&self, name: &Name, scope: Scope) -> Option<Fault> {
        let origin = self.origin(&name.text, scope)?;
        let message =
            format!("`{}` may be a constant from {origin}; if it is a variable, declare it as one", name.text);
        Some(Fault::new(ErrorKind::Unsupported, name.span, message))
    }

    pub fn undefined(&self, what: &str, name: &str, span: Span, scope: Scope) -> Fault {
        let missing = self.theories[scope.theory].missing.first().map(|import| self.missing_import(import));
        match (self.origin(name, scope), missing, self.foreign_import(scope)) {
            (None, Some(missing), _) => missing,
            (Some(origin), ..) | (_, _, Some(origin)) => {
                Fault::unsupported(span, format!("the {what} `{name}`, which seems to come from {origin},"))
            }
            _ => {
                let hint = self
                    .nearest(name, scope)
                    .filter(|_| what == "constant")
                    .map(|near| format!(": did you mean `{near}`?"));
                let message =
                    format!("the {what} `{name}` is not defined here, nor in HOL{}", hint.unwrap_or_default());
                Fault::new(ErrorKind::Undefined, span, message)
            }
        }
    }

    /// A syntax or type error is the user's only if everything before it was read.
    pub fn excused(&self, fault: Fault, scope: Scope) -> Fault {
        let has_unread = self.ancestors(scope).any(|theory| !theory.unread_words.is_empty());
        let merges =
            self.views(scope).iter().any(|view| view.is_assumed && self.locales[view.locale].parents.len() > 1);
        let has_library =
            self.ancestors(scope).any(|own| ["Multiset", "FSet", "Monad_Syntax"].contains(&own.name.as_str()));
        let is_doubtful = has_library || has_unread || merges || self.foreign_import(scope).is_some();
        if is_doubtful && matches!(fault.kind, ErrorKind::Syntax | ErrorKind::Type) {
            let message = format!("this is not supported, or rests on something that is not: {}", fault.message);
            return Fault::new(ErrorKind::Unsupported, fault.span, message);
        }
        fault
    }

    /// Constants without a definition get their values by name, so two of one name cannot differ.
    pub fn twice_declared(&self, scope: Scope) -> Option<Fault> {
        let is_open = |own: &&Constant| {
            matches!(own.meaning, Meaning::Unspecified)
                && own.span.is_in_user_file()
                && self.seen_at(own.scope, scope).is_some()
        };
        let mut names = FxHashSet::default();
        let second = self.constants.iter().filter(is_open).find(|own| !names.insert(&own.name))?;
        Some(Fault::unsupported(second.span, format!("a second constant `{}` with no definition", second.name)))
    }

    pub(super) fn restrict(&mut self, scope: Scope, fault: Fault) {
        self.theories[scope.theory].restrictions.push((scope, fault));
    }

    /// Something that may rule out an instance, and that was not read.
    pub fn restriction(&self, scope: Scope) -> Option<&Fault> {
        let mut all = self.ancestors(scope).flat_map(|theory| &theory.restrictions);
        all.find(|(at, _)| at.time <= scope.time).map(|(_, fault)| fault)
    }
}
