//! The algorithms under `voting-opt`.

use concrete_algos::{
    ate::{self, Ate},
    one_third_rule::{self, OneThirdRule},
};

use crate::process::Process;

#[test]
fn one_third_rule_moves_and_decides_above_two_thirds() {
    let process = Process::<OneThirdRule>::of(one_third_rule::entry(), 4, "");
    process.assert_shape(1, &["last_vote: 1"], "decision");
    process.assert_sends("last_vote: 1", ["1", "1"]);
    process.assert_moves("", "[1, 1, -, -]", &[""]);
    process.assert_moves("decision: ?0", "[1, 1, 0, -]", &["last_vote: 1"]);
    process.assert_moves("last_vote: 1", "[1, 1, 0, 0]", &["last_vote: 0"]);
    process.assert_moves("", "[1, 1, 1, 0]", &["last_vote: 1, decision: ?1"]);
}

#[test]
fn ate_moves_above_t_and_decides_above_e() {
    let process = Process::<Ate>::of(ate::entry(), 5, "T=2 E=3");
    process.assert_shape(1, &["x: 1"], "decide");
    process.assert_sends("x: 1", ["1", "1"]);
    process.assert_moves("", "[1, 1, -, -, -]", &[""]);
    process.assert_moves("decide: ?0", "[1, 1, 1, -, -]", &["x: 1"]);
    process.assert_moves("", "[1, 1, 1, 1, 0]", &["x: 1, decide: ?1"]);
    let either = ["decide: ?0", "decide: ?1"];
    Process::<Ate>::of(ate::entry(), 4, "T=3 E=1").assert_moves("", "[1, 1, 0, 0]", &either);
}

#[test]
fn ate_needs_more_than_e_less_alpha_to_hear_one_set_of_more_than_t() {
    let process = Process::<Ate>::of(ate::entry(), 7, "alpha=1 T=2 E=4");
    assert_eq!([1, 2].map(|corrupted| process.allows(3, corrupted)), [true, false]);
    let is_fair = |receivers, senders| {
        // Each of the others hears a set of its own.
        let partly_uniform = process.round(|p| if p < receivers { senders } else { (p + 2) % 3 }, 0);
        let no_four_alike = process.round(|p| 5 + p % 3, 0);
        process.rules().admits_run(&[partly_uniform, no_four_alike], 0)
    };
    assert_eq!([is_fair(4, 3), is_fair(3, 3), is_fair(4, 2)], [true, false, false]);
}
