//! Decodes a file, and cuts it into lines or JSON values without holding more than one.

use std::io::{BufRead, BufReader, Read};

use ts_core::{Error, Value};

use super::json::{self, at_line};

/// The most that one line, or one state of an ITF trace, may take.
const MAX_BYTES: usize = 64 << 20;

pub(super) struct Text {
    reader: BufReader<Box<dyn Read>>,
    /// The line of the next byte.
    pub(super) line: usize,
    piece: Vec<u8>,
}

impl Text {
    pub(super) fn new(source: Box<dyn Read>) -> Result<Self, Error> {
        let decoded = files::decoded(source)
            .map_err(|cause| Error::File(format!("cannot read it: {}", crate::output::in_words(&cause))))?;
        Ok(Self { reader: BufReader::with_capacity(1 << 16, Box::new(decoded)), line: 1, piece: Vec::new() })
    }

    fn peek(&mut self) -> Result<Option<u8>, Error> {
        self.reader.fill_buf().map(|bytes| bytes.first().copied()).map_err(|cause| at_line(self.line, cause))
    }

    fn advance(&mut self, byte: u8) {
        self.line += usize::from(byte == b'\n');
        self.reader.consume(1);
    }

    /// The next byte that is no white space. It stays unread.
    pub(super) fn next_mark(&mut self) -> Result<Option<u8>, Error> {
        loop {
            match self.peek()? {
                Some(byte) if byte.is_ascii_whitespace() => self.advance(byte),
                other => return Ok(other),
            }
        }
    }

    /// Reads `mark`, if it comes next.
    pub(super) fn accept(&mut self, mark: u8) -> Result<bool, Error> {
        let is_next = self.next_mark()? == Some(mark);
        if is_next {
            self.advance(mark);
        }
        Ok(is_next)
    }

    pub(super) fn expect(&mut self, mark: u8, expected: &str) -> Result<(), Error> {
        if self.accept(mark)? {
            return Ok(());
        }
        let cause = match self.next_mark()? {
            Some(found) => format!("expected {expected}, found `{}`", found.escape_ascii()),
            None => format!("the file is truncated: expected {expected}"),
        };
        Err(at_line(self.line, cause))
    }

    /// The next JSON value, with its first line.
    pub(super) fn value(&mut self) -> Result<(usize, Value), Error> {
        self.next_mark()?;
        let (first, mut depth, mut strings) = (self.line, 0usize, json::Strings::default());
        self.piece.clear();
        loop {
            let Some(byte) = self.peek()? else {
                return Err(at_line(
                    self.line,
                    format!("the file is truncated, in a value that begins on line {first}"),
                ));
            };
            match byte {
                _ if strings.is_inside(byte) => {}
                b',' | b':' | b']' | b'}' if depth == 0 => break,
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                _ => {}
            }
            self.piece.push(byte);
            self.advance(byte);
            if self.piece.len() > MAX_BYTES {
                return Err(too_long(first));
            }
            if depth == 0 && !strings.is_open && matches!(byte, b']' | b'}') {
                break;
            }
        }
        if self.piece.is_empty() {
            return Err(at_line(first, "malformed JSON: expected a value"));
        }
        Ok((first, json::parse(&self.piece, first)?))
    }

    /// The value on the next line that is not blank, with that line.
    pub(super) fn line_value(&mut self) -> Result<Option<(usize, Value)>, Error> {
        if self.next_mark()?.is_none() {
            return Ok(None);
        }
        let line = self.line;
        self.piece.clear();
        let read = self.reader.by_ref().take(MAX_BYTES as u64 + 1).read_until(b'\n', &mut self.piece);
        if read.map_err(|cause| at_line(line, cause))? > MAX_BYTES {
            return Err(too_long(line));
        }
        self.line += 1;
        match json::parse(self.piece.trim_ascii_end(), line) {
            Err(_) if self.piece.trim_ascii_end().contains(&b'\r') => {
                Err(at_line(line, "lines must end in LF or CRLF, and not in CR alone"))
            }
            parsed => parsed.map(|value| Some((line, value))),
        }
    }
}

fn too_long(line: usize) -> Error {
    at_line(line, format!("one state takes more than {} MB", MAX_BYTES >> 20))
}
