//! Theory `Ate_Proofs`.

use heard_of::Config;
use ts_core::Relation;
use voting::{Quorums, voting_opt};

use super::State;

/// `ate_ref_rel`.
pub(super) fn ate_ref_rel(quorums: Quorums) -> Relation<voting_opt::State, Config<State>> {
    relations::to_voting_opt(quorums, |st: &State| st.x, |st: &State| st.decide)
}
