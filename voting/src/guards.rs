//! Definitions that several layers share.

use ts_core::{History, PerProcess, Phase, Refused, Size, Step};

use crate::{Quorums, Val, Votes, value::mask};

/// Chooses the parameter `r_decisions` under `d_guard r_decisions r_votes`: only a locked value may be decided.
///
/// # Errors
/// If a witness proposes another decision.
pub fn d_guard(step: &mut Step, quorums: Quorums, r_votes: &Votes) -> Result<Votes, Refused> {
    let locked = mask(quorums.locked(r_votes));
    step.each(
        "r_decisions",
        "d_guard",
        |_, decision: &Option<Val>| decision.is_none_or(|v| locked >> v.index() & 1 == 1),
        |p, decision| {
            let (v, n) = (decision.unwrap_or(Val::UNDEFINED), r_votes.n());
            format!(
                "{p} decides {v}, but only {} of {n} processes voted {v}, which is no quorum",
                r_votes.holders(v).len()
            )
        },
    )
}

/// `process_mru`: each process's most recent entry in a history, with its round.
#[track_caller]
pub fn process_mru(history: &History<Val>, n: impl Into<Size>) -> PerProcess<Option<(Phase, Val)>> {
    PerProcess::from_fn(n, |p| history.latest(p).map(|(r, v)| (r.phase(), *v)))
}

/// Each process's last entry in a history. `like` is anything with the same processes.
pub fn last_entries(history: &History<Val>, like: &Votes) -> Votes {
    like.map_entries(|p, _| history.latest(p).map(|(_, v)| *v))
}
