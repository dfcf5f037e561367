//! One thread's part in a search.

use std::{
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::Instant,
};

use rayon::{ThreadPool, prelude::*};

use super::{
    expansions::Expansions,
    keys,
    peers::{Peers, owner},
    plan::Plan,
    space::{DEAD_END, Explorer, Look, Sink, Space},
    store::{Chunk, Inlet, Store},
};
use crate::{
    data::TimeUse,
    error::{Error, guarded},
    limits::{Flow, Monitor, StopReason, stop_if},
};

const PARCEL_BYTES: usize = 32 << 10;

/// What the threads of a search share.
pub(super) struct Shared<'a> {
    pub(super) store: &'a Arc<Store>,
    pub(super) monitor: &'a Monitor,
    pub(super) plan: &'a Plan,
    pub(super) ruled_out: Vec<TimeUse>,
    pub(super) peers: Option<&'a dyn Peers>,
    pub(super) max_states: usize,
    pub(super) findings: AtomicU64,
    pub(super) time_use: OnceLock<TimeUse>,
}

impl Shared<'_> {
    fn halt_if_enough(&self) {
        if self.plan.enough != 0 && self.findings.load(Relaxed) & self.plan.enough == self.plan.enough {
            self.monitor.halt();
        }
    }

    pub(super) fn too_many(&self, states: usize) -> Option<StopReason> {
        (states > self.max_states).then_some(StopReason::States(self.max_states))
    }

    /// Stops the search if this thread has seen the model do what the numbering of time rules out.
    #[inline]
    fn mind_time(&self, uses: &[TimeUse]) -> Flow {
        if let Some(time_use) = TimeUse::noticed(uses) {
            // The workers of a cluster would not go on with the same summaries.
            let is_late = time_use == TimeUse::Summary && self.peers.is_some();
            self.time_use.get_or_init(|| if is_late { TimeUse::OldRows } else { time_use });
            self.monitor.halt();
        }
        self.monitor.poll()
    }

    #[inline]
    fn count(&self, added: usize) {
        if added > 0 {
            let states = self.monitor.counters.states.fetch_add(added, Relaxed) + added;
            self.too_many(states).into_iter().for_each(|limit| self.monitor.reach(limit));
        }
    }
}

/// Takes each key to the store, or to the worker that owns it.
pub(super) struct Collector<'a> {
    shared: &'a Shared<'a>,
    inlet: Inlet<'a>,
    /// This process's number, and a parcel for each one. There are none without a cluster.
    own: usize,
    parcels: Vec<Vec<u8>>,
    /// Every worker lists all initial nodes, so these need not be sent.
    sends: bool,
    transitions: usize,
    /// It stops the explorer after so many more successors.
    pub(super) steps_left: usize,
    dead_ends: usize,
}

impl Collector<'_> {
    pub(super) fn accept(&mut self, list: &[u8]) {
        keys::iter(list).for_each(|key| self.shared.count(self.inlet.add(key)));
    }

    fn send(&mut self, owner: usize) {
        let Some(peers) = self.shared.peers.filter(|_| !self.parcels[owner].is_empty()) else { return };
        peers.send(owner, std::mem::take(&mut self.parcels[owner]));
        peers.count_transitions(std::mem::take(&mut self.transitions));
        std::iter::from_fn(|| peers.receive()).for_each(|list| self.accept(&list));
    }

    pub(super) fn flush(&mut self) {
        (0..self.parcels.len()).for_each(|owner| self.send(owner));
        self.shared.count(self.inlet.flush());
    }
}

impl Sink for Collector<'_> {
    #[inline]
    fn node(&mut self, key: &[u8]) -> Flow {
        self.transitions += 1;
        let owner = if self.parcels.is_empty() { self.own } else { owner(key, self.parcels.len()) };
        if owner == self.own {
            self.shared.count(self.inlet.add(key));
        } else if self.sends {
            keys::push(&mut self.parcels[owner], key);
            if self.parcels[owner].len() >= PARCEL_BYTES {
                self.send(owner);
            }
        }
        self.steps_left = self.steps_left.saturating_sub(1);
        stop_if(self.steps_left == 0).and(self.shared.monitor.poll())
    }

    fn found(&mut self, finding: usize) -> Flow {
        if self.sends {
            self.shared.mind_time(&self.shared.ruled_out)?;
        }
        self.dead_ends += usize::from(finding == DEAD_END);
        if self.shared.findings.load(Relaxed) >> finding & 1 == 0 {
            self.shared.findings.fetch_or(1 << finding, Relaxed);
            self.shared.halt_if_enough();
        }
        self.shared.monitor.poll()
    }
}

/// The chunks of a level that are left, for the threads to take in turn.
pub(super) struct Slice<'a> {
    pub(super) chunks: &'a [Chunk],
    pub(super) next: AtomicUsize,
    pub(super) look: Look,
    /// No chunk is begun after this, but for each thread's first.
    pub(super) until: Option<Instant>,
}

impl Slice<'_> {
    /// Lets each thread of a pool work with its own worker. It returns the chunks that they were stopped in.
    pub(super) fn share_out(&self, pool: &ThreadPool, workers: &mut [Worker]) -> Result<Vec<usize>, Error> {
        let idle: Vec<Mutex<Option<&mut Worker>>> = workers.iter_mut().map(|worker| Some(worker).into()).collect();
        let work = |_| {
            let own = pool.current_thread_index().and_then(|thread| idle[thread].lock().ok()?.take());
            own.map_or(Ok(None), |worker| worker.work(self))
        };
        let unfinished: Result<Vec<Option<usize>>, Error> =
            pool.install(|| (0..idle.len()).into_par_iter().with_max_len(1).map(work).collect());
        Ok(unfinished?.into_iter().flatten().collect())
    }
}

// Aligned, so that two threads never write to one cache line.
#[repr(align(128))]
pub(super) struct Worker<'a> {
    pub(super) explorer: Box<dyn Explorer + 'a>,
    pub(super) out: Collector<'a>,
    /// Those in the chunks that were finished.
    pub(super) dead_ends: usize,
}

impl<'a> Worker<'a> {
    /// One for each thread of a pool. Each is made on its thread and works there, as an allocator puts what one thread
    /// asks for side by side, and two workers would then write to the same cache lines.
    pub(super) fn one_for_each(
        pool: &ThreadPool,
        space: &'a dyn Space,
        expansions: &Expansions,
        shared: &'a Shared<'a>,
    ) -> Vec<Self> {
        pool.broadcast(|_| Self::new(space.explorer(), expansions, shared))
    }

    fn new(mut explorer: Box<dyn Explorer + 'a>, expansions: &Expansions, shared: &'a Shared<'a>) -> Self {
        explorer.share(expansions);
        let (own, workers) = shared.peers.map_or((0, 0), Peers::place);
        let (inlet, parcels) = (Inlet::new(shared.store), vec![Vec::new(); workers]);
        Self {
            explorer,
            out: Collector {
                shared,
                inlet,
                own,
                parcels,
                sends: false,
                transitions: 0,
                steps_left: usize::MAX,
                dead_ends: 0,
            },
            dead_ends: 0,
        }
    }

    pub(super) fn start(&mut self) -> Result<(), Error> {
        TimeUse::forget();
        guarded(|| Ok(self.explorer.initial(&mut self.out))).map(|_| self.out.flush())?;
        // Initial states are where fixed rounds belong.
        let mut uses = self.out.shared.ruled_out.clone();
        uses.retain(|&own| own != TimeUse::FixedRound);
        let _ = self.out.shared.mind_time(&uses);
        Ok(())
    }

    /// Returns the chunk that it was stopped in, if any. A panic in the model stops the other threads too.
    fn work(&mut self, slice: &Slice) -> Result<Option<usize>, Error> {
        let shared = self.out.shared;
        self.out.sends = true;
        TimeUse::forget();
        let ruled_out = &shared.ruled_out[..];
        let take_chunks = || loop {
            let index = slice.next.fetch_add(1, Relaxed);
            let Some(chunk) = slice.chunks.get(index) else { return Ok(None) };
            self.out.dead_ends = 0;
            let visit = |key| {
                shared.monitor.poll()?;
                let visited = slice.look.at(key, &mut *self.explorer, &mut self.out);
                shared.mind_time(ruled_out).and(visited).and(stop_if(self.out.steps_left == 0))
            };
            if keys::iter(&shared.store.read(chunk)).try_for_each(visit).is_err() {
                return Ok(Some(index));
            }
            self.dead_ends += self.out.dead_ends;
            if slice.until.is_some_and(|until| Instant::now() >= until) {
                return Ok(None);
            }
        };
        let unfinished = guarded(take_chunks).or_else(|error| {
            shared.monitor.halt();
            // With numbers that it never really meets, a model may do anything.
            let _ = shared.mind_time(ruled_out);
            shared.time_use.get().map(|_| None).ok_or(error)
        })?;
        self.out.flush();
        Ok(unfinished)
    }
}
