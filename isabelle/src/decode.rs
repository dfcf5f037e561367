//! Reads a theory's file, in whichever encoding it is.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, ErrorKind};
use crate::source::Source;
use crate::syntax::symbols;

/// The largest file that is read.
const MAX_BYTES: usize = 4 << 20;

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
}
