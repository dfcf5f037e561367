//! Faults that other checkers have shipped.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU8, Ordering::Relaxed},
};

use refine_check::{
    prelude::*,
    report::{FailureKind, Value},
};

use crate::{support::*, toy::*};

fn small(system: System<Counters>, bound: u8) -> Spec<Counters> {
    Spec::new("counters", system).invariant(Invariant::of_states("small", move |s| sum(s) < bound))
}

fn identity() -> Relation<Counters, Counters> {
    Relation::<Counters, Counters>::new().clause("same", |a, c| a == c)
}

#[test]
fn no_initial_state_is_no_success() {
    let spec = small(System::new(Domain::new(2, 1), []), 1).refines(Spec::new("upper", counters(2, 2)), identity());
    for options in [Options::new(), Options::new().mode(Mode::Random)] {
        let report = spec.check(&options).unwrap();
        assert!(
            report.checks.iter().all(|check| check.reason.as_deref() == Some("the model has no initial state")),
            "{report}"
        );
        assert_eq!(report.verdict, Verdict::Inconclusive);
    }
}

#[test]
fn a_panic_in_a_worker_is_an_error() {
    let system = counters(4, 4).event("trap", |s, _| if sum(s) == 7 { panic!("seven") } else { Ok(s.clone()) });
    for options in [Options::new().threads(1), Options::new().threads(4), Options::new().mode(Mode::Random)] {
        assert_eq!(small(system.clone(), 99).check(&options), Err(Error::Model("the model panicked: seven".into())));
    }
}

#[test]
fn results_do_not_depend_on_threads_or_on_the_hasher() {
    let cases = [
        ("ben-or", instance(5, "quorum=2").only("refinement").only("agreement")),
        ("ben-or", instance(4, "").no_global()),
        ("ben-or", instance(6, "")),
        ("paxos", instance(2, "quorum=1")),
        ("same-vote", instance(3, "").drop_guard("safe").rounds(2)),
    ];
    for (name, options) in cases {
        let alone = model(name).check(&options.clone().threads(1)).unwrap();
        for other in [options.clone().threads(2), options.clone().threads(7), options.constant_hasher()] {
            assert_eq!(model(name).check(&other).unwrap(), alone, "{name}");
        }
    }
}

#[test]
fn no_state_is_lost_to_a_collision() {
    // Short keys are kept whole, and longer ones are looked up by their hashes.
    for ballast in [0, 1 << 20, u64::MAX] {
        let system = System::new(Domain::new(4, 1), [(ballast, Counters::filled(4, 0))]).event("count", |s, step| {
            let p = step.process("p")?;
            Ok((s.0, s.1.with(p, (s.1[p] + 1) % 5)))
        });
        assert_eq!(
            Spec::new("counters", system).explore(&Options::new().no_reduction().constant_hasher()).unwrap().states,
            625
        );
    }
}

#[test]
fn a_step_that_changes_nothing_is_still_a_step() {
    let idle = || Spec::new("idle", System::new(Domain::new(1, 1), [true]).event("wait", |s, _| Ok(*s)));
    let waits = |so_far: Option<u64>, _: &bool| so_far.map_or(0, |count| count + 1);
    let report = idle()
        .invariant(Invariant::of_steps("moves", |from, to| from != to))
        .invariant(Invariant::of_runs("is_patient", waits, |count, _| count < 3))
        .check(&Options::new())
        .unwrap();
    let lengths: Vec<_> = report.checks.iter().map(|own| own.counterexample.as_ref().map(|own| own.rounds)).collect();
    assert_eq!(lengths, [Some(1), Some(3)]);
    let stays = idle().invariant(Invariant::of_states("stays", |s| *s)).check(&Options::new()).unwrap();
    assert_eq!((stays.verdict, stays.checks[0].states, stays.notes.len()), (Verdict::Holds, 1, 0), "{stays}");
    let counted = idle().explore(&Options::new().no_reduction().rounds(2)).unwrap();
    assert_eq!(counted.states_per_round, Some(vec![1, 1, 1]));
}

#[test]
fn guards_that_are_met_in_changing_order_keep_their_own_records() {
    let system = System::new(Domain::new(1, 1), [false]).event("flip", |s, step| {
        let is_early: bool = step.any("is_early")?;
        let guards = [("never_refuses", true), ("refuses", *s || is_early)];
        let order = if is_early { [0, 1] } else { [1, 0] };
        order.into_iter().try_for_each(|at| step.guard(guards[at].0, guards[at].1)).map(|()| !s)
    });
    let guards = Spec::new("flips", system).explore(&Options::new()).unwrap().coverage.guards;
    assert_eq!(guards, [("flip: never_refuses".into(), false), ("flip: refuses".into(), true)].into());
}

#[test]
fn a_counterexample_under_symmetry_has_only_real_steps() {
    let report = small(counters(4, 4).symmetric(Symmetry::full(4)), 9).check(&Options::new()).unwrap();
    let frames = &report.checks[0].counterexample.as_ref().unwrap().trace.layers[0].frames;
    assert_eq!(frames.len(), 10);
    let read = |state: &Value| Counters::from_value(state, &Domain::new(4, 1)).unwrap();
    for step in frames.windows(2) {
        let Some(&Value::Process(p)) = step[1].event.as_ref().unwrap().parameter("p") else { panic!("no process") };
        let (before, p) = (read(&step[0].state), Proc::new(p));
        assert_eq!(read(&step[1].state), before.with(p, before[p] + 1));
    }
}

#[test]
fn a_step_that_is_not_deterministic_is_noticed_at_replay() {
    let calls = AtomicU8::new(0);
    let system = System::new(Domain::new(1, 1), [Counters::filled(1, 0)])
        .event("drift", move |_, _| Ok(Counters::filled(1, calls.fetch_add(1, Relaxed) + 1)));
    let result = small(system, 3).check(&Options::new());
    assert!(matches!(&result, Err(Error::Model(message)) if message.contains("not deterministic")), "{result:?}");
}

#[test]
fn a_stutter_needs_the_abstract_system_to_have_one() {
    let idle = counters(2, 3).event("idle", |s, _| Ok(s.clone()));
    for lower in [idle, counters(2, 3).stutters()] {
        for relation in [identity(), identity().witness(|_, _| Witness::stutter())] {
            let check = |upper| {
                Spec::new("lower", lower.clone())
                    .refines(Spec::new("upper", upper), relation.clone())
                    .check(&Options::new())
                    .unwrap()
            };
            assert_eq!(check(counters(2, 3).stutters()).verdict, Verdict::Holds);
            let report = check(counters(2, 3));
            let found = report.checks[0].counterexample.as_ref().unwrap();
            assert_eq!((found.rounds, found.refusal().unwrap().failures[0].kind), (1, FailureKind::NoStutter));
        }
    }
}

#[test]
fn a_wrong_witness_is_told_from_a_missing_step() {
    let always_the_first = identity().witness(|_, _| Witness::event("count").with("p", Proc::new(0)));
    let report = Spec::new("lower", counters(2, 3))
        .refines(Spec::new("upper", counters(2, 3)), always_the_first)
        .check(&Options::new())
        .unwrap();
    assert!(report.verdict == Verdict::Holds && report.notes[0].contains("the witness is wrong"), "{report}");
}

#[test]
fn a_misspelt_witness_is_an_error() {
    let witnesses: [(fn() -> _, _); 3] = [
        (|| Witness::event("cuont"), "proposes the event `cuont`"),
        (|| Witness::event("count").with("q", true), "a parameter `q`"),
        (|| Witness::event("count").with("p", true), "gives `p` a `bool`, but the event asks for a `Proc`"),
    ];
    for (witness, complaint) in witnesses {
        let spec = Spec::new("lower", counters(2, 3))
            .refines(Spec::new("upper", counters(2, 3)), identity().witness(move |_, _| witness()));
        assert!(spec.check(&Options::new()).unwrap_err().to_string().contains(complaint));
    }
}

#[test]
fn an_initial_state_needs_a_partner() {
    let lower = System::new(Domain::new(1, 1), [Counters::filled(1, 1)]);
    let report = Spec::new("lower", lower)
        .refines(Spec::new("upper", counters(1, 3)), identity())
        .check(&Options::new().rounds(0))
        .unwrap();
    let found = report.checks[0].counterexample.as_ref().unwrap();
    assert_eq!((found.rounds, found.refusal().unwrap().failures[0].name.as_str()), (0, "same"));
}

#[test]
fn a_system_that_ends_holds_unless_it_takes_no_step() {
    let counting_to = |most| {
        System::new(Domain::new(1, 1), [Counters::filled(1, 0)]).event("count", move |s, step| {
            step.guard("early", sum(s) < most)?;
            Ok(s.map(|count| count + 1))
        })
    };
    let verdict = |system: System<Counters>, options| small(system, 9).check(&options).unwrap().verdict;
    assert_eq!(verdict(counting_to(4), Options::new()), Verdict::Holds);
    assert_eq!(verdict(counting_to(4), Options::new().rounds(5)), Verdict::Holds);
    assert_eq!(verdict(counting_to(0), Options::new()), Verdict::Inconclusive);
    assert_eq!(verdict(counting_to(0).may_halt(), Options::new()), Verdict::Holds);
}

#[test]
fn coverage_names_dead_ends_idle_events_and_idle_guards() {
    let system = System::new(Domain::new(1, 1), [Counters::filled(1, 0)])
        .event("go", |s, step| {
            step.guard("alive", sum(s) == 0)?;
            step.guard("trivial", true)?;
            Ok(Counters::filled(1, step.one_of("to", [0, 1])?))
        })
        .event("never", |s, step| step.guard("no", false).map(|()| s.clone()));
    let report = small(system, 9).check(&Options::new()).unwrap();
    assert_eq!(report.verdict, Verdict::Holds);
    let notes = [
        "dead ends (states with no successor): 1",
        "the event `never` never fires",
        "the guard `go: trivial` never refuses",
    ];
    assert_eq!(report.notes, notes.map(|note| format!("counters: {note}")));
}

#[test]
fn limits_stop_a_search_inside_one_states_successors() {
    let system = System::new(Domain::new(60, 1), [Counters::filled(60, 0)]).event("any", |_, step| {
        let set = step.set("S")?;
        Ok(Counters::from_fn(60, |p| set.contains(p).into()))
    });
    let interrupt = Arc::new(AtomicBool::new(false));
    let flag = interrupt.clone();
    let limits = [
        (Options::new().max_states(1000), "limit of 1000 states"),
        (Options::new().timeout(std::time::Duration::from_millis(50)), "time limit"),
        (Options::new().max_memory(1), "memory budget"),
        (Options::new().interrupt(interrupt).on_progress(move |_| flag.store(true, Relaxed)), "interrupted"),
    ];
    for (options, reason) in limits {
        let report = small(system.clone(), 99).check(&options).unwrap();
        assert!(report.verdict == Verdict::Inconclusive && report.checks[0].detail().contains(reason), "{report}");
    }
}

#[test]
fn an_assertion_fails_with_the_counterexample_and_when_inconclusive() {
    let message = |name, options: Options| {
        let failure = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| model(name).assert_holds(&options)));
        *failure.unwrap_err().downcast::<String>().unwrap()
    };
    assert!(message("ben-or", instance(4, "quorum=2")).contains("What is wrong: no step of two-step-observing fits"));
    assert!(message("ben-or", Options::new().max_states(3)).contains("inconclusive"));
}

#[test]
fn a_built_spec_refuses_another_instance() {
    let spec = small(counters(2, 3), 9);
    assert_eq!(spec.check(&Options::new().n(2).values(1)).unwrap().verdict, Verdict::Holds);
    let others = [Options::new().n(5), Options::new().values(2), Options::new().param("quorum", 1)];
    for options in others.into_iter().chain([Options::new().no_global(), Options::new().keep_fields()]) {
        assert!(spec.check(&options).unwrap_err().to_string().contains("built already"));
        assert!(spec.explore(&options).is_err());
    }
}

#[test]
fn a_relation_with_no_clause_is_refused() {
    let entry = Entry::new("lower", |_| {
        Ok(Spec::new("lower", counters(3, 2)).refines(Spec::new("upper", counters(3, 2)), Relation::new()))
    });
    assert!(entry.check(&Options::new()).unwrap_err().to_string().contains("no clause"));
}
