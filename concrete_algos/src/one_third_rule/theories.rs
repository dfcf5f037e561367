//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("OneThirdRule_Defs")
        .session("Consensus_Refined")
        .machine("OTR_M")
        .proofs("OneThirdRule_Proofs")
        .system("OTR_TS")
        .refines("majorities.flv_TS", "otr_ref_rel")
        .lemmas(&["OTR_Refines_LV_VOting"])
}

pub(super) fn heard_of() -> Mirror {
    Mirror::of("OneThirdRuleDefs")
        .session("Heard_Of")
        .machine("OTR_M")
        .proofs("OneThirdRuleProof")
        .rename("last_vote", "x")
        .rename("decision", "decide")
        .lemmas(&["OTR_integrity", "OTR_agreement", "OTR_termination"])
}
