//! Models whose verdict depends on how many processes are Byzantine, and on what those can send.

use std::collections::BTreeSet;

use refine_check::{Certificate, Prover, prelude::*, report::Check};

use crate::{assert_refused, models::*, violated_in, with};

fn first(report: Result<Report, Error>) -> Check {
    report.unwrap().checks.remove(0)
}

#[test]
fn a_model_of_the_correct_processes_keeps_the_whole_n() {
    let check = first(correct_only_layer::entry().check(&Options::new().n(4)));
    assert_eq!((check.verdict, check.subject.n), (Verdict::Violated, 4));
    assert!(check.counterexample.unwrap().reproduce.join(" ").contains("-n 4"));
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn all_n_counts_the_correct_processes_alone() {
    let prove = |options: Options| first(Prover::new().check(&correct_only_layer::entry(), &options));
    // From 20 on, no search helps the proof.
    for (options, least) in [(Options::new(), 4), (Options::new().assume("N>=20"), 20)] {
        let check = prove(options);
        assert_eq!((check.verdict, check.subject.n), (Verdict::Violated, least), "{}", check.detail());
    }
    assert_eq!(prove(with("quorum=N-f")).verdict, Verdict::Holds);
}

#[test]
fn a_loop_that_lowers_a_timestamp_is_no_counterexample() {
    assert_ne!(first(finite_descent::entry().check(&Options::new().only("termination"))).verdict, Verdict::Violated);
}

#[test]
fn a_value_that_could_not_be_forged_is_refused() {
    assert_refused(sentinel_value::entry().check(&Options::new()), "a value that the instance lacks");
    assert_refused(Prover::new().check(&sentinel_value::entry(), &Options::new()), "a value that the instance lacks");
    assert!(violated_in(&sentinel_value::twin(), "agreement", Options::new()) > 0);
}

#[test]
fn at_most_f_includes_fewer() {
    let (entry, agreement) = (fewer_faulty::entry(), Options::new().only("agreement"));
    let check = first(entry.check(&agreement.clone().n(4)));
    assert_eq!((check.verdict, &*check.failing.unwrap().parameters["faulty"]), (Verdict::Violated, "2"));
    assert_eq!(first(entry.check(&agreement.clone().n(4).param("faulty", 3))).verdict, Verdict::Holds);
    let check = first(Prover::new().check(&entry, &agreement));
    assert_eq!((check.verdict, check.subject.n), (Verdict::Violated, 3));
    let king = Registry::builtin().get("phase-king").unwrap().clone();
    assert!(violated_in(&king, "agreement", with("f=2").n(3).allow_unsound()) > 0);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn all_n_covers_fewer_than_a_given_f() {
    let check = first(Prover::new().check(&fewer_faulty::entry(), &with("f=2").only("agreement")));
    assert_eq!((check.verdict, check.subject.n, check.holds_below), (Verdict::Violated, 3, None));
}

struct Hoarder;

impl Algorithm for Hoarder {
    type State = Val;
    type Message = BTreeSet<Certificate>;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Val> {
        vec![x]
    }
    fn send(&self, _: &Turn, _: &Val) -> Self::Message {
        BTreeSet::new()
    }
    fn next(&self, _: &Turn, x: &Val, _: &Inbox<Self::Message>) -> Vec<Val> {
        vec![*x]
    }
    fn decision(&self, _: &Val) -> Option<Val> {
        None
    }
}

#[test]
fn a_set_of_certificates_is_refused_with_its_type_and_a_cure() {
    let entry = Entry::new("hoarder", |setup| {
        Ok(Machine::new(setup, Hoarder).byzantine(1).certificates(Quorums::majorities(3), |_| None).spec())
    });
    assert_refused(entry.check(&Options::new()), "`BTreeSet<Certificate>` cannot be forged");
    assert_refused(entry.check(&Options::new()), "`Option<Certificate>`");
}
