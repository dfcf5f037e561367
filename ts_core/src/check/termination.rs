//! Termination: no fair endless run keeps away from the goal.
//!
//! Fairness is tracked inside the states of a second model, with a mark on each process that it concerns. The marks
//! are renamed with the processes, so a cycle of the reduced graph is fair exactly if the real runs along it are.

use rayon::prelude::*;

use super::{
    audit::audit,
    job::{Findings, Job},
    path::{Path, Tracer},
    reduction::{Attempt, Reduction},
    states,
    walker::Searched,
};
use crate::{
    claims::TERMINATION,
    data::{Numbering, Packer, State, Symmetry, TimeUse},
    error::{Error, guarded},
    limits::{Monitor, StopReason},
    model::{FairModel, Node, Standing, StateSpace},
    report::{Counterexample, Doubt},
    search::{Search, accepting_cycle, driver, gather, keys},
};

/// The search for cycles needs the whole graph, so on a cluster the first worker runs it alone, and tells the others.
pub(super) fn check(job: &Job, model: &dyn FairModel) -> Result<Findings, Error> {
    let mut alone = job.options.clone();
    let (is_first, peers) = (alone.search.place().0 == 0, alone.search.peers.take());
    let job = &Job { options: &alone, ..*job };
    let mut attempt =
        |reduction: &Reduction| job.supervise(TERMINATION, |monitor| attempt(job, model, reduction, monitor));
    let own = is_first.then(|| guarded(|| Reduction::new(job, None).settle(&mut attempt)));
    match gather(peers.as_deref(), &own) {
        Ok(all) => all.into_iter().flatten().next().unwrap_or_else(|| Ok(Findings::default())),
        Err(lost) => Ok(Findings::of(job.blank(TERMINATION, None, 0).inconclusive(lost))),
    }
}

fn attempt(job: &Job, model: &dyn FairModel, reduction: &Reduction, monitor: &Monitor) -> Attempt<Findings> {
    if let Some(time_use) = reduction.forced_by() {
        return Ok(Ok(Findings::of(job.blank(TERMINATION, None, 0).inconclusive(Doubt::TrueNumbers(time_use)))));
    }
    let (settings, space) = (&job.options.search, &*states::space(model, &[], reduction, monitor));
    let search = driver::search(space, &reduction.plan(job, TERMINATION, 0), settings, monitor, &mut |_| Ok(()))?;
    if let Some(time_use) = search.time_use {
        return Ok(Err(time_use));
    }
    let audited =
        audit(job, Searched { model, edge: None, invariants: &[], space, reduction, search: &search, monitor })?;
    let check = job.blank(TERMINATION, None, search.states);
    let check = match undecided_cycle(&search, space, model, &settings.thread_pool()?, monitor) {
        // A run that comes back to the same vague timestamps need not be able to go round again.
        // And a model need not follow all runs that have reached the goal there.
        Ok(Some(_)) | Err(Doubt::NoFairRun) if reduction.numbering == Numbering::Coarse => {
            return Ok(Err(TimeUse::Vague));
        }
        Ok(Some(cycle)) => job.refute(check, &mut |settings, monitor| {
            let space = &*states::space(model, &[], reduction, monitor);
            let stem = search.path_to(space, cycle.level, cycle.keys[0].clone(), (settings, monitor))?;
            Ok(stem.and_then(|stem| lasso(job, model, (space, reduction), (&stem, &cycle.keys), monitor)))
        })?,
        none => audited.conclude(check, none.err().as_ref()),
    };
    Ok(Ok(Findings { checks: vec![check], notes: audited.notes }))
}

struct Cycle {
    /// The level of the first key.
    level: usize,
    keys: Vec<Vec<u8>>,
}

/// A fair cycle that never reaches the goal, or the reason why having none would show nothing.
fn undecided_cycle(
    search: &Search,
    space: &dyn StateSpace,
    model: &dyn FairModel,
    pool: &rayon::ThreadPool,
    monitor: &Monitor,
) -> Result<Option<Cycle>, Doubt> {
    search.shortfall().map_or(Ok(()), Err)?;
    let stopped =
        |_| Doubt::CutWhile(monitor.limit().cloned().unwrap_or(StopReason::Interrupted), "in the search for cycles");
    let lists: Vec<Vec<u8>> = (0..search.levels.len()).map(|level| search.store.level(level)).collect();
    let settled_in = |(level, list)| {
        let (mut codec, mut nodes) = (space.codec(), Vec::<(usize, &[u8], Standing)>::new());
        for key in keys::iter(list) {
            monitor.poll().map_err(stopped)?;
            nodes.extend(Some((level, key, model.standing(&codec.node(key).state))).filter(|node| node.2.settled));
        }
        nodes.sort_unstable_by_key(|node| node.1);
        Ok(nodes)
    };
    let levels = lists.par_iter().map(Vec::as_slice).enumerate().map(settled_in);
    let nodes = pool.install(|| levels.collect::<Result<Vec<_>, Doubt>>())?.concat();
    let fair_cycle = |done: bool| {
        let nodes: Vec<_> = nodes.iter().filter(|node| node.2.done == done).collect();
        let keys: Vec<&[u8]> = nodes.iter().map(|node| node.1).collect();
        let cycle = accepting_cycle(space, &keys, &|index| nodes[index].2.accepting, pool).map_err(stopped)?;
        Ok::<_, Doubt>(cycle.map(|cycle| Cycle {
            level: nodes[cycle[0]].0,
            keys: cycle.iter().map(|&index| keys[index].to_vec()).collect(),
        }))
    };
    match fair_cycle(false)? {
        None if fair_cycle(true)?.is_none() => Err(Doubt::NoFairRun),
        found => Ok(found),
    }
}

/// The real run along a stem and around a cycle.
fn lasso(
    job: &Job,
    model: &dyn FairModel,
    (space, reduction): (&dyn StateSpace, &Reduction),
    (stem, cycle): (&[Vec<u8>], &[Vec<u8>]),
    monitor: &Monitor,
) -> Option<Counterexample> {
    let (tracer, mut codec) = (Tracer { model, reduction, monitor }, space.codec());
    let mut is_at = |key: &[u8], state: &State| {
        (codec.key(&Node { state: state.clone(), partner: None, memory: Vec::new() }) == key).then_some(())
    };
    let (mut path, ()) = tracer.start(&mut |state, _| is_at(&stem[0], state))?;
    stem[1..].iter().try_for_each(|key| tracer.extend(&mut path, &(), &mut |next| is_at(key, next)))?;

    // One turn may end in a renaming of where it began, so go round until the same processes are back in their places.
    let mut by_name = Packer::new(&Symmetry::none(reduction.symmetry.n()), reduction.numbering);
    let mut turns: Vec<(Vec<u8>, usize)> = Vec::new();
    let loops_to = loop {
        let named = by_name.key(&reduction.folded(model, path.last()), &()).to_vec();
        if let Some(turn) = turns.iter().find(|turn| turn.0 == named) {
            break turn.1;
        }
        turns.push((named, path.events.len()));
        cycle[1..]
            .iter()
            .chain(&cycle[..1])
            .try_for_each(|key| tracer.extend(&mut path, &(), &mut |next| is_at(key, next)))?;
    };
    let (last, missed) = (path.events.len() - 1, model.missed_goal(path.last()));
    let rounds = if last == loops_to { format!("round {last}") } else { format!("rounds {loops_to} to {last}") };
    let path = Path { states: path.states.iter().map(|state| model.plain(state)).collect(), events: path.events };
    let summary = format!("{rounds} can repeat for ever, and {missed}");
    Some(Counterexample {
        loops_to: Some(loops_to),
        ..job.counterexample(TERMINATION, path.lifted(job.spec, monitor), summary)
    })
}
