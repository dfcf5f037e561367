//! What a theory assumes of an instance: its axioms, and the assumptions of the locale in use.

use crate::error::{Error, Fault};
use crate::eval::Evaluator;
use crate::source::Span;
use crate::syntax::ast::{Form, Term};
use crate::theory::{Query, Scope, Theories};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Assumption {
    pub span: Span,
    scope: Scope,
}

impl Theories {
    pub fn axioms(&self, scope: Scope) -> Vec<Assumption> {
        let ancestry = self.theories[scope.theory].ancestry.iter();
        let axioms = ancestry.flat_map(|&theory| {
            self.theories[theory]
                .axioms
                .iter()
                .map(move |&span| Assumption { span, scope: Scope { theory, locale: None } })
        });
        // Every declared type of an instance is finite and ordered, which is all that the class axioms ask.
        axioms.filter(|axiom| !self.text(axiom.span).trim_start().starts_with("OFCLASS")).collect()
    }

    /// The assumptions of the locale, and of each ancestor whose parameters it has under the same names.
    pub fn locale_assumptions(&self, scope: Scope) -> Vec<Assumption> {
        let has = |name: &str| self.parameters(scope).iter().any(|parameter| parameter.name == name);
        let views = self.views(scope).into_iter().filter(|view| view.is_local && view.prefix.is_empty());
        let locales = views.map(|view| &self.locales[view.locale]);
        let shared = locales.filter(|locale| locale.parameters.iter().all(|parameter| has(&parameter.name)));
        shared.flat_map(|locale| &locale.assumptions).map(|&span| Assumption { span, scope }).collect()
    }

    /// The formula, for all values of its free variables.
    fn closure(&self, Assumption { span, scope }: Assumption) -> Result<Query, Fault> {
        let term = self.term_at(span)?;
        let closed = self.open_query(&term, scope)?.free.into_iter().fold(term, |body, name| {
            Term::builtin("All", vec![Term::lambda(Term::new(Form::Name(name.text), span), body, span)], span)
        });
        self.closed_query(&closed, scope)
    }
}

impl Evaluator<'_> {
    pub fn satisfies(&mut self, assumption: Assumption) -> Result<bool, Error> {
        let query = self.theories.closure(assumption).map_err(|fault| self.theories.error(&fault))?;
        let formula = self.object(&query)?;
        self.holds(&formula.value, &[])
    }
}
