//! Application, updates, and everything written in brackets.

use super::ast::{Form, Name, Term, TypeExpr};
use super::binders::FRESH;
use super::cursor::{Cursor, Parsed};
use super::lexer::Class;
use super::notation::ATOM;
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

pub(super) fn list(items: Vec<Term>, span: Span) -> Term {
    let nil = Term::builtin("Nil", Vec::new(), span);
    items.into_iter().rfold(nil, |rest, item| Term::builtin("Cons", vec![item, rest], span))
}

/// A character is its eight bits, the lowest first.
fn character(byte: u8, span: Span) -> Term {
    let bit = |at: u8| Term::builtin(if byte >> at & 1 == 1 { "True" } else { "False" }, Vec::new(), span);
    Term::builtin("Char", (0..8).map(bit).collect(), span)
}

impl Cursor<'_> {
    pub fn application(&mut self) -> Parsed<Term> {
        let start = self.here();
        let mut term = self.atom()?;
        loop {
            let mut arguments = Vec::new();
            while !self.is_at_awaited() && self.at_argument() {
                self.within_limit(arguments.len())?;
                arguments.push(self.atom()?);
            }
            if !arguments.is_empty() {
                term = Term::new(Form::Apply(Box::new(term), arguments), start.to(self.last));
                (self.priority, self.is_noted) = (ATOM - 1, false);
            }
            self.within_limit(term.depth)?;
            term = match self.symbol_at(0) {
                "(" if self.update_ahead().is_some() => self.updates(term, "fun_upd", ")")?,
                "[" if self.update_ahead() == Some(":=") => self.updates(term, "list_update", "]")?,
                "⦇" if self.symbol_at(2) == ":=" => self.record_updates(term)?,
                _ => return Ok(term),
            };
            (self.priority, self.is_noted) = (900, false);
        }
    }

    fn at_argument(&mut self) -> bool {
        let symbol = self.symbol_at(0);
        let is_argument = match symbol {
            "(" => self.update_ahead().is_none(),
            "[" => self.update_ahead() != Some(":="),
            "⦇" => self.symbol_at(2) != ":=",
            "{" | "_" | "CARD" | "CHR" => true,
            _ => [Class::Name, Class::Number, Class::Quoted].into_iter().any(|class| self.at(class)),
        };
        let mut operators = self.grammar.notations.iter().filter(|own| own.mixfix.left().is_some());
        let is_operator = self.infix_at(0).is_some() || operators.any(|own| own.mixfix.begins_with(symbol));
        (is_argument || self.at_noted_atom()) && (!is_operator || self.choose(2) == 0)
    }

    /// The `:=` or `↦` that stands directly inside the bracket that opens here.
    fn update_ahead(&self) -> Option<&str> {
        let mut depth = 0_usize;
        for ahead in 1..self.rest.len() {
            match self.symbol_at(ahead) {
                "(" | "[" | "{" | "⦇" if self.within_limit(depth).is_ok() => depth += 1,
                ")" | "]" | "}" | "⦈" if depth > 0 => depth -= 1,
                symbol @ (":=" | "↦") if depth == 0 => return Some(symbol),
                "(" | "[" | "{" | "⦇" | ")" | "]" | "}" | "⦈" => return None,
                _ => {}
            }
        }
        None
    }

    fn updates(&mut self, function: Term, update: &'static str, close: &str) -> Parsed<Term> {
        self.advance();
        let updates = self.separated(",", |this| {
            let key = this.term(0)?;
            if this.eat("↦") {
                return Ok((key, Term::builtin("Some", vec![this.term(0)?], this.last)));
            }
            this.expect(":=")?;
            Ok((key, this.term(0)?))
        })?;
        self.expect(close)?;
        let span = function.span.to(self.last);
        Ok(updates.into_iter().fold(function, |f, (key, value)| Term::builtin(update, vec![f, key, value], span)))
    }

    fn record_updates(&mut self, record: Term) -> Parsed<Term> {
        self.advance();
        let updates = self.separated(",", |this| Ok((this.name()?, this.expect(":=")?, this.term(0)?)))?;
        self.expect("⦈")?;
        let span = record.span.to(self.last);
        Ok(updates.into_iter().fold(record, |record, (field, (), value)| {
            Term::new(Form::Update(Box::new(record), field, Box::new(value)), span)
        }))
    }

    pub fn atom(&mut self) -> Parsed<Term> {
        let awaited = std::mem::take(&mut self.awaited);
        let mut term = match self.noted_prefix(ATOM..u16::MAX)? {
            Some(term) => term,
            None => self.plain_atom()?,
        };
        (self.awaited, self.priority, self.is_noted) = (awaited, ATOM, false);
        while self.noted_operator(&mut term, ATOM, true)? {
            self.within_limit(term.depth)?;
        }
        Ok(term)
    }

    pub fn plain_atom(&mut self) -> Parsed<Term> {
        let start = self.here();
        let form = if self.at(Class::Name) {
            // Before 2018, `(+)` was written `op +`.
            let name = self.advance();
            let is_section = name == "op" && self.infix_at(0).is_some() && self.choose(2) == 0;
            if is_section { self.section()?.form } else { Form::Name(name.to_owned()) }
        } else if self.at(Class::Quoted) {
            let text = self.string()?;
            list(text.bytes().map(|byte| character(byte, start)).collect(), start).form
        } else if self.eat("CHR") {
            let &[byte] = self.string()?.as_bytes() else { return Err(self.expected("one character")) };
            character(byte, start).form
        } else if self.eat("CARD") {
            self.expect("(")?;
            let sets = TypeExpr::Builtin("set", vec![self.type_expr()?]);
            self.expect(")")?;
            let all = Form::Typed(Box::new(Term::builtin("UNIV", Vec::new(), start)), sets);
            Term::builtin("card", vec![Term::new(all, start)], start).form
        } else if self.at(Class::Number) {
            let too_large = |_| Fault::new(ErrorKind::Limit, start, "this number does not fit in 64 bits");
            Form::Number(self.advance().parse().map_err(too_large)?)
        } else if self.eat("_") {
            Form::Wildcard
        } else if self.eat("(") {
            self.parenthesised(start)?.form
        } else if self.eat("{") {
            let set = self.set(start)?;
            self.expect("}")?;
            set.form
        } else if self.symbol_at(0) == "[" {
            self.list_or_map(start)?.form
        } else if self.eat("⦇") {
            let fields = self.separated(",", |this| {
                let name = if this.eat("…") { Name { text: "more".into(), span: this.last } } else { this.name()? };
                Ok((name, this.expect("=").and_then(|()| this.term(0))?))
            })?;
            self.expect("⦈")?;
            Form::Record(fields)
        } else {
            return Err(self.expected("a term"));
        };
        Ok(Term::new(form, start.to(self.last)))
    }

    fn parenthesised(&mut self, start: Span) -> Parsed<Term> {
        if self.eat(")") {
            return Ok(Term::builtin("Unity", Vec::new(), start));
        }
        let inner = match self.symbol_at(1) {
            ")" if !self.symbol_at(0).is_empty() && self.symbol_at(0) != "_" && !self.at_noted_atom() => {
                self.section()?
            }
            _ => Term::tuple(self.separated(",", |this| this.term(0))?, start.to(self.last)),
        };
        self.expect(")")?;
        Ok(inner)
    }

    /// An infix operator as a function.
    fn section(&mut self) -> Parsed<Term> {
        if let Some(noted) = self.noted_section() {
            return Ok(noted);
        }
        let (operator, span) = (self.infix_at(0).ok_or_else(|| self.expected("a term"))?, self.here());
        self.advance();
        let [a, b] = ["a", "b"].map(|name| Term::variable(name, span));
        let body = operator.apply(a.clone(), b.clone(), span);
        Ok(Term::lambda(a, Term::lambda(b, body, span), span))
    }

    fn string(&mut self) -> Parsed<String> {
        let (is_string, text) = (self.at(Class::Quoted), self.advance());
        if !is_string || !text.is_ascii() || text.contains('\\') || self.within_limit(text.len()).is_err() {
            return Err(Fault::unsupported(self.last, "a string that is long, or is not plain ASCII,"));
        }
        Ok(text.to_owned())
    }

    fn list_or_map(&mut self, start: Span) -> Parsed<Term> {
        if self.update_ahead().is_some() {
            return self.updates(Term::builtin("Map.empty", Vec::new(), start), "fun_upd", "]");
        }
        self.advance();
        let mut items = if self.symbol_at(0) == "]" { Vec::new() } else { self.separated(",", |this| this.term(0))? };
        let term = match self.symbol_at(0) {
            symbol @ ("..<" | "..") if items.len() == 1 => {
                items.push(self.after_keyword(0)?);
                Term::builtin(if symbol == ".." { "upto" } else { "upt" }, items, start)
            }
            "←" if items.len() == 1 => {
                let source = self.after_keyword(0)?;
                self.expect(".")?;
                Term::builtin("filter", vec![Term::lambda(items.remove(0), self.term(0)?, start), source], start)
            }
            "." if items.len() == 1 => self.list_comprehension(items, start)?,
            _ => list(items, start.to(self.last)),
        };
        self.expect("]")?;
        Ok(term)
    }

    /// `. x ← xs, P x`, after the element.
    fn list_comprehension(&mut self, element: Vec<Term>, span: Span) -> Parsed<Term> {
        self.advance();
        let qualifiers =
            self.separated(",", |this| Ok((this.term(0)?, this.eat("←").then(|| this.term(0)).transpose()?)))?;
        let (nil, x) = (list(Vec::new(), span), Term::variable(FRESH, span));
        Ok(qualifiers.into_iter().rfold(list(element, span), |rest, qualifier| match qualifier {
            (condition, None) => Term::builtin("If", vec![condition, rest, nil.clone()], span),
            (pattern, Some(source)) => {
                let arms = vec![(pattern, rest), (Term::new(Form::Wildcard, span), nil.clone())];
                let each = Term::lambda(x.clone(), Term::new(Form::Case(Box::new(x.clone()), arms), span), span);
                Term::builtin("List.bind", vec![source, each], span)
            }
        }))
    }

    /// What stands between `{` and `}`.
    fn set(&mut self, start: Span) -> Parsed<Term> {
        if self.symbol_at(0) == "}" {
            return Ok(Term::builtin("set", vec![list(Vec::new(), start)], start));
        }
        for (symbol, constant) in [("..<", "lessThan"), ("..", "atMost")] {
            if self.eat(symbol) {
                return Ok(Term::builtin(constant, vec![self.term(0)?], start));
            }
        }
        let mut items = self.separated(",", |this| this.term(0))?;
        let separator = self.symbol_at(0);
        if items.len() > 1 || ![".", "|", "..", "..<", "<..", "<..<"].contains(&separator) {
            return Ok(Term::builtin("set", vec![list(items, start.to(self.last))], start));
        }
        let first = items.remove(0);
        if separator.len() > 1 {
            return self.interval(first, start);
        }
        self.advance();
        match separator {
            "." => {
                let (body, span) = (self.term(0)?, start.to(self.last));
                Ok(match first.operands("member") {
                    Some([x, _]) => {
                        Term::bind("Collect", vec![x.clone()], Term::builtin("conj", vec![first, body], span), span)
                    }
                    _ => Term::bind("Collect", vec![first], body, span),
                })
            }
            _ => {
                let variables = self.variables()?;
                self.expect(".")?;
                let (condition, span) = (self.term(0)?, start.to(self.last));
                let element = Term::variable(FRESH, span);
                // Matching a tuple fills in the variables. Any other expression needs them, so it comes last.
                let (written, is_tuple) = (first.span, first.operands("Pair").is_some());
                let is_element = Term::builtin("eq", vec![element.clone(), first], written);
                let conjuncts = if is_tuple { vec![is_element, condition] } else { vec![condition, is_element] };
                let body = Term::bind("Ex", variables, Term::builtin("conj", conjuncts, span), span);
                Ok(Term::bind("Collect", vec![element], body, span))
            }
        }
    }

    /// `..b`, `..<b` and the like, after the lower end.
    pub fn interval(&mut self, first: Term, start: Span) -> Parsed<Term> {
        let separator = self.symbol_at(0);
        if !separator.contains("..") {
            return Err(self.expected("`..`"));
        }
        self.advance();
        let lower =
            Term::builtin(if separator.starts_with('<') { "greaterThan" } else { "atLeast" }, vec![first], start);
        if self.symbol_at(0) == "}" {
            return Ok(lower);
        }
        let upper =
            Term::builtin(if separator.ends_with('<') { "lessThan" } else { "atMost" }, vec![self.term(0)?], start);
        Ok(Term::builtin("inter", vec![upper, lower], start))
    }
}
