//! Terms of SMT-LIB, as text.

use itertools::Itertools;
use ts_core::{Condition, Size, engine::Formula};

pub(crate) type Term = String;

fn join<T: AsRef<str>>(operator: &str, neutral: &str, parts: impl IntoIterator<Item = T>) -> Term {
    let parts: Vec<T> = parts.into_iter().filter(|part| part.as_ref() != neutral).collect();
    match &parts[..] {
        [] => neutral.into(),
        [only] => only.as_ref().into(),
        _ => format!("({operator} {})", parts.iter().map(T::as_ref).join(" ")),
    }
}

pub(crate) fn sum<T: AsRef<str>>(parts: impl IntoIterator<Item = T>) -> Term {
    join("+", "0", parts)
}

pub(crate) fn all<T: AsRef<str>>(parts: impl IntoIterator<Item = T>) -> Term {
    join("and", "true", parts)
}

pub(crate) fn any<T: AsRef<str>>(parts: impl IntoIterator<Item = T>) -> Term {
    join("or", "false", parts)
}

pub(crate) fn not(term: &str) -> Term {
    match term {
        "true" => "false".into(),
        "false" => "true".into(),
        _ => format!("(not {term})"),
    }
}

/// The term, or its negation.
pub(crate) fn signed(term: &str, holds: bool) -> Term {
    if holds { term.into() } else { not(term) }
}

pub(crate) fn at_least(left: &str, right: &str) -> Term {
    if left == right { "true".into() } else { format!("(>= {left} {right})") }
}

pub(crate) fn equal(left: &str, right: &str) -> Term {
    if left == right { "true".into() } else { format!("(= {left} {right})") }
}

pub(crate) fn is_positive(count: &str) -> Term {
    if count == "0" { "false".into() } else { at_least(count, "1") }
}

/// Users' text as one line of ASCII that can end neither a comment nor a quoted symbol.
pub(crate) fn plain(text: &str) -> String {
    let text = text.replace('·', "None").replace('≥', ">=").replace('≤', "<=").replace('α', "alpha").replace('−', "-");
    text.chars().map(|c| if (' '..='~').contains(&c) && !"|\\".contains(c) { c } else { '?' }).collect()
}

/// The symbol of N or of a parameter. No two names share one, and none is a word of the language.
pub(crate) fn unknown(name: &str) -> Term {
    let escaped = |c: char| if c.is_ascii_alphanumeric() { c.to_string() } else { format!("_{:x}_", u32::from(c)) };
    if name == "N" { name.into() } else { format!("p.{}", name.chars().map(escaped).join("")) }
}

pub(crate) fn size(size: Size) -> Term {
    size.form().to_smt(&unknown)
}

pub(crate) fn condition(condition: &Condition) -> Term {
    all(condition.clauses().iter().map(|clause| any(clause.iter().map(|&own| at_least(&size(own), "0")))))
}

/// That it holds, given the term for a count of some classes or messages.
pub(crate) fn formula(formula: &Formula, count: &dyn Fn(&[usize]) -> Term) -> Term {
    at_least(&formula.form.to_smt(&|name| formula.counted_by(name).map_or_else(|| unknown(name), count)), "0")
}
