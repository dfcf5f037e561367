//! The layers in which processes observe quorums of votes.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide.

pub mod observing_quorums;
pub mod observing_quorums_opt;
pub mod two_step_observing;

use ts_core::{ProcSet, Refused, Step};
use voting::Quorums;

/// Chooses the observers, under the two guards on them that `obsv_round` and `olv_round` share.
fn observers(step: &mut Step, name: &'static str, quorums: Quorums, voters: &ProcSet) -> Result<ProcSet, Refused> {
    let observers = step.set(name)?;
    step.guard_because("quorum_observed", !quorums.contains(voters) || observers.is_full(), || {
        format!("the quorum {voters} votes, but only {observers} observe it")
    })?;
    step.guard_because("observed_a_vote", observers.is_empty() || !voters.is_empty(), || {
        format!("{observers} observe a vote, but nobody votes")
    })?;
    Ok(observers)
}
