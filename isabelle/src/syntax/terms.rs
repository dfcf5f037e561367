//! Operators and binders, with the priorities that HOL gives them.

use super::ast::{Form, Term};
use super::cursor::{Cursor, Parsed};
use super::lexer::Class;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Left,
    Right,
    /// `a > b` is `b < a`.
    Swapped,
    /// `a ≠ b` is `¬ a = b`.
    Negated,
}

#[derive(Clone, Copy)]
pub(super) struct Infix {
    constant: &'static str,
    priority: u16,
    shape: Shape,
}

/// The priority of a binder's body, and of the last part of `if`, `let` and `case`.
const BODY: u16 = 10;
/// A variable that no text can name.
pub(super) const FRESH: &str = "·";

pub(super) fn infix(symbol: &str) -> Option<Infix> {
    use Shape::{Left, Negated, Right, Swapped};
    let (constant, priority, shape) = match symbol {
        "⟹" => ("implies", 1, Right),
        "≡" => ("eq", 2, Left),
        "⟶" => ("implies", 25, Right),
        "⟷" => ("eq", 25, Right),
        "∨" | "|" => ("disj", 30, Right),
        "∧" => ("conj", 35, Right),
        "=" => ("eq", 50, Left),
        "≠" => ("eq", 50, Negated),
        "<" | "⊂" => ("less", 50, Left),
        "≤" | "⊆" => ("less_eq", 50, Left),
        ">" | "⊃" => ("less", 50, Swapped),
        "≥" | "⊇" => ("less_eq", 50, Swapped),
        "∈" => ("member", 50, Left),
        "∉" => ("member", 50, Negated),
        "dvd" => ("divides", 50, Left),
        "⊆⇩m" => ("map_le", 50, Left),
        "∘" => ("comp", 55, Left),
        "∘⇩m" => ("map_comp", 55, Left),
        "#" => ("Cons", 65, Right),
        "@" => ("append", 65, Right),
        "+" => ("plus", 65, Left),
        "-" => ("minus", 65, Left),
        "∪" => ("union", 65, Left),
        "∩" => ("inter", 70, Left),
        "*" => ("times", 70, Left),
        "div" => ("divide", 70, Left),
        "mod" => ("modulo", 70, Left),
        "O" => ("relcomp", 75, Right),
        "×" => ("Times", 80, Right),
        "^" => ("power", 80, Right),
        "`" => ("image", 90, Right),
        "``" => ("Image", 90, Right),
        "-`" => ("vimage", 90, Right),
        "++" => ("map_add", 100, Left),
        "!" => ("nth", 100, Left),
        "|`" => ("restrict_map", 110, Left),
        _ => return None,
    };
    Some(Infix { constant, priority, shape })
}

impl Infix {
    pub fn apply(self, left: Term, right: Term, span: Span) -> Term {
        let operands = if self.shape == Shape::Swapped { vec![right, left] } else { vec![left, right] };
        let term = Term::builtin(self.constant, operands, span);
        if self.shape == Shape::Negated { Term::builtin("Not", vec![term], span) } else { term }
    }
}

pub(super) fn bind(binder: &'static str, variables: Vec<Term>, body: Term, span: Span) -> Term {
    variables.into_iter().rfold(body, |body, x| Term::builtin(binder, vec![Term::lambda(x, body, span)], span))
}

impl Cursor<'_> {
    /// A term whose operators all have at least this priority.
    pub fn term(&mut self, least: u16) -> Parsed<Term> {
        self.nested(|this| {
            let start = this.here();
            let mut left = this.prefixed()?;
            loop {
                this.within_limit(left.depth)?;
                if least <= 3 && this.eat("::") {
                    left = Term::new(Form::Typed(Box::new(left), this.type_expr()?), start.to(this.last));
                    continue;
                }
                let operator = infix(this.symbol_at(0)).filter(|operator| operator.priority >= least);
                let Some(operator) = operator.filter(|_| !this.at_separating_bar()) else { return Ok(left) };
                this.advance();
                let right = this.term(operator.priority + u16::from(operator.shape != Shape::Right))?;
                left = operator.apply(left, right, start.to(this.last));
            }
        })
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
        let (constant, operands) = match symbol {
            "¬" => ("Not", vec![self.after_keyword(40)?]),
            "-" => ("uminus", vec![self.after_keyword(81)?]),
            "if" => {
                let condition = self.after_keyword(0)?;
                self.expect("then")?;
                let yes = self.term(0)?;
                self.expect("else")?;
                ("If", vec![condition, yes, self.term(BODY)?])
            }
            "⋃" if !self.binds() => ("Union", vec![self.after_keyword(900)?]),
            "⋂" if !self.binds() => ("Inter", vec![self.after_keyword(900)?]),
            "let" => return self.let_in(),
            "case" => return self.case_of(),
            "⟦" => return self.premises(),
            "λ" | "∀" | "!" | "⋀" | "∃" | "?" | "∃!" | "∄" | "ϵ" | "@" | "THE" | "LEAST" | "GREATEST" | "⋃" | "⋂" =>
            {
                return self.binder();
            }
            _ => return self.application(),
        };
        Ok(Term::builtin(constant, operands, start.to(self.last)))
    }

    fn after_keyword(&mut self, least: u16) -> Parsed<Term> {
        self.advance();
        self.term(least)
    }

    /// Tells `⋃x∈A. B` and `⋃x y. B` from `⋃A`.
    fn binds(&self) -> bool {
        let mut depth = 0_usize;
        for ahead in 1..self.rest.len() {
            match self.symbol_at(ahead) {
                "(" => depth += 1,
                ")" if depth > 0 => depth -= 1,
                "" | "_" => {}
                symbol if depth == 0 => return ahead > 1 && [".", "∈", "::", "<", "≤"].contains(&symbol),
                _ => {}
            }
        }
        false
    }

    pub fn variables(&mut self) -> Parsed<Vec<Term>> {
        let mut variables = Vec::new();
        while variables.is_empty() || self.at(Class::Name) || matches!(self.symbol_at(0), "(" | "_") {
            self.within_limit(variables.len())?;
            let mut variable = self.atom()?;
            if self.eat("::") {
                let start = variable.span;
                variable = Term::new(Form::Typed(Box::new(variable), self.type_expr()?), start.to(self.last));
            }
            variables.push(variable);
        }
        Ok(variables)
    }

    fn binder(&mut self) -> Parsed<Term> {
        let (start, symbol) = (self.here(), self.advance());
        let mut variables = self.variables()?;
        let relation = self.symbol_at(0);
        let bound = match infix(relation).filter(|operator| operator.priority == 50 && variables.len() == 1) {
            Some(operator) => Some((operator, self.after_keyword(BODY)?)),
            None => None,
        };
        self.expect(".")?;
        let mut body = self.term(match symbol {
            "⋀" => 0,
            "λ" => 3,
            _ => BODY,
        })?;
        let span = start.to(self.last);
        let universal = matches!(symbol, "∀" | "!" | "⋀" | "⋂");
        let element = Term::new(Form::Name(FRESH.to_owned()), span);
        let collects = matches!(symbol, "⋃" | "⋂");
        if collects {
            body = Term::builtin("member", vec![element.clone(), body], span);
        }
        let constant = match symbol {
            "λ" if bound.is_some() => return Err(self.expected("a λ with no bound on its variable")),
            "λ" => return Ok(variables.into_iter().rfold(body, |body, x| Term::lambda(x, body, span))),
            _ if universal => "All",
            "∃!" => "Ex1",
            "ϵ" | "@" => "Eps",
            "THE" => "The",
            "LEAST" => "Least",
            "GREATEST" => "Greatest",
            _ => "Ex",
        };
        let term = match bound {
            // The set is outside the scope of the variable, unlike the other kinds of bound.
            Some((_, set)) if relation == "∈" && matches!(constant, "All" | "Ex") => {
                let predicate = Term::lambda(variables.remove(0), body, span);
                Term::builtin(if universal { "Ball" } else { "Bex" }, vec![set, predicate], span)
            }
            Some((operator, limit)) => {
                let guard = operator.apply(variables[0].clone(), limit, span);
                let body = Term::builtin(if universal { "implies" } else { "conj" }, vec![guard, body], span);
                bind(constant, variables, body, span)
            }
            None => bind(constant, variables, body, span),
        };
        Ok(match symbol {
            "∄" => Term::builtin("Not", vec![term], span),
            _ if collects => bind("Collect", vec![element], term, span),
            _ => term,
        })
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
        let arms = self.separated("|", |this| {
            let pattern = this.term(51)?;
            this.expect("⇒")?;
            Ok((pattern, this.term(BODY)?))
        })?;
        Ok(Term::new(Form::Case(Box::new(subject), arms), start.to(self.last)))
    }

    fn premises(&mut self) -> Parsed<Term> {
        let start = self.here();
        self.advance();
        let premises = self.separated(";", |this| this.term(0))?;
        self.expect("⟧")?;
        self.expect("⟹")?;
        let (conclusion, span) = (self.term(1)?, start.to(self.last));
        Ok(premises.into_iter().rfold(conclusion, |rest, premise| Term::builtin("implies", vec![premise, rest], span)))
    }
}
