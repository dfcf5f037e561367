//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn refined() -> Mirror {
    Mirror::of("BenOr_Defs")
        .session("Consensus_Refined")
        .machine("BenOr_M")
        .proofs("BenOr_Proofs")
        .system("BenOr_TS")
        .refines("tso_TS", "ref_rel")
        .given("coin", "λr p. element (r div 2 + card {q. q < p})")
        .lemmas(&["BenOr_Refines_Two_Step_Obs", "BenOr_termination"])
}
