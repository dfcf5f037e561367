//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("Uv_Defs")
        .session("Consensus_Refined")
        .machine("UV_M")
        .proofs("Uv_Proofs")
        .system("UV_TS")
        .refines("tso_TS", "ref_rel")
        .lemmas(&["UV_Refines_votes", "UV_inv1_invariant"])
}

pub(super) fn heard_of() -> Mirror {
    Mirror::of("UvDefs")
        .session("Heard_Of")
        .machine("UV_M")
        .proofs("UvProof")
        .param("predicate", "no-split")
        .rename("last_obs", "x")
        .rename("agreed_vote", "vote")
        .instance(2, 2, &[])
        .instance(3, 3, &[])
        .instance(4, 2, &[])
        .instance(6, 2, &[])
        .lemmas(&["uv_integrity", "uv_agreement", "uv_termination"])
}
