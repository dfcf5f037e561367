//! The notation of Isabelle's library that no template can describe: `do` blocks, and multisets and finite sets in braces.

use super::ast::{Form, Noted, Term};
use super::brackets::list;
use super::cursor::{Cursor, Notation, Parsed};

impl Cursor<'_> {
    /// `None` for any other notation.
    pub fn block(&mut self, notation: &Notation) -> Parsed<Option<Term>> {
        let (start, meaning) = (self.here(), &notation.meaning);
        let named = |name: &str| Term::new(Form::Noted(Noted { name: name.to_owned(), ..*meaning }), start);
        let (term, close) = match (meaning.name.as_str(), self.symbol_at(0)) {
            ("bind", "do") => {
                self.advance();
                self.expect("{")?;
                (self.statements(&named("bind"))?, "}")
            }
            (name @ ("mset" | "fset_of_list"), open @ ("{#" | "{|")) => {
                self.advance();
                let items = self.separated(",", |this| this.term(0))?;
                let term = match self.eat(".") {
                    true => self.comprehension(&items[0], &named)?,
                    false => named(name).applied(vec![list(items, start)], start),
                };
                (term, if open == "{#" { "#}" } else { "|}" })
            }
            _ => return Ok(None),
        };
        self.expect(close)?;
        Ok(Some(Term::new(term.form, start.to(self.last))))
    }

    /// `x ∈# M. P x` or `f x. x ∈# M`, after the dot.
    fn comprehension(&mut self, first: &Term, named: &dyn Fn(&str) -> Term) -> Parsed<Term> {
        let second = self.term(0)?;
        for (name, range, body) in [("filter_mset", first, &second), ("image_mset", &second, first)] {
            if let (head, &[x, all]) = (range.spine().0, &range.spine().1[..])
                && head.name() == Some("member_mset")
            {
                let function = Term::lambda(x.clone(), body.clone(), body.span);
                return Ok(named(name).applied(vec![function, all.clone()], first.span));
            }
        }
        Err(self.expected("`∈#`"))
    }

    fn statements(&mut self, bind: &Term) -> Parsed<Term> {
        let start = self.here();
        let is_let = self.symbol_at(0) == "let" && self.choose(2) == 0;
        let first = if is_let { self.after_keyword(51)? } else { self.term(0)? };
        let (pattern, value) = match self.eat(if is_let { "=" } else { "←" }) {
            true => (first, self.term(0)?),
            false if is_let => return Err(self.expected("`=`")),
            false if self.symbol_at(0) != ";" => return Ok(first),
            false => (Term::new(Form::Wildcard, start), first),
        };
        self.expect(";")?;
        let (rest, span) = (self.nested(|this| this.statements(bind))?, start.to(self.last));
        Ok(if is_let {
            rest.with(pattern, value)
        } else {
            bind.clone().applied(vec![value, Term::lambda(pattern, rest, span)], span)
        })
    }
}
