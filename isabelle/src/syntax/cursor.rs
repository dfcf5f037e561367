//! A position in the tokens of one term or type.

use super::ast::{Name, Term, TypeExpr};
use super::lexer::{Class, Token, inner_tokens};
use super::{MAX_DEPTH, with_stack};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

pub(super) type Parsed<T> = Result<T, Fault>;

pub(crate) fn parse_term(text: &str, span: Span) -> Parsed<Term> {
    parse_all(text, span, |cursor| cursor.term(0))
}

pub(crate) fn parse_type(text: &str, span: Span) -> Parsed<TypeExpr> {
    parse_all(text, span, |cursor| cursor.type_expr())
}

fn parse_all<T>(text: &str, span: Span, parse: impl FnOnce(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
    let tokens = inner_tokens(text, span)?;
    let mut cursor = Cursor { rest: &tokens, last: span, depth: 0 };
    let parsed = parse(&mut cursor)?;
    if cursor.rest.is_empty() { Ok(parsed) } else { Err(cursor.expected("an operator or the end")) }
}

pub(super) struct Cursor<'a> {
    pub rest: &'a [Token<'a>],
    /// The span of the token last taken.
    pub last: Span,
    depth: usize,
}

impl<'a> Cursor<'a> {
    /// The symbol that stands `ahead` tokens on, or "" if that is no symbol.
    pub fn symbol_at(&self, ahead: usize) -> &'a str {
        self.rest.get(ahead).filter(|token| token.class == Class::Symbol).map_or("", |token| token.text)
    }

    pub fn at(&self, class: Class) -> bool {
        self.rest.first().is_some_and(|token| token.class == class)
    }

    pub fn here(&self) -> Span {
        self.rest.first().map_or(self.last, |token| token.span)
    }

    pub fn advance(&mut self) -> &'a str {
        let Some(token) = self.rest.split_off_first() else { return "" };
        self.last = token.span;
        token.text
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.symbol_at(0) == symbol;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if !self.at(Class::Name) {
            return Err(self.expected("a name"));
        }
        Ok(Name { text: self.advance().to_owned(), span: self.last })
    }

    pub fn expected(&self, what: &str) -> Fault {
        let found = self.rest.first().map_or("the end of the text".to_owned(), |token| format!("`{}`", token.text));
        Fault::syntax(self.here(), format!("expected {what}, found {found}"))
    }

    pub fn within_limit(&self, depth: usize) -> Parsed<()> {
        if depth <= MAX_DEPTH {
            return Ok(());
        }
        Err(Fault::new(ErrorKind::Limit, self.here(), format!("this is nested deeper than the limit of {MAX_DEPTH}")))
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        self.within_limit(self.depth)?;
        let parsed = with_stack(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// One or more items. Lists become chains, so their length is limited as depth is.
    pub fn separated<T>(&mut self, by: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(by) {
            self.within_limit(items.len())?;
            items.push(item(self)?);
        }
        Ok(items)
    }
}
