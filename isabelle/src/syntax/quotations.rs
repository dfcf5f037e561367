//! Parses one quoted term, type or sort.

use super::ast::{Term, TypeExpr};
use super::cursor::{Cursor, Grammar, Parsed, readings};
use super::lexer::inner_tokens;
use crate::source::Span;
use itertools::Itertools;

pub(crate) fn parse_term(text: &str, span: Span, grammar: &Grammar) -> Parsed<Term> {
    let delimiters: Vec<_> = grammar.notations.iter().flat_map(|notation| notation.mixfix.delimiters()).collect();
    let tokens = inner_tokens(text, span, &delimiters)?;
    readings(&tokens, span, grammar, |cursor| cursor.term(0)).map(|mut readings| {
        // A choice may make no difference.
        if readings.len() > 1 {
            readings = readings.into_iter().unique_by(|reading| format!("{reading:?}")).collect();
        }
        Term::ambiguous(readings, span)
    })
}

pub(crate) fn parse_type(text: &str, span: Span) -> Parsed<TypeExpr> {
    parse_plain(text, span, |cursor| cursor.type_expr())
}

pub(crate) fn parse_sort(text: &str, span: Span) -> Parsed<Vec<String>> {
    parse_plain(text, span, |cursor| cursor.sort())
}

fn parse_plain<T>(text: &str, span: Span, parse: impl Fn(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
    Ok(readings(&inner_tokens(text, span, &[])?, span, &Grammar::default(), parse)?.remove(0))
}
