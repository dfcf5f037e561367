//! What of a search goes into a checkpoint, and how it comes back.

use std::{collections::BTreeMap, io, sync::atomic::Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::{
    checkpoint::{Series, block},
    identity::{Identity, Probe},
    keys,
    peers::gather,
    plan::{Plan, Settings},
    space::Space,
    store::{Chunk, Inlet, Store},
    worker::Shared,
};
use crate::{
    data::{Numbering, TimeUse},
    error::Error,
    report::Coverage,
};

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

/// A search's progress, apart from its keys. Checkpoints hold it as JSON.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    pub(super) job: Identity,
    checkpoint: u64,
    pub(super) levels: Vec<usize>,
    pub(super) found_at: BTreeMap<usize, usize>,
    pub(super) coverage: Coverage,
    pub(super) probes: Vec<Probe>,
    numbering: Option<Numbering>,
    /// What ruled out the numbering before this one.
    time_use: Option<TimeUse>,
    pub(super) bound: Option<usize>,
}

impl Ledger {
    pub(super) fn new(settings: &Settings, plan: &Plan) -> Self {
        let (job, numbering) = (settings.identity.clone(), Some(plan.numbering));
        Self { job, numbering, time_use: plan.time_use, bound: plan.bound, ..Self::default() }
    }
}

/// All of a search that is not in its store.
pub(super) struct Saved {
    pub(super) ledger: Ledger,
    /// What is left of the last closed level.
    pub(super) pending: Vec<Chunk>,
}

impl Saved {
    pub(super) fn save(&mut self, series: &Series, store: &Store) -> Result<(), Error> {
        self.ledger.checkpoint += 1;
        let closed = self.ledger.levels.len();
        series.save(self.ledger.checkpoint, &|block| {
            block(block::LEDGER, &serde_json::to_vec(&self.ledger)?)?;
            for level in 0..=closed {
                store.each_list(level, |list| pieces(list).try_for_each(|piece| block(block::KEYS, piece)))?;
                if level < closed {
                    block(block::END_OF_LEVEL, &[])?;
                }
            }
            self.pending.iter().try_for_each(|chunk| block(block::PENDING, &store.read(chunk)))
        })
    }
}

/// Loads the latest checkpoint that every worker has whole, if there is one and it has the plan's numbering.
pub(super) fn load(space: &dyn Space, shared: &Shared, settings: &Settings) -> Result<Option<Saved>, Error> {
    let Some(series) = settings.series(&shared.plan.task) else { return Ok(None) };
    let ledger_of = |number| {
        let mut ledger = Vec::new();
        let whole = series.read(number, &mut |kind, bytes| {
            ledger.extend_from_slice(if kind == block::LEDGER { bytes } else { &[] });
            Ok(())
        });
        whole.ok().map(|()| (number, ledger))
    };
    let mut ledgers: BTreeMap<u64, Vec<u8>> = series.numbers().into_iter().filter_map(ledger_of).collect();
    let whole: Vec<u64> = ledgers.keys().copied().collect();
    let Ok(all) = gather(settings.peers.as_deref(), &whole).map_err(|lost| shared.monitor.reach(lost)) else {
        return Ok(None);
    };
    ledgers.retain(|number, _| all.iter().all(|other| other.contains(number)));
    // A later one that some worker lacks would be mistaken for part of the next checkpoint.
    series.remove(|number| Some(&number) > ledgers.keys().next_back());
    let Some((number, ledger)) = ledgers.pop_last() else { return Ok(None) };

    let refuse = |cause: &dyn std::fmt::Display| {
        Error::File(format!("cannot resume from {}: {cause}", series.path(number).display()))
    };
    let ledger: Ledger = serde_json::from_slice(&ledger).map_err(|cause| refuse(&cause))?;
    settings.identity.difference(&ledger.job).map_or(Ok(()), |difference| Err(refuse(&difference)))?;
    let plan = shared.plan;
    TimeUse::forget();
    let fits = || !ledger.probes.iter().any(|probe| matches!(probe.matches(space), Ok(false)));
    let is_later = ledger.numbering > Some(plan.numbering);
    let is_own = ledger.numbering == Some(plan.numbering) && fits();
    if let Some(time_use) = ledger.time_use.filter(|_| is_later) {
        // The caller comes back with the next numbering, which may be the checkpoint's.
        shared.time_use.get_or_init(|| time_use);
        return Ok(None);
    } else if !is_own && plan.time_use.is_some() && ledger.numbering < Some(plan.numbering) {
        series.remove(|_| true);
        return Ok(None);
    } else if !is_own {
        return Err(refuse(&"it is from another version of the model, which took other steps from the same states"));
    }

    shared.findings.store(ledger.found_at.keys().fold(0, |findings, finding| findings | 1 << (finding % 64)), Relaxed);
    Ok(Some(Saved { ledger, pending: read_keys(&series, number, shared).map_err(|cause| refuse(&cause))? }))
}

/// Fills the store, and returns the keys that are not yet expanded.
fn read_keys(series: &Series, number: u64, shared: &Shared) -> io::Result<Vec<Chunk>> {
    let (mut inlet, mut added, mut pending) = (Inlet::new(shared.store), 0, Vec::new());
    series.read(number, &mut |kind, bytes| {
        match kind {
            block::LEDGER => {}
            block::KEYS => added += keys::iter(bytes).map(|key| inlet.add(key)).sum::<usize>(),
            block::END_OF_LEVEL => {
                added += inlet.flush();
                shared.store.close_level(shared.plan.per_level);
            }
            block::PENDING => pending.push(Chunk::Loose(bytes.to_vec())),
            _ => return Err(io::Error::other(format!("it has a block of the unknown kind {kind}"))),
        }
        Ok(())
    })?;
    shared.monitor.counters.states.store(added + inlet.flush(), Relaxed);
    Ok(pending)
}
