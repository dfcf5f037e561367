//! Checkpoints on disk. `docs/long-checks.md` describes the format.

use std::{
    fs::{self, File, TryLockError},
    io::{self, BufReader, Read, Write},
    path::{Path, PathBuf},
    sync::OnceLock,
};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::identity::Identity;
use crate::error::Error;

const FORMAT: u32 = 2;
const MAGIC: &[u8; 18] = b"refine checkpoint\n";
/// No block is longer, so a damaged length cannot ask for more memory.
const MAX_BLOCK: usize = 64 << 20;

/// The kinds of block in a checkpoint file.
pub(super) mod block {
    pub(in super::super) const END: u8 = 0;
    pub(in super::super) const LEDGER: u8 = 1;
    pub(in super::super) const KEYS: u8 = 2;
    pub(in super::super) const END_OF_LEVEL: u8 = 3;
    pub(in super::super) const PENDING: u8 = 4;
}

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// Whether it must have checkpoints, or must have none. With `None`, either will do.
    pub(crate) resume: Option<bool>,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    #[serde(default)]
    job: Identity,
    /// The digest of the program that began the job.
    #[serde(default)]
    program: Option<String>,
}

/// A model is code, so only the same program is sure to have the same model.
fn program() -> Result<&'static String, Error> {
    static DIGEST: OnceLock<io::Result<String>> = OnceLock::new();
    let digest = || {
        // This link still leads to the running program when its file has been replaced.
        let bytes = fs::read("/proc/self/exe").or_else(|_| fs::read(std::env::current_exe()?))?;
        Ok(format!("{:032x}", xxhash_rust::xxh3::xxh3_128(&bytes)))
    };
    DIGEST.get_or_init(digest).as_ref().map_err(|cause| fault("read", Path::new("this program's own file"), cause))
}

fn read_manifest(path: &Path) -> io::Result<Manifest> {
    Ok(serde_json::from_reader(files::decoded(File::open(path)?)?)?)
}

/// Whether another program has begun the job in this folder, so that resuming it starts afresh.
pub fn is_of_another_program(folder: &Path) -> bool {
    let is_other = |own: &String| {
        let manifest = read_manifest(&folder.join("job-0.json"));
        manifest.is_ok_and(|saved| saved.program.as_ref() != Some(own))
            && !folder.join(format!("program-{own}")).exists()
    };
    program().is_ok_and(is_other)
}

fn fault(action: &str, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("cannot {action} {}: {cause}", path.display()))
}

fn write_whole(path: &Path, write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    files::write_whole(path, write).map_err(|cause| fault("write the checkpoint", path, cause))
}

/// One worker has a folder to itself for as long as this lives.
pub(crate) struct Lock(File);

impl Drop for Lock {
    // Closing is not enough: a child process that another thread is starting has the file open too, for a moment.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Folder {
    /// Starts a folder for this job, or makes sure that the one to resume is for it. What another program has
    /// saved stays as it is, and this one moves to a folder inside.
    pub(crate) fn open(&mut self, job: &Identity, worker: usize) -> Result<Lock, Error> {
        let path = self.path.join(format!("job-{worker}.json"));
        let (resumes, program) = (self.resume.unwrap_or_else(|| path.exists()), program()?);
        let action = if resumes { "resume from" } else { "start checkpoints in" };
        let refuse = |cause: &dyn std::fmt::Display| fault(action, &self.path, cause);
        let unreadable = |cause: &dyn std::fmt::Display| refuse(&format_args!("{}: {cause}", path.display()));
        match resumes {
            true => path.metadata().map(drop).map_err(|cause| unreadable(&cause))?,
            false => fs::create_dir_all(&self.path).map_err(|cause| fault("create", &self.path, cause))?,
        }
        let lock = File::create(path.with_extension("lock")).map(Lock).map_err(|cause| refuse(&cause))?;
        // A file system that has no locks can still hold checkpoints.
        if let Err(TryLockError::WouldBlock) = lock.0.try_lock() {
            return Err(refuse(&"it is in use by another run"));
        }
        if !resumes {
            if path.exists() {
                return Err(refuse(&"it has some already; give --resume, or another folder"));
            }
            let manifest = Manifest { format: FORMAT, job: job.clone(), program: Some(program.clone()) };
            write_whole(&path, &mut |out| Ok(serde_json::to_writer_pretty(out, &manifest)?))?;
        }
        let Manifest { format, job: saved, program: writer } =
            read_manifest(&path).map_err(|cause| unreadable(&cause))?;
        if !(1..=FORMAT).contains(&format) {
            return Err(refuse(&format_args!("it has format {format}, and this release reads formats up to {FORMAT}")));
        }
        job.difference(&saved).map_or(Ok(()), |difference| Err(refuse(&difference)))?;
        if writer.as_ref() == Some(program) {
            return Ok(lock);
        }
        *self = Self { path: self.path.join(format!("program-{program}")), resume: None };
        self.open(job, worker)
    }
}

/// The numbered checkpoints of one worker in one search.
pub(super) struct Series {
    folder: PathBuf,
    prefix: String,
}

/// Takes the kind and the bytes of each block.
pub(super) type Blocks<'a> = &'a mut dyn FnMut(u8, &[u8]) -> io::Result<()>;

impl Series {
    pub(super) fn new(folder: &Folder, task: &str, worker: usize) -> Self {
        Self { folder: folder.path.clone(), prefix: format!("{task}-{worker}-") }
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok())
    }

    pub(super) fn path(&self, number: u64) -> PathBuf {
        self.folder.join(format!("{}{number}.checkpoint", self.prefix))
    }

    pub(super) fn numbers(&self) -> Vec<u64> {
        self.names()
            .filter_map(|name| name.strip_prefix(&self.prefix)?.strip_suffix(".checkpoint")?.parse().ok())
            .collect()
    }

    /// Writes a checkpoint. The one before it stays, as this one may yet be damaged, or another worker's be lost.
    pub(super) fn save(&self, number: u64, contents: &dyn Fn(Blocks) -> io::Result<()>) -> Result<(), Error> {
        // What a killed run has left half written.
        for name in
            self.names().filter(|name| name.starts_with(&format!(".{}", self.prefix)) && name.ends_with(files::PARTIAL))
        {
            let _ = fs::remove_file(self.folder.join(name));
        }
        write_whole(&self.path(number), &mut |out| {
            let mut checksum = Xxh3::new();
            out.write_all(MAGIC)?;
            out.write_all(&FORMAT.to_le_bytes())?;
            let mut block = |kind: u8, bytes: &[u8]| {
                let length = u32::try_from(bytes.len()).ok().filter(|_| bytes.len() <= MAX_BLOCK);
                let length = length.ok_or_else(|| io::Error::other("a state is too large"))?.to_le_bytes();
                [&[kind][..], &length, bytes].iter().try_for_each(|part| {
                    checksum.update(part);
                    out.write_all(part)
                })
            };
            contents(&mut block)?;
            block(block::END, &[])?;
            out.write_all(&checksum.digest().to_le_bytes())
        })?;
        self.remove(|other| other + 1 < number);
        Ok(())
    }

    pub(super) fn remove(&self, select: impl Fn(u64) -> bool) {
        for number in self.numbers().into_iter().filter(|&number| select(number)) {
            let _ = fs::remove_file(self.path(number));
        }
    }

    /// Visits the blocks. It fails if the file is not whole, but only after it has visited those before the damage.
    pub(super) fn read(&self, number: u64, visit: Blocks) -> io::Result<()> {
        fn take<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
            let mut bytes = [0; N];
            input.read_exact(&mut bytes).map(|()| bytes)
        }
        let damaged = |what: &str| Err(io::Error::new(io::ErrorKind::InvalidData, what));
        let (mut input, mut checksum, mut bytes) =
            (BufReader::new(File::open(self.path(number))?), Xxh3::new(), Vec::new());
        if take(&mut input)? != *MAGIC || u32::from_le_bytes(take(&mut input)?) != FORMAT {
            return damaged("it is no checkpoint of a known format");
        }
        loop {
            let head @ [kind, length @ ..] = take::<5>(&mut input)?;
            let length = u32::from_le_bytes(length) as usize;
            if length > MAX_BLOCK {
                return damaged("a block is too long");
            }
            bytes.resize(length, 0);
            input.read_exact(&mut bytes)?;
            checksum.update(&head);
            checksum.update(&bytes);
            if kind == block::END {
                return if take(&mut input)? == checksum.digest().to_le_bytes() {
                    Ok(())
                } else {
                    damaged("its checksum is wrong")
                };
            }
            visit(kind, &bytes)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_ends_though_its_file_is_still_open_elsewhere() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (lock, other) = (Lock(file.reopen().unwrap()), file.reopen().unwrap());
        lock.0.try_lock().unwrap();
        let _inherited = lock.0.try_clone().unwrap();
        assert!(other.try_lock().is_err());
        drop(lock);
        other.try_lock().unwrap();
    }
}
