//! Any bytes are read as a theory, or refused with a message: decoding, both syntaxes, names and types.
#![no_main]

use libfuzzer_sys::fuzz_target;
use refine_isabelle::{Library, Theory};

fuzz_target!(|bytes: &[u8]| {
    // The empty path has no folder, so no import leads to a file.
    let errors =
        Theory::from_bytes("", bytes, &Library::new()).map_or_else(|error| vec![error], |theory| theory.unread());
    for error in errors {
        assert!(!error.message().is_empty() && error.to_string().starts_with(error.message()));
    }
});
