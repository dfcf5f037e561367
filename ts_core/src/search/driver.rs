//! Runs a search one level at a time.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use super::{
    checkpoint::Series,
    expansions::Expansions,
    identity::Probe,
    keys,
    peers::gather,
    plan::{Plan, Search, Settings},
    resume::{self, Ledger, Saved},
    space::{self, Look, Space},
    store::Store,
    worker::{Shared, Slice, Worker},
};
use crate::{
    data::TimeUse,
    error::Error,
    limits::{Monitor, StopReason},
    report::Coverage,
};

/// The workers of a cluster meet at least this often. That bounds the keys under way, and the delay of a stop.
const MEETING_INTERVAL: Duration = Duration::from_millis(250);
const PROBES_PER_LEVEL: usize = 16;
/// The threads together list this many successors for each node of a level, and some more, before they use foresight.
const STEPS_A_NODE_UNFORESEEN: usize = 32;
const STEPS_UNFORESEEN: usize = 1 << 16;

/// What the workers tell each other when they meet, and what follows for all.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Totals {
    states: usize,
    findings: u64,
    level_is_open: bool,
    checkpoint_is_due: bool,
    limit: Option<StopReason>,
    time_use: Option<TimeUse>,
    coverage: Coverage,
}

/// Is shown the search so far, whenever a level is complete or a wanted finding is new. It says whether to go on.
pub(crate) type Interim<'a> = &'a mut dyn FnMut(&Search) -> Result<bool, Error>;

struct Driver<'a> {
    space: &'a dyn Space,
    shared: &'a Shared<'a>,
    settings: &'a Settings,
    workers: Vec<Worker<'a>>,
    saved: Saved,
    series: Option<Series>,
    next_checkpoint: Option<Instant>,
    was_resumed: bool,
}

/// Searches a space as far as the plan says, or until a limit is reached.
pub(crate) fn search(
    space: &dyn Space,
    plan: &Plan,
    settings: &Settings,
    monitor: &Monitor,
    interim: Interim,
) -> Result<Search, Error> {
    let (store, pool) = (Arc::new(Store::new(settings.key_hash)), settings.thread_pool()?);
    let (max_states, peers) = (settings.max_states.unwrap_or(usize::MAX), settings.peers.as_deref());
    let shared = Shared {
        store: &store,
        monitor,
        plan,
        peers,
        max_states,
        findings: AtomicU64::new(0),
        time_use: OnceLock::new(),
        ruled_out: plan.rules_out(),
    };
    let (ledger, expansions) = (Ledger::new(settings, plan), Expansions::shared());
    let mut driver = Driver {
        space,
        shared: &shared,
        settings,
        workers: Worker::one_for_each(&pool, space, &expansions, &shared),
        saved: Saved { ledger, pending: Vec::new() },
        series: settings.series(&plan.task),
        next_checkpoint: None,
        was_resumed: false,
    };
    let totals = driver.search(&pool, interim)?;
    Ok(driver.result(totals))
}

impl Driver<'_> {
    fn result(&self, Totals { states, coverage, limit, time_use, .. }: Totals) -> Search {
        let Ledger { levels, found_at, bound, .. } = &self.saved.ledger;
        let is_exhausted = self.shared.plan.deepening.is_some() && limit.is_none() && !self.has_reached(*bound);
        let bound = bound.filter(|_| !is_exhausted || self.shared.monitor.poll().is_err());
        Search {
            store: self.shared.store.clone(),
            levels: levels.clone(),
            found_at: std::array::from_fn(|finding| found_at.get(&finding).copied()),
            states: states.min(self.shared.max_states),
            bound,
            has_given_up: self.shared.plan.deepening.is_some() && bound.is_some(),
            was_resumed: self.was_resumed,
            coverage,
            limit,
            time_use,
        }
    }

    /// Whether the latest level is the one at the bound, which is inspected but not expanded.
    fn has_reached(&self, bound: Option<usize>) -> bool {
        bound.is_some_and(|bound| bound + 1 == self.saved.ledger.levels.len())
    }

    fn start(&mut self) -> Result<(), Error> {
        self.compare_with_peers()?;
        if self.shared.plan.summaries.as_ref().is_some_and(|summaries| summaries.grown().is_some()) {
            self.shared.time_use.get_or_init(|| TimeUse::Summary);
            return Ok(());
        }
        if let Some(mut saved) = resume::load(self.space, self.shared, self.settings)? {
            self.workers[0].dead_ends = std::mem::take(&mut saved.ledger.coverage.dead_ends);
            (self.saved, self.was_resumed) = (saved, true);
        } else if self.shared.time_use.get().is_none() {
            self.workers[0].start()?;
            self.saved.ledger.probes.extend(self.series.as_ref().and_then(|_| Probe::take(self.space, None).ok()));
        }
        self.plan_checkpoint();
        self.plan_foresight();
        Ok(())
    }

    fn search(&mut self, pool: &rayon::ThreadPool, interim: Interim) -> Result<Totals, Error> {
        let Shared { plan, monitor, .. } = *self.shared;
        self.start()?;
        let (mut is_saved, mut shown) = (true, 0);
        loop {
            let closed = self.saved.ledger.levels.iter().sum();
            let totals = match self.meet() {
                Ok(totals) => totals,
                Err(lost) => {
                    monitor.reach(lost.clone());
                    return Ok(Totals { states: closed, limit: Some(lost), ..Totals::default() });
                }
            };
            let (next_level, wanted) = (totals.states - closed, totals.findings & plan.enough);
            let is_complete = !totals.level_is_open && next_level == 0;
            if totals.time_use.is_some() || plan.enough != 0 && wanted == plan.enough {
                monitor.halt();
                return Ok(totals);
            }
            if !is_saved && (is_complete || totals.checkpoint_is_due || totals.limit.is_some()) {
                self.saved.ledger.coverage = self.coverage();
                self.series.iter().try_for_each(|series| self.saved.save(series, self.shared.store))?;
                self.plan_checkpoint();
            }
            if is_complete || totals.limit.is_some() {
                return Ok(totals);
            }
            if !totals.level_is_open {
                self.open_level(next_level, totals.states);
            }
            let has_news = std::mem::replace(&mut shown, wanted) != wanted || !totals.level_is_open;
            if has_news && !interim(&self.result(totals.clone()))? {
                return Ok(totals);
            }
            self.expand(pool)?;
            is_saved = false;
        }
    }

    fn plan_checkpoint(&mut self) {
        self.next_checkpoint =
            self.series.as_ref().and_then(|_| Instant::now().checked_add(self.settings.checkpoint_interval));
    }

    fn plan_foresight(&mut self) {
        let size = self.saved.ledger.levels.last().filter(|_| self.shared.plan.foresees);
        let share = |size: &usize| (STEPS_A_NODE_UNFORESEEN * size + STEPS_UNFORESEEN).div_ceil(self.workers.len());
        let steps = size.map_or(usize::MAX, share);
        self.workers.iter_mut().for_each(|worker| worker.out.steps_left = steps);
    }

    /// Before any key is sent, all workers must be about to run the same search.
    fn compare_with_peers(&self) -> Result<(), Error> {
        let Some(peers) = self.shared.peers else { return Ok(()) };
        let resumes = self.settings.checkpoints.as_ref().map(|folder| folder.resume);
        let own = (self.saved.ledger.job.clone(), (self.shared.plan.task.clone(), resumes), self.sample_of_steps());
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

    fn open_level(&mut self, size: usize, states: usize) {
        let Shared { store, plan, peers, .. } = *self.shared;
        let depth = self.saved.ledger.levels.len();
        store.close_level(plan.per_level);
        self.saved.ledger.levels.push(size);
        self.plan_foresight();
        let foreseen = states + size.saturating_mul(size) / self.saved.ledger.levels[depth.saturating_sub(1)].max(1);
        if plan.deepening.is_some_and(|deepening| depth >= deepening.least_rounds && foreseen >= deepening.states) {
            self.saved.ledger.bound = Some(depth);
        }
        let threads = self.workers.len() * peers.map_or(1, |peers| peers.place().1);
        self.saved.pending = store.chunks(depth, (size / (64 * threads)).clamp(1, 256));
        if plan.per_level {
            self.workers.iter_mut().for_each(|worker| worker.explorer.forget());
        }
        if self.series.is_some() && !self.has_reached(self.saved.ledger.bound) {
            let lists = self
                .saved
                .pending
                .iter()
                .step_by(self.saved.pending.len() / PROBES_PER_LEVEL + 1)
                .map(|chunk| store.read(chunk));
            self.saved
                .ledger
                .probes
                .extend(lists.filter_map(|list| Probe::take(self.space, keys::iter(&list).next()).ok()));
        }
    }

    /// Works on the pending chunks until none is left, or it is time to meet or to save.
    fn expand(&mut self, pool: &rayon::ThreadPool) -> Result<(), Error> {
        let depth = self.saved.ledger.levels.len() - 1;
        self.shared.monitor.counters.depth.store(depth, Relaxed);
        let until =
            self.shared.peers.map(|_| Instant::now() + MEETING_INTERVAL).into_iter().chain(self.next_checkpoint).min();
        let look = if self.has_reached(self.saved.ledger.bound) { Look::Inspect } else { Look::Expand };
        let slice = Slice { chunks: &self.saved.pending, next: AtomicUsize::new(0), look, until };
        let unfinished = slice.share_out(pool, &mut self.workers)?;
        let (taken, mut indices) = (slice.next.into_inner(), 0..);
        self.saved
            .pending
            .retain(|_| indices.next().is_some_and(|index| index >= taken || unfinished.contains(&index)));
        if self.workers.iter().any(|worker| worker.out.steps_left == 0) {
            for worker in &mut self.workers {
                // The list of successors that it has broken off must be made again.
                worker.explorer.forget();
                worker.out.steps_left = usize::MAX;
            }
            let (chunks, next) = (&self.saved.pending, AtomicUsize::new(0));
            Slice { chunks, next, look: Look::Foresee, until: None }.share_out(pool, &mut self.workers)?;
        }
        Ok(())
    }

    fn coverage(&self) -> Coverage {
        let mut coverage = Coverage {
            dead_ends: self.workers.iter().map(|worker| worker.dead_ends).sum(),
            ..self.saved.ledger.coverage.clone()
        };
        self.workers.iter().for_each(|worker| coverage.merge(worker.explorer.coverage()));
        coverage
    }

    /// Takes in all keys that are under way, and adds up where the workers stand.
    fn meet(&mut self) -> Result<Totals, StopReason> {
        let Shared { monitor, peers, .. } = *self.shared;
        if let Some(peers) = peers {
            let out = &mut self.workers[0].out;
            peers.barrier(Vec::new(), &mut |list| out.accept(&list)).map_err(StopReason::WorkerLost)?;
            out.flush();
        }
        let own = Totals {
            states: monitor.counters.states.load(Relaxed),
            findings: self.shared.findings.load(Relaxed),
            level_is_open: !self.saved.pending.is_empty(),
            checkpoint_is_due: self.next_checkpoint.is_some_and(|due| Instant::now() >= due),
            limit: monitor.limit().cloned(),
            time_use: self.shared.time_use.get().copied(),
            coverage: self.coverage(),
        };
        let mut all = Totals::default();
        for totals in gather(peers, &own)? {
            all.states += totals.states;
            all.findings |= totals.findings;
            all.level_is_open |= totals.level_is_open;
            all.checkpoint_is_due |= totals.checkpoint_is_due;
            all.limit = all.limit.or(totals.limit);
            all.time_use = all.time_use.or(totals.time_use);
            all.coverage.merge(totals.coverage);
        }
        all.limit = all.limit.or_else(|| self.shared.too_many(all.states));
        all.limit.iter().for_each(|limit| monitor.reach(limit.clone()));
        for finding in (0..64).filter(|finding| all.findings >> finding & 1 == 1) {
            self.saved.ledger.found_at.entry(finding).or_insert(self.saved.ledger.levels.len().saturating_sub(1));
        }
        Ok(all)
    }
}
