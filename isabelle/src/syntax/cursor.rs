//! A position in the tokens of one term or type.
//!
//! Where a theory's own notation may apply, the parser makes a choice. A text is parsed once for each sequence of
//! choices, which gives all its readings.

use super::ast::{Name, Noted};
use super::lexer::{Class, Token};
use super::notation::{ATOM, Mixfix};
use super::{MAX_DEPTH, with_stack};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

/// The most sequences of choices that are tried on one text.
const MAX_PARSES: usize = 3000;

pub(super) type Parsed<T> = Result<T, Fault>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Notation {
    pub mixfix: Mixfix,
    pub meaning: Noted,
}

/// How the terms at some place differ from plain HOL.
#[derive(Debug, Default)]
pub(crate) struct Grammar {
    pub notations: Vec<Notation>,
    /// The operators of HOL that have been taken away.
    pub removed: Vec<String>,
}

pub(super) struct Cursor<'a> {
    pub rest: &'a [Token<'a>],
    /// The span of the token last taken.
    pub last: Span,
    pub grammar: &'a Grammar,
    /// The priority of the term last read, and whether it was in a theory's own notation.
    pub priority: u16,
    pub is_noted: bool,
    /// The delimiter that ends the argument being read. It may also be an operator.
    pub awaited: &'a str,
    /// Each choice made, with the number of its alternatives.
    choices: Vec<(usize, usize)>,
    chosen: usize,
    depth: usize,
}

/// Every reading of the tokens. If there is none, the fault is that of the attempt that came furthest.
pub(super) fn readings<'a, T>(
    tokens: &'a [Token<'a>],
    span: Span,
    grammar: &'a Grammar,
    parse: impl Fn(&mut Cursor<'a>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let (mut found, mut furthest, mut choices) = (Vec::new(), None::<Fault>, Vec::new());
    for _ in 0..MAX_PARSES {
        let (rest, priority) = (tokens, ATOM);
        let mut cursor =
            Cursor { rest, last: span, grammar, priority, is_noted: false, awaited: "", choices, chosen: 0, depth: 0 };
        let at_end = |cursor: &Cursor, parsed| match cursor.rest {
            [] => Ok(parsed),
            _ => Err(cursor.expected("an operator or the end")),
        };
        match parse(&mut cursor).and_then(|parsed| at_end(&cursor, parsed)) {
            Ok(parsed) => found.push(parsed),
            Err(fault) if fault.kind == ErrorKind::Limit => return Err(fault),
            Err(fault) => furthest = furthest.into_iter().chain([fault]).max_by_key(|fault| fault.span.start),
        }
        choices = cursor.choices;
        while choices.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
        let Some(last) = choices.last_mut() else {
            return furthest.filter(|_| found.is_empty()).map_or(Ok(found), Err);
        };
        last.0 += 1;
    }
    Err(Fault::unsupported(span, "notation with this many readings"))
}

impl<'a> Cursor<'a> {
    /// One of `0..count`. The others are taken in later attempts.
    pub fn choose(&mut self, count: usize) -> usize {
        if count == 1 {
            return 0;
        }
        if self.chosen == self.choices.len() {
            self.choices.push((0, count));
        }
        self.chosen += 1;
        self.choices[self.chosen - 1].0
    }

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
        if let Some(token) = self.rest.first().filter(|token| token.class == Class::Unknown) {
            return Fault::unsupported(token.span, format!("the notation `{}`", token.text));
        }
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
