//! What a search is asked to do, with which means, and what it has found when it ends.

use std::{sync::Arc, time::Duration};

use super::{
    checkpoint::{Folder, Series},
    identity::Identity,
    keys::{self, KeyHash},
    peers::Peers,
    store::Store,
};
use crate::{
    data::{Numbering, Summaries, TimeUse},
    error::Error,
    limits::{Limits, StopReason},
    report::{Coverage, Doubt},
};

/// How far to search.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    /// Names the search among those of one job.
    pub(crate) task: String,
    pub(crate) numbering: Numbering,
    /// Whether it relies on a symmetry.
    pub(crate) is_symmetric: bool,
    pub(crate) is_folded: bool,
    /// What ruled out the numbering before this one.
    pub(crate) time_use: Option<TimeUse>,
    /// Nodes at this depth are inspected, but not expanded.
    pub(crate) bound: Option<usize>,
    pub(crate) deepening: Option<Deepening>,
    /// Count a node again in each level that reaches it.
    pub(crate) per_level: bool,
    /// Stop once all these findings, a bit each, have been made. Zero never stops.
    pub(crate) enough: u64,
    /// Look for those with [`Explorer::foresee`](super::Explorer::foresee) in a level that has very many successors.
    pub(crate) foresees: bool,
    pub(crate) summaries: Option<Arc<Summaries>>,
}

impl Plan {
    /// What a model must not do in this search.
    pub(crate) fn rules_out(&self) -> Vec<TimeUse> {
        let own = [self.is_symmetric.then_some(TimeUse::Names), self.is_folded.then_some(TimeUse::Folds)];
        own.into_iter().flatten().chain(self.numbering.rules_out().iter().copied()).collect()
    }
}

/// Lowers the bound to the first level, from `least_rounds` on, whose successors would likely make this many states.
#[derive(Clone, Copy)]
pub(crate) struct Deepening {
    pub(crate) least_rounds: usize,
    pub(crate) states: usize,
}

/// The means of a search. None of them changes its result, unless a limit is reached.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) threads: Option<usize>,
    pub(crate) max_states: Option<usize>,
    pub(crate) limits: Limits,
    /// See [`Options::audit`](crate::Options::audit).
    pub(crate) audit: usize,
    pub(crate) key_hash: KeyHash,
    pub(crate) checkpoints: Option<Folder>,
    pub(crate) checkpoint_interval: Duration,
    pub(crate) peers: Option<Arc<dyn Peers>>,
    /// All that does decide the result: checkpoints and other workers must have the same.
    pub(crate) identity: Identity,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: None,
            max_states: None,
            limits: Limits::default(),
            audit: 10_000,
            key_hash: keys::hash,
            checkpoints: None,
            checkpoint_interval: Duration::from_secs(300),
            peers: None,
            identity: Identity::default(),
        }
    }
}

impl Settings {
    pub(crate) fn thread_pool(&self) -> Result<rayon::ThreadPool, Error> {
        let threads = self.threads.or(std::thread::available_parallelism().ok().map(usize::from)).unwrap_or(1);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
        pool.map_err(|cause| Error::Usage(format!("cannot start {threads} threads: {cause}")))
    }

    /// This worker's number, and how many there are.
    pub(crate) fn place(&self) -> (usize, usize) {
        self.peers.as_ref().map_or((0, 1), |peers| peers.place())
    }

    pub(super) fn series(&self, task: &str) -> Option<Series> {
        Some(Series::new(self.checkpoints.as_ref()?, task, self.place().0))
    }
}

/// A search that has ended. On a cluster, the store is this worker's share, and all else is the same for all.
#[derive(Clone)]
pub(crate) struct Search {
    pub(crate) store: Arc<Store>,
    /// The sizes of the closed levels.
    pub(crate) levels: Vec<usize>,
    /// The level at which each finding was first made.
    pub(crate) found_at: [Option<usize>; 64],
    pub(crate) states: usize,
    /// The bound on the rounds that it ended with.
    pub(crate) bound: Option<usize>,
    /// Nobody has asked for that bound.
    pub(crate) has_given_up: bool,
    pub(crate) coverage: Coverage,
    /// The limit that cut the search short.
    pub(crate) limit: Option<StopReason>,
    /// What the model did that the plan's numbering rules out. The search then shows nothing.
    pub(crate) time_use: Option<TimeUse>,
    pub(crate) was_resumed: bool,
}

impl Search {
    /// The nodes up to and including a level.
    pub(crate) fn states_through(&self, level: usize) -> usize {
        self.levels[..=level].iter().sum()
    }

    /// Why the search did not cover the model's runs.
    pub(crate) fn shortfall(&self) -> Option<Doubt> {
        match self.limit.clone() {
            Some(limit) => Some(Doubt::Cut { limit, states: self.states, depth: self.levels.len() }),
            None => self.levels.is_empty().then_some(Doubt::NoStart),
        }
    }

    /// Why it shows nothing of longer runs, if it has ended at a bound that nobody asked for.
    pub(crate) fn lack_of_fixpoint(&self) -> Option<Doubt> {
        self.bound.filter(|_| self.has_given_up).map(Doubt::NoFixpoint)
    }

    /// The size of each level up to the bound, the empty ones too.
    pub(crate) fn per_round(&self, plan: &Plan) -> Option<Vec<usize>> {
        let bound = plan.bound.filter(|_| plan.per_level && self.limit.is_none())?;
        Some((0..=bound).map(|level| self.levels.get(level).copied().unwrap_or(0)).collect())
    }
}
