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

use super::{
    greeting::{PATIENCE, greet, hear},
    secret::Secret,
};

const RETRY: Duration = Duration::from_millis(20);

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

/// Each worker calls those before it, and listens on its own address for those after it.
/// The inner error names the workers that did not arrive.
pub(super) fn connect(
    addresses: &[SocketAddr],
    (own, secret): (usize, &Secret),
    timeout: Duration,
) -> Result<Result<Vec<Option<Link>>, String>, Error> {
    let listener =
        TcpListener::bind(addresses[own]).and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
    let listener =
        listener.map_err(|cause| Error::Usage(format!("worker {own} cannot listen on {}: {cause}", addresses[own])))?;
    let (deadline, workers) = (Instant::now() + timeout, addresses.len());
    let name = |index: usize| format!("worker {index} ({})", addresses[index]);
    let mut sockets: Vec<Option<TcpStream>> = addresses.iter().map(|_| None).collect();
    let mut has_met_stranger = false;
    let mut note = |cause: io::Error| has_met_stranger |= cause.kind() == io::ErrorKind::PermissionDenied;
    let missing = loop {
        for (called, socket) in
            sockets[..own].iter_mut().enumerate().filter(|own| own.1.is_none() && Instant::now() < deadline)
        {
            let greeted = |socket: &TcpStream| greet(socket, secret, [own, workers, called]).map_err(&mut note).is_ok();
            *socket = TcpStream::connect_timeout(&addresses[called], PATIENCE).ok().filter(greeted);
        }
        while let Some((socket, _)) = listener.accept().ok().filter(|_| Instant::now() < deadline) {
            match hear(&socket, secret, own).map_err(&mut note).ok() {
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
        if missing.is_empty() || Instant::now() >= deadline {
            break missing;
        }
        std::thread::sleep(RETRY);
    };
    if !missing.is_empty() {
        let stranger = if has_met_stranger {
            ", and a worker with another secret was turned away (see --secret-file)"
        } else {
            ""
        };
        return Ok(Err(format!(
            "{} did not arrive within {:.0} s{stranger}",
            missing.join(" and "),
            timeout.as_secs_f64()
        )));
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
