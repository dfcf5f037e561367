//! Shortest paths, found again from the stored levels.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{
    keys,
    peers::gather,
    plan::{Search, Settings},
    space::{Look, Sink, Space},
};
use crate::{
    error::{Error, guarded},
    limits::{Flow, Monitor, stop_if},
};

/// What the wanted node has.
#[derive(Clone, Copy)]
enum Mark<'a> {
    Finding(usize),
    Successor(&'a [u8]),
}

struct Seeker<'a> {
    mark: Mark<'a>,
    hit: bool,
}

impl Seeker<'_> {
    fn stop_if(&mut self, hit: bool) -> Flow {
        self.hit |= hit;
        stop_if(hit)
    }
}

impl Sink for Seeker<'_> {
    fn node(&mut self, key: &[u8]) -> Flow {
        self.stop_if(matches!(self.mark, Mark::Successor(wanted) if wanted == key))
    }
    fn found(&mut self, finding: usize) -> Flow {
        self.stop_if(matches!(self.mark, Mark::Finding(wanted) if wanted == finding))
    }
}

impl Search {
    /// A shortest path to the least node with a finding, under the first of `looks` that shows any.
    /// `None` if the space does not behave as it did in the search, or was stopped.
    pub(crate) fn path_to_finding(
        &self,
        space: &dyn Space,
        (finding, looks): (usize, &[Look]),
        (settings, monitor): (&Settings, &Monitor),
    ) -> Result<Option<Vec<Vec<u8>>>, Error> {
        let Some(level) = self.found_at[finding] else { return Ok(None) };
        for &look in looks {
            if let Some(last) = self.least(space, level, Mark::Finding(finding), look, (settings, monitor))? {
                return self.path_to(space, level, last, (settings, monitor));
            }
        }
        Ok(None)
    }

    /// A shortest path to a node of a level, through the least predecessors.
    pub(crate) fn path_to(
        &self,
        space: &dyn Space,
        level: usize,
        last: Vec<u8>,
        (settings, monitor): (&Settings, &Monitor),
    ) -> Result<Option<Vec<Vec<u8>>>, Error> {
        let mut path = vec![last];
        for earlier in (0..level).rev() {
            let Some(key) = self.least(space, earlier, Mark::Successor(&path[0]), Look::Expand, (settings, monitor))?
            else {
                return Ok(None);
            };
            path.insert(0, key);
        }
        Ok(Some(path))
    }

    fn least(
        &self,
        space: &dyn Space,
        level: usize,
        mark: Mark,
        look: Look,
        (settings, monitor): (&Settings, &Monitor),
    ) -> Result<Option<Vec<u8>>, Error> {
        let list = self.store.level(level);
        let mut candidates: Vec<&[u8]> = keys::iter(&list).collect();
        candidates.sort_unstable();
        let (next, least) = (AtomicUsize::new(0), AtomicUsize::new(candidates.len()));
        let scan = || {
            let (mut explorer, mut seeker) = (space.explorer(), Seeker { mark, hit: false });
            let mut index = next.fetch_add(1, Relaxed);
            while index < least.load(Relaxed)
                && monitor.poll().is_ok()
                && look.at(candidates[index], &mut *explorer, &mut seeker).is_ok()
            {
                index = next.fetch_add(1, Relaxed);
            }
            if seeker.hit {
                least.fetch_min(index, Relaxed);
            }
            Ok(())
        };
        settings.thread_pool()?.broadcast(|_| guarded(scan)).into_iter().collect::<Result<(), Error>>()?;
        let own = candidates.get(least.into_inner()).map(|key| key.to_vec());
        let all = gather(settings.peers.as_deref(), &own).map_err(|lost| monitor.reach(lost));
        Ok(all.unwrap_or_default().into_iter().flatten().min())
    }
}
