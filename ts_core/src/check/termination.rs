//! Termination, and an algorithm's other progress: no fair endless run keeps away from the goal.
//!
//! Fairness is tracked inside the states of a second model, with a mark on each process that it concerns. The marks
//! are renamed with the processes, so a cycle of the reduced graph is fair exactly if the real runs along it are.

use super::{
    audit::audit,
    chance::traps,
    fair_runs::FairRuns,
    job::{Findings, Job},
    lasso::{Claim, go_along, path_along, until_it_repeats},
    path::Tracer,
    reduction::{Attempt, Reduction},
    searched::Searched,
    states,
};
use crate::{
    data::{Numbering, TimeUse},
    error::{Error, guarded},
    limits::Monitor,
    report::{Cause, Doubt},
    search::{Search, driver, gather},
};

const LEFT_TO_CHANCE: &str = ". Whatever else the coins show, the adversary can keep the goal away too";

/// The search for cycles needs the whole graph, so on a cluster the first worker runs it alone, and tells the others.
pub(super) fn on_one_worker(
    job: &Job,
    name: &str,
    reduction: Reduction,
    attempt: &dyn Fn(&Job, &Reduction, &Monitor) -> Attempt<Findings>,
) -> Result<Findings, Error> {
    let mut alone = job.options.clone();
    let (is_first, peers) = (alone.search.place().0 == 0, alone.search.peers.take());
    let job = &Job { options: &alone, ..*job };
    let mut attempt = |reduction: &Reduction| match reduction.forced_by() {
        Some(time_use) => Ok(Ok(Findings::of(job.blank(name, None, 0).doubted(&Doubt::TrueNumbers(time_use))))),
        None => job.supervise(name, |monitor| attempt(job, reduction, monitor)),
    };
    let own = is_first.then(|| guarded(|| reduction.settle(&mut attempt)));
    match gather(peers.as_deref(), &own) {
        Ok(all) => all.into_iter().flatten().next().unwrap_or_else(|| Ok(Findings::default())),
        Err(lost) => Ok(Findings::of(job.blank(name, None, 0).inconclusive(Cause::Limit, lost))),
    }
}

pub(super) fn check(job: &Job, claim: Claim, reduction: Reduction) -> Result<Findings, Error> {
    on_one_worker(job, claim.0, reduction, &|job, reduction, monitor| attempt(job, claim, reduction, monitor))
}

fn attempt(job: &Job, claim @ (name, model): Claim, reduction: &Reduction, monitor: &Monitor) -> Attempt<Findings> {
    let (settings, space) = (&job.options.search, &*states::space(model, &[], reduction, monitor));
    let fair_runs =
        FairRuns { space, model, reduction, settings, pool: &settings.thread_pool()?, monitor, within: None };
    let search = |go_on: &mut dyn FnMut(&Search) -> bool| {
        driver::search(space, &reduction.plan(job, name, 0), settings, monitor, &mut |so_far| Ok(go_on(so_far)))
    };
    let (search, undecided) = if model.is_left_to_chance() {
        let whole = search(&mut |_| true)?;
        match whole.time_use.map_or_else(|| traps(fair_runs, &whole), |time_use| Ok(Err(time_use)))? {
            Ok(traps) => FairRuns { within: Some(&traps), ..fair_runs }.among(false, &mut |_| Ok(whole.clone()))?,
            Err(time_use) => return Ok(Err(time_use)),
        }
    } else {
        // Each level is searched for cycles as soon as it is complete, as a broken model has far more states behind it.
        fair_runs.among(false, &mut |finder| search(&mut |so_far| finder.catch_up(so_far)))?
    };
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
    let cut = monitor.limit().map(|limit| Doubt::CutWhile(limit.clone(), "in the search for cycles"));
    let check = match (cycle, search.shortfall().or(cut).or(search.lack_of_fixpoint())) {
        (Some(cycle), _) => {
            job.refute(job.blank(name, None, search.states_through(cycle.level)), &mut |settings, monitor| {
                let (space, tracer) =
                    (&*states::space(model, &[], reduction, monitor), Tracer { model, reduction, monitor });
                let stem = search.path_to(space, cycle.level, cycle.keys[0].clone(), (settings, monitor))?;
                let (path, turn) = (
                    stem.and_then(|stem| path_along(model, (space, reduction), &stem, monitor)),
                    [&cycle.keys[1..], &cycle.keys[..1]].concat(),
                );
                let take_turn = &mut |path: &mut _| go_along(&tracer, space, path, &turn);
                let mut found =
                    path.and_then(|path| until_it_repeats(job, claim, (path, reduction), take_turn, monitor));
                found
                    .iter_mut()
                    .filter(|_| model.is_left_to_chance())
                    .for_each(|found| found.summary += LEFT_TO_CHANCE);
                Ok(found)
            })?
        }
        (None, Some(doubt)) => job.blank(name, None, search.states).doubted(&doubt),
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
            audited.conclude(job.blank(name, None, search.states), doubt.as_ref())
        }
    };
    Ok(Ok(Findings { checks: vec![check], notes: audited.notes }))
}
