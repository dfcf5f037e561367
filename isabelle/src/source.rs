//! A theory's file as text.

use std::ops::Range;
use std::path::PathBuf;

/// A byte range of a [`Source`]'s text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The `file` of text that comes from no file, such as a query.
    pub const NO_FILE: u32 = u32::MAX;
    pub const BUILT_IN_FILES: u32 = 9;
    pub const NOWHERE: Span = Span { file: Self::NO_FILE, start: 0, end: 0 };

    pub fn new(file: u32, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The first files are the built-in part of HOL, which users never see.
    pub fn is_in_user_file(self) -> bool {
        self.file >= Self::BUILT_IN_FILES && self.file != Self::NO_FILE
    }
}

/// A file's text, with `\n` line ends and symbols in Unicode. Lines keep their numbers.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn line_of(&self, offset: u32) -> usize {
        self.text[..offset as usize].matches('\n').count() + 1
    }
}
