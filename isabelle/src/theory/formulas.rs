//! Types the parts of a lemma together, so that they share their variables.

use super::infer::{Inference, Inferred};
use super::terms::{Node, Typed};
use super::types::{BOOL, Type, UNIT};
use super::{Assumption, Query, Scope, Theories};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{Statement, Term};

impl Theories {
    /// A function from all variables to a record of parts: the assumptions, the formulas, and other terms.
    pub fn formulas(
        &self,
        Statement { elements, patterns, .. }: &Statement,
        (assumptions, formulas, others): (&[Assumption], &[Term], &[Term]),
        scope: Scope,
    ) -> Inferred<Query> {
        let (mut inference, truth) = (Inference::with_parameters(self, scope)?, Type::new(BOOL, []));
        inference.free = Some(Vec::new());
        let assumed = assumptions.iter().map(|own| inference.reference(&own.formula, &truth, own.span));
        let mut parts = assumed.collect::<Inferred<Vec<_>>>()?;
        for fixed in &elements.fixes {
            inference.fix(&fixed.name.text, &Vec::from_iter(fixed.ty.map(|ty| (ty, scope))))?;
        }
        if let Some(fixed) = elements.constrains.first() {
            return Err(Fault::unsupported(fixed.name.span, "`constrains` in a lemma"));
        }
        let definitions = elements.defines.iter().map(|&span| self.local_definition(span, scope));
        let definitions = definitions.collect::<Inferred<Vec<_>>>()?;
        let mut abbreviations = Vec::new();
        for &(formula, pattern) in patterns {
            if let [Ok(formula), Ok(pattern)] = [formula, pattern].map(|span| self.term_at(span, scope)) {
                pattern.bind_to(&formula, &mut abbreviations);
            }
        }
        for (at, term) in formulas.iter().chain(others).enumerate() {
            let ty = if at < formulas.len() { truth.clone() } else { inference.unifier.fresh() };
            let within = |term: Term, (name, value): &(Term, Term)| term.with(name.clone(), value.clone());
            let expand = |term: Term, own: &(Term, Term)| {
                if own.0.name().is_some_and(|name| term.mentions(name)) { within(term, own) } else { term }
            };
            let term = abbreviations.iter().rfold(term.clone(), expand);
            parts.push(inference.check(&definitions.iter().rfold(term, within), &ty)?);
        }
        let query = inference.close(Typed { node: Node::Record(parts), span: Span::NOWHERE }, Type::new(UNIT, []))?;
        match query.free.iter().find(|own| own.0.text.starts_with('?')) {
            Some((name, _)) => Err(Fault::unsupported(name.span, format!("the abbreviation `{}`", name.text))),
            None => Ok(query),
        }
    }

    /// `f x ≡ y` as `f` and `λx. y`.
    fn local_definition(&self, span: Span, scope: Scope) -> Inferred<(Term, Term)> {
        let term = self.term_at(span, scope)?;
        let not_read = || Fault::unsupported(span, "this form of `defines`");
        let ((head, arguments), right) =
            term.equation().map(|(left, right)| (left.spine(), right)).ok_or_else(not_read)?;
        Ok((head.clone(), arguments.into_iter().rfold(right.clone(), |body, x| Term::lambda(x.clone(), body, span))))
    }
}
