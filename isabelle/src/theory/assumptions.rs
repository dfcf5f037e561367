//! What a theory assumes of an instance: its axioms, and the assumptions of the locale in use.

use super::infer::{Inference, Inferred};
use super::references::{Argument, Reference};
use super::terms::{Node, Typed};
use super::types::{BOOL, Type};
use super::{Query, Scope, Theories};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{Name, Rule, Term};

/// A formula, for all values of its free variables.
#[derive(Clone, Debug)]
pub(crate) struct Assumption {
    pub span: Span,
    pub(super) formula: Reference,
    /// Whether an unnamed context states it with a free variable, which is most often a slip.
    pub is_stray: bool,
}

impl Theories {
    pub(super) fn assume(&mut self, rule: &Rule, scope: Scope) -> Inferred<Assumption> {
        let (span, term) = (rule.text, self.rule_at(rule, scope)?);
        let free = self.open_query(&term, scope)?.free;
        free.iter().find_map(|(name, _)| self.doubt_about(name, scope)).map_or(Ok(()), Err)?;
        let is_stray = !free.is_empty() && scope.locale.is_some_and(|id| self.locales[id].name.is_none());
        let variables = free.into_iter().map(|(name, _)| Term::variable(name.text, span)).collect();
        let closed = Term::builtin("prop", vec![Term::bind("All", variables, term, span)], span);
        let constant = self.add_defined(&Name { text: String::new(), span }, scope, self.closed_query(&closed, scope)?);
        let arguments = self.constants[constant].implicit.iter().cloned().map(Argument::Parameter).collect();
        Ok(Assumption { span, formula: Reference { constant, arguments }, is_stray })
    }

    pub(super) fn add_axiom(&mut self, rule: &Rule, scope: Scope) -> Inferred<()> {
        let span = rule.text;
        // The `instance` that follows such an axiom says the same.
        if self.text(span).trim_start().starts_with("OFCLASS") {
            return Ok(());
        }
        let axiom = self.assume(rule, scope).inspect_err(|fault| self.restrict(scope, fault.clone()))?;
        if self.constants[axiom.formula.constant].sorts.iter().any(|sort| !sort.is_numeric) {
            self.restrict(scope, Fault::unsupported(span, "an axiom about all types"));
        } else {
            self.theories[scope.theory].axioms.push(axiom);
        }
        Ok(())
    }

    pub fn axioms(&self, scope: Scope) -> Vec<Assumption> {
        let all = self.theories[scope.theory].ancestry.iter().flat_map(|&theory| &self.theories[theory].axioms);
        all.filter(|axiom| self.constants[axiom.formula.constant].scope.time <= scope.time).cloned().collect()
    }

    /// The assumptions of the locale and of those that it extends, the outermost first.
    pub fn locale_assumptions(&self, scope: Scope) -> Vec<Assumption> {
        let mut all = Vec::<Assumption>::new();
        for view in self.views(scope).iter().rev().filter(|view| view.is_assumed) {
            for own in &self.locales[view.locale].assumptions {
                let constant = own.formula.constant;
                let arguments = self.constants[constant].implicit.iter().filter_map(|name| view.arguments.get(name));
                let formula = Reference { constant, arguments: arguments.cloned().collect() };
                if all.iter().all(|known| known.formula != formula) {
                    all.push(Assumption { formula, ..own.clone() });
                }
            }
        }
        all
    }

    /// The conjunction of some assumptions.
    pub fn assumed_query(&self, assumptions: &[Assumption], scope: Scope) -> Inferred<Query> {
        let (mut inference, truth) = (Inference::with_parameters(self, scope)?, Type::new(BOOL, []));
        let constant = |name, span| self.builtin(name).map(|id| Typed { node: Node::Constant(id, Vec::new()), span });
        let mut all = None;
        for Assumption { formula, span, .. } in assumptions.iter().rev() {
            let own = inference.reference(formula, &truth, *span)?;
            all = match (all, constant("conj", *span)) {
                (Some(rest), Some(and)) => Some(and.applied(vec![own, rest], *span)),
                _ => Some(own),
            };
        }
        let all = all.or(constant("True", Span::NOWHERE)).ok_or_else(|| Fault::unsupported(Span::NOWHERE, "this"))?;
        inference.close(all, truth)
    }

    /// A locale with assumptions is also a predicate on its parameters.
    pub(super) fn define_predicate(&mut self, name: &Name, scope: Scope) {
        let assumptions = self.locale_assumptions(scope);
        if let Some(query) = self.assumed_query(&assumptions, scope).ok().filter(|_| !assumptions.is_empty()) {
            self.add_defined(name, scope.within(None), Query { implicit: Vec::new(), ..query });
        }
    }
}
