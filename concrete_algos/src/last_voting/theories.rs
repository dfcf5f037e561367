//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn heard_of() -> Mirror {
    Mirror::of("LastVotingDefs")
        .session("Heard_Of")
        .machine("LV_M")
        .proofs("LastVotingProof")
        .param("coordinator", "split")
        .rename("coordinator", "coordΦ")
        .checked_with(2)
        .lemmas(&["lv_integrity", "lv_irrevocability", "lv_agreement", "lv_termination"])
}
