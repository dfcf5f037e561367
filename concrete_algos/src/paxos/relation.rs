//! Theory `Paxos_Proofs`.

use heard_of::Config;
use mru::three_step_mru;
use ts_core::Relation;

use super::State;

/// `paxos_ref_rel`: the one candidate is what the coordinator has committed to.
pub(super) fn paxos_ref_rel() -> Relation<three_step_mru::State, Config<State>> {
    let coord_vote_to_set = |c: &Config<State>| c.coordinating().iter().filter_map(|p| c[p].commt).distinct().collect();
    relations::to_three_step_mru(coord_vote_to_set, |st: &State| st.mru_vote, |st: &State| st.decide)
}
