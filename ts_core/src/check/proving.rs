//! Checks that a model can prove by itself, where a search would be long or would never end.

use itertools::Itertools;

use super::{
    division::MAX_WHOLE_STATES,
    job::{Findings, Job},
};
use crate::{
    error::Error,
    report::{Cause, Check, Note},
    symbolic::Condition,
};

/// Searches for some of the checks.
type Search<'a> = &'a dyn Fn(&Job, &[&str]) -> Result<Findings, Error>;

/// A brief search comes first, as only a search shows a violation, and many are found soon. A full one comes last.
pub(super) fn check(job: &Job, names: &[&'static str], search: Search) -> Result<Findings, Error> {
    let Job { spec, options, .. } = job;
    let may_prove = options.reduce && options.rounds.is_none() && options.can_go_deeper() && !options.only_searches;
    if !may_prove || names.iter().all(|name| spec.prover(name).is_none()) {
        return search(job, names);
    }
    let mut brief = options.quiet();
    brief.search.max_states = Some(options.search.max_states.unwrap_or(usize::MAX).min(MAX_WHOLE_STATES));
    let mut found = search(&Job { options: &brief, ..*job }, names)?;
    let is_open = |check: &Check| check.cause == Some(Cause::Limit);
    for check in found.checks.iter_mut().filter(|check| is_open(check)) {
        let (name, Some(prove)) = (check.name.clone(), spec.prover(&check.name)) else { continue };
        match job.supervise(&name, |monitor| prove(&mut Condition::is_certain, monitor)) {
            Ok(proved) => {
                *check = Check { is_proved: true, ..job.blank(&name, None, proved.regions) };
                found.notes.push(Note::Proved(name));
                found.notes.extend(proved.remark.map(|remark| Note::Own(remark.into())));
            }
            Err(why) => check.reason = Some(why),
        }
    }
    let open = found.checks.iter().filter(|check| is_open(check)).map(|check| check.name.as_str()).collect_vec();
    let full = if open.is_empty() { Findings::default() } else { search(job, &open)? };
    for check in full.checks {
        let Some(known) = found.checks.iter_mut().find(|own| own.name == check.name) else { continue };
        let why = known.reason.take().filter(|_| is_open(&check) && spec.prover(&check.name).is_some());
        found.notes.extend(why.map(|why| Note::Unproved(check.name.clone(), why)));
        *known = check;
    }
    found.notes.extend(full.notes);
    Ok(found)
}
