//! The one place where bytes become text.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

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
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
            [0, 1..=255, ..] => (UTF_16BE, 0),
            [1..=255, 0, ..] => (UTF_16LE, 0),
            _ => (UTF_8, 0),
        });
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        if let Some(at) = text.find('\0').or(text.find('\u{fffd}').filter(|_| malformed)) {
            let (line, name) = (text[..at].matches('\n').count() + 1, encoding.name());
            return Err(Error::input(format!("{}:{line}: this is not {name} text; save it as UTF-8", path.display())));
        }
        Ok(Self { path: path.to_owned(), text: symbols::to_unicode(&text) })
    }

    pub fn line_of(&self, offset: u32) -> usize {
        self.text[..offset as usize].matches('\n').count() + 1
    }
}
