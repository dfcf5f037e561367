//! From text to syntax trees.
//!
//! Isabelle has two syntaxes. The outer one is that of commands, in which terms and types are quoted text. The inner
//! one is that of the quoted text. Each quotation is parsed on its own, so notation that this crate does not know
//! spoils only the definitions that use it.

pub(crate) mod ast;
mod binders;
mod blocks;
mod brackets;
mod commands;
mod cursor;
mod damage;
mod declarations;
pub(crate) mod lexer;
mod matching;
mod mixfix;
pub(crate) mod notation;
mod operators;
mod quotations;
pub(crate) mod symbols;
mod terms;
mod types;
mod words;

pub(crate) use commands::parse_theory;
pub(crate) use cursor::{Grammar, Notation};
pub(crate) use quotations::{parse_sort, parse_term, parse_type};

/// The deepest nesting of terms, types, blocks and imports. Each operator of a chain is a level.
pub(crate) const MAX_DEPTH: usize = 200;

/// The pieces of a text that may be names.
pub(crate) fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && !"_'⇩".contains(c)).filter(|word| !word.is_empty())
}

/// Runs a recursive step, on a new piece of stack if this one is nearly used up.
#[inline]
pub(crate) fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}
