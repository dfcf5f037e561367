//! Breadth-first search over a [`Space`], one level at a time, on all threads and all workers of a cluster.

pub(crate) mod checkpoint;
pub(crate) mod cycles;
pub(crate) mod identity;
pub(crate) mod keys;
mod paths;
pub(crate) mod peers;
mod resume;
pub(crate) mod space;
mod store;
pub(crate) mod watch;
mod worker;

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    time::{Duration, Instant},
};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Coverage, Error, Options};
use checkpoint::Series;
use identity::{Identity, Probe};
use peers::gather;
use space::{Explorer, Space};
use store::{Chunk, Store};
use watch::Watch;
use worker::{Shared, Slice, Worker};

/// The workers of a cluster meet at least this often. That bounds the keys under way, and the delay of a stop.
const MEETING_INTERVAL: Duration = Duration::from_millis(250);
const PROBES_PER_LEVEL: usize = 16;

/// How far to search.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    /// Names the search among those of one job.
    pub(crate) task: String,
    /// Nodes at this depth are inspected, but not expanded.
    pub(crate) bound: Option<usize>,
    /// Count a node again in each level that reaches it.
    pub(crate) per_level: bool,
    /// Stop once all these findings, a bit each, have been made. Zero never stops.
    pub(crate) enough: u64,
}

/// A search that has ended. On a cluster, the store is this worker's share, and all else is the same for all.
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

/// A search's progress, apart from its keys. Checkpoints hold it as JSON.
#[derive(Default, Serialize, Deserialize)]
struct Ledger {
    job: Identity,
    checkpoint: u64,
    levels: Vec<usize>,
    found_at: BTreeMap<usize, usize>,
    coverage: Coverage,
    probes: Vec<Probe>,
}

/// What the workers tell each other when they meet, and what follows for all.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Tally {
    states: usize,
    findings: u64,
    level_is_open: bool,
    checkpoint_is_due: bool,
    limit: Option<String>,
    coverage: Coverage,
}

struct Driver<'a> {
    space: &'a dyn Space,
    shared: &'a Shared<'a>,
    options: &'a Options,
    workers: Vec<Worker<'a>>,
    ledger: Ledger,
    /// What is left of the last closed level.
    pending: Vec<Chunk>,
    series: Option<Series>,
    next_checkpoint: Option<Instant>,
}

pub(crate) fn thread_pool(options: &Options) -> Result<rayon::ThreadPool, Error> {
    let threads = options.threads.or(std::thread::available_parallelism().ok().map(usize::from)).unwrap_or(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    pool.map_err(|cause| Error::Usage(format!("cannot start {threads} threads: {cause}")))
}

impl Search {
    pub(crate) fn run(space: &dyn Space, plan: &Plan, options: &Options, watch: &Watch) -> Result<Self, Error> {
        let (store, pool) = (Store::new(options.key_hash), thread_pool(options)?);
        let (max_states, peers) = (options.max_states.unwrap_or(usize::MAX), options.peers.as_deref());
        let shared = Shared { store: &store, watch, plan, peers, max_states, findings: AtomicU64::new(0) };
        let mut driver = Driver {
            space,
            shared: &shared,
            options,
            workers: (0..pool.current_num_threads()).map(|_| Worker::new(space.explorer(), &shared)).collect(),
            ledger: Ledger { job: options.identity.clone(), ..Ledger::default() },
            pending: Vec::new(),
            series: Series::of(&plan.task, options),
            next_checkpoint: None,
        };
        let Tally { states, coverage, limit, .. } = driver.search(&pool)?;
        let Ledger { levels, found_at, .. } = std::mem::take(&mut driver.ledger);
        drop(driver);
        let found_at = std::array::from_fn(|finding| found_at.get(&finding).copied());
        Ok(Self { store, levels, found_at, states: states.min(max_states), coverage, limit })
    }

    /// The nodes up to and including a level.
    pub(crate) fn states_through(&self, level: usize) -> usize {
        self.levels[..=level].iter().sum()
    }
}

impl Driver<'_> {
    fn search(&mut self, pool: &rayon::ThreadPool) -> Result<Tally, Error> {
        let Shared { plan, watch, .. } = *self.shared;
        self.compare_with_peers()?;
        if !self.load()? {
            self.workers[0].start()?;
            self.ledger.probes.extend(self.series.as_ref().and_then(|_| Probe::take(self.space, None).ok()));
        }
        let mut is_saved = true;
        self.plan_checkpoint();
        loop {
            let tally = match self.meet() {
                Ok(tally) => tally,
                Err(lost) => {
                    watch.reach(lost.clone());
                    return Ok(Tally {
                        states: self.ledger.levels.iter().sum(),
                        limit: Some(lost),
                        ..Tally::default()
                    });
                }
            };
            let next_level = tally.states - self.ledger.levels.iter().sum::<usize>();
            let is_complete = !tally.level_is_open && next_level == 0;
            if plan.enough != 0 && tally.findings & plan.enough == plan.enough {
                watch.halt();
                return Ok(tally);
            }
            if !is_saved && (is_complete || tally.checkpoint_is_due || tally.limit.is_some()) {
                self.save()?;
                self.plan_checkpoint();
            }
            if is_complete || tally.limit.is_some() {
                return Ok(tally);
            }
            if !tally.level_is_open {
                self.open_level(next_level);
            }
            self.expand(pool)?;
            is_saved = false;
        }
    }

    fn plan_checkpoint(&mut self) {
        self.next_checkpoint =
            self.series.as_ref().and_then(|_| Instant::now().checked_add(self.options.checkpoint_interval));
    }

    /// Before any key is sent, all workers must be about to run the same search.
    fn compare_with_peers(&self) -> Result<(), Error> {
        let Some(peers) = self.shared.peers else { return Ok(()) };
        let resumes = self.options.checkpoints.as_ref().map(|folder| folder.resume);
        let own = (self.ledger.job.clone(), (self.shared.plan.task.clone(), resumes), self.sample_of_steps());
        // A lost worker shows again at the first meeting.
        for (worker, other) in gather(Some(peers), &own).unwrap_or_default().iter().enumerate() {
            let other_command =
                (own.1 != other.1).then(|| "it has another command, or other flags for checkpoints".into());
            let other_model = (own.2.is_some() && other.2.is_some() && own.2 != other.2)
                .then(|| "its model takes other steps".into());
            if let Some(difference) = own.0.difference(&other.0).or(other_command).or(other_model) {
                return Err(Error::Usage(format!("worker {worker} runs another job: {difference}")));
            }
        }
        Ok(())
    }

    /// Probes of the start and of one path from it, the same in every worker that has the same model.
    fn sample_of_steps(&self) -> Option<Vec<Probe>> {
        let (mut explorer, mut nodes) = (self.space.explorer(), Vec::new());
        let mut collect = space::Nodes(|key: &[u8]| {
            nodes.push(key.to_vec());
            Ok(())
        });
        explorer.initial(&mut collect).ok()?;
        let mut probes = vec![Probe::take(self.space, None).ok()?];
        for _ in 0..self.shared.plan.bound.unwrap_or(8).min(8) {
            let Some(node) = nodes.iter().min_by_key(|key| xxhash_rust::xxh3::xxh3_64(key)) else { break };
            probes.push(Probe::take(self.space, Some(node)).ok()?);
            nodes = space::successors(&mut *explorer, node).ok()?;
        }
        Some(probes)
    }

    fn open_level(&mut self, size: usize) {
        let Shared { store, plan, peers, .. } = *self.shared;
        let depth = self.ledger.levels.len();
        store.close_level(plan.per_level);
        self.ledger.levels.push(size);
        let threads = self.workers.len() * peers.map_or(1, |peers| peers.place().1);
        self.pending = store.chunks(depth, (size / (64 * threads)).clamp(1, 256));
        if plan.per_level {
            self.workers.iter_mut().for_each(|worker| worker.explorer.forget());
        }
        if self.series.is_some() && plan.bound != Some(depth) {
            let lists =
                self.pending.iter().step_by(self.pending.len() / PROBES_PER_LEVEL + 1).map(|chunk| store.read(chunk));
            self.ledger.probes.extend(lists.filter_map(|list| Probe::take(self.space, keys::iter(&list).next()).ok()));
        }
    }

    /// Works on the pending chunks until none is left, or it is time to meet or to save.
    fn expand(&mut self, pool: &rayon::ThreadPool) -> Result<(), Error> {
        let depth = self.ledger.levels.len() - 1;
        self.shared.watch.counters.depth.store(depth, Relaxed);
        let until =
            self.shared.peers.map(|_| Instant::now() + MEETING_INTERVAL).into_iter().chain(self.next_checkpoint).min();
        let slice = Slice {
            chunks: &self.pending,
            next: AtomicUsize::new(0),
            expand: self.shared.plan.bound != Some(depth),
            until,
        };
        let workers = self.workers.par_iter_mut().with_max_len(1);
        let unfinished: Vec<Option<usize>> =
            pool.install(|| workers.map(|worker| worker.work(&slice)).collect::<Result<_, _>>())?;
        let (taken, mut indices) = (slice.next.into_inner(), 0..);
        self.pending
            .retain(|_| indices.next().is_some_and(|index| index >= taken || unfinished.contains(&Some(index))));
        Ok(())
    }

    fn coverage(&self) -> Coverage {
        let mut coverage = Coverage {
            dead_ends: self.workers.iter().map(|worker| worker.dead_ends).sum(),
            ..self.ledger.coverage.clone()
        };
        self.workers.iter().for_each(|worker| coverage.merge(worker.explorer.coverage()));
        coverage
    }

    /// Takes in all keys that are under way, and adds up where the workers stand.
    fn meet(&mut self) -> Result<Tally, String> {
        let Shared { watch, peers, .. } = *self.shared;
        if let Some(peers) = peers {
            let out = &mut self.workers[0].out;
            peers.barrier(Vec::new(), &mut |list| out.accept(&list))?;
            out.flush();
        }
        let own = Tally {
            states: watch.counters.states.load(Relaxed),
            findings: self.shared.findings.load(Relaxed),
            level_is_open: !self.pending.is_empty(),
            checkpoint_is_due: self.next_checkpoint.is_some_and(|due| Instant::now() >= due),
            limit: watch.limit().map(String::from),
            coverage: self.coverage(),
        };
        let mut all = Tally::default();
        for tally in gather(peers, &own)? {
            all.states += tally.states;
            all.findings |= tally.findings;
            all.level_is_open |= tally.level_is_open;
            all.checkpoint_is_due |= tally.checkpoint_is_due;
            all.limit = all.limit.or(tally.limit);
            all.coverage.merge(tally.coverage);
        }
        all.limit = all.limit.or_else(|| self.shared.too_many(all.states));
        all.limit.iter().for_each(|limit| watch.reach(limit.clone()));
        for finding in (0..64).filter(|finding| all.findings >> finding & 1 == 1) {
            self.ledger.found_at.entry(finding).or_insert(self.ledger.levels.len().saturating_sub(1));
        }
        Ok(all)
    }
}
