//! Theory `Ate_Proofs`.

use heard_of::Config;
use ts_core::Relation;
use voting::{Quorums, voting_opt};

use super::State;
use crate::relations;

/// `ate_ref_rel`. The lemma covers runs without corruption only.
pub(super) fn ate_ref_rel(quorums: Quorums, alpha: usize) -> Relation<voting_opt::State, Config<State>> {
    let relation = relations::to_voting_opt(quorums, |st: &State| st.x, |st: &State| st.decide);
    if alpha == 0 { relation.lemma("Ate_Refines_LV_VOting") } else { relation }
}
