//! Theory `New_Algorithm_Proofs`.

use heard_of::Config;
use mru::three_step_mru;
use ts_core::Relation;
use voting::ValSet;

use super::State;

/// `new_algo_ref_rel`: the candidates are the proposed votes.
pub(super) fn new_algo_ref_rel() -> Relation<three_step_mru::State, Config<State>> {
    let candidates = |c: &Config<State>| ValSet::of(&c.map(|st| st.prop_vote));
    relations::to_three_step_mru(candidates, |st: &State| st.mru_vote, |st: &State| st.decide)
}
