//! Theory `New_Algorithm_Proofs`.

use heard_of::Config;
use mru::three_step_mru;
use ts_core::Relation;

use super::State;

/// `new_algo_ref_rel`: the candidates are the proposed votes.
pub(super) fn new_algo_ref_rel() -> Relation<three_step_mru::State, Config<State>> {
    let candidates = |c: &Config<State>| c.states().iter().filter_map(|st| st.prop_vote).distinct().collect();
    relations::to_three_step_mru(candidates, |st: &State| st.mru_vote, |st: &State| st.decide)
}
