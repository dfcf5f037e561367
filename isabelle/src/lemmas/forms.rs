//! Recognises the conclusions that speak of transition systems.
//!
//! The name tells a lemma's kind. But a conclusion gets the treatment of its form only if the theory defines that
//! name as the usual notion, for what is then tested is the notion and not the definition.

use std::fmt::Display;

use super::report::LemmaKind;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Noted, Term, TypeExpr};
use crate::theory::{ConstId, Lemma, Meaning, Scope, Theories};

/// What each name must stand for.
const USUAL: [(&str, &str); 3] = [
    ("PO_hoare", "λP R Q. R `` P ⊆ Q"),
    ("PO_rhoare", "λP A C Q. P O C ⊆ A O Q"),
    ("PO_refines", "λR A C. init C ⊆ R `` init A ∧ PO_rhoare R (trans A) (trans C) R"),
];

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Refines {
        relation: Term,
        upper: Term,
        lower: Term,
    },
    /// `{pre} upper, lower {> post}`
    RefinesStep {
        pre: Term,
        upper: Term,
        lower: Term,
        post: Term,
    },
    Reach {
        system: Term,
        invariant: Term,
    },
    /// `{pre} step {> post}`
    Preserves {
        pre: Term,
        step: Term,
        post: Term,
    },
    Initially {
        system: Term,
        invariant: Term,
    },
    Plain,
}

fn base(head: &Term) -> Option<&str> {
    head.name()?.rsplit('.').next()
}

impl Form {
    /// The form by its names alone, and the name that makes it so.
    pub fn of(conclusion: &Term) -> (Self, Option<&Term>) {
        let (head, arguments) = conclusion.spine();
        let own = |at: usize| arguments[at].clone();
        let form = match (base(head), arguments.len(), conclusion.operands("less_eq")) {
            (Some("PO_refines"), 3, _) => Self::Refines { relation: own(0), upper: own(1), lower: own(2) },
            (Some("PO_rhoare"), 4, _) => Self::RefinesStep { pre: own(0), upper: own(1), lower: own(2), post: own(3) },
            (Some("PO_hoare"), 3, _) => Self::Preserves { pre: own(0), step: own(1), post: own(2) },
            (_, _, Some([states, invariant])) => {
                let ((head, systems), invariant) = (states.spine(), invariant.clone());
                return match (base(head), &systems[..]) {
                    (Some("reach"), &[system]) => (Self::Reach { system: system.clone(), invariant }, None),
                    (Some("init"), &[system]) => (Self::Initially { system: system.clone(), invariant }, None),
                    _ => (Self::Plain, None),
                };
            }
            _ => return (Self::Plain, None),
        };
        (form, Some(head))
    }
}

/// Gives the term's type a name, so that all its copies have one type even if it is polymorphic.
pub(super) fn of_one_type(term: &Term, label: impl Display) -> Term {
    let ty = TypeExpr::Variable(format!("·{label}"));
    Term::new(ast::Form::Typed(Box::new(term.clone()), ty), term.span)
}

/// A conclusion that has a form, with each of its parts [of one type](of_one_type).
pub(super) fn with_named_types(conclusion: &Term) -> Term {
    let (head, arguments) = conclusion.spine();
    let part = |(at, argument): (usize, &Term)| of_one_type(argument, at);
    head.clone().applied(arguments.into_iter().enumerate().map(part).collect(), conclusion.span)
}

/// The fields of a transition system, as they were known where the usual notions were defined.
#[derive(Clone, Copy)]
pub(super) struct Fields(u32);

impl Fields {
    pub fn of(self, field: &str, system: &Term) -> Term {
        let name = Term::new(ast::Form::Noted(Noted { name: field.to_owned(), time: self.0 }), system.span);
        name.applied(vec![system.clone()], system.span)
    }
}

impl Theories {
    /// What a lemma shows, each with no premise.
    pub fn conclusions(&self, lemma: &Lemma) -> Vec<Term> {
        let shows = lemma.text.statement.iter().flat_map(|statement| &statement.shows);
        shows.filter_map(|&span| Some(self.term_at(span, lemma.scope).ok()?.readings()[0].rule().2.clone())).collect()
    }

    pub fn kind_of(&self, lemma: &Lemma) -> LemmaKind {
        let kind = |conclusion: &Term| match Form::of(conclusion).0 {
            Form::Refines { .. } | Form::RefinesStep { .. } => Some(LemmaKind::Refinement),
            Form::Plain => (base(conclusion.spine().0) == Some("refines")).then_some(LemmaKind::Refinement),
            _ => Some(LemmaKind::Invariant),
        };
        let otherwise = if lemma.text.is_theorem { LemmaKind::Theorem } else { LemmaKind::Other };
        self.conclusions(lemma).iter().filter_map(kind).min().unwrap_or(otherwise)
    }

    /// The form of a conclusion, if its name has the usual meaning.
    pub(super) fn usual_form(&self, conclusion: &Term, scope: Scope) -> Option<(Form, Fields)> {
        let (form, head) = Form::of(conclusion);
        let named = self.closed_query(head?, scope).ok()?;
        let crate::theory::terms::Node::Constant(id, _) = named.body.term.node else { return None };
        self.is_usual(id).then(|| (form, Fields(self.constants[id].scope.time)))
    }

    fn is_usual(&self, id: ConstId) -> bool {
        let constant = &self.constants[id];
        let Meaning::Defined(body) = &constant.meaning else { return false };
        let before = Scope { time: constant.scope.time - 1, ..constant.scope };
        let usual = USUAL.iter().find(|usual| usual.0 == constant.name).and_then(|own| self.query(own.1, before).ok());
        let is_step_usual =
            || self.find_constant("PO_rhoare", before).is_some_and(|found| self.is_usual(found.constant));
        usual.is_some_and(|usual| usual.body.term.is_like(&body.term))
            && (constant.name != "PO_refines" || is_step_usual())
    }

    /// In a lemma, an unknown name is a variable. But a refinement of a particular system is not meant for every
    /// other system or relation, unless the lemma assumes something of it.
    pub fn undefined_in(&self, lemma: &Lemma) -> Vec<Name> {
        let Ok(statement) = &lemma.text.statement else { return Vec::new() };
        let elements = &statement.elements;
        let is_introduced = |name: &str| {
            let mentions = |&span: &Span| {
                self.text(span).split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
            };
            elements.fixes.iter().any(|fixed| fixed.name.text == name) || elements.assumes.iter().any(mentions)
        };
        let mut undefined = Vec::new();
        for term in self.conclusions(lemma) {
            let (head, arguments) = term.spine();
            let (Some("PO_refines"), &[relation, upper, lower]) = (head.name(), &arguments[..]) else { continue };
            let free = |term| {
                self.open_query(term, lemma.scope)
                    .map(|query| query.free.into_iter().map(|own| own.0).collect::<Vec<_>>())
                    .unwrap_or_default()
            };
            let systems = [upper, lower].map(|system| free(system.spine().0));
            if systems.iter().any(Vec::is_empty) {
                undefined.extend(
                    systems.into_iter().flatten().chain(free(relation)).filter(|name| !is_introduced(&name.text)),
                );
            }
        }
        undefined
    }
}
