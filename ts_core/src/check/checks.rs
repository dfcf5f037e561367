//! Selects the checks of a job, and runs each in the way that its mode asks for.

use itertools::Itertools;

use super::{
    division, inductive,
    job::{Findings, Job},
    pairs::MAX_EXPECTED,
    progress, proving, random,
    reduction::Reduction,
    refinement, termination,
};
use crate::{
    claims::{REFINEMENT, TERMINATION},
    data::Numbering,
    error::Error,
    model::AnyInvariant,
    report::{Mode, Note, Obstacle, Report},
    search::DEAD_END,
};

pub(crate) fn report(job: &Job) -> Result<Report, Error> {
    let Job { spec, options, .. } = job;
    let mut findings = Findings { checks: Vec::new(), notes: spec.notes.clone() };
    let selected = selection(job, &mut findings.notes)?;
    findings.notes.extend(idle_claims(job));
    let invariants: Vec<&AnyInvariant> = spec.invariants.iter().filter(|own| selected.contains(&own.name)).collect();
    let edge = spec.edge.as_deref().filter(|_| selected.contains(&REFINEMENT));
    // Only `inductive` mode uses the helpers, but a misspelt one should not wait for it.
    invariants.iter().filter_map(|own| own.helpers.as_deref()).try_for_each(|names| spec.helpers(names).map(drop))?;
    if let Some(edge) = edge {
        let is_witnessed = edge.relation.has_witness() && !matches!(options.mode, Some(Mode::Search | Mode::Inductive));
        if edge.system.listed_part.is_some() && !is_witnessed {
            let parent = edge.parent.name;
            return Err(Error::Usage(format!("the steps of {parent} cannot all be listed, so it needs a witness")));
        }
        edge.parent.helpers(&edge.relation.abstract_helpers).and(spec.helpers(&edge.relation.concrete_helpers))?;
    }

    let mut add = |part: Findings| {
        part.checks.iter().for_each(|check| job.announce(check));
        findings.add(part);
    };
    match options.mode {
        Some(Mode::Random) => add(random::sample(job, edge, &invariants)?),
        Some(Mode::Inductive) => {
            edge.iter().try_for_each(|edge| inductive::refinement(job, edge).map(&mut add))?;
            invariants.iter().try_for_each(|own| inductive::invariant(job, own).map(&mut add))?;
        }
        _ => {
            if let Some(edge) = edge {
                add(proving::check(job, &[REFINEMENT], &|job, _| refinement::check(job, edge))?);
            }
            if !invariants.is_empty() {
                let search = |job: &Job, names: &[&str]| {
                    division::check(
                        job,
                        &invariants.iter().copied().filter(|own| names.contains(&own.name)).collect_vec(),
                    )
                };
                add(proving::check(job, &invariants.iter().map(|own| own.name).collect_vec(), &search)?);
            }
            if let Some(model) = spec.fair_runs.as_deref().filter(|_| selected.contains(&TERMINATION)) {
                let reduction =
                    if model.is_left_to_chance() { Reduction::unfolded(job) } else { Reduction::new(job, None) };
                add(termination::check(job, (TERMINATION, model), reduction)?);
            }
            for claim in spec.liveness.iter().filter(|claim| selected.contains(&claim.name)) {
                add(progress::check(job, claim)?);
            }
        }
    }
    Ok(Report::on(spec.name, findings.checks, &findings.notes))
}

/// The checks to run. One that cannot be run is an error if it was asked for, and otherwise a note.
fn selection(job: &Job, notes: &mut Vec<Note>) -> Result<Vec<&'static str>, Error> {
    let (spec, only) = (job.spec, &job.options.only);
    if spec.invariants.len() + spec.expected.len() > DEAD_END {
        return Err(Error::Model(format!("{} has more than {DEAD_END} invariants", spec.name)));
    }
    if spec.expected.len() > MAX_EXPECTED {
        return Err(Error::Model(format!("{} expects more than {MAX_EXPECTED} states", spec.name)));
    }
    if let Some(reason) = &spec.no_edge_reason {
        if only.iter().any(|name| name == REFINEMENT) {
            return Err(Error::Usage(format!("the refinement of {} does not apply: {reason}", spec.name)));
        }
        notes.extend(only.is_empty().then(|| Note::NoRefinement(reason.clone())));
    }
    let known = spec.checks();
    if let Some(name) = only.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(Error::unknown(&format!("check of {}:", spec.name), name, known));
    }
    let (mut selected, mut skipped) = (Vec::new(), Vec::new());
    for name in known.into_iter().filter(|name| only.is_empty() || only.iter().any(|wanted| wanted == name)) {
        match obstacle(job, name) {
            None => selected.push(name),
            Some(obstacle) if only.is_empty() => skipped.push((name.to_owned(), obstacle)),
            Some(obstacle) => return Err(Error::Usage(format!("cannot check {name}: {obstacle}"))),
        }
    }
    let groups = skipped.chunk_by(|one, other| one.1 == other.1);
    notes.extend(groups.map(|same| Note::NotChecked(same.iter().map(|own| own.0.clone()).collect(), same[0].1)));
    Ok(selected)
}

fn obstacle(job: &Job, name: &str) -> Option<Obstacle> {
    let has_induction =
        name == REFINEMENT || job.spec.invariants.iter().any(|own| own.name == name && own.helpers.is_some());
    match job.options.mode {
        Some(Mode::Inductive) if !has_induction => Some(Obstacle::NotInductive),
        _ if !job.spec.is_about_progress(name) => None,
        Some(Mode::Random) => Some(Obstacle::Sampled),
        _ if job.options.rounds.is_some() => Some(Obstacle::Bounded),
        _ => (Reduction::new(job, None).numbering == Numbering::True).then_some(Obstacle::NoFixpoint),
    }
}

/// What is plain before any search.
fn idle_claims(job: &Job) -> Option<Note> {
    if job.spec.checks().is_empty() {
        return Some(Note::NothingClaimed);
    }
    job.spec.viewed().filter(|_| job.subject.values == 1).map(|(name, _)| Note::OneValue(name.into()))
}
