//! Every reduction against the plain engine, on right and on broken models.

use std::collections::BTreeSet;

use refine_check::{
    engine::{Classes, Monitor, Numbering, Packer, State, Stepping},
    prelude::*,
    report::{Declaration, Extent, Promise},
};

use crate::{support::*, toy::*};

#[test]
fn verdicts_and_lengths_are_those_of_the_plain_engine() {
    let cases = [
        ("ben-or", instance(4, "")),
        ("ben-or", instance(4, "quorum=2")),
        ("ben-or", instance(3, "").no_global()),
        ("ben-or", instance(3, "").values(3).mode(Mode::Search)),
        ("one-third-rule", instance(4, "")),
        ("one-third-rule", instance(3, "quorum=2")),
        ("ate", instance(3, "")),
        ("ate", instance(3, "alpha=1 T=1 E=2")),
        ("ute", instance(4, "alpha=1 T=2 E=2")),
        ("uniform-voting", instance(3, "predicate=no-split")),
        ("uniform-voting", instance(4, "quorums=weights:2,1,1,1")),
        ("uniform-voting", instance(3, "quorums=exactly:0+1,2")),
        ("paxos", instance(3, "").rounds(6)),
        ("paxos", instance(2, "quorum=1").rounds(9)),
        ("paxos", instance(3, "quorum=1 parent-quorum=2").rounds(6)),
        ("chandra-toueg", instance(2, "quorum=1").rounds(9)),
        ("new-algorithm", instance(2, "").rounds(6)),
        ("new-algorithm", instance(2, "quorum=1").rounds(6)),
        ("last-voting", instance(2, "quorum=1").rounds(8)),
        ("last-voting", instance(2, "coordinator=split").rounds(8)),
        ("eig-byz", instance(3, "f=0").no_global()),
        ("voting", instance(3, "quorum=1").rounds(2)),
        ("two-step-observing", instance(3, "").drop_guard("obs_guard")),
        ("three-step-mru", instance(3, "quorum=1").rounds(6)),
    ];
    for (name, options) in cases {
        let [fast, plain] =
            [options.clone(), options.no_reduction()].map(|options| model(name).check(&options).unwrap());
        assert_eq!(outcomes(&fast), outcomes(&plain), "{fast}\n{plain}");
    }
}

#[test]
fn ranks_and_folds_keep_the_shortest_counterexamples() {
    for (name, rounds) in
        [("paxos", 9), ("chandra-toueg", 9), ("new-algorithm", 9), ("last-voting", 12), ("mru-opt", 4)]
    {
        let options = instance(2, "quorum=1").only("agreement");
        let [ranked, kept, plain] =
            [options.clone(), options.clone().keep_fields(), options.no_reduction().rounds(rounds)]
                .map(|options| outcomes(&model(name).check(&options).unwrap()));
        assert!(
            ranked[0].1 == Verdict::Violated && ranked == plain && kept == plain,
            "{name}: {ranked:?} {kept:?} {plain:?}"
        );
    }
}

#[test]
fn multisets_count_the_orbits_of_the_plain_states() {
    // A process that reads counts, and lands in overlapping sets of states.
    let next: Next = |_, st, inbox| {
        let decide = inbox.most_frequent().copied().filter(|v| inbox.count_of(v) == 2).or(st.decide);
        inbox.distinct().map(|&x| Local { x, decide }).collect()
    };
    let spec = || Machine::in_domain(Domain::new(4, 2), toy(next)).every_round(Predicate::hears_more_than(2)).spec();
    let (built, monitor, names) = (spec(), Monitor::default(), Packer::new(&Symmetry::none(4), Numbering::True));
    let model = built.erased().model();
    let (mut pending, mut seen) = (Vec::new(), BTreeSet::new());
    let mut collect = |config: &State| {
        pending.push(config.clone());
        Ok(())
    };
    model.initial(&Classes::distinct(4), &mut collect).unwrap();
    while let Some(config) = pending.pop() {
        if seen.insert(config.get::<Config<Local>>().states().iter().cloned().collect::<Vec<_>>()) {
            let mut collect = |next: &State| {
                pending.push(next.clone());
                Ok(())
            };
            model
                .stepper(Stepping::Plain, &Default::default(), &monitor)
                .successors(&config, &names, &mut collect)
                .unwrap();
        }
    }
    let sorted = |mut states: Vec<Local>| {
        states.sort();
        states
    };
    assert_eq!(spec().explore(&Options::new().no_reduction()).unwrap().states, seen.len());
    assert_eq!(
        spec().explore(&Options::new()).unwrap().states,
        seen.into_iter().map(sorted).collect::<BTreeSet<_>>().len()
    );
}

#[test]
fn a_symmetric_system_counts_multisets() {
    let states = |system| Spec::new("counters", system).explore(&Options::new()).unwrap().states;
    assert_eq!(states(counters(4, 3)), 81);
    assert_eq!(states(counters(4, 3).symmetric(Symmetry::full(4))), 15);
    assert_eq!(states(counters(4, 3).symmetric(Symmetry::by(4, |p| p.index() % 2))), 36);
}

#[test]
fn a_false_symmetry_is_not_used() {
    let resets = counters(3, 4).event("reset", |s, _| Ok(s.with(Proc::new(0), 0))).symmetric(Symmetry::full(3));
    let found = Spec::new("counters", resets).explore(&Options::new()).unwrap();
    assert!(
        found.states == 64 && found.notes[0].contains("the event `reset`, at tests/suites/reductions.rs:"),
        "{found}"
    );

    let flags = System::new(Domain::new(3, 1), [ProcSet::empty(3)]).event("any", |_, step| step.set("S"));
    let first = Invariant::of_states("first", |s: &ProcSet| s.iter().next().is_none_or(|p| p == Proc::new(0)));
    assert_eq!(
        Spec::new("flags", flags).invariant(first).check(&Options::new().mode(Mode::Inductive)).unwrap().verdict,
        Verdict::Violated
    );
}

#[test]
fn a_false_fold_is_an_error() {
    let decide_own: Next = |_, st, _| vec![Local { decide: Some(st.x), ..*st }];
    let forgets_x = Toy { fold: |st| st.x = Val::UNDEFINED, ..toy(decide_own) };
    let late = machine(toy(decide_own), |machine| machine.fold_once(0, |_| true, |st| st.x = Val::UNDEFINED));
    for entry in [machine(forgets_x, |machine| machine), late] {
        let result = entry.check(&Options::new().only("agreement"));
        assert!(matches!(&result, Err(Error::Model(message)) if message.contains("is false")), "{result:?}");
    }
}

#[test]
fn what_a_parent_forgets_is_kept_if_the_relation_reads_it() {
    let upper =
        System::new(Domain::new(1, 1), [false]).event("set", |_, step| step.any("b")).forgets(|_| true, |s| *s = false);
    let lower = System::new(Domain::new(1, 1), [false]).event("flip", |s, _| Ok(!s));
    let same = Relation::<bool, bool>::new().clause("same", |a, c| a == c);
    let report = Spec::new("lower", lower).refines(Spec::new("upper", upper), same).check(&Options::new()).unwrap();
    assert!(report.verdict == Verdict::Holds && report.checks[0].states == 2, "{report}");
}

#[test]
fn the_built_in_models_keep_their_reductions_and_rest_on_no_sample() {
    for entry in Registry::builtin().entries().iter().filter(|entry| entry.is_checked_by_default()) {
        let report = entry.check(&Options::new()).unwrap();
        let is_sampled = |own: &Declaration| own.extent == Extent::Sample && own.promise != Promise::Purity;
        let is_lost = |note: &String| note.contains("no symmetry") || note.contains("no field is folded");
        assert!(report.verdict == Verdict::Holds && !report.notes.iter().any(is_lost), "{report}");
        assert!(!report.checks.iter().flat_map(|check| &check.declarations).any(is_sampled), "{report}");
    }
}
