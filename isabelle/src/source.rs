//! A theory's file as text.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind};
use crate::syntax::symbols;

/// The largest file that is read.
pub(crate) const MAX_BYTES: usize = 4 << 20;

/// A byte range of a [`Source`]'s text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The `file` of text that comes from no file, such as a query.
    pub const NO_FILE: u32 = u32::MAX;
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

    /// File 0 is the built-in part of HOL, which users never see.
    pub fn is_in_user_file(self) -> bool {
        self.file != 0 && self.file != Self::NO_FILE
    }
}

/// A file's text, with `\n` line ends and symbols in Unicode. Lines keep their numbers.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::input(format!("cannot read {}: {cause}", path.display())))?;
        Self::decode(path, &bytes)
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        if bytes.len() > MAX_BYTES {
            let message = format!("{} is larger than the limit of {} MiB", path.display(), MAX_BYTES >> 20);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut decoded = Vec::new();
        files::decoded(bytes)
            .and_then(|mut text| text.read_to_end(&mut decoded))
            .map_err(|cause| Error::input(format!("cannot read {}: {cause}", path.display())))?;
        let text = String::from_utf8_lossy(&decoded).replace("\r\n", "\n").replace('\r', "\n");
        let is_malformed = std::str::from_utf8(&decoded).is_err();
        if let Some(at) = text.find('\0').or(text.find('\u{fffd}').filter(|_| is_malformed)) {
            let line = text[..at].matches('\n').count() + 1;
            return Err(Error::input(format!("{}:{line}: this is not UTF-8 text; save it as UTF-8", path.display())));
        }
        Ok(Self { path: path.to_owned(), text: symbols::to_unicode(&text) })
    }

    pub fn line_of(&self, offset: u32) -> usize {
        self.text[..offset as usize].matches('\n').count() + 1
    }
}
