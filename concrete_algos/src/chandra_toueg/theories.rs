//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("CT_Defs")
        .session("Consensus_Refined")
        .machine("CT_M")
        .proofs("CT_Proofs")
        .system("CT_TS")
        .refines("majorities.ts_mru_TS", "ct_ref_rel")
        .lemmas(&["CT_Refines_ThreeStep_MRU", "CT_termination"])
}
