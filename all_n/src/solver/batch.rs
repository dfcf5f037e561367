//! Commands that are held back, so that a count which is split becomes the sum of its parts.
//!
//! An equation for each split would be a row of the solver's tableau, and most of its time would go there.

use indexmap::IndexMap;

use super::term::{self, Term};

#[derive(Default)]
pub(super) struct Batch {
    /// Each new count, with its parts if it has been split.
    counts: IndexMap<Term, Option<Term>>,
    /// Each other line, with whether it is a comment.
    lines: Vec<(String, bool)>,
}

impl Batch {
    pub(super) fn add_count(&mut self, symbol: Term) {
        self.counts.insert(symbol, None);
    }

    pub(super) fn add_line(&mut self, line: String, is_comment: bool) {
        self.lines.push((line, is_comment));
    }

    /// Makes a count the sum of newer ones, unless it has been declared or split already.
    pub(super) fn split(&mut self, total: &str, parts: &[Term]) -> bool {
        self.counts.get_mut(total).filter(|own| own.is_none()).map(|own| *own = Some(term::sum(parts))).is_some()
    }

    /// All lines, in an order in which each symbol is declared before it is used.
    pub(super) fn into_lines(self) -> impl Iterator<Item = (String, bool)> {
        let (whole, split): (Vec<_>, Vec<_>) = self.counts.into_iter().partition(|own| own.1.is_none());
        let declared = whole.into_iter().chain(split.into_iter().rev()).map(|(symbol, parts)| match parts {
            None => format!("(declare-const {symbol} Int) (assert (>= {symbol} 0))"),
            Some(sum) => format!("(define-fun {symbol} () Int {sum})"),
        });
        declared.map(|line| (line, false)).chain(self.lines)
    }
}
