//! Faults that time, coins, coordinators and witnesses could hide.

use std::process::Command;

use refine_check::{prelude::*, report::Scope};

use crate::{assert_refused, models::*, violated_in, with};

fn both(options: Options) -> [Options; 2] {
    [options.clone(), options.no_reduction()]
}

#[test]
fn future_timestamps_keep_their_distance() {
    for options in both(with("")).into_iter().chain([with("named=yes")]) {
        assert_eq!(violated_in(&lease::entry(), "agreement", options.clone()), 3);
        assert_eq!(violated_in(&lease::entry(), "refinement", options), 3);
    }
    for (at, options) in [2, 100].into_iter().flat_map(|at| both(Options::new().param("at", at)).map(|own| (at, own))) {
        assert_eq!(violated_in(&deadline::entry(), "agreement", options), at + 1);
    }
}

#[test]
fn the_process_that_fairness_names_need_not_be_the_coordinator() {
    for options in both(Options::new()) {
        assert!(violated_in(&fair_coordinator::entry(), "termination", options) > 0);
    }
}

#[test]
fn a_custom_predicate_sees_every_coin() {
    assert_eq!(both(Options::new()).map(|options| violated_in(&coin_predicate::entry(), "agreement", options)), [1, 1]);
}

#[test]
fn a_witness_cannot_name_processes_that_do_not_exist() {
    assert_eq!(violated_in(&phantom_voters::entry(), "refinement", Options::new()), 1);
}

#[test]
fn counters_of_different_periods_keep_their_distance() {
    assert_eq!(both(Options::new()).map(|options| violated_in(&two_periods::rounds(), "agreement", options)), [20, 20]);
}

#[test]
fn every_way_to_read_a_phases_number_is_noticed() {
    for (by, rounds) in
        [("display", 10), ("modulo", 5), ("to-value", 10), ("hash", 10), ("numbered", 10), ("first", 10)]
    {
        let options = Options::new().param("by", by);
        assert_eq!(violated_in(&phase_number::entry(), "agreement", options.clone()), rounds, "{by}");
        let report = phase_number::entry().check(&options.only("integrity")).unwrap();
        assert!(report.checks[0].scope == Scope::Bounded && report.notes[0].contains("true numbers"), "{report}");
    }
    assert_eq!(violated_in(&own_counter::entry(), "agreement", Options::new()), 10);
}

#[test]
fn a_layer_refuses_quorums_that_break_its_assumptions() {
    let options = Options::new().only("refinement");
    assert_refused(threshold::small_quorums().check(&options), "any two quorums intersect");
    let report = threshold::small_quorums().check(&options.allow_unsound()).unwrap();
    assert!(report.notes[0].contains("breaks an assumption"), "{report}");
    let pairs = Quorums::from_fn(3, |set| set.len() == 2).unwrap();
    for spec in [
        layers::two_step_mru::spec(Domain::new(3, 2), pairs).check(&Options::new()),
        layers::two_step_observing::spec(Domain::new(3, 2), pairs).check(&Options::new()),
    ] {
        assert_refused(spec, "mono_quorum");
    }
    let mut slot = Recording::new(2).quorums(Quorums::at_least(2, 1));
    slot.vote(0, 0, 'a');
    assert_refused(slot.check(layers::voting::spec), "intersect");
    assert_eq!(slot.allow_unsound().check(layers::voting::spec).unwrap().verdict, Verdict::Holds);
}

#[test]
fn a_predicate_under_which_nothing_is_corrupted_says_so() {
    let report = threshold::byzantine().check(&with("by=always-secure")).unwrap();
    assert!(report.verdict == Verdict::Holds && report.notes[0].contains("no message can be corrupted"), "{report}");
    assert_eq!(violated_in(&threshold::byzantine(), "agreement", with("by=kernel")), 1);
}

#[test]
fn nobody_decides() {
    threshold::nobody_decides().assert_refines(3);
}

#[test]
fn a_passing_test_shows_its_notes() {
    let mut harness = Command::new(std::env::current_exe().unwrap());
    let output =
        harness.args(["--exact", "verdicts::nobody_decides"]).env_remove("RUST_TEST_NOCAPTURE").output().unwrap();
    assert!(output.status.success() && String::from_utf8(output.stderr).unwrap().contains("nobody ever decides"));
}
