//! Types the parts of a lemma together, so that they share their variables.

use super::infer::{Inference, Inferred};
use super::terms::{Node, Typed};
use super::types::{BOOL, Type, UNIT};
use super::{Assumption, Query, Scope, Theories};
use crate::source::Span;
use crate::syntax::ast::{Elements, Term};

impl Theories {
    /// A function from all variables to a record of parts: the assumptions, the formulas, and other terms.
    pub fn formulas(
        &self,
        elements: &Elements,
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
        let definitions = elements.defines.iter().map(|&span| self.local_definition(span, scope));
        let definitions = definitions.collect::<Inferred<Vec<_>>>()?;
        for (at, term) in formulas.iter().chain(others).enumerate() {
            let ty = if at < formulas.len() { truth.clone() } else { inference.unifier.fresh() };
            let within = |term: Term, (name, value): &(Term, Term)| term.with(name.clone(), value.clone());
            parts.push(inference.check(&definitions.iter().rfold(term.clone(), within), &ty)?);
        }
        inference.close(Typed { node: Node::Record(parts), span: Span::NOWHERE }, Type::new(UNIT, []))
    }

    /// `f x ≡ y` as `f` and `λx. y`.
    fn local_definition(&self, span: Span, scope: Scope) -> Inferred<(Term, Term)> {
        let term = self.term_at(span, scope)?;
        let not_read = || crate::error::Fault::unsupported(span, "this form of `defines`");
        let ((head, arguments), right) =
            term.equation().map(|(left, right)| (left.spine(), right)).ok_or_else(not_read)?;
        Ok((head.clone(), arguments.into_iter().rfold(right.clone(), |body, x| Term::lambda(x.clone(), body, span))))
    }
}
