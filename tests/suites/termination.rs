//! Termination under global predicates.

use refine_check::prelude::*;

use crate::{algorithms::ALGORITHMS, support::*, toy::*};

#[test]
fn without_the_global_predicate_there_is_a_lasso() {
    for name in ALGORITHMS.into_iter().filter(|name| *name != "eig-byz") {
        let found = counterexample(&model(name), "termination", Options::new().no_global());
        assert!(found.loops_to.unwrap() < found.rounds, "{name}");
    }
}

fn verdicts(next: Next, global: &Global) -> [Verdict; 2] {
    let global = global.clone();
    let entry = machine(toy(next), move |machine| machine.terminates_if(global.clone()));
    [Options::new(), Options::new().no_reduction()].map(|options| one_check(&entry, "termination", options).verdict)
}

/// Decide on hearing everyone.
const PATIENT: Next =
    |at, st, inbox| vec![Local { decide: st.decide.or((inbox.len() == at.n()).then_some(st.x)), ..*st }];

#[test]
fn fairness_to_each_process_survives_the_symmetry_reduction() {
    let all = || Predicate::hears_more_than(2);
    assert_eq!(verdicts(PATIENT, &Global::new().each_process_infinitely_often(all())), [Verdict::Holds; 2]);
    // Here it may always be the same process, or the same two, that hear everyone.
    assert_eq!(
        verdicts(PATIENT, &Global::new().infinitely_often(Predicate::uniform_among(2, 3))),
        [Verdict::Violated; 2]
    );
    assert_eq!(
        verdicts(PATIENT, &Global::new().each_process_infinitely_often(Predicate::hears_more_than(1))),
        [Verdict::Violated; 2]
    );
}

#[test]
fn once_is_not_infinitely_often() {
    // Two good rounds are needed: the first sets `x` to 1, and the second decides.
    let next: Next = |at, st, inbox| match inbox.len() == at.n() {
        true => vec![Local { x: Val::new(1), decide: st.decide.or(inbox.all_are(&Val::new(1)).then_some(st.x)) }],
        false => vec![st.clone()],
    };
    let good = || Predicate::hears_more_than(2);
    assert_eq!(verdicts(next, &Global::new().eventually(good())), [Verdict::Violated; 2]);
    assert_eq!(verdicts(next, &Global::new().eventually(good()).eventually(good())), [Verdict::Violated; 2]);
    assert_eq!(verdicts(next, &Global::new().eventually(Window::from_step(0, [good(), good()]))), [Verdict::Holds; 2]);
    assert_eq!(verdicts(next, &Global::new().infinitely_often(good())), [Verdict::Holds; 2]);
}

#[test]
fn a_lasso_returns_to_the_same_processes_and_not_to_a_renaming() {
    // Every process flips, so with two processes a step of the reduced graph swaps them.
    let flip = toy(|_, st, inbox| {
        if inbox.all_are(&st.x) {
            vec![Local { decide: Some(st.x), ..*st }]
        } else {
            vec![Local { x: Val::new(1 - st.x.index()), ..*st }]
        }
    });
    let entry =
        machine(flip, |machine| machine.every_round(Predicate::hears_more_than(1)).terminates_if(Global::new()));
    let found = counterexample(&entry, "termination", Options::new().n(2));
    let frames = &found.trace.layers[0].frames;
    assert_eq!((found.rounds, found.loops_to), (2, Some(0)));
    assert_eq!(frames[0].state.field("processes"), frames[2].state.field("processes"));
}

#[test]
fn a_predicate_that_cannot_be_met_is_no_success() {
    let impossible = || Predicate::hears_more_than(3);
    for global in [Global::new().eventually(impossible()), Global::new().infinitely_often(impossible())] {
        assert_eq!(verdicts(PATIENT, &global), [Verdict::Inconclusive; 2]);
    }
}

#[test]
fn ben_or_needs_its_coins_to_be_equal() {
    let next: Next =
        |_, st, inbox| vec![Local { x: inbox.coin(), decide: st.decide.or(inbox.all_are(&st.x).then_some(st.x)) }];
    assert_eq!(verdicts(next, &Global::new().eventually(Predicate::uniform())), [Verdict::Violated; 2]);
    assert_eq!(verdicts(next, &Global::new().eventually(Predicate::equal_coins())), [Verdict::Holds; 2]);
}
