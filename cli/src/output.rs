//! Standard output, files and the exit status.

use std::{
    fmt::Display,
    io::{self, BufWriter, ErrorKind, Write},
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

/// Prints as it goes. Colours are dropped unless the terminal wants them, and a reader that has left is no fault.
fn print_with(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut stdout = BufWriter::with_capacity(1 << 16, anstream::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::File(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print(text: &dyn Display) -> Result<(), Error> {
    print_with(&|out| write!(out, "{text:#}"))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Error> {
    print_with(&|out| serde_json::to_writer(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out)))
}

/// The first failure among outputs that have all been tried, so that none costs the user another.
pub(crate) fn all_of<const COUNT: usize>(outputs: [Result<(), Error>; COUNT]) -> Result<(), Error> {
    let mut failures = outputs.into_iter().filter_map(Result::err);
    let first = failures.next();
    failures.for_each(|other| warn(&other.to_string()));
    first.map_or(Ok(()), Err)
}

pub(crate) fn warn(text: &str) {
    let _ = writeln!(io::stderr(), "warning: {text}");
}

/// Says something beside the result, on standard error.
pub(crate) fn remark(text: &str) {
    let _ = writeln!(io::stderr(), "note: {text}");
}

fn cannot_write(path: &Path, cause: impl Display) -> Error {
    Error::File(format!("cannot write {}: {cause}", path.display()))
}

/// Fails now, and not after a long check. Each file must be writable, and
/// none may take the place of another or of the input.
pub(crate) fn ensure_outputs<const N: usize>(paths: [&Option<PathBuf>; N], input: Option<&Path>) -> Result<(), Error> {
    let place = |path: &Path| {
        path.canonicalize().ok().or_else(|| Some(files::folder_of(path).canonicalize().ok()?.join(path.file_name()?)))
    };
    let mut taken: Vec<PathBuf> = input.and_then(place).into_iter().collect();
    for path in paths.into_iter().flatten() {
        files::ensure_writable(path).map_err(|cause| cannot_write(path, in_words(&cause)))?;
        if place(path).is_some_and(|own| taken.contains(&own)) {
            return Err(cannot_write(path, "the command reads or writes that file already"));
        }
        taken.extend(place(path));
    }
    Ok(())
}

/// Replaces a file whole or not at all, if the user has asked for it.
pub(crate) fn write_file(
    path: &Option<PathBuf>,
    write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    path.iter()
        .try_for_each(|path| files::write_whole(path, write).map_err(|cause| cannot_write(path, in_words(&cause))))
}

/// The cause alone, without the name of a temporary file.
pub(crate) fn in_words(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::NotFound => "no such file or folder".into(),
        ErrorKind::IsADirectory => "it is a folder".into(),
        ErrorKind::Other => cause.to_string(),
        kind => kind.to_string(),
    }
}
