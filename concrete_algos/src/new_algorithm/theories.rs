//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("New_Algorithm_Defs")
        .session("Consensus_Refined")
        .machine("New_Algo_M")
        .proofs("New_Algorithm_Proofs")
        .system("New_Algo_TS")
        .refines("majorities.ts_mru_TS", "new_algo_ref_rel")
        .lemmas(&["New_Algo_Refines_votes", "New_Algo_termination"])
}
