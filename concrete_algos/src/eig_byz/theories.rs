//! The theories that it mirrors.

use ts_core::Mirror;

pub(super) fn heard_of() -> Mirror {
    Mirror::of("EigbyzDefs")
        .session("Heard_Of")
        .machine("EIG_M")
        .proofs("EigbyzProof")
        // Every value of `newvals` is a successor, so larger instances and whole rounds are too much.
        .instance(2, 3, &[("f", "0")])
        .instance(2, 2, &[("f", "1")])
        .instance(4, 2, &[("f", "0")])
        .instance(3, 2, &[("f", "1")])
        .draws(60)
        .without("CHOinitConfig")
        .without("SHOnextConfig")
        .lemmas(&["Agreement", "Validity", "Termination"])
}
