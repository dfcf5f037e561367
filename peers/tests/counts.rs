//! Pins the state counts of every peer model, and checks that each catches quorums that do not intersect.

use refine_peers::catalog::Encoding::{Expert, HandReduced, Incremental, Plain};
use refine_peers::catalog::Model::{BenOr, OneThirdRule, Paxos, TwoPhaseCommit, UniformVoting};
use refine_peers::catalog::{Encoding, Entry, Instance, Model, Tool};
use refine_peers::native;
use refine_peers::results::{Outcome, Setting};
use refine_peers::tools::Tools;

const VECTORS: [(Model, usize, u64); 4] =
    [(OneThirdRule, 4, 102), (BenOr, 3, 86), (UniformVoting, 3, 110), (Paxos, 2, 1048)];
const MULTISETS: [(Model, usize, u64); 4] =
    [(OneThirdRule, 7, 44), (BenOr, 5, 72), (UniformVoting, 5, 92), (Paxos, 3, 10962)];

fn run(tool: Tool, encoding: Encoding, instance: Instance) -> Outcome {
    let tlc_jar = std::env::var_os("TLC_JAR").map(Into::into);
    let tools = Tools { bench: env!("CARGO_BIN_EXE_refine-peers").into(), refine: "refine".into(), tlc_jar };
    let setting = Setting { processor: "any".into(), threads: 2, memory_mib: 1024 };
    tools.run(Entry { model: instance.model, tool, encoding }, instance, 300.0, &setting).unwrap().outcome
}

fn assert_counts_and_catches(tool: Tool, encodings: &[Encoding]) {
    for &encoding in encodings {
        for (model, n, states) in if encoding == Plain { VECTORS } else { MULTISETS } {
            assert_eq!(run(tool, encoding, Instance::new(model, n)), Outcome::Holds { states }, "{model} {encoding}");
            if encoding != HandReduced {
                let weak = Instance { model, n: 2, quorum: 1 };
                assert_eq!(run(tool, encoding, weak), Outcome::Violated, "{model} {encoding}");
            }
        }
    }
}

#[test]
fn stateright() {
    assert_counts_and_catches(Tool::Stateright, &[Plain, Expert, Incremental, HandReduced]);
}

#[test]
#[ignore = "needs spin and gcc"]
fn spin() {
    assert_counts_and_catches(Tool::Spin, &[Plain, Expert]);
}

#[test]
#[ignore = "needs java, and TLC_JAR set to tla2tools.jar"]
fn tlc() {
    assert_counts_and_catches(Tool::Tlc, &[Plain, Expert, Incremental]);
}

#[test]
fn counters_match_sorted_vectors_at_every_small_size() {
    for (model, max_n) in [(OneThirdRule, 16), (BenOr, 12), (UniformVoting, 10), (Paxos, 4)] {
        for n in 1..=max_n {
            let check = |encoding| native::check(Instance::new(model, n), encoding, 1).unwrap();
            assert_eq!(check(HandReduced), check(Incremental), "{model} at N = {n}");
        }
    }
}

#[test]
fn two_phase_commit_has_the_counts_of_staterights_own_example() {
    for (n, states) in [(3, 288), (5, 8832)] {
        assert_eq!(native::check(Instance::new(TwoPhaseCommit, n), Plain, 2).unwrap(), Outcome::Holds { states });
    }
}
