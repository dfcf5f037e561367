//! What of a search goes into a checkpoint, and how it comes back.

use std::{io, sync::atomic::Ordering::Relaxed};

use super::{
    Driver, Ledger,
    checkpoint::{Series, block},
    keys,
    peers::gather,
    store::{Chunk, Inlet},
};
use crate::Error;

const BLOCK_BYTES: usize = 1 << 20;

/// Cuts a list between keys, into pieces of about [`BLOCK_BYTES`].
fn pieces(mut list: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let mut rest = keys::split_first(list)?.1;
        while list.len() - rest.len() < BLOCK_BYTES && !rest.is_empty() {
            rest = keys::split_first(rest)?.1;
        }
        let piece = &list[..list.len() - rest.len()];
        list = rest;
        Some(piece)
    })
}

impl Driver<'_> {
    pub(super) fn save(&mut self) -> Result<(), Error> {
        let Some(series) = &self.series else { return Ok(()) };
        self.ledger.checkpoint += 1;
        self.ledger.coverage = self.coverage();
        let closed = self.ledger.levels.len();
        series.save(self.ledger.checkpoint, |block| {
            block(block::LEDGER, &serde_json::to_vec(&self.ledger)?)?;
            for level in 0..=closed {
                self.shared
                    .store
                    .each_list(level, |list| pieces(list).try_for_each(|piece| block(block::KEYS, piece)))?;
                if level < closed {
                    block(block::END_OF_LEVEL, &[])?;
                }
            }
            self.pending.iter().try_for_each(|chunk| block(block::PENDING, &self.shared.store.read(chunk)))
        })
    }

    /// Loads the latest checkpoint that every worker has whole, and says whether there was one.
    pub(super) fn load(&mut self) -> Result<bool, Error> {
        let (options, watch) = (self.options, self.shared.watch);
        let Some(series) = Series::of(&self.shared.plan.task, options)
            .filter(|_| options.checkpoints.as_ref().is_some_and(|folder| folder.resume))
        else {
            return Ok(false);
        };
        let whole: Vec<u64> =
            series.numbers().into_iter().filter(|&number| series.read(number, &mut |_, _| Ok(())).is_ok()).collect();
        let Ok(all) = gather(options.peers.as_deref(), &whole).map_err(|lost| watch.reach(lost)) else {
            return Ok(false);
        };
        let common = whole.into_iter().filter(|number| all.iter().all(|other| other.contains(number))).max();
        if let Some(number) = common {
            let refuse = |cause: &dyn std::fmt::Display| {
                Error::File(format!("cannot resume from {}: {cause}", series.path(number).display()))
            };
            self.read(&series, number).map_err(|cause| refuse(&cause))?;
            if let Some(difference) = options.identity.difference(&self.ledger.job) {
                return Err(refuse(&difference));
            }
            if self.ledger.probes.iter().any(|probe| matches!(probe.matches(self.space), Ok(false))) {
                return Err(refuse(
                    &"it is from another version of the model, which took other steps from the same states",
                ));
            }
        }
        // A later one that some worker lacks would be mistaken for part of the next checkpoint.
        series.remove(|number| Some(number) > common);
        Ok(common.is_some())
    }

    fn read(&mut self, series: &Series, number: u64) -> io::Result<()> {
        let (shared, mut added) = (self.shared, 0);
        let mut inlet = Inlet::new(shared.store);
        series.read(number, &mut |kind, bytes| {
            match kind {
                block::LEDGER => self.ledger = serde_json::from_slice::<Ledger>(bytes)?,
                block::KEYS => added += keys::iter(bytes).map(|key| inlet.add(key)).sum::<usize>(),
                block::END_OF_LEVEL => {
                    added += inlet.flush();
                    shared.store.close_level(shared.plan.per_level);
                }
                block::PENDING => self.pending.push(Chunk::Loose(bytes.to_vec())),
                _ => return Err(io::Error::other(format!("it has a block of the unknown kind {kind}"))),
            }
            Ok(())
        })?;
        shared.watch.counters.states.store(added + inlet.flush(), Relaxed);
        shared
            .findings
            .store(self.ledger.found_at.keys().fold(0, |findings, finding| findings | 1 << (finding % 64)), Relaxed);
        self.workers[0].dead_ends = std::mem::take(&mut self.ledger.coverage.dead_ends);
        Ok(())
    }
}
