//! An invariant of a model that is too large, shown by a search of each of its declared parts.

use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;

use super::{
    invariants,
    job::{Findings, Job},
};
use crate::{
    claims::{AnySpec, Division, Piece},
    data::{State, unobserved},
    error::Error,
    limits::Monitor,
    model::{AnyInvariant, states_of},
    report::{Check, Declaration, Doubt, Extent, Note, Promise, Verdict},
};

/// The whole model is searched first, up to this many states.
const MAX_WHOLE_STATES: usize = 200_000;
/// One random run is made for so many of the states that [`Options::audit`](crate::Options::audit) gives.
const STATES_A_RUN: usize = 50;
const LEAST_RUNS: usize = 100;

/// Checks invariants, in parts if they are one that is declared to have such, and the whole model is large.
pub(super) fn check(job: &Job, claimed: &[&AnyInvariant]) -> Result<Findings, Error> {
    let search = &job.options.search;
    let applies = |division: &&Division| {
        let is_long_run = search.checkpoints.is_some() || search.peers.is_some();
        job.options.reduce && !is_long_run && claimed.iter().map(|own| own.name).eq([division.invariant])
    };
    let Some(division) = job.spec.division.as_deref().filter(applies) else { return invariants::check(job, claimed) };

    // Where the whole model is small, the verdict need not rest on the declaration.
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
fn by_parts(job: &Job, division: &Division) -> Result<Result<Findings, String>, Error> {
    let (name, mut found, mut depth) = (division.invariant, Findings::default(), 0);
    // A part's violation is not the model's, so it is not announced.
    let mut quiet = job.options.clone();
    quiet.show_check = None;
    for (index, piece) in division.pieces.iter().enumerate() {
        let spec =
            AnySpec { default_rounds: job.spec.default_rounds, ..AnySpec::new(job.spec.name, piece.model.clone()) };
        let own = invariants::check(&Job { spec: &spec, options: &quiet, ..*job }, &[&piece.invariant])?;
        depth = depth.max(own.depth);
        match (own.checks[0].verdict, own.checks[0].cause.zip(own.checks[0].reason.as_ref())) {
            (Verdict::Holds, _) => found.add(own),
            (_, Some((cause, reason))) => {
                let check = job.blank(name, own.checks[0].rounds, own.checks[0].states);
                return Ok(Ok(Findings::of(check.inconclusive(cause, format!("in part {index}, {reason}")))));
            }
            _ => return Ok(Err(format!("it fails in part {index}"))),
        }
    }
    let states = match job.supervise(name, |monitor| sample(job, (division, depth), monitor))? {
        Sampled::Cut(doubt) => return Ok(Ok(Findings::of(job.blank(name, None, 0).doubted(&doubt)))),
        Sampled::Misfit(why) => return Ok(Err(why)),
        Sampled::Fit { states, unmet } => {
            found.notes.extend(unmet.into_iter().map(|own| Note::UnmetInSamples(own.into())));
            states
        }
    };
    let (checks, own) =
        (&found.checks, Declaration { promise: Promise::Parts, extent: Extent::Sample, states: Some(states) });
    let all = checks.iter().flat_map(|check| check.declarations.iter().copied()).chain([own]);
    let check = Check {
        declarations: all.sorted().dedup_by(|weakest, other| weakest.promise == other.promise).collect(),
        ..job.blank(
            name,
            checks.iter().filter_map(|check| check.rounds).min(),
            checks.iter().map(|check| check.states).sum(),
        )
    };
    Ok(Ok(Findings { checks: vec![check], ..found }))
}

enum Sampled {
    /// With the expectations that no run has met.
    Fit {
        states: usize,
        unmet: Vec<&'static str>,
    },
    /// With why the parts show nothing.
    Misfit(String),
    Cut(Doubt),
}

/// Holds random runs of the whole model to the declaration. They go well beyond the `depth` of the parts' searches.
fn sample(job: &Job, (division, depth): (&Division, usize), monitor: &Monitor) -> Result<Sampled, Error> {
    let rounds = job.options.rounds.unwrap_or(depth + 2 * job.spec.default_rounds);
    let examine = |seed: usize| {
        monitor.poll().ok()?;
        let script = job.spec.model.script(rounds, &mut Rng::with_seed(seed as u64));
        let run: Vec<State> = states_of(&*script).collect();
        let excess = run.iter().find_map(&division.excess);
        let evidence =
            excess.or_else(|| division.pieces.iter().zip(0..).find_map(|piece| stray_step(&run, piece, monitor)));
        let met = run.iter().flat_map(|state| job.spec.expectations_met(state)).unique().collect_vec();
        Some((run.len(), evidence, met))
    };
    let seeds = (0..LEAST_RUNS.max(monitor.audit / STATES_A_RUN)).into_par_iter();
    let runs: Vec<_> = job.options.search.thread_pool()?.install(|| seeds.filter_map(examine).collect());
    if let Some(limit) = monitor.limit() {
        return Ok(Sampled::Cut(Doubt::CutWhile(limit.clone(), "while the model's declarations were being checked")));
    }
    if let Some(evidence) = runs.iter().find_map(|run| run.1.as_ref()) {
        return Ok(Sampled::Misfit(evidence.clone()));
    }
    let is_met = |index: &usize| runs.iter().any(|run| run.2.contains(index));
    let unmet = (0..job.spec.expected.len()).filter(|index| !is_met(index)).map(|index| job.spec.expected[index].name);
    Ok(match runs.iter().any(|run| run.0 > rounds) {
        true => Sampled::Fit { states: runs.iter().map(|run| run.0).sum(), unmet: unmet.collect() },
        false => Sampled::Misfit("no sampled run goes on".into()),
    })
}

/// A step of the run that is none of the piece.
fn stray_step(run: &[State], (piece, index): (&Piece, usize), monitor: &Monitor) -> Option<String> {
    let mut steps = run.iter().map(&piece.project).tuple_windows();
    let (from, to) = steps.find(|(from, to)| piece.model.realise(from, to, false, monitor).is_none())?;
    Some(unobserved(|| {
        format!("a run takes part {index} from {} to {}, which it cannot do alone", from.value(), to.value())
    }))
}
