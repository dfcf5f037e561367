//! Theory `CT_Proofs`.

use heard_of::Config;
use mru::three_step_mru;
use ts_core::Relation;

use super::State;

/// `ct_ref_rel`: the one candidate is what the coordinator has committed to.
pub(super) fn ct_ref_rel() -> Relation<three_step_mru::State, Config<State>> {
    let candidates = |c: &Config<State>| c.coordinating().iter().map(|p| c[p].commt).distinct().collect();
    relations::to_three_step_mru(candidates, |st: &State| st.mru_vote, |st: &State| st.decide)
}
