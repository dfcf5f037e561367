//! Standard output, files and the exit status.

use std::{
    fmt::Display,
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use serde::Serialize;
use ts_core::{Error, Verdict};

/// The exit status for bad usage, bad input or a failing model.
pub(crate) const FAILURE: u8 = 2;

/// Set for the workers that `--processes` starts, to their place and all addresses.
pub(crate) const LOCAL_WORKER: &str = "REFINE_LOCAL_WORKER";

static IS_STDOUT_A_FILE: AtomicBool = AtomicBool::new(false);

/// Such a worker draws no progress line and writes no result, as the first one does that.
pub(crate) fn is_local_worker() -> bool {
    std::env::var_os(LOCAL_WORKER).is_some()
}

/// From now on, what is printed goes to standard error.
pub(crate) fn leave_stdout_to_a_file() {
    IS_STDOUT_A_FILE.store(true, Relaxed);
}

pub(crate) fn status(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => 0,
        Verdict::Violated => 1,
        Verdict::Inconclusive => 3,
    }
}

/// Prints as it goes. Colours are dropped unless the terminal wants them, and a reader that has left is no fault.
fn print_with(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let stream: Box<dyn Write> =
        if IS_STDOUT_A_FILE.load(Relaxed) { Box::new(anstream::stderr()) } else { Box::new(anstream::stdout().lock()) };
    let mut stdout = BufWriter::with_capacity(1 << 16, stream);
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

pub(crate) fn cannot_write(path: &Path, cause: impl Display) -> Error {
    Error::File(format!("cannot write {}: {cause}", path.display()))
}

/// Replaces a file whole or not at all, if the user has asked for it.
pub(crate) fn write_file(
    path: &Option<PathBuf>,
    write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    path.iter()
        .filter(|_| !is_local_worker())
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
