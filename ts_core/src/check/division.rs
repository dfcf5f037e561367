//! An invariant of a model that is too large, shown by a search of each of its parts.

use itertools::Itertools;

use super::{
    invariants,
    job::{Findings, Job},
};
use crate::{
    claims::{AnySpec, Division},
    error::{Error, guarded},
    model::AnyInvariant,
    report::{Check, Note, Verdict},
};

/// The whole model is searched first, up to this many states.
pub(super) const MAX_WHOLE_STATES: usize = 20_000;

/// Checks invariants, in parts if they are one that is declared to have such, and the whole model is large.
pub(super) fn check(job: &Job, claimed: &[&AnyInvariant]) -> Result<Findings, Error> {
    let search = &job.options.search;
    let applies = |division: &&Division<AnySpec>| {
        let is_long_run = search.checkpoints.is_some() || search.peers.is_some();
        job.options.reduce && !is_long_run && claimed.iter().map(|own| own.name).eq([division.invariant])
    };
    let Some(division) = job.spec.division.as_deref().filter(applies) else { return invariants::check(job, claimed) };

    // Only the whole model can show a violation, and many are found soon.
    let (mut brief, most) = (job.options.clone(), search.max_states.unwrap_or(usize::MAX).min(MAX_WHOLE_STATES));
    brief.search.max_states = Some(most);
    let whole = invariants::check(&Job { options: &brief, ..*job }, claimed)?;
    if whole.checks[0].verdict != Verdict::Inconclusive || whole.checks[0].states < most {
        return Ok(whole);
    }
    by_parts(job, division)?.or_else(|why| {
        let mut whole = invariants::check(job, claimed)?;
        whole.notes.push(Note::Undivided(division.invariant.into(), why));
        Ok(whole)
    })
}

/// The verdict, or why the parts give none.
fn by_parts(job: &Job, division: &Division<AnySpec>) -> Result<Result<Findings, String>, Error> {
    let (name, mut found) = (division.invariant, Findings::default());
    // A part's violation is not the model's, so it is not announced.
    let mut quiet = job.options.clone();
    quiet.show_check = None;
    for index in 0..division.count {
        let search = || {
            let spec = AnySpec { default_rounds: job.spec.default_rounds, ..(division.piece)(index) };
            let claimed = spec.invariants.iter().filter(|own| own.name == name).collect_vec();
            invariants::check(&Job { spec: &spec, options: &quiet, ..*job }, &claimed)
        };
        let own = match guarded(search) {
            Err(Error::Model(why)) => return Ok(Err(format!("in part {index}, {why}"))),
            own => own?,
        };
        match (own.checks[0].verdict, own.checks[0].cause.zip(own.checks[0].reason.as_ref())) {
            (Verdict::Holds, _) => found.add(own),
            (_, Some((cause, reason))) => {
                let check = job.blank(name, own.checks[0].rounds, own.checks[0].states);
                return Ok(Ok(Findings::of(check.inconclusive(cause, format!("in part {index}, {reason}")))));
            }
            _ => return Ok(Err(format!("it fails in part {index}"))),
        }
    }
    let checks = &found.checks;
    let (rounds, states) =
        (checks.iter().filter_map(|own| own.rounds).min(), checks.iter().map(|own| own.states).sum());
    let declarations = checks.iter().flat_map(|check| check.declarations.iter().copied()).sorted();
    let check = Check {
        declarations: declarations.dedup_by(|weakest, other| weakest.promise == other.promise).collect(),
        assumes: checks.iter().flat_map(|check| check.assumes.iter().cloned()).unique().collect(),
        ..job.blank(name, rounds, states)
    };
    found.notes.push(Note::Divided(name.into(), division.count));
    Ok(Ok(Findings { checks: vec![check], ..found }))
}
