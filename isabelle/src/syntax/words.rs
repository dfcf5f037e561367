//! The small parts that commands are made of: names, labels, fixed variables and mixfix annotations.

use winnow::combinator::{alt, delimited, opt, preceded, repeat, separated, terminated};
use winnow::error::{ContextError, ErrMode};
use winnow::prelude::*;
use winnow::token::any;

use super::ast::{Fixed, Name, Rule};
use super::lexer::{Class, Token};
use super::notation::Mixfix;
use crate::source::Span;

pub(super) type Input<'a> = &'a [Token<'a>];
pub(super) type Failure = ErrMode<ContextError>;

#[rustfmt::skip]
pub(super) const MINOR_KEYWORDS: [&str; 16] = [
    "where", "and", "for", "fixes", "assumes", "shows", "obtains", "defines", "notes", "includes", "constrains",
    "rewrites", "if", "when", "morphisms", "monos",
];

pub(super) fn word<'a>(text: &'static str) -> impl Parser<Input<'a>, (), Failure> {
    any.verify(move |token: &Token| token.is(text)).void()
}

/// Anything that can stand for a name, a term or a type.
fn atom<'a>(input: &mut Input<'a>) -> ModalResult<Token<'a>> {
    any.verify(|token: &Token| token.class != Class::Symbol && !MINOR_KEYWORDS.iter().any(|word| token.is(word)))
        .parse_next(input)
}

pub(super) fn text(input: &mut Input) -> ModalResult<Span> {
    atom.map(|token| token.span).parse_next(input)
}

pub(super) fn name(input: &mut Input) -> ModalResult<Name> {
    atom.map(|token| Name { text: token.text.to_owned(), span: token.span }).parse_next(input)
}

/// Skips a bracketed group, with those inside it.
pub(super) fn group<'a>(open: &'static str, close: &'static str) -> impl Parser<Input<'a>, (), Failure> {
    preceded(word(open), move |input: &mut Input<'a>| {
        let mut depth = 1;
        while depth > 0 {
            depth += alt((word(close).value(-1), word(open).value(1), any.value(0))).parse_next(input)?;
        }
        Ok(())
    })
}

fn priority(input: &mut Input) -> ModalResult<u16> {
    atom.verify_map(|token| token.text.parse().ok()).parse_next(input)
}

/// A binder has a template that nothing parses by, and a structure has none. So what is written with it cannot be read.
pub(super) fn mixfix(input: &mut Input) -> ModalResult<Option<Mixfix>> {
    let keyword = atom.verify(|token| ["infix", "infixl", "infixr"].iter().any(|word| token.is(word)));
    let infix = (keyword, atom, priority).map(|(keyword, symbol, at)| Mixfix::infix(keyword.text, symbol.text, at));
    let priorities = delimited(word("["), separated(0.., priority, word(",")), word("]"));
    let template = (atom.verify(|token| token.class == Class::Quoted), opt(priorities), opt(priority)).map(
        |(template, each, own): (Token, Option<Vec<_>>, _)| Mixfix::new(template.text, &each.unwrap_or_default(), own),
    );
    let binder = preceded(word("binder"), (atom, opt(group("[", "]")), priority));
    let binder = binder.map(|(symbol, ..)| Mixfix::new(&format!("{} ı", symbol.text), &[], None));
    let read = delimited(word("("), alt((infix, binder, template)), word(")"));
    opt(alt((read, group("(", ")").value(None)))).map(Option::flatten).parse_next(input)
}

/// `name [attributes]:`
pub(super) fn label(input: &mut Input) -> ModalResult<Option<Name>> {
    terminated(opt(name), (opt(group("[", "]")), word(":"))).parse_next(input)
}

pub(super) fn fixed(input: &mut Input) -> ModalResult<Fixed> {
    (name, opt(preceded(word("::"), text)), mixfix)
        .map(|(name, ty, mixfix)| Fixed { name, ty, mixfix })
        .parse_next(input)
}

pub(super) fn typed(input: &mut Input) -> ModalResult<Fixed> {
    fixed.verify(|fixed| fixed.ty.is_some()).parse_next(input)
}

pub(super) fn fixes(input: &mut Input) -> ModalResult<Vec<Fixed>> {
    let same_type =
        (repeat(1.., name), opt(preceded(word("::"), text)), mixfix).map(|(names, ty, mixfix): (Vec<_>, _, _)| {
            names.into_iter().map(|name| Fixed { name, ty, mixfix: mixfix.clone() }).collect::<Vec<_>>()
        });
    separated(1.., same_type, word("and")).map(|groups: Vec<_>| groups.concat()).parse_next(input)
}

pub(super) fn for_clause(input: &mut Input) -> ModalResult<Vec<Fixed>> {
    opt(preceded(word("for"), fixes)).map(Option::unwrap_or_default).parse_next(input)
}

/// What may follow some propositions, for each of them.
pub(super) fn as_rules(texts: Vec<Span>, input: &mut Input) -> ModalResult<Vec<Rule>> {
    let premises = opt(preceded(alt((word("if"), word("when"))), propositions)).map(Option::unwrap_or_default);
    let (premises, variables) = (premises, for_clause).parse_next(input)?;
    Ok(texts
        .into_iter()
        .map(|text| Rule { name: None, text, premises: premises.clone(), variables: variables.clone() })
        .collect())
}

pub(super) fn propositions(input: &mut Input) -> ModalResult<Vec<Span>> {
    let labelled = preceded(opt(label), repeat::<_, _, Vec<_>, _, _>(1.., terminated(text, opt(group("(", ")")))));
    separated(1.., labelled, word("and")).map(|groups: Vec<_>| groups.concat()).parse_next(input)
}
