//! Breadth-first search over a [`Space`], one level at a time, on all threads.

pub(crate) mod cycles;
pub(crate) mod keys;
mod paths;
pub(crate) mod space;
mod store;
pub(crate) mod watch;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::{Coverage, Error, Options, error::guarded};
use space::{DEAD_END, Explorer, Sink, Space};
use store::{Inlet, Store};
use watch::{Flow, Stop, Watch};

/// How far to search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    /// Nodes at this depth are inspected, but not expanded.
    pub(crate) bound: Option<usize>,
    /// Count a node again in each level that reaches it.
    pub(crate) per_level: bool,
    /// Stop once all these findings, a bit each, have been made. Zero never stops.
    pub(crate) enough: u64,
}

/// A search that has ended.
pub(crate) struct Search {
    pub(crate) store: Store,
    /// The sizes of the closed levels.
    pub(crate) levels: Vec<usize>,
    /// The level at which each finding was first made.
    pub(crate) found_at: [Option<usize>; 64],
    pub(crate) states: usize,
    pub(crate) coverage: Coverage,
    /// The limit that cut the search short.
    pub(crate) limit: Option<String>,
}

/// What the threads of a search share.
struct Shared<'a> {
    watch: &'a Watch,
    plan: Plan,
    max_states: usize,
    findings: AtomicU64,
}

impl Shared<'_> {
    fn has_enough(&self) -> bool {
        self.plan.enough != 0 && self.findings.load(Relaxed) & self.plan.enough == self.plan.enough
    }

    #[inline]
    fn count(&self, added: usize) -> Flow {
        if added > 0 && self.watch.counters.states.fetch_add(added, Relaxed) + added > self.max_states {
            self.watch.reach(format!("the limit of {} states was reached", self.max_states));
        }
        self.watch.poll()
    }
}

struct Collector<'a> {
    shared: &'a Shared<'a>,
    inlet: Inlet<'a>,
    dead_ends: usize,
}

impl Sink for Collector<'_> {
    #[inline]
    fn node(&mut self, key: &[u8]) -> Flow {
        self.shared.count(self.inlet.add(key))
    }

    fn found(&mut self, finding: usize) -> Flow {
        self.dead_ends += usize::from(finding == DEAD_END);
        if self.shared.findings.load(Relaxed) >> finding & 1 == 0 {
            self.shared.findings.fetch_or(1 << finding, Relaxed);
            if self.shared.has_enough() {
                self.shared.watch.halt();
            }
        }
        self.shared.watch.poll()
    }
}

struct Worker<'a> {
    explorer: Box<dyn Explorer + 'a>,
    out: Collector<'a>,
}

impl Worker<'_> {
    /// Runs a share of a level. A panic in the model stops the other threads too.
    fn work(&mut self, share: impl FnOnce(&mut dyn Explorer, &mut Collector) -> Flow) -> Result<(), Error> {
        let shared = self.out.shared;
        let done = guarded(|| Ok(share(&mut *self.explorer, &mut self.out))).inspect_err(|_| shared.watch.halt())?;
        let _ = done.and_then(|()| shared.count(self.out.inlet.flush()));
        Ok(())
    }
}

pub(crate) fn thread_pool(options: &Options) -> Result<rayon::ThreadPool, Error> {
    let threads = options.threads.or(std::thread::available_parallelism().ok().map(usize::from)).unwrap_or(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    pool.map_err(|cause| Error::Usage(format!("cannot start {threads} threads: {cause}")))
}

impl Search {
    pub(crate) fn run(space: &dyn Space, plan: Plan, options: &Options, watch: &Watch) -> Result<Self, Error> {
        let (store, pool) = (Store::new(options.key_hash), thread_pool(options)?);
        let max_states = options.max_states.unwrap_or(usize::MAX);
        let shared = Shared { watch, plan, max_states, findings: AtomicU64::new(0) };
        let collector = || Collector { shared: &shared, inlet: Inlet::new(&store), dead_ends: 0 };
        let mut workers: Vec<Worker> =
            (0..pool.current_num_threads()).map(|_| Worker { explorer: space.explorer(), out: collector() }).collect();
        let (mut levels, mut found_at) = (Vec::<usize>::new(), [None; 64]);

        workers[0].work(|explorer, out| explorer.initial(out))?;
        while watch.poll().is_ok() {
            let (depth, size) = (levels.len(), watch.counters.states.load(Relaxed) - levels.iter().sum::<usize>());
            if size == 0 {
                break;
            }
            store.close_level(plan.per_level);
            levels.push(size);
            watch.counters.depth.store(depth, Relaxed);

            let chunks = store.chunks(depth, (size / (64 * workers.len())).clamp(1, 256));
            let (next_chunk, expand) = (AtomicUsize::new(0), plan.bound != Some(depth));
            let share = |explorer: &mut dyn Explorer, out: &mut Collector| {
                if plan.per_level {
                    explorer.forget();
                }
                while let Some(chunk) = chunks.get(next_chunk.fetch_add(1, Relaxed)) {
                    watch.poll()?;
                    keys::iter(&store.read(chunk)).try_for_each(|key| explorer.visit(key, expand, out))?;
                }
                Ok::<(), Stop>(())
            };
            pool.install(|| workers.par_iter_mut().with_max_len(1).try_for_each(|worker| worker.work(share)))?;

            let findings = shared.findings.load(Relaxed);
            for finding in (0..64).filter(|finding| findings >> finding & 1 == 1) {
                found_at[finding].get_or_insert(depth);
            }
        }

        let mut coverage = Coverage::default();
        for worker in workers {
            coverage.merge(worker.explorer.coverage());
            coverage.dead_ends += worker.out.dead_ends;
        }
        let (states, limit) = (watch.counters.states.load(Relaxed).min(max_states), watch.limit().map(String::from));
        Ok(Self { store, levels, found_at, states, coverage, limit })
    }

    /// The nodes up to and including a level.
    pub(crate) fn states_through(&self, level: usize) -> usize {
        self.levels[..=level].iter().sum()
    }
}
