//! What someone meets who writes a layer or a relation of their own.

use refine_check::{
    prelude::*,
    proptest::{
        strategy::{Strategy, ValueTree},
        test_runner::TestRunner,
    },
};

use crate::{support::*, toy::*};

fn decisions(c: &refine_check::Config<Local>) -> Votes {
    c.map(|st| st.decide)
}

/// Everyone decides its own proposal.
fn stubborn() -> Toy {
    toy(|_, st, _| vec![Local { decide: Some(st.x), ..*st }])
}

fn failure_of(assertion: impl FnOnce()) -> String {
    *std::panic::catch_unwind(std::panic::AssertUnwindSafe(assertion)).unwrap_err().downcast::<String>().unwrap()
}

#[test]
fn a_relation_that_ignores_decisions_does_not_pass_for_agreement() {
    let entry = Entry::new("toy", |setup| {
        let relation =
            Relation::<layers::consensus::State, _>::new().clause("idle", |a, _| a.decisions.dom().is_empty());
        Ok(Machine::new(setup, stubborn()).spec().refines(layers::consensus::spec(setup.domain()), relation))
    });
    for mode in [Mode::Search, Mode::Inductive, Mode::Random] {
        let options = Options::new().only("refinement").mode(mode);
        let report = entry.check(&options).unwrap();
        assert_eq!((report.verdict, &report.checks[0].not_inherited[..]), (Verdict::Holds, &["agreement".into()][..]));
        assert!(report.to_string().contains("the refinement does not show `agreement`"), "{report}");
        assert!(failure_of(|| entry.assert_holds(&options)).contains("`agreement` is violated"));
    }
}

#[test]
fn a_parent_that_does_not_claim_agreement_hands_none_down() {
    let entry = Entry::new("toy", |setup| {
        let anything = System::new(setup.domain(), [layers::consensus::State { decisions: Votes::empty(setup.n()) }])
            .event("any", |_, step| Ok(layers::consensus::State { decisions: step.per_process("decisions")? }));
        let relation =
            Relation::<layers::consensus::State, _>::new().clause("same", |a, c| a.decisions == decisions(c));
        Ok(Machine::new(setup, stubborn()).spec().refines(Spec::new("anything", anything), relation))
    });
    assert!(failure_of(|| entry.assert_refines(2)).contains("anything does not claim it"));
}

#[test]
fn the_built_in_relations_hand_agreement_down() {
    for entry in Registry::builtin()
        .entries()
        .iter()
        .filter(|entry| !["consensus", "log-consensus", "bracha"].contains(&entry.name()))
    {
        let check = one_check(entry, "refinement", Options::new().mode(Mode::Random).runs(20).rounds(6));
        assert!(check.not_inherited.is_empty(), "{entry:?}");
    }
}

fn bits(n: usize, scale: u8) -> System<Counters> {
    System::with_inputs(Domain::new(n, 1), move |inputs: PerProcess<bool>| inputs.map(|&bit| scale * u8::from(bit)))
        .event("idle", |s, _| Ok(s.clone()))
}

fn over_bits(lower: System<Counters>, n: usize) -> Spec<Counters> {
    let relation = Relation::<Counters, Counters>::new().clause("same", |a, c| a == c);
    Spec::new("lower", lower).refines(Spec::new("upper", bits(n, 1)), relation)
}

#[test]
fn inputs_give_every_start_and_are_never_listed() {
    let states = |n, options| Spec::new("bits", bits(n, 1)).explore(&options).unwrap().states;
    assert_eq!((states(5, Options::new().no_reduction()), states(60, Options::new())), (32, 61));
    for options in [Options::new(), Options::new().mode(Mode::Random).runs(10)] {
        assert_eq!(over_bits(bits(60, 1), 60).check(&options).unwrap().verdict, Verdict::Holds);
        let report = over_bits(bits(60, 2), 60).check(&options).unwrap();
        assert_eq!(report.checks[0].counterexample.as_ref().unwrap().rounds, 0, "{report}");
    }
}

#[test]
fn a_start_is_found_that_splits_processes_which_look_alike_below() {
    let one_bit = Relation::<Counters, Counters>::new().clause("one", |a, _| sum(a) == 1);
    let spec = Spec::new("lower", bits(4, 0)).refines(Spec::new("upper", bits(4, 1)), one_bit);
    assert_eq!(spec.check(&Options::new()).unwrap().verdict, Verdict::Holds);
}

#[test]
fn a_type_with_too_many_values_is_refused_with_a_way_out() {
    let system = counters(20, 2).event("all", |s, step| step.any::<PerProcess<bool>>("bits").map(|_| s.clone()));
    let error = Spec::new("wide", system).explore(&Options::new()).unwrap_err().to_string();
    assert!(error.starts_with("`PerProcess<bool>` has more than") && error.contains("Step::per_process"), "{error}");
}

#[test]
fn a_refusal_with_no_witness_blames_the_fullest_quorum() {
    let relation = Relation::<layers::mru_opt::State, layers::mru_opt::State>::new().clause("same", |a, c| a == c);
    let entry = Entry::new("loose", move |setup| {
        let layer = || layers::mru_opt::spec(setup.domain(), Quorums::majorities(setup.n()));
        Ok(layer().refines(layer(), relation.clone()))
    });
    let found = counterexample(&entry, "refinement", Options::new().drop_guard("opt_mru_guard"));
    assert!(found.summary.contains("the latest vote in {p0, p1, p2} is"), "{}", found.summary);
}

#[test]
fn a_refusal_blames_no_process_that_need_not_move() {
    // Raising a counter that is 1 already changes nothing, and the guard allows no raising at all.
    let raise = |s: &Counters, step: &mut Step| {
        let raised = step.each("raised", "none", |_, raised: &bool| !raised, |p, _| format!("{p} is raised"))?;
        Ok(Counters::from_fn(2, |p| s[p].max(raised[p].into())))
    };
    let start = || System::new(Domain::new(2, 1), [Counters::filled(2, 0).with(Proc::new(0), 1)]);
    let lower = Spec::new("lower", start().event("all", |_, _| Ok(Counters::filled(2, 1))));
    let relation = Relation::<Counters, Counters>::new().clause("same", |a, c| a == c);
    let report = lower.refines(Spec::new("upper", start().event("raise", raise)), relation).check(&Options::new());
    let text = report.unwrap().to_string();
    assert!(text.contains("since p1 is raised"), "{text}");
}

#[test]
fn long_runs_of_processes_are_shortened() {
    let set = ProcSet::from_fn(12, |p| ![4, 10].contains(&p.index()));
    assert_eq!(set.to_string(), "{p0, p1, p2, p3, p5–p9, p11}");
}

#[test]
fn events_that_come_equally_close_are_all_named() {
    let guarded =
        |name| move |s: &Counters, step: &mut Step| step.guard(name, false).map(|()| s.map(|count| count + 1));
    let start = || System::new(Domain::new(1, 1), [Counters::filled(1, 0)]);
    let upper = Spec::new("upper", start().event("one", guarded("first")).event("two", guarded("second")));
    let relation = Relation::<Counters, Counters>::new().clause("same", |a, c| a == c);
    let report = Spec::new("lower", counters(1, 2)).refines(upper, relation).check(&Options::new().mode(Mode::Witness));
    let text = report.unwrap().to_string();
    assert!(text.contains("`one`: the guard `first` fails. As close is `two`: the guard `second` fails"), "{text}");
}

#[test]
fn a_misspelt_helper_is_an_error_in_every_mode() {
    let relation = Relation::<Counters, Counters>::new().clause("same", |a, c| a == c).assuming_concrete(["smal"]);
    let small = Invariant::of_states("small", |s: &Counters| sum(s) < 9);
    let spec =
        Spec::new("lower", counters(2, 2)).invariant(small).refines(Spec::new("upper", counters(2, 2)), relation);
    assert!(spec.check(&Options::new()).unwrap_err().to_string().contains("the nearest is `small`"));
}

#[test]
fn a_sampled_run_that_cannot_be_judged_is_kept() {
    let upper = System::new(Domain::new(40, 1), [Counters::filled(40, 0)])
        .event("any", |s, step| step.set("S").and_then(|_| step.guard("never", false)).map(|()| s.clone()));
    let relation = Relation::<Counters, Counters>::new().clause("same", |a, c| a == c);
    let sample = |relation| {
        let spec = Spec::new("lower", counters(40, 2)).refines(Spec::new("upper", upper.clone()), relation);
        spec.check(&Options::new().mode(Mode::Random).rounds(1)).unwrap()
    };
    let unaided = sample(relation.clone()).checks.remove(0);
    assert!(unaided.suspect.is_none() && unaided.reason.unwrap().contains("give the relation a witness"));
    let report = sample(relation.witness(|_, _| Witness::event("any").with("S", ProcSet::full(40))));
    let check = &report.checks[0];
    assert_eq!((check.verdict, check.counterexample.is_none()), (Verdict::Inconclusive, true));
    assert_eq!(check.suspect.as_ref().unwrap().rounds, 1);
    assert!(["may be violated", "{p0–p39}"].iter().all(|part| report.to_string().contains(part)), "{report}");
}

#[test]
fn a_chain_finds_the_parent_that_does_not_agree() {
    let options = instance(2, "quorum=1").only("refinement");
    assert_eq!(model("mru-opt").check(&options.clone().rounds(1)).unwrap().checks.len(), 1);
    let report = model("mru-opt").check(&options.chain()).unwrap();
    let last = report.checks.last().unwrap();
    assert_eq!((last.subject.model.as_str(), last.verdict), ("voting", Verdict::Violated));
}

#[test]
fn a_schedule_prints_its_run() {
    let machine = Machine::in_domain(Domain::new(3, 2), stubborn()).coordinated(Coordination::Any, 1);
    let schedule = machine.schedules(2).new_tree(&mut TestRunner::deterministic()).unwrap().current();
    assert_eq!(format!("{schedule:?}").matches(", coordinator p").count(), 2);
    let trace = machine.trace(&schedule);
    assert_eq!(trace.layers[0].frames.len(), 3);
    assert!(trace.to_string().contains("hears"));
}

#[data]
#[derive(Clone, Copy, std::fmt::Debug)]
enum Role {
    Follower,
    Leader,
}

#[test]
fn data_leaves_alone_what_is_derived_already() {
    assert_eq!(Domain::new(1, 1).all::<Role>(), [Role::Follower, Role::Leader]);
}
