//! Tokens of the outer and the inner syntax.

use winnow::Result as Parsed;
use winnow::combinator::{alt, fail, not, opt, preceded, repeat};
use winnow::prelude::*;
use winnow::token::{any, one_of, take_until, take_while};

use super::symbols::{OPERATORS, PLAIN_SYMBOLS, UNSUPPORTED, canonical, keyword};
use crate::error::Fault;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Name,
    TypeVariable,
    Number,
    /// An operator, a bracket, or a keyword of the inner syntax.
    Symbol,
    /// A string, a cartouche or verbatim text. Its text and span are those of the contents.
    Quoted,
    /// Inside a term, a symbol that no known notation has.
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
    /// How far it is indented, if it is the first on its line.
    pub indent: Option<u32>,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.class != Class::Quoted && self.text == text
    }
}

const QUOTES: [(&str, &str); 4] = [("\"", "\""), ("‹", "›"), ("{*", "*}"), ("`", "`")];

fn letter(input: &mut &str) -> Parsed<()> {
    // Script and fraktur letters are symbols with a name of one letter, or of one letter twice.
    let styled = take_while(1..=2, |c: char| c.is_ascii_alphabetic()).verify(|s: &str| s[..1] == s[s.len() - 1..]);
    let plain = one_of(|c: char| c.is_alphabetic() && !"λϵₘı".contains(c));
    alt((plain.void(), ("\\<", styled, '>').void())).parse_next(input)
}

fn identifier(input: &mut &str) -> Parsed<()> {
    let rest = alt((letter, one_of(('0'..='9', '₀'..='₉', '_', '\'', '⇩')).void()));
    preceded(letter, repeat(0.., rest)).parse_next(input)
}

fn word(input: &mut &str) -> Parsed<Class> {
    alt((
        (identifier, repeat::<_, _, (), _, _>(0.., ('.', identifier))).value(Class::Name),
        ('\'', identifier).value(Class::TypeVariable),
        take_while(1.., '0'..='9').value(Class::Number),
    ))
    .parse_next(input)
}

fn lone_symbol(input: &mut &str) -> Parsed<Class> {
    let named = ("\\<", take_while(1..40, |c: char| c.is_ascii_alphanumeric() || "^_".contains(c)), '>');
    alt((named.void(), any.void())).value(Class::Symbol).parse_next(input)
}

/// Reads up to the `close` that matches an `open` just read. It counts levels, so depth costs no stack.
fn nested(input: &mut &str, open: &str, close: &str) -> Parsed<()> {
    let mut depth = 1;
    while depth > 0 {
        depth += alt((close.value(-1), open.value(1), any.value(0))).parse_next(input)?;
    }
    Ok(())
}

fn quotation(input: &mut &str, open: &str, close: &str) -> Parsed<()> {
    match close {
        "›" | "*)" => nested(input, open, close),
        "*}" => (take_until(0.., close), close).void().parse_next(input),
        _ => {
            let escape = ('\\', one_of(['"', '`', '\\'])).void();
            let plain = preceded(not(close), any).void();
            (repeat::<_, _, (), _, _>(0.., alt((escape, plain))), close).void().parse_next(input)
        }
    }
}

struct Lexer<'a> {
    rest: &'a str,
    /// The span of the whole text.
    whole: Span,
}

impl<'a> Lexer<'a> {
    fn offset(&self) -> usize {
        self.whole.end as usize - self.rest.len()
    }

    fn since(&self, start: usize) -> Span {
        Span::new(self.whole.file, start..self.offset())
    }

    /// Reads a quotation of one of the given forms, if one starts here.
    fn quoted(&mut self, forms: &[(&str, &str)]) -> Result<Option<Token<'a>>, Fault> {
        let Some(&(open, close)) = forms.iter().find(|form| self.rest.starts_with(form.0)) else { return Ok(None) };
        let start = self.offset();
        self.rest = &self.rest[open.len()..];
        let (opening, contents) = (self.since(start), self.rest);
        quotation(&mut self.rest, open, close)
            .map_err(|_| Fault::syntax(opening, format!("this {open} is never closed by {close}")))?;
        let length = contents.len() - self.rest.len() - close.len();
        let span = Span { start: opening.end, end: opening.end + length as u32, ..opening };
        Ok(Some(Token { class: Class::Quoted, text: &contents[..length], span, indent: None }))
    }

    /// Skips blanks and comments, and tells whether any text is left.
    fn skip_trivia(&mut self, outer: bool) -> Result<bool, Fault> {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}".contains(c));
            // Inside a term, `(*)` is multiplication.
            if (outer || !self.rest.starts_with("(*)")) && self.quoted(&[("(*", "*)")])?.is_some() {
                continue;
            }
            let old_marker = |input: &mut &'a str| if outer { "--".parse_next(input) } else { fail(input) };
            let mut after = self.rest;
            let marker: Parsed<_> = opt(alt(("―", "⌦", "✐", old_marker))).parse_next(&mut after);
            after = after.trim_start();
            if !matches!(marker, Ok(Some(_))) || !QUOTES.iter().any(|form| after.starts_with(form.0)) {
                return Ok(!self.rest.is_empty());
            }
            self.rest = after;
            self.quoted(&QUOTES)?;
        }
    }

    fn plain(&mut self, mut parser: impl Parser<&'a str, Class, winnow::error::ContextError>) -> Token<'a> {
        let (start, before) = (self.offset(), self.rest);
        let class = parser.parse_next(&mut self.rest).unwrap_or(Class::Symbol);
        Token { class, text: &before[..before.len() - self.rest.len()], span: self.since(start), indent: None }
    }
}

/// The tokens of a theory or ROOT file.
pub(crate) fn outer_tokens(text: &str, file: u32) -> Result<Vec<Token<'_>>, Fault> {
    let mut lexer = Lexer { rest: text, whole: Span::new(file, 0..text.len()) };
    let mut tokens = Vec::new();
    while lexer.skip_trivia(true)? {
        let before = &text[..lexer.offset()];
        let token = match lexer.quoted(&QUOTES)? {
            Some(token) => token,
            None => lexer.plain(alt((word, "::".value(Class::Symbol), lone_symbol))),
        };
        if token.is("›") {
            return Err(Fault::syntax(token.span, "this › closes no ‹"));
        }
        let blanks = before.len() - before.trim_end_matches([' ', '\t']).len();
        let is_first = before[..before.len() - blanks].ends_with('\n');
        tokens.push(Token { indent: is_first.then_some(blanks as u32), ..token });
    }
    Ok(tokens)
}

/// The tokens of a term or type that stands at `whole`, each operator in its one canonical spelling.
/// `delimiters` are those of the theory's own notation. The longest token wins.
pub(super) fn inner_tokens<'a>(text: &'a str, whole: Span, delimiters: &[&'a str]) -> Result<Vec<Token<'a>>, Fault> {
    let mut lexer = Lexer { rest: text, whole };
    let mut tokens = Vec::new();
    while lexer.skip_trivia(false)? {
        if let Some(string) = lexer.quoted(&[("''", "''")])? {
            tokens.push(string);
            continue;
        }
        let rest = lexer.rest;
        let schematic = ('?', identifier).value(Class::Name);
        let mut token = lexer.plain(alt((word, schematic, lone_symbol)));
        let known = OPERATORS.iter().map(|operator| operator.0).chain(delimiters.iter().copied()).chain(UNSUPPORTED);
        let longest = known.filter(|known| rest.starts_with(known)).max_by_key(|known| known.len());
        if let Some(written) = longest.filter(|written| written.len() >= token.text.len()) {
            lexer.rest = rest;
            let is_known = !UNSUPPORTED.contains(&written) || delimiters.contains(&written);
            let class = if is_known { Class::Symbol } else { Class::Unknown };
            token = Token { text: canonical(written), ..lexer.plain(written.value(class)) };
        } else if let Some(text) = keyword(token.text) {
            token = Token { class: Class::Symbol, text, ..token };
        } else if token.class == Class::Symbol && !PLAIN_SYMBOLS.contains(token.text) {
            token.class = Class::Unknown;
        }
        tokens.push(token);
    }
    Ok(tokens)
}
