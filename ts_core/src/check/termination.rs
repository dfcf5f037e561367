//! Termination: no fair endless run keeps away from the goal.
//!
//! Fairness is tracked inside the states of a second model, with a mark on each process that it concerns. The marks
//! are renamed with the processes, so a cycle of the reduced graph is fair exactly if the real runs along it are.

use super::{
    audit::audit,
    fair_runs::FairRuns,
    job::{Findings, Job},
    path::{Path, Tracer},
    reduction::{Attempt, Reduction},
    searched::Searched,
    states,
};
use crate::{
    claims::TERMINATION,
    data::{Numbering, Packer, State, Symmetry, TimeUse},
    error::{Error, guarded},
    limits::Monitor,
    model::{FairModel, Node, StateSpace},
    report::{Cause, Counterexample, Doubt},
    search::{driver, gather},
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
        Err(lost) => Ok(Findings::of(job.blank(TERMINATION, None, 0).inconclusive(Cause::Limit, lost))),
    }
}

fn attempt(job: &Job, model: &dyn FairModel, reduction: &Reduction, monitor: &Monitor) -> Attempt<Findings> {
    if let Some(time_use) = reduction.forced_by() {
        return Ok(Ok(Findings::of(job.blank(TERMINATION, None, 0).doubted(&Doubt::TrueNumbers(time_use)))));
    }
    let (settings, space) = (&job.options.search, &*states::space(model, &[], reduction, monitor));
    let fair_runs = FairRuns { space, model, reduction, settings, pool: &settings.thread_pool()?, monitor };
    // Each level is searched for cycles as soon as it is complete, as a broken model has far more states behind it.
    let (search, undecided) = fair_runs.among(false, &mut |finder| {
        let plan = reduction.plan(job, TERMINATION, 0);
        driver::search(space, &plan, settings, monitor, &mut |so_far| Ok(finder.catch_up(so_far)))
    })?;
    if let Some(time_use) = search.time_use.or(undecided.as_ref().err().copied()) {
        return Ok(Err(time_use));
    }
    let (cycle, is_coarse) = (undecided.ok().flatten(), reduction.numbering == Numbering::Coarse);
    // A run that comes back to the same vague timestamps need not be able to go round again.
    if cycle.is_some() && is_coarse {
        return Ok(Err(TimeUse::Vague));
    }
    let audited = match audit(job, Searched { model, edge: None, space, reduction, search: &search, monitor })? {
        Ok(audited) => audited,
        Err(noticed) => return Ok(Err(noticed)),
    };
    let check = match (cycle, search.shortfall()) {
        (Some(cycle), _) => {
            job.refute(job.blank(TERMINATION, None, search.states_through(cycle.level)), &mut |settings, monitor| {
                let space = &*states::space(model, &[], reduction, monitor);
                let stem = search.path_to(space, cycle.level, cycle.keys[0].clone(), (settings, monitor))?;
                Ok(stem.and_then(|stem| lasso(job, model, (space, reduction), (&stem, &cycle.keys), monitor)))
            })?
        }
        (None, Some(doubt)) => job.blank(TERMINATION, None, search.states).doubted(&doubt),
        (None, None) => {
            // If no run at all is fair, having no fair cycle away from the goal shows nothing.
            let (ended, decided) = fair_runs.among(true, &mut |_| Ok(search.clone()))?;
            let doubt = match (decided, ended.limit) {
                (Err(time_use), _) => return Ok(Err(time_use)),
                (_, Some(limit)) => Some(Doubt::CutWhile(limit, "in the search for cycles")),
                // Under vague timestamps, a model need not follow all runs that have reached the goal.
                (Ok(None), None) if is_coarse => return Ok(Err(TimeUse::Vague)),
                (Ok(cycle), None) => cycle.is_none().then_some(Doubt::NoFairRun),
            };
            audited.conclude(job.blank(TERMINATION, None, search.states), doubt.as_ref())
        }
    };
    Ok(Ok(Findings { checks: vec![check], notes: audited.notes, ..Findings::default() }))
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
    // A loop that only renumbered time makes one ends in a step that cannot be taken.
    let mut by_name = Packer::new(&Symmetry::none(reduction.symmetry.n()), reduction.numbering);
    let mut turns: Vec<(Vec<u8>, State, usize)> = Vec::new();
    let loops_to = loop {
        let folded = reduction.folded(model, path.last());
        let named = by_name.key(&folded, &()).to_vec();
        if let Some(turn) = turns.iter().find(|turn| turn.0 == named && model.can_repeat(&turn.1, &folded)) {
            break turn.2;
        }
        turns.push((named, folded, path.events.len()));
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
