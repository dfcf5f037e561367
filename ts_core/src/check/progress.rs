//! `eventually` and `leads_to`. An algorithm's are checked as its termination is. A system of events may also end.

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    audit::audit,
    job::{Findings, Job},
    lasso::{counterexample, path_along, until_it_repeats},
    reduction::{Attempt, Reduction},
    searched::Searched,
    states,
    termination::{self, on_one_worker},
    threads::Threads,
    waiting::{Waiting, waiting_nodes},
};
use crate::{
    data::{Packer, State, TimeUse},
    error::{Error, guarded},
    limits::{Flow, Monitor, stop_if},
    model::{FairModel, Liveness, StateSpace, Watched, Watching},
    report::{Counterexample, Doubt, Note},
    search::{DEAD_END, Explorer, Look, driver, successors},
    system::{self, Events, Query, Runner},
};

pub(super) fn check(job: &Job, claim: &Liveness) -> Result<Findings, Error> {
    let fair = job.spec.fair_runs.clone();
    let base = fair.clone().map_or(job.spec.model.clone(), |fair| fair);
    let (model, reduction) =
        (&Watching { base, fair, claim: claim.clone() }, Reduction::unfolded(job).after_set_up(job));
    match job.spec.model.events() {
        Some(system) => on_one_worker(job, claim.name, reduction, &|job, reduction, monitor| {
            attempt(job, (model, system), reduction, monitor)
        }),
        None => termination::check(job, (claim.name, model), reduction),
    }
}

fn attempt(
    job: &Job,
    (model, system): (&Watching, &Events),
    reduction: &Reduction,
    monitor: &Monitor,
) -> Attempt<Findings> {
    let (name, settings, space) =
        (model.claim.name, &job.options.search, &*states::space(model, &[], reduction, monitor));
    let search =
        driver::search(space, &reduction.plan(job, name, 1 << DEAD_END), settings, monitor, &mut |_| Ok(true))?;
    if let Some(time_use) = search.time_use {
        return Ok(Err(time_use));
    }
    // Where processes name each other, one state may have several keys, and a real run may miss those of the search.
    let blamed = (!reduction.symmetry.is_trivial()).then_some(TimeUse::Names);
    if let Some(level) = search.found_at[DEAD_END] {
        let check = job.blank(name, None, search.states_through(level));
        let ended = job.refute_or_retry(check, blamed, &mut |settings, monitor| {
            let space = &*states::space(model, &[], reduction, monitor);
            let keys = search.path_to_finding(space, (DEAD_END, &[Look::Expand]), (settings, monitor))?;
            Ok(keys.and_then(|keys| ending(job, (model, system), (space, reduction), &keys, monitor)))
        });
        return Ok(ended?.map(Findings::of));
    }
    let audited = match audit(job, Searched { model, edge: None, space, reduction, search: &search, monitor })? {
        Ok(audited) => audited,
        Err(noticed) => return Ok(Err(noticed)),
    };
    let check = job.blank(name, None, search.states);
    if let Some(doubt) = search.shortfall().or_else(|| job.spec.doubt_of_bounds()) {
        return Ok(Ok(Findings { checks: vec![check.doubted(&doubt)], notes: audited.notes }));
    }
    let pool = settings.thread_pool()?;
    let (waiting, mut threads) =
        (waiting_nodes(&search, space, model, &pool), Threads::new(model, system, reduction, monitor));
    let targets = pool.install(|| targets_of(&waiting, space))?;
    let home = targets.and_then(|targets| threads.first_fair(&waiting, &targets, &mut *space.codec()));
    let is_cut_off = job.spec.has_bounds() && any_waiting(&waiting, space, |own| !system.is_within_bounds(&own.inner));
    let is_vacuous = is_cut_off && !can_reach_goal(&waiting, (model, system), (space, reduction), monitor);
    let check = match (home, monitor.limit().cloned()) {
        _ if threads.is_ambiguous => Err(TimeUse::Names),
        (_, Some(limit)) => Ok(check.doubted(&Doubt::CutWhile(limit, "in the search for cycles"))),
        (Ok(Some(home)), None) => job.refute_or_retry(check, blamed, &mut |settings, monitor| {
            let (key, &level) = waiting.get_index(home as usize).expect("it is one of them");
            let space = &*states::space(model, &[], reduction, monitor);
            let stem = search.path_to(space, level, key.clone(), (settings, monitor))?;
            let path = stem.and_then(|stem| path_along(model, (space, reduction), &stem, monitor));
            Ok(path.and_then(|path| {
                until_it_repeats(
                    job,
                    (name, model),
                    (path, reduction),
                    &mut |path| threads.go_round(path, home),
                    monitor,
                )
            }))
        })?,
        _ => Ok(audited
            .conclude(check, search.lack_of_fixpoint().or(is_vacuous.then_some(Doubt::GoalOutsideBounds)).as_ref())),
    };
    let idle = waiting.is_empty().then(|| Note::NeverWaits(name.into()));
    let cut_off = (is_cut_off && !is_vacuous).then(|| Note::WaitsBeyondBounds(name.into()));
    Ok(check.map(|check| Findings {
        checks: vec![check],
        notes: audited.notes.into_iter().chain(idle).chain(cut_off).collect(),
    }))
}

fn any_waiting(waiting: &Waiting, space: &dyn StateSpace, mut test: impl FnMut(&Watched) -> bool) -> bool {
    let mut codec = space.codec();
    waiting.keys().any(|key| test(codec.node(key).state.get()))
}

/// Whether some step within the bounds ends a wait.
fn can_reach_goal(
    waiting: &Waiting,
    (model, system): (&Watching, &Events),
    (space, reduction): (&dyn StateSpace, &Reduction),
    monitor: &Monitor,
) -> bool {
    let (mut stepper, mut context) = (reduction.stepper(system, monitor), reduction.context());
    any_waiting(waiting, space, |from| {
        context.load(from, &());
        let ends_wait = &mut |next: &State| stop_if(model.still_waiting(from, next).is_none());
        stepper.successors(&from.inner, &context, ends_wait).is_err()
    })
}

/// Those that the search has not reached are left out.
fn targets_of<'a>(waiting: &Waiting, space: &'a dyn StateSpace) -> Result<Flow<Vec<Vec<u32>>>, Error> {
    let of_key = |explorer: &mut Box<dyn Explorer + 'a>, key: &Vec<u8>| {
        let places =
            |keys: Vec<Vec<u8>>| keys.iter().filter_map(|key| Some(waiting.get_index_of(key)? as u32)).collect();
        guarded(|| Ok(successors(&mut **explorer, key).map(places)))
    };
    waiting.keys().collect_vec().into_par_iter().map_init(|| space.explorer(), of_key).collect()
}

/// The real run along some keys, at whose end no fair event is possible.
fn ending(
    job: &Job,
    (model, system): (&Watching, &Events),
    (space, reduction): (&dyn StateSpace, &Reduction),
    keys: &[Vec<u8>],
    monitor: &Monitor,
) -> Option<Counterexample> {
    let path = path_along(model, (space, reduction), keys, monitor)?;
    let (last, mut runner, mut unfair) = (model.plain(path.last()), Runner::new(system, monitor), Vec::new());
    let classes = Packer::alike(&reduction.symmetry, &last, &());
    (!runner.must_go_on(&last, &Query::all(&classes)).ok()?).then_some(())?;
    let note = &mut |step: &mut system::Attempt| {
        unfair.extend((step.next.as_ref() != Some(&last)).then_some(step.name));
        Ok(())
    };
    runner.steps(&last, &Query::all(&classes).without_refusals(), note).ok()?;
    let why = match unfair.iter().dedup().map(|name| format!("`{name}`")).join(", ") {
        none if none.is_empty() => "ends here, as no event can change the state".into(),
        some => format!("may end here, as no event that can still happen is fair ({some})"),
    };
    Some(counterexample(job, (model.claim.name, model), path, &|_| format!("the run {why}"), monitor))
}
