//! Reads the formulas of `-p` and `--assume`.

use super::{condition::Condition, size::Size};
use crate::error::guarded;

const MAX_LENGTH: usize = 500;
const MAX_NUMBER: i64 = 1_000_000_000;

type Lookup<'a> = &'a dyn Fn(&str) -> Result<Size, String>;

struct Parser<'a> {
    rest: &'a str,
    lookup: Lookup<'a>,
}

/// A value, and whether it is written without names. That decides what is linear, so that one N and all N agree.
type Part = (Size, bool);

impl Parser<'_> {
    fn takes(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expected<T>(&self, what: &str) -> Result<T, String> {
        Err(match self.rest.trim() {
            "" => format!("expected {what} at its end"),
            rest => format!("expected {what} before `{rest}`"),
        })
    }

    fn close(&mut self, symbol: &str) -> Result<(), String> {
        if self.takes(symbol) { Ok(()) } else { self.expected(&format!("`{symbol}`")) }
    }

    fn sum(&mut self) -> Result<Part, String> {
        let mut sum =
            if self.rest.trim_start().starts_with(['-', '+']) { (Size::from(0), true) } else { self.product()? };
        while let Some((_, sign)) = [("+", 1), ("-", -1)].into_iter().find(|own| self.takes(own.0)) {
            let next = self.product()?;
            sum = (sum.0.plus_times(sign, next.0), sum.1 && next.1);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Part, String> {
        let constant = |part: Part| part.0.number().filter(|_| part.1);
        let mut product = self.atom()?;
        while let Some(operator) = ["*", "/"].into_iter().find(|own| self.takes(own)) {
            let next = self.atom()?;
            let value = match (operator, constant(product), constant(next)) {
                ("*", _, Some(factor)) => Size::from(0).plus_times(factor, product.0),
                ("*", Some(factor), _) => Size::from(0).plus_times(factor, next.0),
                ("*", ..) => return Err("it is not linear: one side of `*` must be a number".into()),
                (_, _, Some(divisor @ 1..)) => product.0 / divisor as usize,
                _ => return Err("`/` must be followed by a positive number".into()),
            };
            product = (value, product.1 && next.1);
        }
        Ok(product)
    }

    fn atom(&mut self) -> Result<Part, String> {
        if self.takes("(") {
            let inner = self.sum()?;
            return self.close(")").map(|()| inner);
        }
        if self.takes("max(") {
            let (one, (), other, ()) = (self.sum()?, self.close(",")?, self.sum()?, self.close(")")?);
            return Ok((one.0.max(other.0), one.1 && other.1));
        }
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        if word.is_empty() {
            return self.expected("a number or a name");
        }
        self.rest = rest;
        match word.parse::<i64>() {
            Ok(number @ ..=MAX_NUMBER) => Ok((Size::integer(number), true)),
            _ if word.chars().all(|c| c.is_ascii_digit()) => Err(format!("{word} is above {MAX_NUMBER}")),
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => Err(format!("`{word}` needs a `*`, as in 2*N")),
            _ => Ok(((self.lookup)(word)?, false)),
        }
    }

    fn comparisons(&mut self) -> Result<Condition, String> {
        let (mut left, mut all) = (self.sum()?.0, None::<Condition>);
        let operators = ["<=", "≤", ">=", "≥", "==", "!=", "≠", "<", ">", "="];
        while let Some(operator) = operators.into_iter().find(|own| self.takes(own)) {
            let right = self.sum()?.0;
            let one = match operator {
                "<=" | "≤" => right.at_least(left),
                ">=" | "≥" => left.at_least(right),
                "<" => right.more_than(left),
                ">" => left.more_than(right),
                "!=" | "≠" => Condition::differ(left, right),
                _ => left.equals(right),
            };
            (left, all) = (right, Some(all.unwrap_or(true.into()).and(one)));
        }
        all.map_or_else(|| self.expected("a comparison, such as `>=`,"), Ok)
    }
}

fn whole<T>(text: &str, lookup: Lookup, read: fn(&mut Parser) -> Result<T, String>) -> Result<T, String> {
    if text.len() > MAX_LENGTH {
        return Err(format!("it has more than {MAX_LENGTH} characters"));
    }
    let mut parser = Parser { rest: text, lookup };
    let value = guarded(|| Ok(read(&mut parser))).map_err(|overflow| overflow.to_string())??;
    if parser.rest.trim().is_empty() { Ok(value) } else { parser.expected("an operator") }
}

/// A formula such as `2*N/3+1`.
pub(crate) fn parse_size(text: &str, lookup: Lookup) -> Result<Size, String> {
    whole(text, lookup, |parser| Ok(parser.sum()?.0))
}

/// A comparison such as `T+2>=2*(N-E)`, or a chain such as `1<=f<N`.
pub(crate) fn parse_condition(text: &str, lookup: Lookup) -> Result<Condition, String> {
    whole(text, lookup, |parser| parser.comparisons())
}
