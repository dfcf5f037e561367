//! Closes a typed term over the parameters and the free variables that it uses.

use indexmap::IndexSet;

use super::infer::{Inference, Inferred, too_large};
use super::sorts::Sort;
use super::terms::{Body, Typed};
use super::types::{MAX_TYPE_SIZE, Type};
use super::{Scope, Theories};
use crate::source::Span;
use crate::syntax::ast::{Name, Term};

/// A closed term. It takes the locale's parameters that it uses first, and then its free variables.
#[derive(Debug)]
pub(crate) struct Query {
    pub body: Body,
    pub ty: Type,
    pub sorts: Vec<Sort>,
    pub implicit: Vec<String>,
    pub free: Vec<(Name, Type)>,
}

impl<'a> Inference<'a> {
    pub fn with_parameters(theories: &'a Theories, scope: Scope) -> Inferred<Self> {
        if let Some(fault) = theories.fault_of(scope) {
            return Err(fault.clone());
        }
        let mut this = Self::new(theories, scope);
        for parameter in theories.parameters(scope).iter().filter(|parameter| !parameter.is_defined) {
            this.fix(&parameter.name, &parameter.types)?;
        }
        Ok(this)
    }

    pub fn fix(&mut self, name: &str, types: &[(Span, Scope)]) -> Inferred<()> {
        let ty = self.unifier.fresh();
        for &(span, scope) in types {
            let declared = self.read_type(&self.theories.type_at(span)?, scope)?;
            self.expect(&declared, &ty, span)?;
        }
        let local = self.local(name, ty);
        self.locals.push(local);
        Ok(())
    }

    /// A locale's type variables are fixed. So a term that has one takes a parameter that has it too, used or not.
    fn tie_type_variables(&mut self, span: Span) -> Inferred<()> {
        let variables = |ty: &Type| self.resolved(ty, span).map(|ty| ty.variables());
        let mut loose = self.types.iter().map(variables).collect::<Inferred<Vec<_>>>()?.concat();
        let own = self.locals.iter().map(|local| variables(&local.ty)).collect::<Inferred<Vec<_>>>()?;
        for are_used in [true, false] {
            for (local, own) in self.locals.iter_mut().zip(&own).filter(|(local, _)| local.used == are_used) {
                local.used |= loose.iter().any(|variable| own.contains(variable));
                loose.retain(|variable| !own.contains(variable));
            }
        }
        Ok(())
    }

    pub fn close(self, term: Typed, ty: Type) -> Inferred<Query> {
        Ok(self.close_all(vec![(term, ty)])?.remove(0))
    }

    /// Terms that are defined together take the same parameters, and number their type variables alike.
    pub fn close_all(mut self, mut terms: Vec<(Typed, Type)>) -> Inferred<Vec<Query>> {
        let span = terms[0].0.span;
        self.resolve_overloading()?;
        if let Some(class) = self.scope.locale.and_then(|id| self.theories.locales[id].class) {
            let (own, sorted) = (self.type_variable("'a"), self.unifier.of_sort(class));
            self.expect(&own, &sorted, span)?;
            self.unifier.sorts.iter_mut().filter(|sort| sort.is_ordered).for_each(|sort| *sort = sort.and(class));
        }
        if !self.locals.is_empty() {
            self.tie_type_variables(span)?;
        }
        let parameters: Vec<_> = std::mem::take(&mut self.locals).into_iter().filter(|local| local.used).collect();
        let free = self.free.take().unwrap_or_default();
        for local in parameters.iter().chain(free.iter().map(|(local, _)| local)).rev() {
            let domain = self.note(&local.ty);
            let bind = |(term, ty)| (Typed::lambda(local.variable, domain, term), Type::function(local.ty.clone(), ty));
            terms = terms.into_iter().map(bind).collect();
        }
        let mut numbers = IndexSet::new();
        let mut general = |ty: &Type| {
            Ok(self.resolved(ty, span)?.substitute(&mut |old| Type::Variable(numbers.insert_full(old).0 as u32)))
        };
        let terms = terms.into_iter().map(|(term, ty)| Ok((term, general(&ty)?))).collect::<Inferred<Vec<_>>>()?;
        let free = free.into_iter().map(|(local, span)| Ok((Name { text: local.name, span }, general(&local.ty)?)));
        let free = free.collect::<Inferred<Vec<_>>>()?;
        let types = self.types.iter().map(general).collect::<Inferred<Vec<_>>>()?;
        if numbers.len() > MAX_TYPE_SIZE {
            return Err(too_large(span));
        }
        let query = |(position, (term, ty))| Query {
            body: Body { term, types: types.clone(), names: self.names.clone(), position },
            ty,
            sorts: numbers.iter().map(|&old| self.unifier.sorts[old as usize]).collect(),
            implicit: parameters.iter().map(|local| local.name.clone()).collect(),
            free: free.clone(),
        };
        Ok(terms.into_iter().enumerate().map(query).collect())
    }

    fn query(mut self, term: &Term) -> Inferred<Query> {
        let ty = self.unifier.fresh();
        let typed = self.check(term, &ty)?;
        self.close(typed, ty)
    }
}

impl Theories {
    /// A term that comes from no file.
    pub fn query(&self, text: &str, scope: Scope) -> Inferred<Query> {
        self.closed_query(&self.term_of(text, scope)?, scope)
    }

    pub fn closed_query(&self, term: &Term, scope: Scope) -> Inferred<Query> {
        Inference::with_parameters(self, scope)?.query(term)
    }

    /// A term of a lemma or an axiom, in which a name that is not defined is a variable.
    pub fn open_query(&self, term: &Term, scope: Scope) -> Inferred<Query> {
        let mut inference = Inference::with_parameters(self, scope)?;
        inference.free = Some(Vec::new());
        inference.query(term)
    }
}
