//! The dataflow: keys are exchanged by owner, and a barrier is the completion of a timestamp.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    net::SocketAddr,
    rc::Rc,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    thread::Thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};
use timely::{
    communication::{
        Hooks,
        allocator::{AllocatorBuilder, ProcessBuilder, zero_copy::initialize::initialize_networking_from_sockets},
    },
    dataflow::{
        InputHandle, ProbeHandle,
        operators::{Exchange, Input, Inspect, Probe},
    },
    worker::Worker,
};
use ts_core::{Error, engine::Peers};

use super::{
    links::{self, Health},
    secret::Secret,
};

const HEARTBEAT: Duration = Duration::from_millis(100);

#[derive(Clone, Serialize, Deserialize)]
enum Letter {
    Keys(Vec<u8>),
    Note { from: usize, note: Vec<u8> },
}

enum Order {
    Send(usize, Vec<u8>),
    Barrier(Vec<u8>),
}

enum News {
    Keys(Vec<u8>),
    Met(Vec<Vec<u8>>),
}

pub(super) struct Dataflow {
    place: (usize, usize),
    orders: mpsc::Sender<Order>,
    news: Mutex<mpsc::Receiver<News>>,
    /// Timely's worker, which runs beside the search so that heartbeats go on during long steps.
    thread: Arc<OnceLock<Thread>>,
    others: Vec<Arc<Health>>,
    timeout: Duration,
    lost: OnceLock<String>,
    transitions: AtomicUsize,
}

/// Runs until the process ends.
fn relay(worker: &mut Worker, orders: &mpsc::Receiver<Order>, news: &mpsc::Sender<News>) {
    let (own, workers) = (worker.index(), worker.peers());
    let (mut letters, mut beats, probe) = (InputHandle::new(), InputHandle::new(), ProbeHandle::new());
    // A quick worker may send for the next timestamp while this one is not yet complete here.
    let arrived = Rc::new(RefCell::new(BTreeMap::<u64, Vec<Letter>>::new()));
    worker.dataflow::<u64, _, _>(|scope| {
        let arrived = arrived.clone();
        scope
            .input_from(&mut letters)
            .container::<Vec<(u64, u64, Letter)>>()
            .exchange(|&(to, _, _)| to)
            .inspect(move |(_, time, letter)| arrived.borrow_mut().entry(*time).or_default().push(letter.clone()))
            .probe_with(&probe);
        scope.input_from(&mut beats).container::<Vec<u64>>().exchange(|&to| to);
    });
    let (mut now, mut notes, mut last_beat) = (0, BTreeMap::new(), Instant::now());
    loop {
        for order in orders.try_iter() {
            match order {
                Order::Send(owner, keys) => letters.send((owner as u64, now, Letter::Keys(keys))),
                Order::Barrier(note) => {
                    (0..workers)
                        .for_each(|to| letters.send((to as u64, now, Letter::Note { from: own, note: note.clone() })));
                    letters.advance_to(now + 1);
                }
            }
            letters.flush();
        }
        if last_beat.elapsed() >= HEARTBEAT {
            (0..workers as u64).for_each(|to| beats.send(to));
            // A flush would leave them in the exchange's buffer, which only the end of a timestamp empties.
            beats.advance_to(beats.time() + 1);
            last_beat = Instant::now();
        }
        worker.step_or_park(Some(HEARTBEAT));
        loop {
            for letter in arrived.borrow_mut().remove(&now).unwrap_or_default() {
                match letter {
                    Letter::Keys(keys) => drop(news.send(News::Keys(keys))),
                    Letter::Note { from, note } => drop(notes.insert(from, note)),
                }
            }
            if probe.less_equal(&now) {
                break;
            }
            let _ = news.send(News::Met(std::mem::take(&mut notes).into_values().collect()));
            now += 1;
        }
    }
}

impl Dataflow {
    pub(super) fn start(
        addresses: &[SocketAddr],
        (own, secret): (usize, &Secret),
        timeout: Duration,
    ) -> Result<Self, Error> {
        let ((orders, orders_in), (news_out, news)) = (mpsc::channel(), mpsc::channel());
        let (thread, lost, mut others) = (Arc::new(OnceLock::new()), OnceLock::new(), Vec::new());
        match links::connect(addresses, (own, secret), timeout)? {
            Err(missing) => drop(lost.set(missing)),
            Ok(links) => {
                others.extend(links.iter().flatten().map(|link| link.health.clone()));
                let fault = |cause: String| Error::Usage(format!("cannot start the dataflow: {cause}"));
                let hooks = Hooks::default();
                let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), hooks.spill.clone());
                let (builders, guard) = initialize_networking_from_sockets(local, links, own, 1, hooks)
                    .map_err(|cause| fault(cause.to_string()))?;
                let (builders, thread, orders_in) =
                    (builders.into_iter().map(AllocatorBuilder::Tcp).collect(), thread.clone(), Mutex::new(orders_in));
                let guards = timely::execute::execute_from(
                    builders,
                    Box::new(guard),
                    timely::WorkerConfig::default(),
                    move |worker| {
                        thread.get_or_init(std::thread::current);
                        relay(worker, &orders_in.lock().unwrap_or_else(PoisonError::into_inner), &news_out);
                    },
                );
                // Dropping them would wait for threads that a lost worker may have stopped.
                std::mem::forget(guards.map_err(fault)?);
            }
        }
        Ok(Self {
            place: (own, addresses.len()),
            orders,
            news: Mutex::new(news),
            thread,
            others,
            timeout,
            lost,
            transitions: AtomicUsize::new(0),
        })
    }

    fn order(&self, order: Order) {
        if self.lost.get().is_none() && self.orders.send(order).is_ok() {
            self.thread.get().inspect(|thread| thread.unpark());
        }
    }

    pub(super) fn traffic(&self) -> Option<String> {
        let bytes: usize = self.others.iter().map(|other| other.bytes_sent.load(Relaxed)).sum();
        let transitions = self.transitions.load(Relaxed);
        let memory = ts_core::engine::peak_memory() >> 20;
        (transitions > 0).then(|| {
            format!("worker {}: {transitions} transitions, {bytes} bytes sent, {memory} MB at most", self.place.0)
        })
    }
}

impl Peers for Dataflow {
    fn place(&self) -> (usize, usize) {
        self.place
    }

    fn send(&self, owner: usize, keys: Vec<u8>) {
        self.order(Order::Send(owner, keys));
    }

    // Between barriers only keys can arrive, as a timestamp is not complete until this worker has left it.
    fn receive(&self) -> Option<Vec<u8>> {
        if let News::Keys(keys) = self.news.try_lock().ok()?.try_recv().ok()? { Some(keys) } else { None }
    }

    fn barrier(&self, note: Vec<u8>, receive: &mut dyn FnMut(Vec<u8>)) -> Result<Vec<Vec<u8>>, String> {
        self.order(Order::Barrier(note));
        let news = self.news.lock().unwrap_or_else(PoisonError::into_inner);
        while self.lost.get().is_none() {
            let lost = match news.recv_timeout(HEARTBEAT) {
                Ok(News::Met(notes)) => return Ok(notes),
                Ok(News::Keys(keys)) => {
                    receive(keys);
                    None
                }
                Err(mpsc::RecvTimeoutError::Timeout) => links::lost_worker(&self.others, self.timeout),
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    Some(format!("the dataflow of worker {} failed", self.place.0))
                }
            };
            lost.into_iter().for_each(|lost| drop(self.lost.set(lost)));
        }
        Err(self.lost.get().cloned().unwrap_or_default())
    }

    fn count_transitions(&self, transitions: usize) {
        self.transitions.fetch_add(transitions, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::{net::TcpListener, thread};

    use super::*;

    #[test]
    fn a_worker_with_nothing_to_send_is_not_silent() {
        let timeout = Duration::from_secs(3);
        let addresses =
            [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap()).map(|own| own.local_addr().unwrap());
        let meet_after = |own, work| {
            thread::spawn(move || {
                let dataflow = Dataflow::start(&addresses, (own, &super::Secret("shared".into())), timeout).unwrap();
                thread::sleep(work);
                dataflow.barrier(vec![own as u8], &mut drop)
            })
        };
        for worker in [meet_after(0, Duration::ZERO), meet_after(1, timeout + Duration::from_secs(1))] {
            assert_eq!(worker.join().unwrap(), Ok(vec![vec![0], vec![1]]));
        }
    }
}
