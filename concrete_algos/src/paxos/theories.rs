//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("Paxos_Defs")
        .session("Consensus_Refined")
        .machine("Paxos_M")
        .proofs("Paxos_Proofs")
        .system("Paxos_TS")
        .refines("majorities.ts_mru_TS", "paxos_ref_rel")
        .lemmas(&["Paxos_Refines_ThreeStep_MRU", "Paxos_termination"])
}
