//! Terms made with operators, and `if`, `let` and `case`.

use super::ast::{Form, Term};
use super::cursor::{Cursor, Parsed};
use super::notation::ATOM;
use super::operators::{Infix, infix};

/// The priority of a binder and its body, and of `if`, `let` and `case`.
pub(super) const BODY: u16 = 10;

impl Cursor<'_> {
    /// A term whose operators all have at least this priority.
    pub fn term(&mut self, least: u16) -> Parsed<Term> {
        self.nested(|this| {
            let start = this.here();
            let mut left = match this.noted_prefix(least..ATOM)? {
                Some(term) => term,
                None => this.prefixed()?,
            };
            loop {
                this.within_limit(left.depth)?;
                if this.noted_operator(&mut left, least, false)? {
                    continue;
                }
                if this.is_at_awaited() {
                    return Ok(left);
                }
                if least <= 3 && this.eat("::") {
                    left = Term::new(Form::Typed(Box::new(left), this.type_expr()?), start.to(this.last));
                    this.priority = 3;
                    continue;
                }
                let fits = |operator: &Infix| {
                    operator.priority >= least && (!this.is_noted || this.priority >= operator.sides()[0])
                };
                let Some(operator) = this.infix_at(0).filter(fits).filter(|_| !this.at_separating_bar()) else {
                    return Ok(left);
                };
                this.advance();
                let right = this.term(operator.sides()[1])?;
                left = operator.apply(left, right, start.to(this.last));
                (this.priority, this.is_noted) = (operator.priority, false);
            }
        })
    }

    pub fn infix_at(&self, ahead: usize) -> Option<Infix> {
        let symbol = self.symbol_at(ahead);
        infix(symbol).filter(|_| self.grammar.removed.iter().all(|removed| removed != symbol))
    }

    /// Whether the next symbol is taken for the delimiter of the notation around, whatever else it could be.
    pub fn is_at_awaited(&mut self) -> bool {
        let symbol = self.symbol_at(0);
        let is_more = infix(symbol).is_some() || ["::", "(", "[", "{"].contains(&symbol) || self.at_noted_atom();
        is_more && symbol == self.awaited && self.choose(2) == 0
    }

    /// `|` is "or", unless a pattern and `⇒` follow it, or variables and a dot.
    fn at_separating_bar(&self) -> bool {
        if self.symbol_at(0) != "|" {
            return false;
        }
        let mut depth = 0_usize;
        for ahead in 1..self.rest.len() {
            match self.symbol_at(ahead) {
                "(" | "[" => depth += 1,
                ")" | "]" if depth > 0 => depth -= 1,
                "" | "_" | "#" | "::" => {}
                symbol if depth == 0 => return symbol == "⇒" || symbol == ".",
                _ => {}
            }
        }
        false
    }

    fn prefixed(&mut self) -> Parsed<Term> {
        let (start, symbol) = (self.here(), self.symbol_at(0));
        let applied = |this: &Self, constant, operands| Term::builtin(constant, operands, start.to(this.last));
        let (term, priority) = match symbol {
            "¬" => (self.after_keyword(40).map(|operand| applied(self, "Not", vec![operand])), 40),
            "-" => (self.after_keyword(81).map(|operand| applied(self, "uminus", vec![operand])), 80),
            "⋃" | "⋂" | "∑" | "⨆" | "⨅" if !self.binds() => {
                let constant = [("⋃", "Union"), ("⋂", "Inter"), ("⨆", "Sup"), ("⨅", "Inf")]
                    .into_iter()
                    .find(|known| known.0 == symbol);
                let constant = constant.map_or("Sum", |known| known.1);
                (self.after_keyword(900).map(|operand| applied(self, constant, vec![operand])), 900)
            }
            "if" => (self.if_then_else().map(|parts| applied(self, "If", parts)), BODY),
            "let" => (self.let_in(), BODY),
            "case" => (self.case_of(), BODY),
            "⟦" => (self.premises(), 1),
            _ if self.at_binder() => (self.binder(), BODY),
            _ => return self.application(),
        };
        (self.priority, self.is_noted) = (priority, false);
        term
    }

    pub fn after_keyword(&mut self, least: u16) -> Parsed<Term> {
        self.advance();
        self.term(least)
    }

    fn if_then_else(&mut self) -> Parsed<Vec<Term>> {
        let condition = self.after_keyword(0)?;
        self.expect("then")?;
        let yes = self.term(0)?;
        self.expect("else")?;
        Ok(vec![condition, yes, self.term(BODY)?])
    }

    fn let_in(&mut self) -> Parsed<Term> {
        let start = self.here();
        self.advance();
        let bindings = self.separated(";", |this| {
            let pattern = this.term(51)?;
            this.expect("=")?;
            Ok((pattern, this.term(0)?))
        })?;
        self.expect("in")?;
        let (body, span) = (self.term(BODY)?, start.to(self.last));
        Ok(bindings.into_iter().rfold(body, |body, (pattern, value)| {
            Term::new(Form::Apply(Box::new(Term::lambda(pattern, body, span)), vec![value]), span)
        }))
    }

    fn case_of(&mut self) -> Parsed<Term> {
        let start = self.here();
        let subject = self.after_keyword(0)?;
        self.expect("of")?;
        Ok(Term::new(Form::Case(Box::new(subject), self.arms()?), start.to(self.last)))
    }

    pub fn arms(&mut self) -> Parsed<Vec<(Term, Term)>> {
        self.separated("|", |this| {
            let pattern = this.term(51)?;
            this.expect("⇒")?;
            Ok((pattern, this.term(3)?))
        })
    }

    fn premises(&mut self) -> Parsed<Term> {
        let start = self.here();
        self.advance();
        let premises = self.separated(";", |this| this.term(0))?;
        self.expect("⟧")?;
        self.expect("⟹")?;
        let (conclusion, span) = (self.term(1)?, start.to(self.last));
        Ok(premises
            .into_iter()
            .rfold(conclusion, |rest, premise| Term::builtin("meta_implies", vec![premise, rest], span)))
    }
}
