//! The relation of UTE to Two-Step Observing, which neither AFP entry has.

use heard_of::Config;
use observing::two_step_observing as tso;
use ts_core::Relation;
use voting::Quorums;

use super::State;

/// Its witness observes only once a quorum has voted. Before that, a process may hear at most α votes and fall back
/// to the default value.
pub(super) fn ref_rel(quorums: Quorums) -> Relation<tso::State, Config<State>> {
    relations::to_two_step_observing(quorums, |st: &State| st.x, |st: &State| st.vote, |st: &State| st.decide)
}
