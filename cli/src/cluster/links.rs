//! The sockets that timely is given. Its own set-up would wait for ever, and panic when a worker leaves.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use timely::communication::allocator::zero_copy::stream::Stream;
use ts_core::Error;

const GREETING: &[u8; 16] = b"refine cluster 1";
const RETRY: Duration = Duration::from_millis(20);
const PATIENCE: Duration = Duration::from_secs(1);

/// What is known of another worker.
pub(super) struct Health {
    name: String,
    last_heard: Mutex<Instant>,
    closed: OnceLock<Instant>,
    pub(super) bytes_sent: AtomicUsize,
}

/// The worker to blame, if any has left or has been silent for `timeout`.
pub(super) fn lost_worker(workers: &[Arc<Health>], timeout: Duration) -> Option<String> {
    let silence = |worker: &&Arc<Health>| worker.last_heard.lock().unwrap_or_else(PoisonError::into_inner).elapsed();
    let closed = workers.iter().filter(|worker| worker.closed.get().is_some()).min_by_key(|worker| worker.closed.get());
    // A worker that has just left may only have been quicker to give up on a silent one.
    let patience = if closed.is_some() { timeout.mul_f32(0.75) } else { timeout };
    let silent =
        workers.iter().filter(|worker| worker.closed.get().is_none() && silence(worker) > patience).max_by_key(silence);
    let silent = silent.map(|worker| format!("{} was silent for {:.0} s", worker.name, timeout.as_secs_f64()));
    silent.or(closed.map(|worker| format!("{} died or left", worker.name)))
}

pub(super) struct Link {
    socket: TcpStream,
    pub(super) health: Arc<Health>,
}

impl Link {
    /// Stops timely's thread for good, so that it does not panic. The search learns of the loss from [`lost_worker`].
    fn hang_up(&self) -> ! {
        self.health.closed.get_or_init(Instant::now);
        loop {
            std::thread::park();
        }
    }

    fn retrying<T>(&mut self, mut attempt: impl FnMut(&mut TcpStream) -> io::Result<T>) -> T {
        loop {
            match attempt(&mut self.socket) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => return result.unwrap_or_else(|_| self.hang_up()),
            }
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.retrying(|socket| socket.read(buffer));
        if count == 0 {
            self.hang_up();
        }
        *self.health.last_heard.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        Ok(count)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.retrying(|socket| socket.write(bytes));
        self.health.bytes_sent.fetch_add(count, Relaxed);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.socket.flush()
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { socket: self.socket.try_clone()?, health: self.health.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.socket.shutdown(how)
    }
}

fn greet(mut socket: TcpStream, own: usize, workers: usize) -> io::Result<TcpStream> {
    socket.write_all(&[&GREETING[..], &(own as u16).to_le_bytes(), &(workers as u16).to_le_bytes()].concat())?;
    Ok(socket)
}

/// The number that a caller gives, and the size of its cluster. `None` if it is no worker.
fn hear_greeting(mut socket: &TcpStream) -> Option<(usize, usize)> {
    let mut bytes = [0; 20];
    socket.set_nonblocking(false).and_then(|()| socket.set_read_timeout(Some(PATIENCE))).ok()?;
    socket.read_exact(&mut bytes).and_then(|()| socket.set_read_timeout(None)).ok()?;
    let number = |at: usize| usize::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
    bytes.starts_with(GREETING).then(|| (number(16), number(18)))
}

/// Each worker calls those before it, and listens on its own address for those after it.
/// The inner error names the workers that did not arrive.
pub(super) fn connect(
    addresses: &[SocketAddr],
    own: usize,
    timeout: Duration,
) -> Result<Result<Vec<Option<Link>>, String>, Error> {
    let listener =
        TcpListener::bind(addresses[own]).and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
    let listener =
        listener.map_err(|cause| Error::Usage(format!("worker {own} cannot listen on {}: {cause}", addresses[own])))?;
    let (deadline, workers) = (Instant::now() + timeout, addresses.len());
    let name = |index: usize| format!("worker {index} ({})", addresses[index]);
    let mut sockets: Vec<Option<TcpStream>> = addresses.iter().map(|_| None).collect();
    loop {
        for (socket, address) in sockets
            .iter_mut()
            .zip(addresses)
            .take(own)
            .filter(|(socket, _)| socket.is_none() && Instant::now() < deadline)
        {
            *socket = TcpStream::connect_timeout(address, PATIENCE).and_then(|socket| greet(socket, own, workers)).ok();
        }
        while let Some((socket, _)) = listener.accept().ok().filter(|_| Instant::now() < deadline) {
            match hear_greeting(&socket) {
                Some((index, size)) if size != workers => {
                    return Err(Error::Usage(format!(
                        "the hosts file of worker {index} has {size} workers, and this one's has {workers}"
                    )));
                }
                Some((index, _)) if (own + 1..workers).contains(&index) => sockets[index] = Some(socket),
                _ => {}
            }
        }
        let missing: Vec<String> =
            (0..workers).filter(|&index| index != own && sockets[index].is_none()).map(name).collect();
        if missing.is_empty() {
            break;
        } else if Instant::now() >= deadline {
            return Ok(Err(format!("{} did not arrive within {:.0} s", missing.join(" and "), timeout.as_secs_f64())));
        }
        std::thread::sleep(RETRY);
    }
    let link = |(index, socket): (usize, Option<TcpStream>)| {
        let socket = socket.inspect(|socket| drop(socket.set_nodelay(true)))?;
        let health = Health {
            name: name(index),
            last_heard: Mutex::new(Instant::now()),
            closed: OnceLock::new(),
            bytes_sent: AtomicUsize::new(0),
        };
        Some(Link { socket, health: Arc::new(health) })
    };
    Ok(Ok(sockets.into_iter().enumerate().map(link).collect()))
}
