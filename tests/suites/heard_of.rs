//! The successors that the machine computes, against all heard-of collections tried one by one.

use std::collections::BTreeSet;

use refine_check::{
    Delivery,
    engine::{Classes, Monitor, Numbering, Packer, State, Stepping},
    prelude::*,
};

use crate::toy::*;

const N: usize = 3;

/// The next state tells how many zeros and how many ones came, up to two of each.
fn report_counts(zeros: usize, ones: usize) -> Local {
    Local { x: Val::new(zeros), decide: Some(Val::new(ones)) }
}

fn literal_successors(predicate: &Predicate, xs: &PerProcess<Val>, corrupts: bool) -> BTreeSet<Vec<Local>> {
    let domain = Domain::new(N, 2);
    let collections = domain.all::<PerProcess<ProcSet>>();
    let mut successors = BTreeSet::new();
    for heard in &collections {
        let fits = |corrupted: &&PerProcess<ProcSet>| {
            corrupted.entries().all(|(p, set)| set.is_subset(&heard[p]) && (corrupts || set.is_empty()))
        };
        for corrupted in collections.iter().filter(fits) {
            if predicate.admits(&Delivery::new(heard.clone(), corrupted.clone())) {
                // With two values, a corruption that changes anything flips the value.
                let zeros =
                    |p: Proc| heard[p].iter().filter(|&q| (xs[q] == Val::new(0)) != corrupted[p].contains(q)).count();
                successors.insert(
                    Proc::all(N).map(|p| report_counts(zeros(p).get(), (heard[p].len() - zeros(p)).get())).collect(),
                );
            }
        }
    }
    successors
}

#[test]
fn each_predicate_gives_the_successors_of_its_definition() {
    let weighted = Quorums::from_fn(N, |set| set.contains(Proc::new(0)) && set.len() > 1).unwrap();
    let cases = [
        (Predicate::any(), false),
        (Predicate::hears_more_than(1), false),
        (Predicate::hears_quorum(weighted), false),
        (Predicate::no_split(), false),
        (Predicate::uniform(), false),
        (Predicate::uniform_among(2, 2), false),
        (Predicate::no_split().and(Predicate::uniform_among(2, 1)), false),
        (Predicate::custom(|round| round.heard().entries().all(|(p, heard)| heard.contains(p))), false),
        (Predicate::corrupts_at_most(1), true),
        (Predicate::corrupts_at_most(2).and(Predicate::intact_more_than(1)), true),
        (Predicate::corrupts_at_most(1).and(Predicate::uniform_among(2, 2)), true),
        (Predicate::secure_kernel(2), true),
        (Predicate::secure_kernel(1).and(Predicate::uniform()), true),
    ];
    let next: Next =
        |_, _, inbox| vec![report_counts(inbox.count_of(&Val::new(0)).get(), inbox.count_of(&Val::new(1)).get())];
    let monitor = Monitor::default();
    for (index, (predicate, corrupts)) in cases.into_iter().enumerate() {
        let spec = Machine::in_domain(Domain::new(N, 2), toy(next)).every_round(predicate.clone()).spec();
        let model = spec.erased().model();
        let mut compare = |config: &State| {
            let expected = literal_successors(&predicate, &config.get::<Config<Local>>().map(|st| st.x), corrupts);
            for reduce in [false, true] {
                let symmetry = if reduce { model.symmetry() } else { Symmetry::none(N) };
                let orbit = |states: &Vec<Local>| {
                    Packer::new(&symmetry, Numbering::True)
                        .key(&states.iter().cloned().collect::<PerProcess<_>>(), &())
                        .to_vec()
                };
                let mut found = BTreeSet::new();
                model
                    .stepper(if reduce { Stepping::Reduced } else { Stepping::Plain }, &Default::default(), &monitor)
                    .successors(config, &Packer::new(&symmetry, Numbering::True), &mut |next| {
                        assert!(
                            model.realise(config, next, false, &monitor).is_some(),
                            "case {index} has a step with no round"
                        );
                        found.insert(orbit(&next.get::<Config<Local>>().states().iter().cloned().collect()));
                        Ok(())
                    })?;
                assert!(
                    found == expected.iter().map(orbit).collect(),
                    "case {index}, reduced: {reduce}, from {config:?}"
                );
            }
            Ok(())
        };
        model.initial(&Classes::of(&Symmetry::full(N)), &mut compare).unwrap();
    }
}

#[test]
fn predicates_beyond_their_size_are_refused() {
    let stay = toy(|_, st, _| vec![st.clone()]);
    let result = machine(stay, |machine| machine.every_round(Predicate::no_split())).check(&Options::new().n(7));
    assert!(matches!(result, Err(Error::Usage(message)) if message.contains("N ≤ 6")));
}

#[test]
fn agreement_remembers_a_decision_that_was_withdrawn() {
    // One process decides, withdraws, and decides the other value: no single step shows two values.
    let fickle = toy(|_, st, _| {
        vec![if st.decide.is_some() {
            Local { x: Val::new(1 - st.x.index()), decide: None }
        } else {
            Local { decide: Some(st.x), ..*st }
        }]
    });
    let uniform_start = machine(fickle, |machine| machine);
    for options in [Options::new().n(1), Options::new().n(1).no_reduction()] {
        assert_eq!(crate::support::counterexample(&uniform_start, "agreement", options).rounds, 3);
    }
    let late = toy(|_, st, inbox| match (st.decide, inbox.all_are(&st.x)) {
        (Some(_), _) => vec![Local { x: Val::new(1 - st.x.index()), decide: None }],
        (None, alone) => vec![Local { decide: alone.then_some(st.x), ..*st }],
    });
    let all_hear_all = machine(late, |machine| machine.every_round(Predicate::hears_more_than(2)));
    assert_eq!(crate::support::counterexample(&all_hear_all, "agreement", Options::new()).rounds, 3);
}
