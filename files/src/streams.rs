//! Which paths are one file, and which must be written to rather than replaced.

use std::{
    fs::{self, File, Metadata},
    io::{self, Write},
    path::{Path, PathBuf},
};

const MAX_LINKS: usize = 40;

/// The folder that holds a file.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A path, and each that its links lead to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    std::iter::successors(Some(path.to_owned()), |own| Some(folder_of(own).join(fs::read_link(own).ok()?)))
        .take(MAX_LINKS)
}

/// Where a chain of links ends. There need be no file yet.
pub(crate) fn target_of(path: &Path) -> io::Result<PathBuf> {
    links(path)
        .last()
        .filter(|last| !last.is_symlink())
        .ok_or_else(|| io::Error::other("its links go round in a circle"))
}

/// It is the same for all names of one file.
#[derive(Debug, PartialEq, Eq)]
pub enum Place {
    /// The device and the number of a file that exists.
    Node(u64, u64),
    /// The full path of any other.
    Path(PathBuf),
}

impl Place {
    /// `None` if there could be no such file.
    pub fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().and_then(|metadata| Self::of_node(&metadata)).or_else(|| {
            let target = target_of(path).ok()?;
            Some(Self::Path(folder_of(&target).canonicalize().ok()?.join(target.file_name()?)))
        })
    }

    #[cfg(unix)]
    fn of_node(metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        Some(Self::Node(metadata.dev(), metadata.ino()))
    }

    #[cfg(not(unix))]
    fn of_node(_: &Metadata) -> Option<Self> {
        None
    }
}

/// Our own output or error stream, if the path names it or the file that it goes to.
fn standard_stream(path: &Path) -> Option<Box<dyn Write>> {
    let is = |stream: &str| path.exists() && Place::of(path) == Place::of(Path::new(stream));
    if path == Path::new("-") || is("/dev/stdout") {
        Some(Box::new(io::stdout()))
    } else {
        is("/dev/stderr").then(|| Box::new(io::stderr()) as _)
    }
}

/// Whether it is `-`, a device, a pipe, or a file that this process was given open.
pub fn is_stream(path: &Path) -> bool {
    let descriptors = Path::new("/dev/fd").canonicalize().ok();
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
        || standard_stream(path).is_some()
        || descriptors.is_some() && links(path).any(|own| folder_of(&own).canonicalize().ok() == descriptors)
}

pub(crate) fn open_stream(path: &Path) -> io::Result<Box<dyn Write>> {
    standard_stream(path).map_or_else(|| Ok(Box::new(File::options().append(true).open(path)?) as _), Ok)
}
