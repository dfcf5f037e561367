//! `--values all`.

use refine_check::{Prover, prelude::*, report::Check};

use crate::support::{model, refine};

fn prove(entry: &Entry, options: Options, check: &str) -> Check {
    Prover::new().check(entry, &options.all_values().only(check)).unwrap().checks.remove(0)
}

/// Decides a value that all have sent, or its own if the test says so.
struct Rash(fn(&Turn, Val, &Inbox<Val>) -> bool);

impl Algorithm for Rash {
    type State = (Val, Option<Val>);
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, None)]
    }
    fn send(&self, _: &Turn, st: &Self::State) -> Val {
        st.0
    }
    fn next(&self, at: &Turn, &(x, decision): &Self::State, inbox: &Inbox<Val>) -> Vec<Self::State> {
        vec![(x, decision.or((inbox.count_of(&x) >= at.n() || self.0(at, x, inbox)).then_some(x)))]
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1
    }
}

fn rash(test: fn(&Turn, Val, &Inbox<Val>) -> bool) -> Check {
    prove(&Entry::new("rash", move |setup| Ok(Machine::new(setup, Rash(test)).spec())), Options::new(), "agreement")
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn safety_is_proved_for_all_values() {
    let check = prove(&model("one-third-rule"), Options::new(), "integrity");
    assert!(check.verdict == Verdict::Holds && check.subject.all_values, "{check:?}");
    assert_eq!(prove(&model("ute"), Options::new().param("alpha", "any"), "integrity").verdict, Verdict::Holds);
    assert_eq!(prove(&model("uniform-voting"), Options::new(), "agreement").verdict, Verdict::Holds);
    assert_eq!(rash(|_, _, _| false).verdict, Verdict::Holds);
    assert_eq!(rash(|_, _, inbox| inbox.some_value(|_| true).is_none()).verdict, Verdict::Holds);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn paxos_is_proved_down_to_consensus_with_no_bound_left() {
    let ran = refine("check paxos -n all --values all --chain");
    assert!(ran.status == 0 && ran.out.contains("24 checks, for all N, all values and all rounds"), "{}", ran.out);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn the_other_branches_and_termination_are_proved_for_all_values() {
    for name in ["one-third-rule", "ate", "uniform-voting", "voting-opt", "observing-quorums-opt", "locking", "jolteon"]
    {
        let report = Prover::new().check(&model(name), &Options::new().all_values()).unwrap();
        assert_eq!(report.verdict, Verdict::Holds, "{report}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_broken_edge_is_not_proved_for_all_values() {
    for (name, quorum, n) in [("voting", "9*N/20+2", 22), ("one-third-rule", "13*N/20+2", 63)] {
        let check = prove(&model(name), Options::new().param("quorum", quorum).allow_unsound(), "refinement");
        assert_eq!((check.verdict, check.subject.n, check.holds_below), (Verdict::Violated, n, None), "{check:?}");
    }
}

/// Decides the least value by its name, and then its own.
struct Defaulting;

impl Algorithm for Defaulting {
    type State = (Val, u8);
    type Message = ();

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, 0)]
    }
    fn send(&self, _: &Turn, _: &Self::State) {}
    fn next(&self, at: &Turn, st: &Self::State, _: &Inbox<()>) -> Vec<Self::State> {
        vec![(st.0, if at.n() >= 9 { (st.1 + 1).min(2) } else { 1 })]
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        [None, Some(Val::UNDEFINED), Some(st.0)][usize::from(st.1)]
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_decision_that_is_a_constant_is_among_the_guesses() {
    let entry = Entry::new("defaulting", |setup| Ok(Machine::new(setup, Defaulting).spec()));
    let check = prove(&entry, Options::new(), "agreement");
    assert_eq!((check.verdict, check.subject.n), (Verdict::Violated, 9));
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_violation_has_the_least_n_and_the_least_values() {
    let check = prove(&model("one-third-rule"), Options::new().param("quorum", "N/2+1").allow_unsound(), "agreement");
    assert_eq!(
        (check.verdict, check.subject.n, check.subject.values, check.holds_below),
        (Verdict::Violated, 3, 2, None)
    );
    let check = prove(&model("ben-or"), Options::new().allow_unsound(), "integrity");
    assert_eq!((check.verdict, check.failing.unwrap().values, check.holds_below), (Verdict::Violated, 3, Some(1)));
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_bug_that_needs_many_values_is_not_proved_away() {
    let is_in_the_middle = |_: &Turn, x: Val, inbox: &Inbox<Val>| inbox.any(|&v| v < x) && inbox.any(|&v| v > x);
    let check = rash(is_in_the_middle);
    assert_eq!((check.verdict, check.subject.n, check.subject.values), (Verdict::Violated, 4, 4));
    let has_five_above =
        |_: &Turn, x: Val, inbox: &Inbox<Val>| (0..5).try_fold(x, |below, _| inbox.some_value(|v| v > below)).is_some();
    for (check, reason) in [
        (rash(has_five_above), "no invariant"),
        (rash(|_, _, inbox| inbox.any(|_| inbox.some_value(|_| true).is_none())), "inside a test"),
        (rash(|_, x, _| x.index() > 5), "number of a value"),
        (rash(|_, x, _| x > Val::new(5)), "number of a value"),
        (rash(|at, _, _| at.values().count() > 6), "goes through the values"),
        (rash(|_, _, inbox| inbox.distinct().count() > 6), "lists messages"),
    ] {
        assert!(check.verdict == Verdict::Inconclusive && check.detail().contains(reason), "{check:?}");
    }
}

/// Decides what it has proposed, or what the function gives.
struct Straying(fn(&Turn, Val, &Inbox<Val>) -> Option<Val>);

impl Algorithm for Straying {
    type State = (Val, Option<Val>);
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, None)]
    }
    fn send(&self, _: &Turn, st: &Self::State) -> Val {
        st.0
    }
    fn next(&self, at: &Turn, &(x, _): &Self::State, inbox: &Inbox<Val>) -> Vec<Self::State> {
        vec![(x, self.0(at, x, inbox).or(Some(x)))]
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn weak_integrity_is_not_proved_where_all_propose_one_value_and_another_is_decided() {
    let stray = |at: &Turn, x: Val, inbox: &Inbox<Val>| inbox.some_value(|v| at.n() >= 9 && v > x);
    let entry = Entry::new("straying", move |setup| Ok(Machine::new(setup, Straying(stray)).weak_integrity().spec()));
    let check = prove(&entry, Options::new(), "integrity");
    assert_eq!((check.verdict, check.subject.n, check.subject.values), (Verdict::Violated, 9, 2));
}

#[test]
fn every_value_that_passes_is_tried() {
    let verdict = |stray: fn(&Turn, Val, &Inbox<Val>) -> Option<Val>| {
        let entry = Entry::new("straying", move |setup| Ok(Machine::new(setup, Straying(stray)).spec()));
        entry.check(&Options::new().n(1).values(3).only("integrity")).unwrap().verdict
    };
    assert_eq!(verdict(|_, x, inbox| inbox.some_value(|v| v >= x)), Verdict::Violated);
    assert_eq!(verdict(|_, x, inbox| inbox.some_value(|v| v == x)), Verdict::Holds);
}

#[test]
fn all_values_need_all_n() {
    for line in ["check paxos --values all", "explore paxos --values all"] {
        let ran = refine(line);
        assert!(ran.status == 2 && ran.err.contains(" all"), "{}", ran.err);
    }
}
