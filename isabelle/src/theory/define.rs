//! Turns equations into constants, and terms into queries.

use indexmap::IndexSet;

use super::infer::{Inference, Inferred, too_large};
use super::terms::{Body, Typed};
use super::types::{MAX_TYPE_SIZE, Type};
use super::{ConstId, Constant, Meaning, Scope, Theories};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Fixed, Name, Term};
use crate::syntax::parse_term;

/// A closed term. It takes the locale's parameters that it uses first, and then its free variables.
#[derive(Debug)]
pub(crate) struct Query {
    pub body: Body,
    pub ty: Type,
    pub variables: u32,
    pub implicit: Vec<String>,
    pub free: Vec<Name>,
}

impl<'a> Inference<'a> {
    fn with_parameters(theories: &'a Theories, scope: Scope) -> Inferred<Self> {
        let mut this = Self::new(theories, scope);
        for parameter in theories.parameters(scope) {
            let ty = this.unifier.fresh();
            for &(span, theory) in &parameter.types {
                let declared = this.read_type(&theories.type_at(span)?, theory)?;
                this.expect(&declared, &ty, span)?;
            }
            let local = this.local(&parameter.name, ty);
            this.locals.push(local);
        }
        Ok(this)
    }

    /// Abstracts over the parameters and free variables in use, and numbers the type variables that are left.
    fn close(mut self, mut term: Typed, mut ty: Type) -> Inferred<Query> {
        let span = term.span;
        let parameters: Vec<_> = std::mem::take(&mut self.locals).into_iter().filter(|local| local.used).collect();
        let free = self.free.take().unwrap_or_default();
        for local in parameters.iter().chain(free.iter().map(|(local, _)| local)).rev() {
            term = Typed::lambda(local.variable, self.note(&local.ty), term);
            ty = Type::function(local.ty.clone(), ty);
        }
        let mut numbers = IndexSet::new();
        let mut general = |ty: &Type| {
            Ok(self.resolved(ty, span)?.substitute(&mut |old| Type::Variable(numbers.insert_full(old).0 as u32)))
        };
        let (ty, types) = (general(&ty)?, self.types.iter().map(general).collect::<Inferred<_>>()?);
        if numbers.len() > MAX_TYPE_SIZE {
            return Err(too_large(span));
        }
        Ok(Query {
            body: Body { term, types },
            ty,
            variables: numbers.len() as u32,
            implicit: parameters.into_iter().map(|local| local.name).collect(),
            free: free.into_iter().map(|(local, span)| Name { text: local.name, span }).collect(),
        })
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
        self.closed_query(&parse_term(text, Span::new(Span::NO_FILE, 0..text.len()))?, scope)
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

    pub(super) fn add_constant(
        &mut self,
        name: &Name,
        scope: Scope,
        variables: u32,
        ty: Type,
        meaning: Meaning,
    ) -> ConstId {
        let id = self.constants.len();
        self.constants_by_name.entry(name.text.clone()).or_default().push(id);
        let (name, span) = (name.text.clone(), name.span);
        self.constants.push(Constant {
            name,
            of_type: None,
            scope,
            span,
            implicit: Vec::new(),
            variables,
            ty,
            meaning,
        });
        id
    }

    fn add_defined(&mut self, name: &Name, scope: Scope, query: Query) -> ConstId {
        let id = self.add_constant(name, scope, query.variables, query.ty, Meaning::Defined(query.body));
        self.constants[id].implicit = query.implicit;
        id
    }

    /// A constant that takes any type, so that its own fault is the one reported wherever it is evaluated.
    pub(super) fn add_broken(&mut self, name: &Name, scope: Scope, fault: &Fault) {
        self.add_constant(name, scope, 1, Type::Variable(0), Meaning::Broken(fault.clone()));
    }

    pub(super) fn define_unnamed(&mut self, span: Span, scope: Scope) -> Inferred<ConstId> {
        let query = self.closed_query(&self.term_at(span)?, scope)?;
        Ok(self.add_defined(&Name { text: String::new(), span }, scope, query))
    }

    pub(super) fn declare_constant(&mut self, (name, ty): &Fixed, scope: Scope) -> Inferred<()> {
        let mut inference = Inference::new(self, scope);
        let untyped = || Fault::new(ErrorKind::Unsupported, name.span, "this constant needs a type");
        let ty = ty.ok_or_else(untyped).and_then(|ty| inference.read_type(&self.type_at(ty)?, scope.theory));
        let mut numbers = IndexSet::new();
        let ty = ty.inspect_err(|fault| self.add_broken(name, scope, fault))?;
        let ty = ty.substitute(&mut |old| Type::Variable(numbers.insert_full(old).0 as u32));
        self.add_constant(name, Scope { locale: None, ..scope }, numbers.len() as u32, ty, Meaning::Unspecified);
        Ok(())
    }

    pub(super) fn define(
        &mut self,
        head: Option<&Fixed>,
        equations: &[Span],
        recursive: bool,
        scope: Scope,
    ) -> Inferred<()> {
        // With no head, the name is the first word of the equation, even of one that does not parse.
        let name = head.map_or_else(
            || {
                let mut words = self.text(equations[0]).split(|c: char| !c.is_alphanumeric() && !"_'⇩".contains(c));
                Name { text: words.find(|word| !word.is_empty()).unwrap_or("").to_owned(), span: equations[0] }
            },
            |head| head.0.clone(),
        );
        match self.equations(&name, head.and_then(|head| head.1), equations, recursive, scope) {
            Ok(query) => {
                self.add_defined(&name, scope, query);
                Ok(())
            }
            Err(fault) => {
                self.add_broken(&name, scope, &fault);
                Err(fault)
            }
        }
    }

    fn equations(
        &self,
        name: &Name,
        ty: Option<Span>,
        spans: &[Span],
        recursive: bool,
        scope: Scope,
    ) -> Inferred<Query> {
        let mut inference = Inference::with_parameters(self, scope)?;
        let ty = match ty {
            Some(span) => inference.read_type(&self.type_at(span)?, scope.theory)?,
            None => inference.unifier.fresh(),
        };
        let terms = spans.iter().map(|&span| self.term_at(span)).collect::<Inferred<Vec<_>>>()?;
        let mut equations = Vec::new();
        for term in &terms {
            let sides = term.equation().map(|(left, right)| (left.spine(), right));
            let Some(((_, patterns), right)) = sides.filter(|((head, _), _)| head.name() == Some(&name.text)) else {
                let message =
                    format!("expected an equation `{} … ≡ …`; after `=`, a formula needs brackets", name.text);
                return Err(Fault::syntax(term.span, message));
            };
            equations.push((patterns, right));
        }
        inference.itself = recursive.then(|| (name.text.clone(), ty.clone()));
        let term = inference.function(&equations, recursive, &ty, spans[0].to(spans[spans.len() - 1]))?;
        inference.close(term, ty)
    }
}
