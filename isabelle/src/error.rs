//! What went wrong, and where.

use std::fmt;
use std::path::PathBuf;

use ariadne::{Config, IndexType, Label, Report, ReportKind};
use serde::Serialize;

use crate::source::{Source, Span};

/// Longer lines are cut in excerpts.
const EXCERPT_CHARS: usize = 160;

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or decoded, or an argument is wrong.
    Input,
    /// The text is not in the syntax that this crate reads.
    Syntax,
    /// The file was copied in a way that dropped its mathematical symbols.
    LostSymbols,
    /// An imported theory is needed and was not found.
    MissingImport,
    /// A name has no definition.
    Undefined,
    /// A term has no type.
    Type,
    /// The term may be good HOL, but the evaluator cannot compute it.
    Unsupported,
    /// A limit on size, nesting or work was passed.
    Limit,
    /// HOL leaves the value open, or it depends on more of an infinite type than can be tried.
    Unknown,
}

/// A line of a theory file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The file, as it was found.
    pub file: PathBuf,
    /// The line, counted from 1.
    pub line: usize,
    /// The text meant, on one line and with its symbols in Unicode.
    pub text: String,
}

impl Place {
    pub(crate) fn new(source: &Source, span: Span) -> Self {
        let text = source.text[span.range()].split_whitespace().collect::<Vec<_>>().join(" ");
        Self { file: source.path.clone(), line: source.line_of(span.start), text: shortened(&text) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// An error whose place is still a span: cheap to make, store and clone.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub kind: ErrorKind,
    pub span: Span,
    pub message: String,
}

impl Fault {
    pub fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> Self {
        Self { kind, span, message: message.into() }
    }

    pub fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, span, message)
    }

    /// What may well be good Isabelle, and is not read or evaluated here.
    pub fn unsupported(span: Span, what: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, span, format!("{what} is not supported"))
    }

    pub fn locate(&self, source: Option<&Source>) -> Error {
        let mut error = Error::new(self.kind, &self.message);
        if let Some(source) = source {
            error.location = Some(Box::new((Place::new(source, self.span), self.render(source))));
        }
        error
    }

    fn render(&self, source: &Source) -> String {
        let (start, text) = (self.span.start as usize, &source.text);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line = text[line_start..].lines().next().unwrap_or("");
        let (name, number) = (source.path.display().to_string(), source.line_of(self.span.start));
        let plain = || format!("{}\n  {name}:{number}: {}", self.message, shortened(&line[start - line_start..]));
        if line.chars().count() > EXCERPT_CHARS || start - line_start == line.len() {
            return plain();
        }
        // Only this line is handed over, under as many empty ones as give it its number.
        let (padded, shift) = ("\n".repeat(number - 1) + line, number - 1);
        let range = shift + start - line_start..shift + (self.span.end as usize - line_start).min(line.len());
        let mut out = Vec::new();
        let written = Report::build(ReportKind::Error, (&name, range.clone()))
            .with_config(Config::new().with_color(false).with_index_type(IndexType::Byte))
            .with_label(Label::new((&name, range)).with_message("here"))
            .finish()
            .write((&name, ariadne::Source::from(padded)), &mut out);
        match (written, String::from_utf8_lossy(&out).split_once('\n')) {
            (Ok(()), Some((_heading, excerpt))) => format!("{}\n{}", self.message, excerpt.trim_end()),
            _ => plain(),
        }
    }
}

/// Why a theory could not be read or evaluated. It displays with file, line and excerpt.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    location: Option<Box<(Place, String)>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), location: None }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message, without place or excerpt.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line at fault, if there is one.
    pub fn place(&self) -> Option<&Place> {
        self.location.as_ref().map(|location| &location.0)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.location.as_ref().map_or(&self.message, |location| &location.1))
    }
}

impl std::error::Error for Error {}

/// A message about a place in a theory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Remark {
    /// The message.
    pub message: String,
    /// The place, if there is one.
    pub place: Option<Place>,
}

impl From<Error> for Remark {
    fn from(error: Error) -> Self {
        Self { message: error.message().to_owned(), place: error.place().cloned() }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.place.iter().try_for_each(|place| write!(f, "\n    {place}: {}", place.text))
    }
}
