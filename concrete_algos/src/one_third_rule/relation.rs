//! Theory `OneThirdRule_Proofs`.

use heard_of::Config;
use ts_core::Relation;
use voting::{Quorums, voting_opt};

use super::State;

/// `otr_ref_rel`.
pub(super) fn otr_ref_rel(quorums: Quorums) -> Relation<voting_opt::State, Config<State>> {
    relations::to_voting_opt(quorums, |st: &State| st.last_vote, |st: &State| st.decision)
}
