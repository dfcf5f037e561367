//! Finds theory files.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use itertools::Itertools;
use walkdir::WalkDir;

use crate::error::Error;
use crate::source::Source;
use crate::syntax::parse_theory;

const ENDINGS: [&str; 2] = ["thy", "txt"];

#[derive(Clone, Debug)]
struct Entry {
    path: PathBuf,
    /// The lower wins among files of one name.
    origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    NamedFile,
    Folder,
    ImportsOnly,
}

/// The theory files under some paths, by name. Only those that are needed are ever read.
#[derive(Clone, Debug, Default)]
pub struct Library {
    entries: BTreeMap<String, Vec<Entry>>,
}

impl Library {
    /// A library with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or every `.thy` and `.txt` file under a folder, to be checked.
    pub fn with_theories(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        self.with(path, if path.is_dir() { Origin::Folder } else { Origin::NamedFile })
    }

    /// Adds a file or folder in which only imports are looked up.
    pub fn with_imports(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.with(path.as_ref(), Origin::ImportsOnly)
    }

    fn with(mut self, path: &Path, origin: Origin) -> Result<Self, Error> {
        if !path.is_dir() {
            let source = Source::read(path)?;
            let theory = parse_theory(&source.text, 1).map_err(|fault| fault.locate(Some(&source)))?;
            self.insert(&theory.name.text, path, origin);
            return Ok(self);
        }
        for found in WalkDir::new(path).follow_links(true).sort_by_file_name() {
            let found = match found {
                Ok(found) => found,
                // A link that leads nowhere, or in a circle, holds no theory.
                Err(cause) if cause.path().is_some_and(Path::is_symlink) => continue,
                Err(cause) => return Err(Error::input(format!("cannot read {}: {cause}", path.display()))),
            };
            let name = found.file_name().to_string_lossy();
            if let Some((stem, ending)) = name.rsplit_once('.')
                && ENDINGS.contains(&ending.to_lowercase().as_str())
                && found.file_type().is_file()
            {
                self.insert(stem.trim_end_matches(".thy"), found.path(), origin);
            }
        }
        Ok(self)
    }

    fn insert(&mut self, name: &str, path: &Path, origin: Origin) {
        let entries = self.entries.entry(name.to_owned()).or_default();
        match entries.iter_mut().find(|entry| entry.path.canonicalize().ok() == path.canonicalize().ok()) {
            Some(entry) => entry.origin = entry.origin.min(origin),
            None => entries.push(Entry { path: path.to_owned(), origin }),
        }
    }

    /// The file to check for a theory of an AFP entry. Other entries have theories of the same names.
    pub(crate) fn find(&self, entry_name: &str, theory: &str) -> Result<Option<&Path>, Error> {
        let all = self.entries.get(theory).into_iter().flatten().filter(|entry| entry.origin != Origin::ImportsOnly);
        let key = |entry: &Entry| (entry.origin, !is_under(&entry.path, entry_name));
        let best = all.clone().map(key).min();
        let mut best = all.filter(|entry| Some(key(entry)) == best).map(|entry| entry.path.as_path());
        match (best.next(), best.next()) {
            (Some(a), Some(b)) => Err(Error::input(format!(
                "there are two theories {theory}, {} and {}: name one release at a time",
                a.display(),
                b.display()
            ))),
            (only, _) => Ok(only),
        }
    }

    /// The files that were named, and the `.thy` files under the folders that were.
    pub(crate) fn to_be_checked(&self) -> Vec<&Path> {
        let is_checked = |entry: &&Entry| match entry.origin {
            Origin::NamedFile => true,
            Origin::Folder => entry.path.extension() == Some("thy".as_ref()),
            Origin::ImportsOnly => false,
        };
        self.entries.values().flatten().filter(is_checked).map(|entry| entry.path.as_path()).sorted().collect()
    }

    /// The `.thy` files to be checked that are under a folder, given by its canonical path.
    pub(crate) fn theories_under(&self, folder: &Path) -> impl Iterator<Item = &Path> {
        let checked = self.entries.values().flatten().filter(|entry| entry.origin != Origin::ImportsOnly);
        let theories =
            checked.map(|entry| entry.path.as_path()).filter(|path| path.extension() == Some("thy".as_ref()));
        theories.filter(move |path| path.canonicalize().is_ok_and(|path| path.starts_with(folder)))
    }

    /// Resolves `Name`, `"../Name"` or `Session.Name`: beside the importer if it is there, or else the nearest.
    pub(crate) fn find_import(&self, import: &str, importer: &Path) -> Option<PathBuf> {
        let last = import.rsplit('/').next()?;
        let (session, name) = last.rsplit_once('.').unwrap_or(("", last));
        let folder = importer.parent()?;
        let mut beside = ENDINGS.iter().map(|ending| tidied(&folder.join(format!("{import}.{ending}"))));
        if let Some(path) = beside.find(|path| path.is_file()) {
            return Some(path);
        }
        let shared = |path: &Path| path.components().zip(importer.components()).take_while(|(a, b)| a == b).count();
        let known = self.entries.get(name).into_iter().flatten().rev().map(|entry| &entry.path);
        let known = known.filter(|path| *path != importer);
        let nearest = known.max_by_key(|path| (is_under(path, session), shared(path)));
        nearest.cloned().or_else(|| near_session(importer, session, name))
    }
}

/// Looks where the AFP would keep the theory, so that a file inside a release needs no further path.
fn near_session(importer: &Path, session: &str, name: &str) -> Option<PathBuf> {
    let own = session_folder(importer)?;
    let folder = if session.is_empty() { own } else { own.parent()?.join(session) };
    let files = WalkDir::new(folder).max_depth(3).sort_by_file_name().into_iter().flatten();
    files.map(walkdir::DirEntry::into_path).find(|path| path.ends_with(format!("{name}.thy")))
}

/// The nearest folder above a theory that has a ROOT file.
pub(crate) fn session_folder(theory: &Path) -> Option<PathBuf> {
    theory.canonicalize().ok()?.ancestors().find(|folder| folder.join("ROOT").is_file()).map(Path::to_owned)
}

fn is_under(path: &Path, folder: &str) -> bool {
    path.components().any(|part| part.as_os_str() == folder)
}

/// The path without `folder/..`, where that leads to the same file.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir && tidy.file_name().is_some() {
            tidy.pop();
        } else {
            tidy.push(part);
        }
    }
    if tidy.canonicalize().ok() == path.canonicalize().ok() { tidy } else { path.to_owned() }
}
