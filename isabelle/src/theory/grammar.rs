//! The notation in force at a place, and the terms that are read with it.

use super::infer::Inferred;
use super::{Scope, Theories};
use crate::source::Span;
use crate::syntax::ast::{Fixed, Name, Noted, Term};
use crate::syntax::notation::Mixfix;
use crate::syntax::{Grammar, Notation, parse_term};

#[derive(Debug)]
pub(super) struct Declared {
    scope: Scope,
    notation: Notation,
    is_removed: bool,
}

impl Theories {
    fn grammar(&self, scope: Scope) -> Grammar {
        let (mut grammar, mut views) = (Grammar::default(), None);
        for Declared { scope: at, notation, is_removed } in &self.notations {
            let is_in_view =
                |home| views.get_or_insert_with(|| self.views(scope)).iter().any(|view| view.locale == home);
            let home = if notation.meaning.time == Noted::PARAMETER { at.locale } else { self.named_locale(at.locale) };
            if self.seen_at(*at, scope).is_none() || !home.is_none_or(is_in_view) {
                continue;
            }
            let base = |noted: &Noted| noted.name.rsplit('.').next().map(str::to_owned);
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

    pub fn term_at(&self, span: Span, scope: Scope) -> Inferred<Term> {
        parse_term(self.text(span), span, &self.grammar(scope))
    }

    /// A term that comes from no file.
    pub fn term_of(&self, text: &str, scope: Scope) -> Inferred<Term> {
        parse_term(text, Span::new(Span::NO_FILE, 0..text.len()), &self.grammar(scope))
    }

    fn add_notation(&mut self, name: &Name, mixfix: Option<&Mixfix>, (time, is_removed): (u32, bool), scope: Scope) {
        let meaning = Noted { name: name.text.clone(), time };
        let declared =
            mixfix.map(|mixfix| Declared { scope, notation: Notation { mixfix: mixfix.clone(), meaning }, is_removed });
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
