//! Definitions that several layers share.

use ts_core::{History, PerProcess, Phase, Refused, Step};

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
pub fn process_mru(history: &History<Val>, n: usize) -> PerProcess<Option<(Phase, Val)>> {
    PerProcess::from_fn(n, |p| history.rounds().rev().find_map(|(r, map)| Some((r.phase(), map[p]?))))
}
