//! Turns the rules of `inductive` and `inductive_set` into definitions by `least_fixpoint`.
//!
//! A goal is the tuple of a predicate's arguments. The rules become one function, which says whether a goal follows
//! in one step from those that are taken to hold. It is made twice. With the recursive premises last it suits a given
//! goal, and with them first it suits the search for goals.

use super::infer::Inferred;
use super::{Query, Scope, Theories};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{Fixed, Form, Term};

const HOLDS: &str = "·holds";
const GOAL: &str = "·goal";

pub(super) struct Rules<'a> {
    pub heads: &'a [Fixed],
    pub parameters: &'a [Fixed],
    pub is_set: bool,
}

struct Rule {
    variables: Vec<Term>,
    premises: Vec<Term>,
    head: usize,
    arguments: Vec<Term>,
    span: Span,
}

impl Rules<'_> {
    /// Tells the goals of predicates that are defined together apart.
    fn goal(&self, head: usize, arguments: Vec<Term>, span: Span) -> Term {
        let tagged = |tag, goal| Term::builtin(tag, vec![goal], span);
        let own = Term::tuple(arguments, span);
        let own = if head + 1 < self.heads.len() { tagged("Inl", own) } else { own };
        (0..head).fold(own, |goal, _| tagged("Inr", goal))
    }

    /// `λarguments. holds goal`. Of a set, the last argument is the element.
    fn curried(&self, (head, arity): (usize, usize), holds: Term, span: Span) -> Term {
        let mut arguments: Vec<_> = (0..arity).map(|at| Term::variable(format!("·{at}"), span)).collect();
        let mut body = holds.applied(vec![self.goal(head, arguments.clone(), span)], span);
        if self.is_set {
            body = Term::bind("Collect", arguments.pop().into_iter().collect(), body, span);
        }
        arguments.into_iter().rfold(body, |body, x| Term::lambda(x, body, span))
    }

    fn one_step(&self, rules: &[Rule], recursive_first: bool, span: Span) -> Term {
        let cases = rules.iter().map(|rule| {
            let goal = vec![Term::variable(GOAL, span), self.goal(rule.head, rule.arguments.clone(), span)];
            // An equation between constructors fills in variables. Any other needs them, so it comes last.
            let is_pattern = rule.arguments.iter().all(is_plain);
            let mut premises = rule.premises.clone();
            premises.sort_by_key(|premise| {
                self.heads.iter().any(|head| premise.mentions(&head.name.text)) != recursive_first
            });
            premises.insert(
                if is_pattern || !recursive_first { 0 } else { premises.len() },
                Term::builtin("eq", goal, rule.span),
            );
            Term::bind("Ex", rule.variables.clone(), Term::joined(["conj", "True"], premises, rule.span), rule.span)
        });
        Term::lambda(Term::variable(GOAL, span), Term::joined(["disj", "False"], cases.collect(), span), span)
    }
}

/// Whether a term is made of names with the notation of tuples and lists.
fn is_plain(term: &Term) -> bool {
    let parts = term.operands("Pair").or(term.operands("Cons"));
    term.spine().1.is_empty() || parts.is_some_and(|parts| parts.iter().all(is_plain))
}

impl Theories {
    pub(super) fn define_inductive(
        &mut self,
        rules: &Rules,
        written: &[crate::syntax::ast::Rule],
        scope: Scope,
    ) -> Inferred<()> {
        rules.heads.iter().for_each(|head| self.note_constant(&head.name, head.mixfix.as_ref(), scope));
        self.rules.extend(written.iter().filter_map(|rule| Some((rule.name.clone()?, rule.text))));
        let terms = written.iter().map(|rule| self.rule_at(rule, scope)).collect::<Inferred<Vec<_>>>();
        let names: Vec<_> = rules.heads.iter().map(|head| head.name.clone()).collect();
        self.add_all(&names, terms.and_then(|terms| self.inductive(rules, &terms, scope)), scope)
    }

    /// A term, by default the name, with the type that the name is given.
    pub fn declared(&self, Fixed { name, ty, .. }: &Fixed, term: Option<Term>) -> Inferred<Term> {
        let term = term.unwrap_or_else(|| Term::variable(&name.text, name.span));
        let span = term.span;
        Ok(match ty {
            Some(ty) => Term::new(Form::Typed(Box::new(term), self.type_at(*ty)?), span),
            None => term,
        })
    }

    fn rule(&self, rules: &Rules, written: &Term, scope: Scope) -> Inferred<Rule> {
        let span = written.span;
        let known = rules.heads.iter().chain(rules.parameters).map(|fixed| self.declared(fixed, None));
        let known = known.collect::<Inferred<Vec<_>>>()?;
        let typed = written.readings().iter().map(|reading| {
            self.open_query(&Term::bind("All", known.clone(), reading.clone(), span), scope)
                .map(|query| (reading, query.free))
        });
        let (mut fitting, mut others): (Vec<_>, Vec<_>) = typed.partition(Result::is_ok);
        if fitting.len() > 1 {
            return Err(Fault::unsupported(span, "a rule with two readings"));
        }
        let (term, free) = fitting.pop().unwrap_or_else(|| others.remove(0))?;
        free.iter().find_map(|(name, _)| self.doubt_about(name, scope)).map_or(Ok(()), Err)?;
        let (bound, premises, conclusion) = term.rule();
        let (element, applied) = match conclusion.operands("member") {
            Some([element, set]) if rules.is_set => (Some(element), set),
            _ => (None, conclusion),
        };
        let (head, arguments) = applied.spine();
        let head = rules.heads.iter().position(|own| head.name() == Some(&own.name.text));
        let head = head
            .filter(|_| element.is_some() == rules.is_set)
            .ok_or_else(|| Fault::unsupported(span, "this conclusion"))?;
        let free = free.into_iter().map(|(name, _)| Term::variable(name.text, span));
        Ok(Rule {
            variables: free.chain(bound.into_iter().cloned()).collect(),
            premises: premises.into_iter().cloned().collect(),
            head,
            span,
            arguments: arguments.into_iter().skip(rules.parameters.len()).chain(element).cloned().collect(),
        })
    }

    fn inductive(&self, rules: &Rules, terms: &[Term], scope: Scope) -> Inferred<Vec<Query>> {
        let span = terms.iter().map(|term| term.span).reduce(Span::to).unwrap_or(rules.heads[0].name.span);
        let read = terms.iter().map(|term| self.rule(rules, term, scope)).collect::<Inferred<Vec<_>>>()?;
        let parameters =
            rules.parameters.iter().map(|fixed| self.declared(fixed, None)).collect::<Inferred<Vec<_>>>()?;
        let function = |head: usize, holds: Term| {
            let rule = read
                .iter()
                .find(|rule| rule.head == head)
                .ok_or_else(|| Fault::unsupported(span, "a predicate with no rule"))?;
            let body = rules.curried((head, rule.arguments.len()), holds, span);
            self.declared(
                &rules.heads[head],
                Some(parameters.iter().rfold(body, |body, x| Term::lambda(x.clone(), body, span))),
            )
        };
        let mut steps = Vec::new();
        for recursive_first in [false, true] {
            let mut step = rules.one_step(&read, recursive_first, span);
            for (at, head) in rules.heads.iter().enumerate() {
                step = step.with(Term::variable(&head.name.text, span), function(at, Term::variable(HOLDS, span))?);
            }
            steps.push(Term::lambda(Term::variable(HOLDS, span), step, span));
        }
        let least = Term::builtin("least_fixpoint", steps, span);
        (0..rules.heads.len()).map(|head| self.closed_query(&function(head, least.clone())?, scope)).collect()
    }
}
