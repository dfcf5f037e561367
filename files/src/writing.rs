//! Atomic writes.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use crate::streams::{folder_of, is_stream, open_stream, target_of};

/// The ending of a file that is being written. Its name begins with a dot and the stem of the file that it becomes.
pub const PARTIAL: &str = ".partial";

/// Fails if [`write_whole`] could not even begin.
pub fn ensure_writable(path: &Path) -> io::Result<()> {
    match path.metadata() {
        _ if is_stream(path) => Ok(()),
        Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        _ => tempfile::tempfile_in(folder_of(&target_of(path)?)).map(drop),
    }
}

/// Replaces a file whole or not at all, also across a loss of power. It follows links, and keeps the file's mode.
pub fn write_whole(path: &Path, write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut fill = |file: &mut dyn Write| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    if is_stream(path) {
        return fill(&mut open_stream(path)?);
    }
    let target = target_of(path)?;
    let stem: String = target.file_stem().unwrap_or_default().to_string_lossy().chars().take(40).collect();
    let partial = tempfile::Builder::new()
        .prefix(&format!(".{stem}-"))
        .suffix(PARTIAL)
        .make_in(folder_of(&target), |name| File::create_new(name))?;
    if let Ok(metadata) = target.metadata() {
        partial.as_file().set_permissions(metadata.permissions())?;
    }
    fill(&mut partial.as_file())?;
    partial.as_file().sync_all()?;
    partial.persist(&target).map_err(|failure| failure.error)?;
    // Not every system can sync a folder.
    let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A link to it stays.
pub fn remove_if_empty(path: &Path) -> io::Result<()> {
    if path.metadata()?.len() == 0 { fs::remove_file(target_of(path)?) } else { Ok(()) }
}
