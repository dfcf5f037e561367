//! Checkpoints on disk. `docs/long-checks.md` describes the format.

use std::{
    fs::{self, File},
    io::{self, BufReader, BufWriter, Read, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::identity::Identity;
use crate::{Error, Options};

const FORMAT: u32 = 1;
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
    pub(crate) resume: bool,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    #[serde(default)]
    job: Identity,
}

fn fault(action: &str, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("cannot {action} {}: {cause}", path.display()))
}

/// The file appears whole or not at all, also across a loss of power.
fn write_whole(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<(), Error> {
    let partial = path.with_extension("partial");
    let attempt = || {
        let file = File::create(&partial)?;
        let mut out = BufWriter::new(&file);
        write(&mut out)?;
        out.flush()?;
        file.sync_all()?;
        fs::rename(&partial, path)?;
        // Not every system can sync a folder.
        let _ = path.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok(())
    };
    attempt().map_err(|cause: io::Error| {
        let _ = fs::remove_file(&partial);
        fault("write the checkpoint", path, cause)
    })
}

fn worker(options: &Options) -> usize {
    options.peers.as_ref().map_or(0, |peers| peers.place().0)
}

impl Folder {
    /// Starts a folder for this job, or makes sure that the one to resume is for it.
    pub(crate) fn open(&self, options: &Options) -> Result<(), Error> {
        let path = self.path.join(format!("job-{}.json", worker(options)));
        let refuse = |cause: &dyn std::fmt::Display| fault("resume from", &self.path, cause);
        if !self.resume {
            if path.exists() {
                return Err(fault(
                    "start checkpoints in",
                    &self.path,
                    "it has some already; give --resume, or another folder",
                ));
            }
            fs::create_dir_all(&self.path).map_err(|cause| fault("create", &self.path, cause))?;
            let manifest = Manifest { format: FORMAT, job: options.identity.clone() };
            return write_whole(&path, |out| Ok(serde_json::to_writer_pretty(out, &manifest)?));
        }
        let text = fs::read(&path).map_err(|cause| refuse(&format_args!("{}: {cause}", path.display())))?;
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
        let manifest: Manifest =
            serde_json::from_slice(text).map_err(|cause| refuse(&format_args!("{}: {cause}", path.display())))?;
        if manifest.format != FORMAT {
            return Err(refuse(&format_args!(
                "it has format {}, and this release reads format {FORMAT}",
                manifest.format
            )));
        }
        options.identity.difference(&manifest.job).map_or(Ok(()), |difference| Err(refuse(&difference)))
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
    pub(super) fn of(task: &str, options: &Options) -> Option<Self> {
        Some(Self {
            folder: options.checkpoints.as_ref()?.path.clone(),
            prefix: format!("{task}-{}-", worker(options)),
        })
    }

    pub(super) fn path(&self, number: u64) -> PathBuf {
        self.folder.join(format!("{}{number}.checkpoint", self.prefix))
    }

    pub(super) fn numbers(&self) -> Vec<u64> {
        let names = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
        names
            .filter_map(|name| name.to_str()?.strip_prefix(&self.prefix)?.strip_suffix(".checkpoint")?.parse().ok())
            .collect()
    }

    /// Writes a checkpoint. The one before it stays, as this one may yet be damaged, or another worker's be lost.
    pub(super) fn save(&self, number: u64, contents: impl FnOnce(Blocks) -> io::Result<()>) -> Result<(), Error> {
        write_whole(&self.path(number), |out| {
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
        if take(&mut input)? != *MAGIC || take(&mut input)? != FORMAT.to_le_bytes() {
            return damaged("it is no checkpoint of format 1");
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
