//! Text as editors and shells save it.

use std::io::{self, Cursor, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, as UTF-8. Bytes that are not valid UTF-8 pass through.
pub fn decoded<R: Read>(mut source: R) -> io::Result<impl Read + use<R>> {
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start)?;
    // All our formats begin in ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
    let unmarked = match start[..] {
        [0, 1..=255] => Some(encoding_rs::UTF_16BE),
        [1..=255, 0] => Some(encoding_rs::UTF_16LE),
        _ => None,
    };
    let whole = Cursor::new(start).chain(source);
    Ok(DecodeReaderBytesBuilder::new().encoding(unmarked).utf8_passthru(true).strip_bom(true).build(whole))
}
