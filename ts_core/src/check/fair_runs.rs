//! Looks for a fair cycle through the nodes of a search, level by level.

use foldhash::HashSet;
use rayon::prelude::*;

use super::reduction::Reduction;
use crate::{
    data::TimeUse,
    error::Error,
    limits::{Flow, Monitor, StopReason},
    model::{FairModel, StateSpace},
    search::{Cycles, KeyTest, Part, Search, Settings, keys},
};

/// A shortest cycle through the earliest accepting node that lies on any.
pub(super) struct Cycle {
    /// The level of the first key.
    pub(super) level: usize,
    pub(super) keys: Vec<Vec<u8>>,
}

#[derive(Clone, Copy)]
pub(super) struct FairRuns<'a> {
    pub(super) space: &'a (dyn StateSpace + 'a),
    pub(super) model: &'a dyn FairModel,
    pub(super) reduction: &'a Reduction,
    pub(super) settings: &'a Settings,
    pub(super) pool: &'a rayon::ThreadPool,
    pub(super) monitor: &'a Monitor,
    /// The keys of the only nodes that count, if not all do.
    pub(super) within: Option<&'a HashSet<Vec<u8>>>,
}

/// Having no cycle shows nothing if the search has reached a limit.
type Found = Result<Option<Cycle>, TimeUse>;

impl FairRuns<'_> {
    /// Looks among the nodes that have reached the goal, or among the others. `search` may show the finder its levels
    /// before it has them all.
    pub(super) fn among(
        self,
        done: bool,
        search: &mut dyn FnMut(&mut Finder) -> Result<Search, Error>,
    ) -> Result<(Search, Found), Error> {
        let test = move || -> KeyTest {
            let mut codec = self.space.codec();
            let counts = move |key: &[u8]| self.within.is_none_or(|keys| keys.contains(key));
            Box::new(move |key| counts(key) && self.model.standing(&codec.node(key).state).done == done)
        };
        let (ruled_out, max_states) = (self.reduction.numbering.rules_out(), self.settings.max_states);
        let part = Part { space: self.space, test: &test, ruled_out, max_states: max_states.unwrap_or(usize::MAX) };
        let cycles = Cycles::new(part, self.pool, self.monitor);
        let mut finder = Finder { runs: self, done, cycles, levels: 0, cycle: None };
        let mut search = search(&mut finder)?;
        if search.time_use.is_none() && search.limit.is_none() {
            finder.catch_up(&search);
            let is_cut = finder.levels < search.levels.len() && finder.is_open();
            search.limit = is_cut.then(|| self.monitor.limit().cloned().unwrap_or(StopReason::Interrupted));
        }
        finder.cycles.fault.map_or(Ok((search, finder.cycles.time_use.map_or(Ok(finder.cycle), Err))), Err)
    }
}

pub(super) struct Finder<'a> {
    runs: FairRuns<'a>,
    done: bool,
    cycles: Cycles<'a>,
    /// How many levels have no accepting node on a cycle.
    levels: usize,
    cycle: Option<Cycle>,
}

impl Finder<'_> {
    /// Looks at the levels that are new, and says whether it needs more.
    pub(super) fn catch_up(&mut self, search: &Search) -> bool {
        while self.is_open() && self.levels < search.levels.len() {
            match self.accepting(search).and_then(|roots| self.cycles.through_first(roots)) {
                Ok(Some(keys)) => self.cycle = Some(Cycle { level: self.levels, keys }),
                Ok(None) => self.levels += 1,
                Err(_) => break,
            }
        }
        self.is_open()
    }

    fn is_open(&self) -> bool {
        self.cycle.is_none() && self.cycles.fault.is_none() && self.cycles.time_use.is_none()
    }

    /// The accepting nodes of the next level, in order.
    fn accepting(&self, search: &Search) -> Flow<Vec<Vec<u8>>> {
        let (FairRuns { space, model, pool, monitor, .. }, done) = (self.runs, self.done);
        let accepting_in = |chunk| {
            let mut codec = space.codec();
            let is_accepting = |key: &&[u8]| {
                let standing = model.standing(&codec.node(key).state);
                standing.accepting && standing.done == done
            };
            monitor.poll()?;
            Ok(keys::iter(&search.store.read(chunk)).filter(is_accepting).map(<[u8]>::to_vec).collect())
        };
        let chunks = search.store.chunks(self.levels, 4096);
        let found: Vec<Vec<Vec<u8>>> = pool.install(|| chunks.par_iter().map(accepting_in).collect::<Flow<_>>())?;
        let mut roots: Vec<Vec<u8>> = found.into_iter().flatten().collect();
        roots.sort_unstable();
        Ok(roots)
    }
}
