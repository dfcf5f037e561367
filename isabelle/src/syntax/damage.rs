//! Recognises a theory that lost its symbols, as happens when it is copied from a web page.

use super::ast::{Declaration, TheoryFile};
use super::cursor::Grammar;
use super::quotations::parse_term;
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

/// Hardly any theory is written without one of these.
const COMMON: [&str; 12] = ["≡", "⇒", "∧", "∀", "∃", "⟹", "==", "=>", "-->", " & ", "ALL ", "EX "];

/// The first gap, if the file cannot be read, has none of the common symbols, and has gaps where they would be.
pub(super) fn lost_symbols(text: &str, file: u32, parsed: &Result<TheoryFile, Fault>) -> Option<Fault> {
    let visible = without_comments(text);
    if COMMON.iter().any(|symbol| visible.contains(symbol)) || parsed.as_ref().is_ok_and(|file| is_sound(text, file)) {
        return None;
    }
    let mut offset = 0;
    let mut gaps = visible.split_inclusive('\n').filter_map(|line| {
        let start = offset;
        offset += line.len();
        let quote = line.find('"')? + 1;
        let quoted = line[quote..].split('"').next()?.trim_end();
        let indent = quoted.len() - quoted.trim_start().len();
        Some(start + quote + indent + quoted[indent..].find("  ")?)
    });
    let (first, others) = (gaps.find(|&at| text.get(at..at + 2) == Some("  "))?, gaps.count());
    let message = format!(
        "this file lost its mathematical symbols (such as ≡, ⇒ and ∀) when it was copied: the first gap is here, \
         and {others} more lines have one. Use the .thy file itself"
    );
    Some(Fault::new(ErrorKind::LostSymbols, Span::new(file, first..first + 2), message))
}

/// Whether every definition is an equation with a plain left side.
fn is_sound(text: &str, file: &TheoryFile) -> bool {
    file.commands.iter().all(|command| match &command.declaration {
        Declaration::Definition { equations, heads, .. } if heads.iter().all(|head| head.mixfix.is_none()) => {
            equations.iter().map(|own| own.text).all(|span| {
                parse_term(&text[span.range()], span, &Grammar::default()).map_or_else(
                    |fault| fault.kind != ErrorKind::Syntax,
                    |term| term.readings()[0].equation().is_some(),
                )
            })
        }
        _ => true,
    })
}

/// The text with each comment blotted out, byte for byte. Comments keep their symbols in such copies.
fn without_comments(text: &str) -> String {
    let (mut out, mut depth) = (String::with_capacity(text.len()), 0_usize);
    for (at, c) in text.char_indices() {
        depth += usize::from(text[at..].starts_with("(*"));
        if depth == 0 || c == '\n' {
            out.push(c);
        } else {
            out.extend(std::iter::repeat_n('#', c.len_utf8()));
        }
        depth = depth.saturating_sub(usize::from(text[at..].starts_with("*)")));
    }
    out
}
