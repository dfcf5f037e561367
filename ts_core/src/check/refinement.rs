//! A refinement, checked on the reachable pairs.

use super::{
    audit::audit,
    inheritance::with_inheritance,
    job::{Findings, Job},
    lift,
    matching::{Matcher, Partner},
    pairs::{EXCEEDS_PARENT, EXPECTED, EXPECTED_FROM_START, NO_MATCH, Pairs, WRONG_WITNESS},
    path::{Path, Tracer},
    reduction::{Attempt, Reduction},
    searched::Searched,
};
use crate::{
    claims::{Edge, REFINEMENT},
    data::{State, TimeUse},
    error::Error,
    limits::Monitor,
    report::{Check, Counterexample, Mode, Note, Refusal, Run, Trace},
    search::{Look, driver},
};

pub(super) fn check(job: &Job, edge: &Edge) -> Result<Findings, Error> {
    let has_witness = edge.relation.has_witness();
    let mode = if has_witness && job.options.mode != Some(Mode::Search) { Mode::Witness } else { Mode::Search };
    let mut findings = Reduction::new(job, Some(edge))
        .settle(&mut |reduction| job.supervise(REFINEMENT, |monitor| attempt(job, (edge, mode), reduction, monitor)))?;
    findings.notes.extend((job.options.mode == Some(Mode::Witness) && !has_witness).then_some(Note::NoWitness));
    Ok(findings)
}

fn attempt(job: &Job, (edge, mode): (&Edge, Mode), reduction: &Reduction, monitor: &Monitor) -> Attempt<Findings> {
    let space = Pairs::new(job.spec, (edge, mode), reduction, monitor);
    let plan = reduction.plan(job, REFINEMENT, 1 << NO_MATCH);
    let search = driver::search(&space, &plan, &job.options.search, monitor, &mut |_| Ok(true))?;
    if let Some(time_use) = search.time_use {
        return Ok(Err(time_use));
    }
    let blank = |bound, states| Check { mode: Some(mode), ..job.blank(REFINEMENT, bound, states) };
    if let Some(level) = search.found_at[NO_MATCH] {
        // A relation that reads what is folded may fail of no real run.
        let (check, blamed) =
            (blank(plan.bound, search.states_through(level)), reduction.folding.is_on().then_some(TimeUse::Folds));
        let refuted = job.refute_or_retry(check, blamed, &mut |settings, monitor| {
            let space = Pairs::new(job.spec, (edge, mode), reduction, monitor);
            // Only an initial state can lack a match before any step.
            let looks = if level == 0 { &[Look::Inspect, Look::Expand][..] } else { &[Look::Expand] };
            let keys = search.path_to_finding(&space, (NO_MATCH, looks), (settings, monitor))?;
            Ok(keys.and_then(|keys| retrace(job, edge, &keys, reduction, monitor)))
        });
        return Ok(refuted?.map(Findings::of));
    }
    let mut check = blank(search.bound, search.states);
    check.pairs_per_round = search.per_round(&plan).filter(|_| mode == Mode::Search);
    check.coverage = search.limit.is_none().then(|| search.coverage.clone());
    let model = &*job.spec.model;
    let audited =
        match audit(job, Searched { model, edge: Some(edge), space: &space, reduction, search: &search, monitor })? {
            Ok(audited) => audited,
            Err(noticed) => return Ok(Err(noticed)),
        };
    let check = audited.conclude(check, job.doubt(&search, &space, monitor).as_ref());
    let mut findings = with_inheritance(job, edge, check, search.found_at[EXCEEDS_PARENT].is_some());
    findings.notes.extend(audited.notes);
    if search.shortfall().is_none() && search.found_at[EXPECTED_FROM_START].is_some() {
        findings.notes.extend(job.unmet_expectations(&search, EXPECTED));
    }
    findings.notes.extend(search.shortfall().is_none().then(|| job.ending(&search, &space)).flatten());
    let why = space.wrong_witness.get().cloned().unwrap_or_default();
    findings.notes.extend(search.found_at[WRONG_WITNESS].map(|round| Note::WrongWitness { round, why }));
    Ok(Ok(findings))
}

/// The counterexample in which the parent follows `concrete` along `matched`, and then refuses.
pub(super) fn counterexample(
    job: &Job,
    edge: &Edge,
    concrete: Path,
    matched: Option<Path>,
    refusal: Refusal,
) -> Counterexample {
    let run = matched.map_or_else(|| edge.parent.empty_run(), |path| path.into_run(&edge.parent));
    let layers = vec![concrete.into_run(job.spec), Run { refusal: Some(refusal), ..run }];
    let summary = layers[1].refusal_in_words().unwrap_or_default();
    job.counterexample(REFINEMENT, Trace::new(layers), summary)
}

/// The real runs along `keys`, and then a concrete step that nothing matches.
fn retrace(
    job: &Job,
    edge: &Edge,
    keys: &[Vec<u8>],
    reduction: &Reduction,
    monitor: &Monitor,
) -> Option<Counterexample> {
    let tracer = Tracer { model: &*job.spec.model, reduction, monitor };
    let (mut packer, mut matcher) = (reduction.packer(), Matcher::new(edge, &reduction.symmetry, monitor));
    let mut is_at = |key: &[u8], c: &State, a: Option<&State>| {
        packer.key(c, &Partner(a.map(|a| reduction.stored(edge, None, a.clone())).as_ref())) == key
    };
    let (mut concrete, start) = tracer.start(&mut |c, _| {
        let related = matcher.initial(c, usize::MAX, &mut |a| is_at(&keys[0], c, Some(a))).ok()?;
        (related.is_some() || is_at(&keys[0], c, None)).then_some(related)
    })?;
    let Some(start) = start else {
        matcher.initial(concrete.last(), usize::MAX, &mut |_| true).ok()?.is_none().then_some(())?;
        let refusal = matcher.explain_start(concrete.last());
        return Some(counterexample(job, edge, concrete, None, refusal));
    };
    let mut matched = Path::from(start);
    matcher.log = true;
    for key in &keys[1..] {
        let a = matched.last().clone();
        let by_witness = tracer.extend(&mut concrete, &a, &mut |c| {
            matcher.by_witness(&a, c).filter(|step| is_at(key, c, Some(&step.state)))
        });
        // A witness may treat a renamed pair differently, so the search's step need not be the witness's here.
        let step = by_witness.or_else(|| {
            tracer.extend(&mut concrete, &a, &mut |c| {
                matcher.search(&a, c, usize::MAX, &mut |next| is_at(key, c, Some(next))).ok()?
            })
        })?;
        edge.relation.relates(&step.state, concrete.last()).then_some(())?;
        matched.push((step.event?, step.state));
    }
    let a = matched.last();
    matcher.log = false;
    let mut unmatched =
        |c: &State| matches!(matcher.any_match(a, c, usize::MAX, &mut |_| true), Ok(None)).then_some(());
    tracer.extend(&mut concrete, a, &mut unmatched)?;
    unmatched(concrete.last())?;

    let (refusal, above) =
        (matcher.explain(a, concrete.last()), lift::runs_above(&edge.parent, &matched.states, monitor));
    let mut found = counterexample(job, edge, concrete, Some(matched), refusal);
    found.trace.layers.extend(above);
    Some(found)
}
