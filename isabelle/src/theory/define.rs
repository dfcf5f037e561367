//! Turns equations into constants.

use indexmap::IndexSet;

use super::infer::{Inference, Inferred};
use super::sorts::Sort;
use super::types::Type;
use super::{ConstId, Constant, Meaning, Query, Scope, Theories};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{Fixed, Form, Name, Rule, Term};

/// One equation of a function.
struct Equation {
    head: Term,
    patterns: Vec<Term>,
    conditions: Vec<Term>,
    right: Term,
}

/// The name that an equation's left side applies. In an instantiation, that may be an operator of HOL.
fn head_name(head: &Term) -> Option<&str> {
    if let Form::Builtin(name) = head.untyped().form { Some(name) } else { head.name() }
}

impl Equation {
    fn of(term: &Term, names: &[&str]) -> Inferred<Self> {
        let is_own = |term: &&Term| {
            term.equation().and_then(|(left, _)| head_name(left.spine().0)).is_some_and(|name| names.contains(&name))
        };
        let readings: Vec<_> = term.readings().iter().filter(is_own).collect();
        let Some((first, (left, right))) = readings.first().and_then(|first| Some((first, first.equation()?))) else {
            let message = format!("expected an equation `{} … ≡ …`; after `=`, a formula needs brackets", names[0]);
            return Err(Fault::syntax(term.span, message));
        };
        let sides = readings.iter().filter_map(|reading| reading.equation());
        let rights = sides.filter(|sides| sides.0.span == left.span).map(|sides| sides.1.clone()).collect::<Vec<_>>();
        let conditions: Vec<_> = first.rule().1.into_iter().cloned().collect();
        if readings.len() > 1 && (rights.len() < readings.len() || !conditions.is_empty()) {
            return Err(Fault::unsupported(term.span, "an equation with two readings"));
        }
        let (head, patterns) = left.spine();
        let patterns = patterns.into_iter().map(|own| own.typed_like(&first.rule().0)).collect();
        Ok(Self { head: head.clone(), patterns, conditions, right: Term::ambiguous(rights, right.span) })
    }

    /// One equation that tries all of these in turn, each under its conditions.
    fn chained(equations: &[&Self], span: Span) -> Self {
        let variable = |name: String| Term::variable(name, span);
        let patterns: Vec<_> = (0..equations[0].patterns.len()).map(|at| variable(format!("·{at}"))).collect();
        let (any, others) = (Term::new(Form::Wildcard, span), variable("·others".to_owned()));
        let go_on = others.clone().applied(vec![Term::tuple(Vec::new(), span)], span);
        let right = equations.iter().rfold(Term::builtin("undefined", Vec::new(), span), |rest, own| {
            let condition = Term::joined(["conj", "True"], own.conditions.clone(), span);
            let result = Term::builtin("If", vec![condition, own.right.clone(), go_on.clone()], span);
            let arms = vec![(Term::tuple(own.patterns.clone(), span), result), (any.clone(), go_on.clone())];
            let tried = Term::new(Form::Case(Box::new(Term::tuple(patterns.clone(), span)), arms), span);
            tried.with(others.clone(), Term::lambda(any.clone(), rest, span))
        });
        Self { head: equations[0].head.clone(), patterns, conditions: Vec::new(), right }
    }
}

impl Theories {
    pub(super) fn add_constant(
        &mut self,
        name: &Name,
        scope: Scope,
        sorts: Vec<Sort>,
        ty: Type,
        meaning: Meaning,
    ) -> ConstId {
        let id = self.constants.len();
        self.constants_by_name.entry(name.text.clone()).or_default().push(id);
        let (name, span) = (name.text.clone(), name.span);
        self.constants.push(Constant { name, of_type: None, scope, span, implicit: Vec::new(), sorts, ty, meaning });
        id
    }

    pub(super) fn add_defined(&mut self, name: &Name, scope: Scope, query: Query) -> ConstId {
        let id = self.add_constant(name, scope, query.sorts, query.ty, Meaning::Defined(query.body));
        self.constants[id].implicit = query.implicit;
        id
    }

    /// A constant that takes any type, so that its own fault is the one reported wherever it is evaluated.
    pub(super) fn add_broken(&mut self, name: &Name, scope: Scope, fault: &Fault) {
        let meaning = Meaning::Broken(self.excused(fault.clone(), scope));
        self.add_constant(name, scope, vec![Sort::ANY], Type::Variable(0), meaning);
    }

    /// Adds constants that were defined together, or makes them all broken.
    pub(super) fn add_all(&mut self, names: &[Name], defined: Inferred<Vec<Query>>, scope: Scope) -> Inferred<()> {
        let queries = defined.inspect_err(|fault| names.iter().for_each(|name| self.add_broken(name, scope, fault)))?;
        for (name, query) in names.iter().zip(queries) {
            self.add_defined(name, scope, query);
        }
        Ok(())
    }

    pub(super) fn define_unnamed(&mut self, span: Span, scope: Scope) -> Inferred<ConstId> {
        let query = self.closed_query(&self.term_at(span, scope)?, scope)?;
        Ok(self.add_defined(&Name { text: String::new(), span }, scope, query))
    }

    pub(super) fn declare_constant(&mut self, Fixed { name, ty, mixfix }: &Fixed, scope: Scope) -> Inferred<()> {
        self.note_constant(name, mixfix.as_ref(), scope);
        let mut inference = Inference::new(self, scope);
        let untyped = || Fault::unsupported(name.span, "a constant with no type");
        let ty = ty.ok_or_else(untyped).and_then(|ty| inference.read_type(&self.type_at(ty)?, scope));
        let (ty, unifier) = (ty.and_then(|ty| inference.resolved(&ty, name.span)), inference.unifier);
        let mut numbers = IndexSet::new();
        let ty = ty.inspect_err(|fault| self.add_broken(name, scope, fault))?;
        let ty = ty.substitute(&mut |old| Type::Variable(numbers.insert_full(old).0 as u32));
        let sorts = numbers.iter().map(|&old| unifier.sorts[old as usize]).collect();
        self.add_constant(name, scope, sorts, ty, Meaning::Unspecified);
        Ok(())
    }

    /// What an equation defines. If it does not parse, that is taken to be its first word.
    pub(super) fn defined_name(&self, span: Span, scope: Scope) -> Name {
        let term = self.term_at(span, scope).ok();
        let left = term.as_ref().and_then(|term| term.readings()[0].equation()).map(|(left, _)| left.spine().0);
        let text = left.and_then(head_name).filter(|name| !["conj", "disj", "implies"].contains(name));
        Name { text: text.or(crate::syntax::words_of(self.text(span)).next()).unwrap_or("").to_owned(), span }
    }

    pub(super) fn define(&mut self, heads: &[Fixed], rules: &[Rule], recursive: bool, scope: Scope) -> Inferred<()> {
        let implied =
            heads.is_empty().then(|| Fixed { name: self.defined_name(rules[0].text, scope), ty: None, mixfix: None });
        let heads = implied.as_ref().map_or(heads, std::slice::from_ref);
        heads.iter().for_each(|head| self.note_constant(&head.name, head.mixfix.as_ref(), scope));
        let names: Vec<_> = heads.iter().map(|head| head.name.clone()).collect();
        self.add_all(&names, self.functions(heads, rules, recursive, scope), scope)
    }

    fn functions(&self, heads: &[Fixed], rules: &[Rule], recursive: bool, scope: Scope) -> Inferred<Vec<Query>> {
        let (mut inference, span) =
            (Inference::with_parameters(self, scope)?, rules[0].text.to(rules[rules.len() - 1].text));
        let mut functions = Vec::new();
        for head in heads {
            let declared = head.ty.map(|span| inference.read_type(&self.type_at(span)?, scope)).transpose()?;
            functions.push((head.name.text.clone(), declared.unwrap_or_else(|| inference.unifier.fresh())));
        }
        // `less_eq_t`, in the instantiation of a type `t`, may be defined by equations for `≤`.
        let operator = self.overloaded_in(&heads[0].name.text, scope).filter(|_| heads.len() == 1).map(|found| found.0);
        let names: Vec<_> = heads.iter().map(|head| head.name.text.as_str()).chain(operator).collect();
        let equations = rules.iter().map(|rule| Equation::of(&self.rule_at(rule, scope)?, &names));
        let equations = equations.collect::<Inferred<Vec<_>>>()?;
        inference.itself = if recursive { functions.clone() } else { Vec::new() };
        let mut defined = Vec::new();
        for (name, ty) in functions {
            let is_own = |equation: &&Equation| heads.len() == 1 || head_name(&equation.head) == Some(&name);
            let mut own: Vec<_> = equations.iter().filter(is_own).collect();
            let is_conditional = own.iter().any(|equation| !equation.conditions.is_empty());
            if own.is_empty() || is_conditional && !recursive {
                return Err(Fault::unsupported(span, "a definition under a condition, or with no equation,"));
            }
            let chained = is_conditional.then(|| Equation::chained(&own, span));
            own = chained.as_ref().map_or(own, |chained| vec![chained]);
            if let Form::Typed(_, declared) = &own[0].head.form {
                let declared = inference.read_type(declared, scope)?;
                inference.expect(&declared, &ty, span)?;
            }
            let arms: Vec<_> = own.iter().map(|own| (own.patterns.iter().collect(), &own.right)).collect();
            defined.push((inference.function(&arms, recursive, &ty, span)?, ty));
        }
        inference.close_all(defined)
    }
}
