//! Splits a lemma into what must be tested, one conclusion at a time.

use super::forms::{Fields, Form, of_one_type, with_named_types};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{self, Statement, Term};
use crate::theory::terms::{Node, Typed};
use crate::theory::types::Type;
use crate::theory::{Assumption, ConstId, Lemma, Meaning, Query, Scope, Theories};

/// How an obligation is tested and explained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    Plain,
    /// For all states and steps, the next state is in the postcondition.
    Preserves,
    /// Each initial state is related to one.
    Starts,
    /// For all related pairs and concrete steps, some abstract step ends in a related pair.
    Matches,
}

/// The terms that a search for runs needs, and an explanation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Helper {
    /// The step that the obligation is about, as a set of pairs.
    Step,
    /// The set of states or of pairs that a step must end in.
    Post,
    /// The abstract step.
    Match,
    /// The initial states and the steps of the whole system, and then of the abstract one.
    Initial,
    Steps,
    UpperInitial,
    UpperSteps,
}

pub(super) struct Obligation {
    pub task: Task,
    /// A function from the variables to a record: the premises, the conclusion, and at its end the helpers.
    pub query: Query,
    pub scope: Scope,
    /// The first premises are the locale's, and the next fix its parameters.
    pub assumed: usize,
    pub fixed: usize,
    pub premises: Vec<Span>,
    pub helpers: Vec<Helper>,
    /// The constants that it uses, directly or through definitions.
    pub dependencies: indexmap::IndexSet<ConstId>,
    /// Whether the step is all of the system's, so that a search of its runs tests the obligation.
    pub is_whole: bool,
}

/// A conclusion, and the helpers for it.
type Goal = (Task, Term, Vec<(Helper, Term)>);

fn member(element: Vec<&Term>, set: &Term) -> Term {
    Term::builtin("member", vec![Term::tuple(element.into_iter().cloned().collect(), set.span), set.clone()], set.span)
}

/// `∀variables. hypotheses ⟶ conclusion`
fn whenever(variables: &[&Term], hypotheses: Vec<Term>, conclusion: Term) -> Term {
    let span = conclusion.span;
    let body = hypotheses
        .into_iter()
        .rfold(conclusion, |rest, hypothesis| Term::builtin("implies", vec![hypothesis, rest], span));
    Term::bind("All", variables.iter().copied().cloned().collect(), body, span)
}

fn variables<const COUNT: usize>(names: [&str; COUNT]) -> [Term; COUNT] {
    names.map(|name| Term::variable(format!("·{name}"), Span::NOWHERE))
}

fn matches(pre: &Term, [upper, lower]: [&Term; 2], post: &Term) -> Goal {
    let [a, c, next_c, next_a] =
        &variables(["abstract state", "concrete state", "next concrete state", "next abstract state"]);
    let fits =
        Term::builtin("conj", vec![member(vec![a, next_a], upper), member(vec![next_a, next_c], post)], Span::NOWHERE);
    let is_matched = Term::bind("Ex", vec![next_a.clone()], fits, Span::NOWHERE);
    let formula = whenever(&[a, c, next_c], vec![member(vec![a, c], pre), member(vec![c, next_c], lower)], is_matched);
    (
        Task::Matches,
        formula,
        vec![(Helper::Step, lower.clone()), (Helper::Post, post.clone()), (Helper::Match, upper.clone())],
    )
}

fn with_systems(mut goal: Goal, systems: &[&Term], fields: Fields) -> Goal {
    for (system, helpers) in
        systems.iter().zip([[Helper::Initial, Helper::Steps], [Helper::UpperInitial, Helper::UpperSteps]])
    {
        goal.2.extend(helpers.into_iter().zip(["init", "trans"].map(|field| fields.of(field, system))));
    }
    goal
}

/// Formulas that give each step the type of its system's steps.
fn steps_of_systems((.., helpers): &Goal) -> Vec<Term> {
    let term = |helper| helpers.iter().find(|own| own.0 == helper).map(|own| own.1.clone());
    let inclusion = |(step, all)| Some(Term::builtin("less_eq", vec![term(step)?, term(all)?], Span::NOWHERE));
    [(Helper::Step, Helper::Steps), (Helper::Match, Helper::UpperSteps)].into_iter().filter_map(inclusion).collect()
}

impl Obligation {
    /// The typed premises, conclusion and helpers.
    pub fn parts(&self) -> &[Typed] {
        let mut term = &self.query.body.term;
        while let Node::Lambda(_, _, body) = &term.node {
            term = body;
        }
        if let Node::Record(parts) = &term.node { parts } else { &[] }
    }

    /// Whether it rests on a constant of HOL.
    pub fn uses(&self, all: &Theories, name: &str) -> bool {
        all.builtin(name).is_some_and(|id| self.dependencies.contains(&id))
    }

    /// Each helper is the argument of an `id`, which keeps its type.
    pub fn type_of(&self, helper: Helper) -> Option<&Type> {
        let Node::Apply(head, _) = &self.parts()[self.place_of(helper)?].node else { return None };
        if let Node::Constant(_, types) = &head.node { Some(&self.query.body.types[types[0]]) } else { None }
    }

    pub fn place_of(&self, helper: Helper) -> Option<usize> {
        Some(self.parts().len() - self.helpers.len() + self.helpers.iter().position(|&own| own == helper)?)
    }
}

impl Theories {
    pub(super) fn obligations(
        &self,
        lemma: &Lemma,
        assumptions: &[Assumption],
        fixed: &[(String, String)],
    ) -> Result<Vec<Obligation>, Fault> {
        let (statement, scope) = (lemma.text.statement.as_ref().map_err(Clone::clone)?, lemma.scope);
        let terms = |spans: &[Span]| spans.iter().map(|&span| self.term_at(span, scope)).collect::<Result<Vec<_>, _>>();
        let (assumes, mut shows) = (terms(&statement.elements.assumes)?, terms(&statement.shows)?);
        shows.extend((!statement.obtains.is_empty()).then(|| self.obtained(statement, lemma)).transpose()?);
        let fixed = fixed.iter().filter(|(name, _)| self.parameters(scope).iter().any(|own| own.name == *name));
        let closed = |(name, term): &(String, String)| {
            let equation = self.term_of(&format!("{name} = ({term})"), scope)?;
            self.closed_query(&equation, scope).map(|_| equation)
        };
        let (fixed, mut all) = (fixed.map(closed).collect::<Result<Vec<_>, _>>()?, Vec::new());
        // Of several readings, the types choose one.
        let with_types = |shown: &Term| {
            let fits = |own: &&Term| {
                self.formulas(statement, (assumptions, &[&assumes[..], &[(*own).clone()]].concat(), &[]), scope).is_ok()
            };
            let fitting: Vec<_> =
                shown.readings().iter().filter(|own| shown.readings().len() > 1 && fits(own)).collect();
            if let [only] = fitting[..] { only.clone() } else { shown.clone() }
        };
        shows = shows.iter().map(with_types).collect();
        for shown in &shows {
            let (own, conclusion) = match shown.rule() {
                (bound, premises, conclusion) if bound.is_empty() => (premises, conclusion),
                _ => (Vec::new(), shown),
            };
            let mut premises: Vec<_> = fixed.iter().chain(&assumes).chain(own).cloned().collect();
            // `A ⟹ False`, and `A ⟹ P` for any `P`, say that no case meets `A`.
            let is_arbitrary = |name: &str| {
                self.find_constant(name, scope).is_none()
                    && self.parameters(scope).iter().all(|own| own.name != name)
                    && !premises.iter().any(|premise| premise.mentions(name))
                    && statement.elements.defines.is_empty()
                    && !name.starts_with('?')
            };
            let is_absurd = premises.len() > fixed.len()
                && conclusion.name().is_some_and(|name| name == "False" || is_arbitrary(name));
            let denied = premises.pop_if(|_| is_absurd).map(|last| Term::builtin("Not", vec![last.clone()], last.span));
            let conclusion = denied.as_ref().unwrap_or(conclusion);
            let spans: Vec<_> =
                assumptions.iter().map(|own| own.span).chain(premises.iter().map(|term| term.span)).collect();
            let obligation = |(task, goal, helpers): &Goal, ties: &[Term], is_whole: bool| {
                // All that the lemma shows is typed with it, though only this goal is evaluated.
                let formulas = [&premises[..], std::slice::from_ref(goal), &shows, ties].concat();
                let (helpers, others): (Vec<_>, Vec<_>) = helpers
                    .iter()
                    .map(|(helper, term)| (*helper, Term::builtin("id", vec![term.clone()], Span::NOWHERE)))
                    .unzip();
                let query = self.formulas(statement, (assumptions, &formulas, &others), scope)?;
                Ok::<_, Fault>(Obligation {
                    task: *task,
                    dependencies: self.dependencies(&query.body.term),
                    fixed: fixed.len(),
                    query,
                    scope,
                    assumed: assumptions.len(),
                    premises: spans.clone(),
                    helpers,
                    is_whole,
                })
            };
            let usual = self.usual_form(conclusion, scope).filter(|_| statement.elements.defines.is_empty());
            let Some((form, fields)) = usual else {
                all.push(obligation(&(Task::Plain, conclusion.clone(), Vec::new()), &[], false)?);
                continue;
            };
            let tie = [with_named_types(conclusion)];
            for (goal, is_whole) in goals(&Form::of(&tie[0]).0, fields) {
                let with = |systems: &[&Term]| {
                    let systems: Vec<_> =
                        systems.iter().zip(["C", "A"]).map(|(own, name)| of_one_type(own, name)).collect();
                    let goal = with_systems(goal.clone(), &Vec::from_iter(&systems), fields);
                    obligation(&goal, &[&tie[..], &steps_of_systems(&goal)].concat(), false).ok()
                };
                let located = if is_whole { None } else { self.locate(&form, fields, scope, &with) };
                all.push(located.map_or_else(|| obligation(&goal, &tie, is_whole), Ok)?);
            }
        }
        Ok(all)
    }

    /// `obtains x where A | y where B` is `(∃x. A) ∨ (∃y. B)`.
    fn obtained(&self, statement: &Statement, lemma: &Lemma) -> Result<Term, Fault> {
        let case = |(variables, spans): &(Vec<ast::Fixed>, Vec<Span>)| {
            let formulas = spans.iter().map(|&span| self.term_at(span, lemma.scope)).collect::<Result<_, _>>()?;
            let variables = variables.iter().map(|fixed| self.declared(fixed, None)).collect::<Result<_, _>>()?;
            let span = spans[0].to(spans[spans.len() - 1]);
            Ok(Term::bind("Ex", variables, Term::joined(["conj", "True"], formulas, span), span))
        };
        Ok(Term::joined(
            ["disj", "False"],
            statement.obtains.iter().map(case).collect::<Result<_, Fault>>()?,
            lemma.span,
        ))
    }

    /// A triple names steps and no system. To say what is reachable, this finds the systems that they are steps of.
    fn locate(
        &self,
        form: &Form,
        fields: Fields,
        scope: Scope,
        with: &dyn Fn(&[&Term]) -> Option<Obligation>,
    ) -> Option<Obligation> {
        match form {
            Form::Preserves { step, .. } if step.name() != Some("Id") => {
                self.systems_with(step, fields, scope).iter().find_map(|system| with(&[system]))
            }
            Form::RefinesStep { upper, lower, .. } => {
                let uppers = self.systems_with(upper, fields, scope);
                let lowers =
                    if lower.name() == Some("Id") { Vec::new() } else { self.systems_with(lower, fields, scope) };
                lowers.iter().find_map(|lower| uppers.iter().find_map(|upper| with(&[lower, upper])))
            }
            _ => None,
        }
    }

    /// The transition systems that have a step, the latest first. Any of them may stutter.
    fn systems_with(&self, step: &Term, fields: Fields, scope: Scope) -> Vec<Term> {
        let Ok(query) = self.open_query(step, scope) else { return Vec::new() };
        let direct = query
            .body
            .term
            .subterms()
            .filter_map(|term| if let Node::Constant(id, _) = term.node { Some(id) } else { None });
        let events: Vec<_> =
            direct.filter(|&id| self.constants[id].span.is_in_user_file() && self.body_of(id).is_some()).collect();
        let systems = self.constants.iter().enumerate().rev().filter(|(id, constant)| {
            let Meaning::Defined(body) = &constant.meaning else { return false };
            let has_events = || {
                !events.is_empty()
                    && events.iter().all(|event| event == id || self.dependencies(&body.term).contains(event))
            };
            let is_record = body.term.subterms().any(|term| matches!(term.node, Node::Record(_)));
            self.seen_at(constant.scope, scope).is_some() && is_record && (step.name() == Some("Id") || has_events())
        });
        let named = systems.map(|(_, constant)| Term::variable(&constant.name, step.span));
        named.filter(|system| self.closed_query(&fields.of("trans", system), scope).is_ok()).collect()
    }
}

/// Each with whether it is about all the steps of a system.
fn goals(form: &Form, fields: Fields) -> Vec<(Goal, bool)> {
    match form {
        Form::Refines { relation, upper, lower } => {
            let [a, c] = &variables(["abstract state", "initial state"]);
            let fits = vec![member(vec![a], &fields.of("init", upper)), member(vec![a, c], relation)];
            let is_related =
                Term::bind("Ex", vec![a.clone()], Term::builtin("conj", fits, Span::NOWHERE), Span::NOWHERE);
            let starts = whenever(&[c], vec![member(vec![c], &fields.of("init", lower))], is_related);
            let steps = matches(relation, [&fields.of("trans", upper), &fields.of("trans", lower)], relation);
            vec![
                ((Task::Starts, starts, vec![(Helper::Post, relation.clone())]), true),
                (with_systems(steps, &[lower, upper], fields), true),
            ]
        }
        Form::RefinesStep { pre, upper, lower, post } => vec![(matches(pre, [upper, lower], post), false)],
        Form::Preserves { pre, step, post } => {
            let [s, t] = &variables(["state", "next state"]);
            let formula =
                whenever(&[s, t], vec![member(vec![s], pre), member(vec![s, t], step)], member(vec![t], post));
            vec![((Task::Preserves, formula, vec![(Helper::Step, step.clone()), (Helper::Post, post.clone())]), false)]
        }
        Form::Reach { .. } | Form::Initially { .. } | Form::Plain => Vec::new(),
    }
}
