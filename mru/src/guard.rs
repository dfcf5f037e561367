//! `opt_mru_guard`, and what follows from it.

use std::cmp::Reverse;

use ts_core::{PerProcess, Phase, ProcSet, Refused, Step};
use voting::{Quorums, Val, Votes};

/// Each process's most recent vote, with the phase in which it was cast.
pub type MruVotes = PerProcess<Option<(Phase, Val)>>;

/// `option_Max_by fst`: the latest vote, and of several the least, as `SOME` picks it.
fn latest(votes: impl Iterator<Item = (Phase, Val)>) -> Option<(Phase, Val)> {
    votes.max_by_key(|&(phase, v)| (phase, Reverse(v)))
}

/// `opt_mru_guard mru_votes Q v`.
fn opt_mru_guard(quorums: Quorums, mru_votes: &MruVotes, q: &ProcSet, v: Val) -> bool {
    let votes = || q.iter().filter_map(|p| mru_votes[p]).map(|(phase, v)| (phase, Reverse(v)));
    quorums.contains(q) && votes().max().is_none_or(|(_, Reverse(w))| w == v)
}

/// The largest `Q` with `opt_mru_guard mru_votes Q v` if quorums are monotone. In any case, `None` if there is none.
pub(crate) fn supporting_quorum(quorums: Quorums, mru_votes: &MruVotes, v: Val) -> Option<ProcSet> {
    let supports = |newest: Option<(Phase, Val)>| {
        let no_later = mru_votes.select(|own| latest(own.iter().copied().chain(newest)) == newest);
        let members = quorums.union_within(&no_later);
        Some(members).filter(|members| members.iter().any(|p| mru_votes[p] == newest))
    };
    let votes_for_v = || mru_votes.ran().filter(move |vote| vote.1 == v);
    // With a threshold, the latest vote for `v` admits the most processes.
    match quorums.threshold() {
        Some(_) => supports(votes_for_v().max()),
        None => votes_for_v().distinct().map(Some).chain([None]).find_map(supports),
    }
}

/// Chooses `S`, `v` and `Q` under the guard `S ≠ {} ⟶ opt_mru_guard mru_votes Q v`, which is called `guard`.
pub(crate) fn mru_safe_vote(
    step: &mut Step,
    guard: &'static str,
    quorums: Quorums,
    mru_votes: &MruVotes,
) -> Result<(ProcSet, Val), Refused> {
    let voters = step.set("S")?;
    let v = step.any("v")?;
    // `Q` has no part in the action, so it is not chosen where the guard does not ask for it.
    if !voters.is_empty() {
        let q = step.set("Q")?;
        step.guard_because(guard, opt_mru_guard(quorums, mru_votes, &q, v), || {
            match latest(q.iter().filter_map(|p| mru_votes[p])) {
                Some((phase, w)) if quorums.contains(&q) => {
                    format!("{voters} vote {v}, but the latest vote in {q} is {w}, of phase {phase}")
                }
                _ if supporting_quorum(quorums, mru_votes, v).is_none() => {
                    format!("{voters} vote {v}, but in every quorum the latest vote is for another value")
                }
                _ => format!("{q} is no quorum"),
            }
        })?;
    }
    Ok((voters, v))
}

/// `r_votes`: the votes that were cast in `phase`.
pub(crate) fn votes_of_phase(mru_votes: &MruVotes, phase: Phase) -> Votes {
    mru_votes.map(|vote| vote.filter(|vote| vote.0 == phase).map(|vote| vote.1))
}

/// Whether `after = before ++ const_map (phase, v) S` for some `S` and `v`, with `S ≠ {} ⟶ allowed v`.
pub(crate) fn is_one_vote_later(
    before: &MruVotes,
    after: &MruVotes,
    phase: Phase,
    allowed: impl Fn(Val) -> bool,
) -> bool {
    let changed = || after.entries().filter(|(p, new)| before[*p] != **new).map(|(_, new)| *new);
    changed()
        .max()
        .is_none_or(|one| one.is_some_and(|(when, v)| when == phase && allowed(v)) && changed().all(|own| own == one))
}
