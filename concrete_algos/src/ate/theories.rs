//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("Ate_Defs")
        .session("Consensus_Refined")
        .machine("Ate_M")
        .proofs("Ate_Proofs")
        .system("Ate_TS")
        .refines("majorities.flv_TS", "ate_ref_rel")
        // The theory's quorums are the sets of more than E, where the model's default allows for corruption.
        .instance(2, 2, &[("alpha", "1"), ("T", "0"), ("E", "1"), ("quorum", "2")])
        .instance(3, 3, &[("alpha", "0"), ("T", "1"), ("E", "2")])
        .instance(4, 2, &[("alpha", "0"), ("T", "3"), ("E", "2")])
        .instance(7, 2, &[("alpha", "1"), ("T", "4"), ("E", "5")])
        .rename("alpha", "α")
        .lemmas(&["Ate_Refines_LV_VOting"])
}

pub(super) fn heard_of() -> Mirror {
    Mirror::of("AteDefs")
        .session("Heard_Of")
        .machine("Ate_M")
        .proofs("AteProof")
        // Some break the assumptions, so that α, T and E differ from each other and every branch is taken.
        .instance(2, 2, &[("alpha", "1"), ("T", "0"), ("E", "1")])
        .instance(3, 3, &[("alpha", "0"), ("T", "1"), ("E", "2")])
        .instance(4, 2, &[("alpha", "0"), ("T", "3"), ("E", "2")])
        .instance(7, 2, &[("alpha", "1"), ("T", "4"), ("E", "5")])
        .rename("alpha", "α")
        .lemmas(&["ate_validity", "ate_agreement", "ate_termination"])
}
