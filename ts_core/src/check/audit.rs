//! Checks, after a search, what it took on the model's word.
//!
//! Folded fields and narrowed forgeries are checked in full, by the model. Purity cannot be, and is sampled.

use itertools::Itertools;
use rayon::{ThreadPool, prelude::*};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{job::Job, matching::Partner, reduction::Attempt, searched::Searched, unfolded::are_related};
use crate::{
    data::TimeUse,
    error::{Error, guarded},
    limits::{Flow, StopReason},
    model::Examined,
    report::{Check, Declaration, Doubt, Extent, Note, Promise},
    search::{Nodes, Peers, gather},
};

/// Beyond the states that [`Options::audit`](crate::Options::audit) gives, one in this many is sampled.
const SHARE: usize = 256;

/// After a resume, and on a cluster, a model that promises purity alone meets so many times the audit's states again.
const RECALLED: usize = 20;
const LEAST_OF_A_LEVEL: usize = 4;
/// The first states of a sample have their steps taken this often, and the others twice.
const OFTEN_REPEATED: (usize, usize) = (32, 12);

#[derive(Default)]
pub(super) struct Audited {
    declarations: Vec<Declaration>,
    assumes: Vec<String>,
    pub(super) notes: Vec<Note>,
    /// A limit was reached before the audit was done, or the model knows of runs that the search lacks.
    pub(super) doubt: Option<Doubt>,
}

impl Audited {
    /// Completes a check for which the search found no violation.
    pub(super) fn conclude(&self, mut check: Check, doubt: Option<&Doubt>) -> Check {
        check.assumes.extend(self.assumes.iter().cloned());
        match doubt.or(self.doubt.as_ref()) {
            Some(doubt) => check.doubted(doubt),
            None => Check { declarations: self.declarations.clone(), ..check },
        }
    }
}

/// What one worker of a cluster has found in its share.
#[derive(Clone, Serialize, Deserialize)]
struct Share {
    examined: Examined,
    is_cut: bool,
}

/// Fails if a promise is false. A search that was cut short is not audited.
pub(super) fn audit(job: &Job, of: Searched) -> Attempt<Audited> {
    let mut notes = of.reduction.notes();
    if of.search.shortfall().is_some() {
        notes.retain(|_| of.monitor.limit().is_some());
        return Ok(Ok(Audited { notes, ..Audited::default() }));
    }
    let cut = |limit| {
        let doubt = Some(Doubt::CutWhile(limit, "while the model's declarations were being checked"));
        Ok(Ok(Audited { doubt, ..Audited::default() }))
    };
    let shares = match gather(job.options.search.peers.as_deref(), &guarded(|| audit_share(job, of))) {
        Ok(shares) => shares.into_iter().collect::<Result<Vec<Share>, Error>>()?,
        Err(lost) => return cut(lost),
    };
    if shares.iter().any(|share| share.is_cut) {
        return cut(of.monitor.limit().cloned().unwrap_or(StopReason::Interrupted));
    }
    let all = || shares.iter().map(|share| &share.examined);
    if all().any(|own| own.has_unchecked_fold) {
        return Ok(Err(TimeUse::Folds));
    }
    let together = |one: Declaration, other: Declaration| match one.promise == other.promise {
        true => Ok(Declaration { states: one.states.zip(other.states).map(|(own, more)| own + more), ..one }),
        false => Err((one, other)),
    };
    notes.extend(all().flat_map(|own| own.notes.clone()));
    Ok(Ok(Audited {
        declarations: all().flat_map(|own| own.declarations.clone()).sorted().coalesce(together).collect(),
        assumes: all().flat_map(|own| own.assumes.clone()).unique().collect(),
        notes,
        doubt: all().find_map(|own| own.doubt.clone()).map(Doubt::Own),
    }))
}

fn audit_share(job: &Job, of: Searched) -> Result<Share, Error> {
    let (peers, pool) = (job.options.search.peers.as_deref(), job.options.search.thread_pool()?);
    let shortcuts = of.model.shortcuts();
    let mut examined = if job.spec.model.events().is_some() {
        let states = Some(sample_purity(job, of, &pool)?);
        let declarations = vec![Declaration { promise: Promise::Purity, extent: Extent::Sample, states }];
        Examined { declarations, ..Examined::default() }
    } else {
        if of.search.was_resumed || peers.is_some() {
            let wanted = if shortcuts.is_examined_in_full() { usize::MAX } else { RECALLED * job.options.search.audit };
            recall(of, (peers, wanted), &pool);
        }
        pool.install(|| shortcuts.examine(of.reduction.numbering, &of.reduction.evidence, of.monitor))?
    };
    if let Some((edge, unfolder)) = of.edge.zip(examined.unfolder.take()) {
        // The pairs would have to be tried with what both sides have really held.
        examined.has_unchecked_fold |= of.reduction.forgets() || !are_related(of, edge, &*unfolder, &pool);
    }
    Ok(Share { examined, is_cut: of.monitor.poll().is_err() })
}

/// The keys of this worker's share, each with whether it was expanded: all up to about `wanted`, and else some of each
/// level. The choice depends on the keys alone.
fn sample(of: Searched, wanted: usize, pool: &ThreadPool) -> Vec<(Vec<u8>, bool)> {
    let of_level = |(level, &size): (usize, &usize)| {
        let stride = of.search.states.div_ceil(wanted).min(size / LEAST_OF_A_LEVEL).max(1) as u64;
        // The low bits choose the worker.
        let keys = of.search.store.select(level, &|key| stride == 1 || (xxh3_64(key) >> 16).is_multiple_of(stride));
        keys.into_iter().map(move |key| (key, of.search.bound != Some(level)))
    };
    pool.install(|| of.search.levels.iter().enumerate().flat_map(of_level).collect())
}

/// Lets the model meet so many of the states that other workers have met, or it itself before a resume.
fn recall(of: Searched, (peers, wanted): (Option<&dyn Peers>, usize), pool: &ThreadPool) {
    let Ok(shares) = gather(peers, &sample(of, wanted, pool)) else { return };
    let mut explorer = of.space.explorer();
    let mut ignore = Nodes(|_: &[u8]| of.monitor.poll());
    let _ = explorer.initial(&mut ignore);
    let _ = shares.iter().flatten().try_for_each(|(key, expand)| explorer.visit(key, *expand, &mut ignore));
}

/// Runs the events of a system several times from some of its states, to see that they give the same, and counts those.
fn sample_purity(job: &Job, of: Searched, pool: &ThreadPool) -> Result<usize, Error> {
    let chosen = sample(of, job.options.search.audit + of.search.states / SHARE, pool);
    let tools = || (of.space.codec(), of.reduction.stepper(of.model, of.monitor), of.reduction.context());
    let impure = chosen.par_iter().enumerate().filter(|own| own.1.1).map_init(tools, |tools, (place, (key, _))| {
        let (codec, stepper, context) = tools;
        let node = codec.node(key);
        context.load(&node.state, &Partner(node.partner.as_ref()));
        let digest = |_| {
            let mut digests = Vec::new();
            stepper.successors(&node.state, context, &mut |next| {
                digests.push(next.digest());
                Ok(())
            })?;
            Ok(digests.into_iter().sorted_unstable().dedup().fold(0, u64::wrapping_add))
        };
        let times = if place < OFTEN_REPEATED.0 { OFTEN_REPEATED.1 } else { 2 };
        let digests = (0..times).map(digest).collect::<Flow<Vec<u64>>>().ok()?;
        (!digests.iter().all_equal()).then(|| node.state.value().to_string())
    });
    match pool.install(|| impure.flatten().min()) {
        None => Ok(chosen.len()),
        Some(state) => Err(Error::Model(format!(
            "an event of `{}` is not deterministic: the steps from {state} are not the same each time",
            job.spec.name
        ))),
    }
}
