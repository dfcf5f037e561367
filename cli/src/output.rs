//! Standard output, files and the exit status.

use std::{
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use ts_core::{Error, Verdict};

/// The exit status for bad usage, bad input or a failing model.
pub(crate) const FAILURE: u8 = 2;

pub(crate) fn status(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => 0,
        Verdict::Violated => 1,
        Verdict::Inconclusive => 3,
    }
}

/// Prints text. Its colours go unless the terminal wants them, and a reader that has left is no fault.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    let mut stdout = anstream::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::File(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Says something beside the result, on standard error.
pub(crate) fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "note: {text}");
}

pub(crate) fn to_json(value: &impl Serialize) -> Result<String, Error> {
    serde_json::to_string(value)
        .map(|json| json + "\n")
        .map_err(|cause| Error::File(format!("cannot write JSON: {cause}")))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Error> {
    print(&to_json(value)?)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("cannot write {}: {cause}", path.display()))
}

/// Fails now, and not after a long check, if a file could not be written.
pub(crate) fn ensure_writable(path: &Path) -> Result<(), Error> {
    if path.is_dir() {
        return Err(cannot_write(path, "it is a folder"));
    }
    tempfile::tempfile_in(folder_of(path)).map(drop).map_err(|cause| cannot_write(path, in_words(&cause)))
}

/// Each file must be writable, and none may take the place of another or of the input.
pub(crate) fn ensure_outputs<const N: usize>(paths: [&Option<PathBuf>; N], input: Option<&Path>) -> Result<(), Error> {
    let place = |path: &Path| {
        path.canonicalize().ok().or_else(|| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?)))
    };
    let mut taken: Vec<PathBuf> = input.and_then(place).into_iter().collect();
    for path in paths.into_iter().flatten() {
        ensure_writable(path)?;
        if place(path).is_some_and(|own| taken.contains(&own)) {
            return Err(cannot_write(path, "the command reads or writes that file already"));
        }
        taken.extend(place(path));
    }
    Ok(())
}

/// Replaces a file whole, or not at all.
pub(crate) fn write_file(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let write = || {
        // A device or a pipe must be written to, not replaced.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return std::fs::write(path, contents);
        }
        let mut file = tempfile::Builder::new().make_in(folder_of(path), |name| std::fs::File::create_new(name))?;
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| cannot_write(path, in_words(&cause)))
}

/// The cause alone, without the name of a temporary file.
pub(crate) fn in_words(cause: &std::io::Error) -> String {
    if cause.kind() == ErrorKind::NotFound { "no such file or folder".into() } else { cause.kind().to_string() }
}
