//! Definitions that several layers share.

use ts_core::{History, PerProcess, Phase, Refused, Size, Step};

use crate::{Quorums, Val, ValSet, Votes};

/// Chooses the parameter `r_decisions` under `d_guard r_decisions r_votes`: only a locked value may be decided.
///
/// # Errors
/// If a witness proposes another decision.
pub fn d_guard(step: &mut Step, quorums: Quorums, r_votes: &Votes) -> Result<Votes, Refused> {
    let locked: ValSet = quorums.locked(r_votes).collect();
    step.each(
        "r_decisions",
        "d_guard",
        |_, decision: &Option<Val>| decision.is_none_or(|v| locked.contains(&v)),
        |p, decision| {
            let (v, n) = (decision.unwrap_or(Val::UNDEFINED), r_votes.n());
            format!(
                "{p} decides {v}, but only {} of {n} processes voted {v}, which is no quorum",
                r_votes.holders(v).len()
            )
        },
    )
}

/// Whether all votes are for one value.
pub fn is_unanimous(votes: &Votes) -> bool {
    votes.ran().min().is_none_or(|v| votes.ran().all(|vote| vote == v))
}

/// `process_mru`: each process's most recent entry in a history, with its round.
#[track_caller]
pub fn process_mru(history: &History<Val>, n: impl Into<Size>) -> PerProcess<Option<(Phase, Val)>> {
    let mru = history.summary("process_mru", (), |(), mru: &mut Option<PerProcess<_>>, round, votes| {
        let votes = votes.map(|vote| vote.map(|v| (round, v)));
        *mru = Some(mru.as_ref().unwrap_or(&votes).overridden_by(&votes));
    });
    mru.unwrap_or_else(|| PerProcess::empty(n))
}

/// Each process's last entry in a history. `like` is anything with the same processes.
pub fn last_entries(history: &History<Val>, like: &Votes) -> Votes {
    let last = history.summary("last", (), |(), last: &mut Option<Votes>, _, entries| {
        *last = Some(last.as_ref().unwrap_or(entries).overridden_by(entries));
    });
    last.unwrap_or_else(|| like.map(|_| None))
}
