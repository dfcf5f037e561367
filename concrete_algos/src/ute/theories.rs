//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn heard_of() -> Mirror {
    Mirror::of("UteDefs")
        .session("Heard_Of")
        .machine("Ute_M")
        .proofs("UteProof")
        // With two processes, its predicate allows no round at all once α is 1.
        .instance(2, 2, &[("alpha", "0"), ("T", "0"), ("E", "1")])
        .instance(3, 3, &[("alpha", "0"), ("T", "1"), ("E", "2")])
        .instance(4, 2, &[("alpha", "0"), ("T", "3"), ("E", "2")])
        .instance(7, 2, &[("alpha", "1"), ("T", "4"), ("E", "5")])
        .rename("alpha", "α")
        .lemmas(&["ute_validity", "ute_agreement", "ute_termination"])
}
