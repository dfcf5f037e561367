//! Parses the notation that a theory has declared.

use super::ast::{Form, Term};
use super::cursor::{Cursor, Notation, Parsed};
use super::notation::{ATOM, Item};
use crate::source::Span;

impl<'a> Cursor<'a> {
    /// One of the notations that begin with the next symbol and fit, or none of them.
    fn notation(&mut self, fits: impl Fn(&Notation) -> bool) -> Option<&'a Notation> {
        let symbol = self.symbol_at(0);
        let all = self.grammar.notations.iter().filter(|own| own.mixfix.begins_with(symbol) && fits(own));
        let all: Vec<_> = all.collect();
        all.get(self.choose(all.len() + 1)).copied()
    }

    pub fn at_noted_atom(&self) -> bool {
        let mut all = self.grammar.notations.iter().map(|own| &own.mixfix);
        all.any(|mixfix| mixfix.priority >= ATOM && mixfix.left().is_none() && mixfix.begins_with(self.symbol_at(0)))
    }

    /// A notation that begins with a delimiter, and whose priority is among these.
    pub fn noted_prefix(&mut self, priorities: std::ops::Range<u16>) -> Parsed<Option<Term>> {
        let found = self.notation(|own| own.mixfix.left().is_none() && priorities.contains(&own.mixfix.priority));
        found.map(|notation| self.finish(notation, Vec::new(), self.here())).transpose()
    }

    /// Extends the term just read by a notation that follows it, and tells whether there was one.
    pub fn noted_operator(&mut self, left: &mut Term, least: u16, is_atom: bool) -> Parsed<bool> {
        let priority = self.priority;
        let found = self.notation(|Notation { mixfix, .. }| {
            let keeps_atom = mixfix.priority >= ATOM && mixfix.left() >= Some(ATOM);
            mixfix.left().is_some_and(|needed| needed <= priority) && mixfix.priority >= least && keeps_atom == is_atom
        });
        let Some(notation) = found else { return Ok(false) };
        let first = std::mem::replace(left, Term::new(Form::Wildcard, left.span));
        *left = self.finish(notation, vec![first], left.span)?;
        Ok(true)
    }

    /// `(⊕)`, after its bracket.
    pub fn noted_section(&mut self) -> Option<Term> {
        let notation = self.notation(|own| own.mixfix.is_infix())?;
        self.advance();
        Some(Term::new(Form::Noted(notation.meaning.clone()), self.last))
    }

    fn finish(&mut self, notation: &'a Notation, mut arguments: Vec<Term>, start: Span) -> Parsed<Term> {
        if let Some(block) = self.block(notation)? {
            (self.priority, self.is_noted) = (ATOM, true);
            return Ok(block);
        }
        let items = &notation.mixfix.items[arguments.len()..];
        for (at, item) in items.iter().enumerate() {
            match (item, items.get(at + 1)) {
                (Item::Delimiter(word), _) => self.expect(word)?,
                (Item::Argument(least), next) => {
                    let awaited = if let Some(Item::Delimiter(word)) = next { word } else { self.awaited };
                    let outer = std::mem::replace(&mut self.awaited, awaited);
                    arguments.push(if *least >= ATOM { self.nested(Self::atom)? } else { self.term(*least)? });
                    self.awaited = outer;
                }
            }
        }
        (self.priority, self.is_noted) = (notation.mixfix.priority, true);
        let span = start.to(self.last);
        // `a ⪢ b` binds a result that `b` does not use.
        if notation.meaning.name == "bind"
            && ["⪢", ">>"].iter().any(|own| notation.mixfix.begins_with(own))
            && let Some(last) = arguments.pop()
        {
            arguments.push(Term::lambda(Term::new(Form::Wildcard, span), last, span));
        }
        Ok(Term::new(Form::Noted(notation.meaning.clone()), span).applied(arguments, span))
    }
}
