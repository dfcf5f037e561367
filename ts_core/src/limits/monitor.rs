//! Limits and progress. A thread of its own watches the clock and the memory, so the search only polls a flag.

use std::{
    ops::Deref,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    thread::JoinHandle,
    time::{Duration, Instant},
};

use super::{
    memory::{default_budget, resident},
    stop::{Flow, Stop, StopReason},
};

const TICK: Duration = Duration::from_millis(20);

static PEAK_MEMORY: AtomicUsize = AtomicUsize::new(0);

/// The most resident memory that any check in this process has seen, in bytes.
pub fn peak_memory() -> usize {
    PEAK_MEMORY.load(Relaxed)
}

/// How far a running check has got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The model and the check.
    pub task: &'a str,
    /// Distinct states so far.
    pub states: usize,
    /// The round being explored.
    pub depth: usize,
    /// Time since the check began.
    pub elapsed: Duration,
    /// Resident memory of the process, in bytes.
    pub memory: usize,
}

pub(crate) type ShowProgress = Arc<dyn Fn(&Progress) + Send + Sync>;

/// What the watching thread looks out for.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub(crate) memory: Option<usize>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) progress: Option<ShowProgress>,
}

/// Shared by all threads of one check.
#[derive(Debug, Default)]
pub struct Monitor {
    halted: AtomicBool,
    /// A process whose memory counts as this one's, or 0.
    helper: AtomicU32,
    limit: OnceLock<StopReason>,
    pub(crate) counters: Counters,
}

/// Kept off the cache line of the flag that every thread polls.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Counters {
    pub(crate) states: AtomicUsize,
    pub(crate) depth: AtomicUsize,
}

impl Monitor {
    /// Fails once a limit has been reached.
    #[inline]
    pub fn poll(&self) -> Flow {
        if self.halted.load(Relaxed) { Err(Stop) } else { Ok(()) }
    }

    /// Stops all threads, with no limit to blame.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Relaxed);
    }

    /// Stops all threads at a limit.
    pub(crate) fn reach(&self, limit: StopReason) {
        self.limit.get_or_init(|| limit);
        self.halt();
    }

    /// The limit that was reached.
    pub(crate) fn limit(&self) -> Option<&StopReason> {
        self.limit.get()
    }

    /// That limit, in words.
    pub fn reason(&self) -> Option<String> {
        self.limit().map(StopReason::to_string)
    }

    /// Counts the memory of another process too, in place of any earlier one.
    pub fn count_memory_of(&self, process: u32) {
        self.helper.store(process, Relaxed);
    }

    /// Runs `work` under some limits.
    pub(crate) fn supervise<T>(task: &str, limits: &Limits, work: impl FnOnce(&Self) -> T) -> T {
        work(&Watch::start(task, limits))
    }

    fn test_memory(&self, budget: usize) -> usize {
        let own = memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem);
        let memory = own + Some(self.helper.load(Relaxed)).filter(|&helper| helper > 0).map_or(0, resident);
        PEAK_MEMORY.fetch_max(memory, Relaxed);
        if memory > budget {
            self.reach(StopReason::Memory(budget));
        }
        memory
    }

    fn test_clock(&self, limits: &Limits) {
        if limits.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            self.reach(StopReason::Interrupted);
        } else if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.reach(StopReason::Deadline);
        }
    }
}

/// A [`Monitor`] with the thread that serves it for as long as this lives.
pub struct Watch {
    monitor: Arc<Monitor>,
    thread: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Watch {
    pub(crate) fn start(task: &str, limits: &Limits) -> Self {
        let monitor = Arc::new(Monitor::default());
        monitor.test_clock(limits);
        let (task, limits, watched) = (task.to_owned(), limits.clone(), monitor.clone());
        let ((working, done), began) = (mpsc::channel(), Instant::now());
        let thread = std::thread::spawn(move || {
            while done.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                watched.test_clock(&limits);
                let memory = watched.test_memory(limits.memory.unwrap_or_else(default_budget));
                if let Some(show) = &limits.progress {
                    let (states, depth) = (watched.counters.states.load(Relaxed), watched.counters.depth.load(Relaxed));
                    show(&Progress { task: &task, states, depth, elapsed: began.elapsed(), memory });
                }
            }
        });
        Self { monitor, thread: Some((working, thread)) }
    }
}

impl Deref for Watch {
    type Target = Monitor;

    fn deref(&self) -> &Monitor {
        &self.monitor
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some((working, thread)) = self.thread.take() {
            drop(working);
            let _ = thread.join();
        }
    }
}
