//! Checks, after a search, what the search took on the model's word: symmetry, folded fields and purity.
//!
//! The model examines what it can itself. Then the unreduced model is walked from its start, which is a proof if it
//! ends within its budget. If it does not, steps are taken from renamings of the visited states, or of a sample.

use fastrand::Rng;
use foldhash::HashSet;
use itertools::Itertools;
use rayon::{ThreadPool, prelude::*};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    job::Job,
    matching::Partner,
    walker::{Evidence, Searched, Walker, renamed},
};
use crate::{
    data::{Packer, Symmetry},
    error::{Error, guarded},
    limits::{Flow, StopReason, stop_if},
    model::{Examined, Node},
    order::InOrder,
    report::{Check, Declaration, Doubt, Extent, Note, Promise},
    search::{Nodes, Peers, gather},
};

/// The budgets, for each of the states that [`Options::audit`](crate::Options::audit) gives.
const UNREDUCED_STEPS_A_STATE: usize = 20;
const RENAMED_STEPS_A_STATE: usize = 100;
const MODEL_CALLS_A_STATE: usize = 500;
/// With more processes, a single state may have too many unreduced steps to wait for.
const MAX_UNREDUCED_PROCESSES: usize = 8;
/// Beyond the states that are all checked, one in this many is. An algorithm's own steps are symmetric by construction,
/// so fewer of its states are taken, and only some steps of each.
const SHARE_OF_EVENTS: usize = 256;
const SHARE_OF_ROUNDS: usize = 1024;
const STEPS_OF_A_ROUND: usize = 64;
const LEAST_OF_A_LEVEL: usize = 4;
/// A thread takes about so many of a system's sampled nodes at once.
const NODES_A_HAND: usize = 256;
/// After a resume, and on a cluster, the model is shown up to this many of the visited states again.
const RECALLED_STATES: usize = 200_000;

#[derive(Default)]
pub(super) struct Audited {
    declarations: Vec<Declaration>,
    pub(super) notes: Vec<Note>,
    /// A limit was reached before the audit was done, or the model knows of runs that the search lacks.
    pub(super) doubt: Option<Doubt>,
}

impl Audited {
    /// Completes a check for which the search found no violation.
    pub(super) fn conclude(&self, check: Check, doubt: Option<&Doubt>) -> Check {
        match doubt.or(self.doubt.as_ref()) {
            Some(doubt) => check.doubted(doubt),
            None => Check { declarations: self.declarations.clone(), ..check },
        }
    }
}

/// What one worker of a cluster has found in its share.
#[derive(Clone, Serialize, Deserialize)]
struct Share {
    declarations: Vec<Declaration>,
    notes: Vec<Note>,
    is_cut: bool,
    doubt: Option<String>,
}

/// Fails if a promise is false. A search that was cut short is not audited.
pub(super) fn audit(job: &Job, of: Searched) -> Result<Audited, Error> {
    if of.search.shortfall().is_some() {
        let notes = of.reduction.note().filter(|_| of.monitor.limit().is_some()).into_iter().collect();
        return Ok(Audited { notes, ..Audited::default() });
    }
    let cut = |limit| {
        let doubt = Some(Doubt::CutWhile(limit, "while the model's declarations were being checked"));
        Ok(Audited { doubt, ..Audited::default() })
    };
    let shares = match gather(job.options.search.peers.as_deref(), &guarded(|| audit_share(job, of))) {
        Ok(shares) => shares.into_iter().collect::<Result<Vec<Share>, Error>>()?,
        Err(lost) => return cut(lost),
    };
    if shares.iter().any(|share| share.is_cut) {
        return cut(of.monitor.limit().cloned().unwrap_or(StopReason::Interrupted));
    }
    let weakest = |one: Declaration, other: Declaration| match (one.extent, one.states.zip(other.states)) {
        _ if one.promise != other.promise => Err((one, other)),
        (Extent::Sample | Extent::Visited, Some((own, more))) => Ok(Declaration { states: Some(own + more), ..one }),
        _ => Ok(one),
    };
    let declarations =
        shares.iter().flat_map(|share| share.declarations.clone()).in_order().coalesce(weakest).collect();
    let doubt = shares.iter().find_map(|share| share.doubt.clone()).map(Doubt::Own);
    let notes = of.reduction.note().into_iter().chain(shares.into_iter().flat_map(|share| share.notes)).collect();
    Ok(Audited { declarations, notes, doubt })
}

fn audit_share(job: &Job, of: Searched) -> Result<Share, Error> {
    let (states, is_system) = (of.monitor.audit, of.model.events().is_some());
    let peers = job.options.search.peers.as_deref();
    let has_all =
        is_system || !of.search.was_resumed && peers.is_none() || recall(of, peers, &job.options.search.thread_pool()?);
    let budget = states * MODEL_CALLS_A_STATE + of.search.states / 4;
    let Examined { mut declarations, notes, doubt } = of.model.examine(of.reduction.numbering, budget, of.monitor)?;
    declarations.iter_mut().filter(|_| !has_all).for_each(|own| own.extent = Extent::Sample);

    let is_own = |index: usize| of.invariants[index].meaning.is_none();
    let claimed = of.invariants.len().saturating_sub(job.spec.expected.len());
    let has_own_claims = is_system || of.edge.is_some() || (0..claimed).any(is_own);
    let fold = declarations.iter().position(|own| own.promise == Promise::Fold);
    if has_own_claims || fold.is_some_and(|fold| declarations[fold].extent == Extent::Sample) {
        let (extent, states) = walk(job, of, states)?;
        let folds_parent =
            of.reduction.reduce && of.edge.is_some_and(|(edge, _)| edge.relation.fold_abstract.is_some());
        let promises = [
            (Promise::Symmetry, has_own_claims && !of.reduction.symmetry.is_trivial()),
            (Promise::Fold, fold.is_some() || folds_parent),
            (Promise::Purity, is_system),
        ];
        let is_weaker = |own: &Declaration| own.extent == Extent::Sample && extent == Extent::Visited;
        let extent_of_fold = fold.map(|fold| declarations.remove(fold)).filter(is_weaker).map(|own| own.extent);
        for (promise, _) in promises.into_iter().filter(|promise| promise.1) {
            let extent = extent_of_fold.filter(|_| promise == Promise::Fold).unwrap_or(extent);
            declarations.push(Declaration { promise, extent, states: Some(states) });
        }
    }
    Ok(Share { declarations, notes, doubt, is_cut: of.monitor.poll().is_err() })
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

/// Lets the model meet what other workers have met, or it itself before a resume, and says whether that was all of it.
fn recall(of: Searched, peers: Option<&dyn Peers>, pool: &ThreadPool) -> bool {
    let Ok(shares) = gather(peers, &sample(of, RECALLED_STATES, pool)) else { return false };
    let mut explorer = of.space.explorer();
    let mut ignore = Nodes(|_: &[u8]| of.monitor.poll());
    let _ = explorer.initial(&mut ignore);
    let _ = shares.iter().flatten().try_for_each(|(key, expand)| explorer.visit(key, *expand, &mut ignore));
    of.search.states <= RECALLED_STATES
}

/// How far the unreduced model was walked, and through how many states.
fn walk(job: &Job, of: Searched, states: usize) -> Result<(Extent, usize), Error> {
    let refuse = |evidence: Evidence| {
        Error::Model(match evidence {
            Evidence::Impure(_) => format!("an event of `{}` is not deterministic: {evidence}", job.spec.name),
            _ => format!(
                "a symmetry or folded field that `{}` or its parent declares is false: {evidence}. A symmetry must hold \
                 of the initial states, the invariants and the relation too. Remove the declaration, or check with \
                 --no-reduction. If that fails as well, some function of the model is not deterministic",
                job.spec.name
            ),
        })
    };
    let (symmetry, budget) = (&of.reduction.symmetry, states * UNREDUCED_STEPS_A_STATE);
    let from_start = |budget: usize| {
        let is_small = symmetry.is_trivial() || symmetry.n() <= MAX_UNREDUCED_PROCESSES;
        let Some(mut walker) = is_small.then(|| Walker::new(of)) else { return Ok(None) };
        let reached = walk_from_start(&mut walker, of, budget).ok();
        walker.evidence.map_or(Ok(reached), Err)
    };
    let pool = || job.options.search.thread_pool();
    if of.search.states > budget && !of.reduction.reduce {
        // A walk that cannot end, after a search that has reduced nothing, only repeats the first steps.
        let pool = pool()?;
        let (begun, sampled) = pool.join(|| from_start(2 * states), || examine_sample(of, states, &pool));
        return begun.and(sampled).map_err(refuse);
    }
    match from_start(budget).map_err(refuse)? {
        Some(reached) => Ok((Extent::Unreduced, reached)),
        None => examine_sample(of, states, &pool()?).map_err(refuse),
    }
}

/// Takes steps from renamings of the visited nodes, or of about `states` of them and a share of the rest.
fn examine_sample(of: Searched, states: usize, pool: &ThreadPool) -> Result<(Extent, usize), Evidence> {
    let (symmetry, is_system) = (&of.reduction.symmetry, of.model.events().is_some());
    let wanted = states + of.search.states / if is_system { SHARE_OF_EVENTS } else { SHARE_OF_ROUNDS };
    let chosen = sample(of, wanted, pool);
    // An algorithm's walker has caches to fill, so each thread gets only one.
    let hands = pool.current_num_threads().max(if is_system { chosen.len() / NODES_A_HAND } else { 0 });
    let take_turn = |turn: usize| {
        // Each hand has some of every level, as a node of the last one costs far less than the others.
        let examine_hand = |hand: usize| {
            let (mut walker, names) = (Walker::new(of), Symmetry::none(symmetry.n()));
            let mut own = (hand..chosen.len()).step_by(hands).take_while(|_| of.monitor.poll().is_ok());
            let place = own.find(|&at| examine_renamed(&mut walker, (of, &names), &chosen[at], turn).is_err());
            (place.zip(walker.evidence), walker.steps)
        };
        let (evidence, steps): (Vec<_>, Vec<usize>) =
            pool.install(|| (0..hands).into_par_iter().with_max_len(1).map(examine_hand).unzip());
        evidence.into_iter().flatten().min().map_or(Ok(steps.iter().sum::<usize>()), |own| Err(own.1))
    };
    // Over all turns, every process takes every place in each state.
    let all_turns = symmetry.blocks().map(<[u16]>::len).max().unwrap_or(1);
    let turns = all_turns.min(states * RENAMED_STEPS_A_STATE / take_turn(0)?.max(1));
    (1..turns).try_for_each(|turn| take_turn(turn).map(drop))?;
    let is_whole = of.search.states <= wanted && turns.max(1) == all_turns;
    Ok((if is_whole { Extent::Visited } else { Extent::Sample }, chosen.len()))
}

/// Searches the unreduced model, and gives the number of its nodes.
fn walk_from_start(walker: &mut Walker, of: Searched, mut budget: usize) -> Flow<usize> {
    const OFTEN_REPEATED: usize = 32;
    let names = Symmetry::none(of.reduction.symmetry.n());
    let (mut packer, mut seen) = (Packer::new(&names, of.reduction.numbering), HashSet::default());
    let mut is_new = |node: &Node| {
        let memory = node.memory.iter().flat_map(|word| word.to_le_bytes());
        seen.insert(
            memory.chain(packer.key(&node.state, &Partner(node.partner.as_ref())).iter().copied()).collect_vec(),
        )
    };
    let (mut level, mut reached) = (Vec::new(), 0);
    walker.starts(&mut budget, &mut |node| level.extend(is_new(node).then(|| node.clone())))?;
    for depth in 0.. {
        let expands = of.search.bound != Some(depth);
        for node in std::mem::take(&mut level) {
            let mut add = |next: &Node| level.extend(is_new(next).then(|| next.clone()));
            walker.examine(&node, expands.then_some(&names), &mut budget, &mut add)?;
            if expands {
                let times = if reached < OFTEN_REPEATED && budget > of.monitor.audit { 12 } else { 2 };
                walker.repeat(&node, &names, times)?;
            }
            reached += 1;
        }
        if level.is_empty() {
            break;
        }
    }
    Ok(reached)
}

/// Examines a visited node under a renaming. `names` tells all processes apart. It fails if it finds evidence.
fn examine_renamed(
    walker: &mut Walker,
    (of, names): (Searched, &Symmetry),
    &(ref key, expand): &(Vec<u8>, bool),
    turn: usize,
) -> Flow {
    let (symmetry, mut random) = (&of.reduction.symmetry, Rng::with_seed(xxh3_64(key)));
    let (first, rotation) = (symmetry.random_renaming(&mut random), symmetry.rotation(turn));
    let mut node = walker.node(key);
    if !symmetry.is_trivial() {
        node = renamed(of, &node, rotation.iter().map(|&p| first[usize::from(p)]).collect());
    }
    let (n, is_system) = (symmetry.n(), of.model.events().is_some());
    let (special, mut count, mut chosen) = ((random.usize(..n) + turn) % n, 0, None);
    let mut examine = |symmetry: &Symmetry, mut budget: usize| {
        walker.examine(&node, expand.then_some(symmetry), &mut budget, &mut |next| {
            count += 1;
            if random.usize(..count) == 0 {
                chosen = Some(next.clone());
            }
        })
    };
    // An event's parameters are tried with all processes told apart or, if that gives too many, with one.
    let budget = if is_system { usize::MAX } else { STEPS_OF_A_ROUND };
    if !is_system || examine(names, STEPS_OF_A_ROUND + 4 * n).is_err() {
        let _ = examine(&symmetry.and(&Symmetry::by(n, |p| p.index() == special)), budget);
    }
    if walker.evidence.is_none() && expand && turn == 0 {
        walker.repeat(&node, symmetry, 2)?;
        // A visited node is folded, so only its successors have something in their dead fields.
        let goes_on = of.search.bound.is_none() && (!is_system || of.edge.is_some());
        let _ = chosen.map(|next| walker.examine(&next, goes_on.then_some(symmetry), &mut { budget }, &mut |_| ()));
    }
    stop_if(walker.evidence.is_some())
}
