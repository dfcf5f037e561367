//! Finds definitions and their conjuncts by their place in a file.

use super::terms::{Node, Typed};
use super::{ConstId, Constant, Meaning, Theories};
use crate::source::Span;

impl Theories {
    /// The right side of a definition.
    pub fn body_of(&self, id: ConstId) -> Option<Span> {
        if let Meaning::Defined(body) = &self.constants[id].meaning { Some(body.term.span) } else { None }
    }

    pub fn definition_at(&self, span: Span) -> Option<&Constant> {
        let contains = |body: Span| body.file == span.file && body.start <= span.start && span.end <= body.end;
        (0..self.constants.len()).find(|&id| self.body_of(id).is_some_and(contains)).map(|id| &self.constants[id])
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
}
