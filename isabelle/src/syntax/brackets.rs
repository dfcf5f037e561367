//! Application, updates, and everything written in brackets.

use super::ast::{Form, Term};
use super::cursor::{Cursor, Parsed};
use super::lexer::Class;
use super::terms::{FRESH, bind, infix};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

fn list(items: Vec<Term>, span: Span) -> Term {
    let nil = Term::builtin("Nil", Vec::new(), span);
    items.into_iter().rfold(nil, |rest, item| Term::builtin("Cons", vec![item, rest], span))
}

impl Cursor<'_> {
    pub fn application(&mut self) -> Parsed<Term> {
        let start = self.here();
        let mut term = self.atom()?;
        loop {
            let mut arguments = Vec::new();
            while self.at_argument() {
                self.within_limit(arguments.len())?;
                arguments.push(self.atom()?);
            }
            if !arguments.is_empty() {
                term = Term::new(Form::Apply(Box::new(term), arguments), start.to(self.last));
            }
            self.within_limit(term.depth)?;
            if self.eat("(") {
                term = self.function_updates(term, ")")?;
            } else if self.eat("⦇") {
                term = self.record_updates(term)?;
            } else {
                return Ok(term);
            }
        }
    }

    fn at_argument(&self) -> bool {
        match self.symbol_at(0) {
            "(" => !self.at_update(),
            "⦇" => self.symbol_at(2) != ":=",
            "{" | "[" | "_" => true,
            _ => self.at(Class::Name) || self.at(Class::Number),
        }
    }

    /// Whether the bracket that opens here holds `x := y` or `x ↦ y`.
    fn at_update(&self) -> bool {
        let mut depth = 0_usize;
        for ahead in 1..self.rest.len() {
            match self.symbol_at(ahead) {
                "(" | "[" | "{" | "⦇" if self.within_limit(depth).is_ok() => depth += 1,
                ")" | "]" | "}" | "⦈" if depth > 0 => depth -= 1,
                ":=" | "↦" if depth == 0 => return true,
                "(" | "[" | "{" | "⦇" | ")" | "]" | "}" | "⦈" => return false,
                _ => {}
            }
        }
        false
    }

    fn function_updates(&mut self, function: Term, close: &str) -> Parsed<Term> {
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
        Ok(updates.into_iter().fold(function, |f, (key, value)| Term::builtin("fun_upd", vec![f, key, value], span)))
    }

    fn record_updates(&mut self, record: Term) -> Parsed<Term> {
        let updates = self.separated(",", |this| Ok((this.name()?, this.expect(":=")?, this.term(0)?)))?;
        self.expect("⦈")?;
        let span = record.span.to(self.last);
        Ok(updates.into_iter().fold(record, |record, (field, (), value)| {
            Term::new(Form::Update(Box::new(record), field, Box::new(value)), span)
        }))
    }

    pub fn atom(&mut self) -> Parsed<Term> {
        let start = self.here();
        let form = if self.at(Class::Name) {
            Form::Name(self.advance().to_owned())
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
            let fields =
                self.separated(",", |this| Ok((this.name()?, this.expect("=").and_then(|()| this.term(0))?)))?;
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
        if let (Some(operator), ")") = (infix(self.symbol_at(0)), self.symbol_at(1)) {
            self.advance();
            self.advance();
            let [a, b] = ["a", "b"].map(|name| Term::new(Form::Name(name.to_owned()), start));
            let body = operator.apply(a.clone(), b.clone(), start);
            return Ok(Term::lambda(a, Term::lambda(b, body, start), start));
        }
        let items = self.separated(",", |this| this.term(0))?;
        self.expect(")")?;
        let span = start.to(self.last);
        let tuple = items.into_iter().rev().reduce(|rest, item| Term::builtin("Pair", vec![item, rest], span));
        tuple.ok_or_else(|| self.expected("a term"))
    }

    fn list_or_map(&mut self, start: Span) -> Parsed<Term> {
        let is_map = self.at_update();
        self.advance();
        if is_map {
            return self.function_updates(Term::builtin("empty", Vec::new(), start), "]");
        }
        let mut items = if self.symbol_at(0) == "]" { Vec::new() } else { self.separated(",", |this| this.term(0))? };
        let is_range = items.len() == 1 && self.eat("..<");
        if is_range {
            items.push(self.term(0)?);
        }
        self.expect("]")?;
        Ok(if is_range { Term::builtin("upt", items, start) } else { list(items, start.to(self.last)) })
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
        self.advance();
        match separator {
            "." => {
                let (body, span) = (self.term(0)?, start.to(self.last));
                Ok(match first.operands("member") {
                    Some([x, _]) => {
                        bind("Collect", vec![x.clone()], Term::builtin("conj", vec![first, body], span), span)
                    }
                    _ => bind("Collect", vec![first], body, span),
                })
            }
            "|" => {
                let variables = self.variables()?;
                self.expect(".")?;
                let (condition, span) = (self.term(0)?, start.to(self.last));
                let element = Term::new(Form::Name(FRESH.to_owned()), span);
                // Matching a tuple fills in the variables. Any other expression needs them, so it comes last.
                let (written, is_tuple) = (first.span, first.operands("Pair").is_some());
                let is_element = Term::builtin("eq", vec![element.clone(), first], written);
                let conjuncts = if is_tuple { vec![is_element, condition] } else { vec![condition, is_element] };
                let body = bind("Ex", variables, Term::builtin("conj", conjuncts, span), span);
                Ok(bind("Collect", vec![element], body, span))
            }
            _ => {
                let from = if separator.starts_with('<') { "greaterThan" } else { "atLeast" };
                let lower = Term::builtin(from, vec![first], start);
                if self.symbol_at(0) == "}" {
                    return Ok(lower);
                }
                let to = if separator.ends_with('<') { "lessThan" } else { "atMost" };
                let upper = Term::builtin(to, vec![self.term(0)?], start);
                Ok(Term::builtin("inter", vec![upper, lower], start))
            }
        }
    }
}
