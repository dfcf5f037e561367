//! The notation in force at a place, and the terms that are read with it.

use super::infer::Inferred;
use super::{Scope, Theories};
use crate::source::Span;
use crate::syntax::ast::{Fixed, Name, Noted, Rule, Term};
use crate::syntax::notation::Mixfix;
use crate::syntax::{Grammar, Notation, parse_term};

#[derive(Clone, Debug)]
pub(super) struct Declared {
    /// Whether it ends with its block, even if that is an unnamed context.
    is_confined: bool,
    scope: Scope,
    notation: Notation,
    is_removed: bool,
}

impl Theories {
    pub(super) fn grammar(&self, scope: Scope) -> Grammar {
        let (mut grammar, mut views) = (Grammar::default(), None);
        for Declared { scope: at, notation, is_removed, is_confined } in &self.notations {
            let is_in_view =
                |home| views.get_or_insert_with(|| self.views(scope)).iter().any(|view| view.locale == home);
            let home = if *is_confined { at.locale } else { self.named_locale(at.locale) };
            if self.seen_at(*at, scope).is_none() || !home.is_none_or(is_in_view) {
                continue;
            }
            let base = |noted: &Noted| noted.name.rsplit('.').next().map(str::to_owned);
            // Outside its locale, a parameter has no notation.
            let is_stray = || {
                notation.meaning.time == Noted::PARAMETER
                    && self.parameters(scope).iter().all(|own| own.name != notation.meaning.name)
                    && at.locale != scope.locale
                    && self
                        .find_constant(&notation.meaning.name, scope)
                        .is_none_or(|own| self.constants[own.constant].scope.locale != at.locale)
            };
            if is_stray() {
                continue;
            }
            let count = grammar.notations.len();
            grammar
                .notations
                .retain(|known| known.mixfix != notation.mixfix || base(&known.meaning) != base(&notation.meaning));
            if !is_removed {
                grammar.notations.push(notation.clone());
            } else if count == grammar.notations.len() && notation.mixfix.is_infix() {
                grammar.removed.extend(notation.mixfix.delimiters().map(str::to_owned));
            }
        }
        grammar
    }

    /// Whether a text may use notation that users have declared, or taken away.
    pub(super) fn has_own_notation(&self, text: &str, scope: Scope) -> bool {
        let own = self.notations.iter().filter(|own| {
            own.scope.theory >= Span::BUILT_IN_FILES as usize && self.seen_at(own.scope, scope).is_some()
        });
        own.flat_map(|own| own.notation.mixfix.delimiters()).any(|own| text.contains(own.trim_end_matches('ı')))
    }

    pub fn term_at(&self, span: Span, scope: Scope) -> Inferred<Term> {
        self.untranslated(parse_term(self.text(span), span, &self.grammar(scope))?, self.text(span), scope)
    }

    /// `⋀variables. premises ⟹ proposition`, in each reading.
    pub(super) fn rule_at(&self, rule: &Rule, scope: Scope) -> Inferred<Term> {
        let (span, term) = (rule.text, self.term_at(rule.text, scope)?);
        let premises = rule.premises.iter().map(|&own| self.term_at(own, scope)).collect::<Inferred<Vec<_>>>()?;
        let variables = rule.variables.iter().map(|own| self.declared(own, None)).collect::<Inferred<Vec<_>>>()?;
        let under = |rest, premise: &Term| Term::builtin("meta_implies", vec![premise.clone(), rest], span);
        let whole =
            |own: &Term| Term::bind("meta_all", variables.clone(), premises.iter().rfold(own.clone(), under), span);
        Ok(Term::ambiguous(term.readings().iter().map(whole).collect(), span))
    }

    /// Moves the notation from this place on into a bundle.
    pub(super) fn bundle(&mut self, name: &Name, first: usize, scope: Scope) {
        let own = self.notations.split_off(first);
        self.bundles.push((name.text.clone(), scope, own));
    }

    pub(super) fn unbundle(&mut self, name: &Name, is_taken_back: bool, scope: Scope) {
        let is_meant = |own: &&(String, Scope, _)| {
            name.text.rsplit('.').next() == Some(&own.0) && self.seen_at(own.1, scope).is_some()
        };
        let Some((.., all)) = self.bundles.iter().rfind(is_meant) else {
            self.theories[scope.theory].unread_words.insert(name.text.clone());
            return;
        };
        let here = |own: &Declared| Declared {
            scope,
            is_confined: true,
            is_removed: own.is_removed != is_taken_back,
            ..own.clone()
        };
        self.notations.extend(all.iter().map(here));
    }

    /// A term that comes from no file.
    pub fn term_of(&self, text: &str, scope: Scope) -> Inferred<Term> {
        parse_term(text, Span::new(Span::NO_FILE, 0..text.len()), &self.grammar(scope))
    }

    fn add_notation(&mut self, name: &Name, mixfix: Option<&Mixfix>, (time, is_removed): (u32, bool), scope: Scope) {
        let meaning = Noted { name: name.text.clone(), time };
        let declared = mixfix.map(|mixfix| Declared {
            scope,
            notation: Notation { mixfix: mixfix.clone(), meaning },
            is_removed,
            is_confined: time == Noted::PARAMETER,
        });
        self.notations.extend(declared);
    }

    /// The notation of a constant that the present command declares.
    pub(super) fn note_constant(&mut self, name: &Name, mixfix: Option<&Mixfix>, scope: Scope) {
        self.add_notation(name, mixfix, (scope.time, false), scope);
    }

    pub(super) fn note_parameter(&mut self, fixed: &Fixed, scope: Scope) {
        self.add_notation(&fixed.name, fixed.mixfix.as_ref(), (Noted::PARAMETER, false), scope);
    }

    /// `notation` and `no_notation`.
    pub(super) fn change_notation(&mut self, Fixed { name, mixfix, .. }: &Fixed, is_removed: bool, scope: Scope) {
        let is_parameter = self.parameters(scope).iter().any(|parameter| parameter.name == name.text);
        self.add_notation(
            name,
            mixfix.as_ref(),
            (if is_parameter { Noted::PARAMETER } else { scope.time }, is_removed),
            scope,
        );
    }
}
