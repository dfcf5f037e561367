//! Which theories Isabelle checks when it builds a session.

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::library::Library;
use crate::source::Source;
use crate::syntax::lexer::{Class, outer_tokens};

const ENDS_LIST: [&str; 10] = [
    "session",
    "chapter",
    "options",
    "sessions",
    "directories",
    "document_files",
    "document_theories",
    "export_files",
    "export_classpath",
    "files",
];

/// The files of the theories that a folder's ROOT lists, as far as they are found.
pub(super) fn listed_in_root(folder: &Path, library: &Library) -> Result<Vec<PathBuf>, Error> {
    let root = Source::read(&folder.join("ROOT"))?;
    let tokens = outer_tokens(&root.text, 1).map_err(|fault| fault.locate(Some(&root)))?;
    let (mut is_listing, mut depth, mut files) = (false, 0, Vec::new());
    for token in tokens {
        if token.is("[") || token.is("(") {
            depth += 1;
        } else if token.is("]") || token.is(")") {
            depth -= 1;
        } else if token.is("theories") || ENDS_LIST.iter().any(|word| token.is(word)) {
            is_listing = token.is("theories");
        } else if is_listing && depth == 0 && token.class != Class::Symbol {
            files.extend(library.find_import(token.text, &root.path));
        }
    }
    Ok(files)
}
