//! The bytes of a log. A pipe is read by a thread of its own, so that waiting for it can be given up.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
    sync::{atomic::Ordering::Relaxed, mpsc},
    time::{Duration, Instant},
};

use crate::signals::INTERRUPT;

const TICK: Duration = Duration::from_millis(20);
const CHUNK_BYTES: usize = 1 << 16;

/// A file, or `-` for standard input, with the time at which to give up on it.
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) deadline: Option<Instant>,
}

impl Source {
    /// Whether it can be read twice.
    pub(super) fn is_file(&self) -> bool {
        self.path != Path::new("-") && self.path.is_file()
    }

    pub(crate) fn is_given_up(&self) -> bool {
        INTERRUPT.load(Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn open(&self) -> Box<dyn Read> {
        let (path, (sender, chunks)) = (self.path.clone(), mpsc::sync_channel(2));
        std::thread::spawn(move || {
            let pump = || {
                let mut input: Box<dyn Read> =
                    if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
                let mut buffer = vec![0; CHUNK_BYTES];
                loop {
                    match input.read(&mut buffer) {
                        Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                        Ok(count) if count == 0 || sender.send(Ok(buffer[..count].to_vec())).is_err() => return Ok(()),
                        read => drop(read?),
                    }
                }
            };
            pump().or_else(|cause| sender.send(Err(cause)))
        });
        Box::new(Chunks { source: self.clone(), chunks, unread: Cursor::default() })
    }
}

struct Chunks {
    source: Source,
    chunks: mpsc::Receiver<io::Result<Vec<u8>>>,
    unread: Cursor<Vec<u8>>,
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.position() == self.unread.get_ref().len() as u64 {
            match self.chunks.recv_timeout(TICK) {
                _ if self.source.is_given_up() => return Err(io::ErrorKind::TimedOut.into()),
                Ok(chunk) => self.unread = Cursor::new(chunk?),
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.unread.read(buffer)
    }
}
