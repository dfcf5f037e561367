//! Quantifiers, `λ`, and the other notation that binds variables.

use super::ast::{Form, Term};
use super::cursor::{Cursor, Parsed};
use super::lexer::Class;
use super::terms::BODY;
use crate::source::Span;

/// A variable that no text can name.
pub(super) const FRESH: &str = "·";

const QUANTIFIERS: [&str; 15] =
    ["λ", "∀", "!", "⋀", "∃", "?", "∃!", "∄", "ϵ", "@", "THE", "LEAST", "GREATEST", "⋃", "⋂"];
/// Those that apply a function to all of a set or a list.
const AGGREGATES: [&str; 7] = ["∑", "∏", "MAX", "MIN", "SIGMA", "⨆", "⨅"];

impl Cursor<'_> {
    pub fn at_binder(&self) -> bool {
        QUANTIFIERS.iter().chain(&AGGREGATES).any(|&symbol| symbol == self.symbol_at(0))
    }

    /// The first symbol after the binder's own that is in no pattern, and how far on it stands.
    fn after_patterns(&self) -> (usize, &str) {
        let mut depth = 0_usize;
        for ahead in 1..self.rest.len() {
            match self.symbol_at(ahead) {
                "(" | "[" => depth += 1,
                ")" | "]" if depth > 0 => depth -= 1,
                "" | "_" | "#" => {}
                symbol if depth == 0 => return (ahead, symbol),
                _ => {}
            }
        }
        (0, "")
    }

    /// Tells `⋃x∈A. B` and `⋃x y. B` from `⋃A`.
    pub fn binds(&mut self) -> bool {
        match self.after_patterns() {
            (2.., "." | "::" | "←") => true,
            (2.., "∈" | "<" | "≤" | "=" | "|") => self.choose(2) == 0,
            _ => false,
        }
    }

    pub fn variables(&mut self) -> Parsed<Vec<Term>> {
        let mut variables = Vec::new();
        while variables.is_empty() || self.at(Class::Name) || matches!(self.symbol_at(0), "(" | "_") {
            self.within_limit(variables.len())?;
            let mut variable = self.plain_atom()?;
            if self.eat("::") {
                let start = variable.span;
                variable = Term::new(Form::Typed(Box::new(variable), self.type_expr()?), start.to(self.last));
            }
            variables.push(variable);
        }
        Ok(variables)
    }

    pub fn binder(&mut self) -> Parsed<Term> {
        let has_arms = self.after_patterns().1 == "⇒";
        let (start, symbol) = (self.here(), self.advance());
        if symbol == "λ" && has_arms {
            let (subject, arms) = (Term::variable(FRESH, start), self.arms()?);
            let span = start.to(self.last);
            return Ok(Term::lambda(subject.clone(), Term::new(Form::Case(Box::new(subject), arms), span), span));
        }
        if AGGREGATES.contains(&symbol) { self.aggregate(symbol, start) } else { self.quantified(symbol, start) }
    }

    fn aggregate(&mut self, symbol: &str, start: Span) -> Parsed<Term> {
        let mut variables = self.variables()?;
        let variable = variables.pop().filter(|_| variables.is_empty()).ok_or_else(|| self.expected("one variable"))?;
        let of = |constant, operand| Term::builtin(constant, vec![operand], start);
        let relation = self.symbol_at(0);
        let domain = match relation {
            "∈" | "←" => self.after_keyword(BODY)?,
            "<" => of("lessThan", self.after_keyword(BODY)?),
            "≤" => of("atMost", self.after_keyword(BODY)?),
            "|" => of("Collect", Term::lambda(variable.clone(), self.after_keyword(0)?, start)),
            "=" => self.after_keyword(BODY).and_then(|first| self.interval(first, start))?,
            _ => Term::builtin("UNIV", Vec::new(), start),
        };
        self.expect(".")?;
        let (body, span) = (self.term(BODY)?, start.to(self.last));
        let function = Term::lambda(variable, body, span);
        let (outer, inner) = match (symbol, relation) {
            ("SIGMA", _) => return Ok(Term::builtin("Sigma", vec![domain, function], span)),
            ("∑", "←") => ("sum_list", "map"),
            ("∏", "←") => ("prod_list", "map"),
            ("∑", _) => ("id", "sum"),
            ("∏", _) => ("id", "prod"),
            ("⨆", _) => ("Sup", "image"),
            ("⨅", _) => ("Inf", "image"),
            ("MAX", _) => ("Max", "image"),
            _ => ("Min", "image"),
        };
        Ok(Term::builtin(outer, vec![Term::builtin(inner, vec![function, domain], span)], span))
    }

    fn quantified(&mut self, symbol: &str, start: Span) -> Parsed<Term> {
        let mut variables = self.variables()?;
        let relation = self.symbol_at(0);
        let bound = match self.infix_at(0).filter(|operator| operator.priority == 50) {
            _ if symbol == "λ" || variables.len() > 1 => None,
            Some(operator) => Some(self.after_keyword(BODY).map(|limit| {
                let guard = operator.apply(variables[0].clone(), limit.clone(), start.to(self.last));
                (guard, limit)
            })?),
            None if relation == "." => None,
            None => {
                let operator = self.noted_section().ok_or_else(|| self.expected("`.`"))?;
                let limit = self.term(BODY)?;
                Some((operator.applied(vec![variables[0].clone(), limit.clone()], start.to(self.last)), limit))
            }
        };
        self.expect(".")?;
        let mut body = self.term(match symbol {
            "⋀" => 0,
            "λ" => 3,
            _ => BODY,
        })?;
        let span = start.to(self.last);
        let universal = matches!(symbol, "∀" | "!" | "⋀" | "⋂");
        let element = Term::variable(FRESH, span);
        let collects = matches!(symbol, "⋃" | "⋂");
        if collects {
            body = Term::builtin("member", vec![element.clone(), body], span);
        }
        let constant = match symbol {
            "λ" => return Ok(variables.into_iter().rfold(body, |body, x| Term::lambda(x, body, span))),
            "⋀" => "meta_all",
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
            Some((guard, _)) => {
                let body = Term::builtin(if universal { "implies" } else { "conj" }, vec![guard, body], span);
                Term::bind(constant, variables, body, span)
            }
            None => Term::bind(constant, variables, body, span),
        };
        Ok(match symbol {
            "∄" => Term::builtin("Not", vec![term], span),
            _ if collects => Term::bind("Collect", vec![element], term, span),
            _ => term,
        })
    }
}
