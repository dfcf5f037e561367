//! Theory `BenOr_Proofs`.

use heard_of::Config;
use observing::two_step_observing as tso;
use ts_core::Relation;
use voting::Quorums;

use super::State;

/// `ref_rel`: what all algorithms of this layer keep, and that a process fails to vote only if values differ.
pub(super) fn ref_rel(quorums: Quorums) -> Relation<tso::State, Config<State>> {
    relations::to_two_step_observing(quorums, |st: &State| st.x, |st: &State| st.vote, |st: &State| st.decide)
        .clause("no_vote_diff", |_, c| {
            c.step() != 1
                || c.states().all(|st| st.vote.is_some())
                || c.map(|st| Some(st.x)).ran().distinct().nth(1).is_some()
        })
        .lemma("BenOr_Refines_Two_Step_Obs")
}
