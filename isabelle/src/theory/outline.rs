//! Finds definitions and their conjuncts by their place in a file.

use super::terms::{Node, Typed};
use super::types::{FUN, Type};
use super::{ConstId, Constant, Meaning, Scope, Theories};
use crate::source::Span;

impl Theories {
    /// The right side of a definition.
    pub fn body_of(&self, id: ConstId) -> Option<Span> {
        if let Meaning::Defined(body) = &self.constants[id].meaning { Some(body.term.span) } else { None }
    }

    pub fn definition_at(&self, span: Span) -> Option<&Constant> {
        let contains = |body: Span| body.file == span.file && body.start <= span.start && span.end <= body.end;
        (0..self.constants.len())
            .find(|&id| !self.constants[id].name.is_empty() && self.body_of(id).is_some_and(contains))
            .map(|id| &self.constants[id])
    }

    pub fn is_inductive(&self, constant: &Constant) -> bool {
        let is_fixpoint =
            |term: &Typed| matches!(term.node, Node::Constant(id, _) if Some(id) == self.builtin("least_fixpoint"));
        matches!(&constant.meaning, Meaning::Defined(body) if body.term.subterms().any(is_fixpoint))
    }

    /// The name of the rule of an inductive definition that a place is in.
    pub fn rule_at_place(&self, span: Span) -> Option<&str> {
        let is_around = |rule: Span| rule.file == span.file && rule.start <= span.start && span.end <= rule.end;
        self.rules.iter().find(|own| is_around(own.1)).map(|own| own.0.as_str())
    }

    /// The constants that a term uses, directly or through definitions, the nearest first.
    pub fn dependencies(&self, term: &Typed) -> indexmap::IndexSet<ConstId> {
        let constants = |term: &Typed| -> Vec<_> {
            term.subterms()
                .filter_map(|term| if let Node::Constant(id, _) = term.node { Some(id) } else { None })
                .collect()
        };
        let (mut all, mut next) = (indexmap::IndexSet::from_iter(constants(term)), 0);
        while let Some(&id) = all.get_index(next) {
            if let Meaning::Defined(body) = &self.constants[id].meaning {
                all.extend(constants(&body.term));
            }
            next += 1;
        }
        all
    }

    /// The conjuncts of the definition around a place, found under its parameters, `let`s and comprehensions.
    pub fn conjuncts(&self, span: Span) -> Vec<Span> {
        let Some(Constant { meaning: Meaning::Defined(body), .. }) = self.definition_at(span) else {
            return Vec::new();
        };
        let (mut pending, mut found): (Vec<&Typed>, _) = (vec![&body.term], Vec::new());
        while let Some(term) = pending.pop() {
            let is = |head: &Typed, name| matches!(head.node, Node::Constant(id, _) if Some(id) == self.builtin(name));
            match &term.node {
                Node::Lambda(_, _, body) => pending.push(body),
                Node::Case(_, arms, _) if arms.len() == 1 => pending.push(&arms[0].1),
                Node::Apply(head, _) if matches!(head.node, Node::Lambda(..)) => pending.push(head),
                Node::Apply(head, parts) if is(head, "conj") || is(head, "Collect") => {
                    pending.extend(parts.iter().rev())
                }
                _ => found.push(term.span),
            }
        }
        found
    }

    /// A constant's type, once it has been given the parameters of its locale.
    pub fn own_type<'a>(&self, constant: &'a Constant) -> &'a Type {
        constant
            .implicit
            .iter()
            .fold(&constant.ty, |ty, _| if let Type::Applied(FUN, sides) = ty { &sides[1] } else { ty })
    }

    /// The names of its fields, if it is a record and has a name.
    pub fn fields_of(&self, constant: &Constant) -> Vec<String> {
        let fields = self.fields(self.own_type(constant)).into_iter().filter(|_| !constant.name.is_empty());
        fields.map(|field| field.0.to_string()).collect()
    }

    /// What an instance must give a value: the parameters of the locale, and the constants with no definition.
    pub fn open_names(&self, scope: Scope) -> Vec<&str> {
        let is_open = |own: &&Constant| {
            matches!(own.meaning, Meaning::Unspecified)
                && own.span.is_in_user_file()
                && self.seen_at(own.scope, scope).is_some()
        };
        let fixed = self.parameters(scope).iter().filter(|own| !own.is_defined).map(|own| own.name.as_str());
        fixed.chain(self.constants.iter().filter(is_open).map(|own| own.name.as_str())).collect()
    }
}
