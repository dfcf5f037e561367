//! The colours and small phrases that all reports share.

use std::fmt::Formatter;

use anstyle::{AnsiColor, Style};

pub(super) const STRONG: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const CHANGED: Style = AnsiColor::Cyan.on_default().bold();

pub(super) fn painted(f: &Formatter<'_>, style: Style, text: &str) -> String {
    if f.alternate() { format!("{style}{text}{style:#}") } else { text.into() }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!(
        "{count} {noun}{}",
        if count == 1 {
            ""
        } else if noun.ends_with('s') {
            "es"
        } else {
            "s"
        }
    )
}

pub(super) fn ordinal_round(index: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth"];
    words.get(index).map_or_else(|| format!("round number {}", index + 1), |word| format!("{word} round"))
}
