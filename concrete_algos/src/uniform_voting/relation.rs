//! Theory `Uv_Proofs`.

use heard_of::Config;
use observing::two_step_observing as tso;
use ts_core::{Invariant, Relation};
use voting::Quorums;

use super::State;

/// `UV_inv1`: before step 0, nobody has a vote.
pub(super) fn uv_inv1() -> Invariant<Config<State>> {
    Invariant::of_states("UV_inv1", |c: &Config<State>| c.step() != 0 || c.states().all(|st| st.agreed_vote.is_none()))
}

/// `ref_rel`.
pub(super) fn ref_rel(quorums: Quorums) -> Relation<tso::State, Config<State>> {
    relations::to_two_step_observing(
        quorums,
        |st: &State| st.last_obs,
        |st: &State| st.agreed_vote,
        |st: &State| st.decide,
    )
    .assuming_concrete(["UV_inv1"])
    .lemma("UV_Refines_votes")
}
