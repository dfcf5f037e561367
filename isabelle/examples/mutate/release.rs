//! A copy of the two entries, and the changes that can be made to it.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// Changes that keep a term's type.
pub const CHANGES: [(&str, &str); 19] = [
    (" > ", " \\<ge> "),
    (" < ", " \\<le> "),
    ("\\<le>", "<"),
    ("\\<ge>", ">"),
    ("\\<noteq>", "="),
    ("\\<subseteq>", "="),
    ("\\<and>", "\\<or>"),
    ("\\<or>", "\\<and>"),
    ("\\<longrightarrow>", "\\<and>"),
    ("\\<forall>", "\\<exists>"),
    ("\\<exists>", "\\<forall>"),
    ("\\<inter>", "\\<union>"),
    ("\\<not>", ""),
    ("Min ", "Max "),
    ("Max ", "Min "),
    ("Suc ", "id "),
    ("True", "False"),
    (" = 0", " = 1"),
    ("div 2", "div 3"),
];

/// One token at an offset, in the definition or lemma with this name.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub at: usize,
    pub name: &'a str,
    pub from: &'static str,
    pub to: &'static str,
}

pub struct Release {
    pub folder: tempfile::TempDir,
    pub files: Vec<PathBuf>,
}

impl Release {
    pub fn copy_of(release: &str) -> Outcome<Self> {
        let (folder, mut files) = (tempfile::tempdir()?, Vec::new());
        for entry in walkdir::WalkDir::new(release).sort_by_file_name() {
            let path = entry?.into_path();
            let is_wanted =
                path.components().any(|part| ["Consensus_Refined", "Heard_Of"].map(Path::new).contains(&part.as_ref()));
            if is_wanted && path.extension() == Some("thy".as_ref()) {
                let target = folder.path().join(path.strip_prefix(release)?);
                std::fs::create_dir_all(target.parent().ok_or("a file has a folder")?)?;
                std::fs::write(&target, std::fs::read(&path)?)?;
                files.push(target);
            }
        }
        Ok(Self { folder, files })
    }
}

impl Change<'_> {
    /// Runs a command while the file, whose text this is, has the change. It also describes the change.
    pub fn run(self, (path, text): (&Path, &str), command: &mut Command) -> Outcome<(Output, String)> {
        let Self { at, name, from, to } = self;
        std::fs::write(path, [&text[..at], to, &text[at + from.len()..]].concat())?;
        let output = command.output()?;
        std::fs::write(path, text)?;
        let (theory, line) = (path.file_stem().unwrap_or_default().display(), text[..at].matches('\n').count() + 1);
        Ok((output, format!("{theory}:{line}\t{name}\t{} → {}", from.trim(), to.trim())))
    }
}
