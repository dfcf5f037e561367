//! Limits and progress. A thread of its own watches the clock and the memory, so the search only polls a flag.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    time::{Duration, Instant},
};

use crate::Options;

const TICK: Duration = Duration::from_millis(20);

static PEAK_MEMORY: AtomicUsize = AtomicUsize::new(0);

/// The most resident memory that any check in this process has seen, in bytes.
pub fn peak_memory() -> usize {
    PEAK_MEMORY.load(Relaxed)
}

/// An enumeration was cut short, by a limit or because its caller has seen enough.
#[derive(Clone, Copy, Debug)]
pub struct Stop;

/// The result of an enumeration.
pub type Flow<T = ()> = Result<T, Stop>;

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

/// Shared by all threads of one check.
#[derive(Debug, Default)]
pub struct Watch {
    halted: AtomicBool,
    limit: OnceLock<String>,
    pub(crate) counters: Counters,
}

/// Kept off the cache line of the flag that every thread polls.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Counters {
    pub(crate) states: AtomicUsize,
    pub(crate) depth: AtomicUsize,
}

impl Watch {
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
    pub(crate) fn reach(&self, limit: String) {
        self.limit.get_or_init(|| limit);
        self.halt();
    }

    /// The limit that was reached.
    pub(crate) fn limit(&self) -> Option<&str> {
        self.limit.get().map(String::as_str)
    }

    /// Runs `work` under the limits of `options`.
    pub fn supervise<T>(task: &str, options: &Options, work: impl FnOnce(&Self) -> T) -> T {
        let (mut work, mut result) = (Some(work), None);
        Self::supervise_erased(task, options, &mut |watch| result = work.take().map(|work| work(watch)));
        result.expect("the work has run")
    }

    // Not generic, as the code that starts a thread would be compiled again for every model and check.
    fn supervise_erased(task: &str, options: &Options, work: &mut dyn FnMut(&Self)) {
        let (watch, began) = (&Self::default(), Instant::now());
        let budget = options.memory.unwrap_or_else(default_memory_budget);
        watch.test_clock(options);
        std::thread::scope(|scope| {
            let (_working, done) = mpsc::channel::<()>();
            scope.spawn(move || {
                while done.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                    watch.test_clock(options);
                    let memory = memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem);
                    PEAK_MEMORY.fetch_max(memory, Relaxed);
                    if memory > budget {
                        watch.reach(format!("the memory budget of {} MB was reached", budget >> 20));
                    }
                    if let Some(show) = &options.progress {
                        let (states, depth) = (watch.counters.states.load(Relaxed), watch.counters.depth.load(Relaxed));
                        show(&Progress { task, states, depth, elapsed: began.elapsed(), memory });
                    }
                }
            });
            work(watch);
        });
    }

    fn test_clock(&self, options: &Options) {
        if options.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            self.reach("the run was interrupted".into());
        } else if options.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.reach("the time limit was reached".into());
        }
    }
}

/// Half of what the machine, its control group or `ulimit -v` allows: a table that doubles needs the other half.
fn default_memory_budget() -> usize {
    static BUDGET: OnceLock<usize> = OnceLock::new();
    *BUDGET.get_or_init(|| {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let address_space = std::fs::read_to_string("/proc/self/limits").ok().and_then(|limits| {
            limits
                .lines()
                .find_map(|line| line.strip_prefix("Max address space")?.split_whitespace().next()?.parse().ok())
        });
        let limits =
            [Some(system.total_memory()), system.cgroup_limits().map(|group| group.total_memory), address_space];
        let least = limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX);
        usize::try_from(least / 2).unwrap_or(usize::MAX)
    })
}
