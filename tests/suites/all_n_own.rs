//! Users' own models under `-n all`: each is safe for small N only, and learns N in a way of its own.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use refine_check::{Certificate, Faults, Prover, Size, prelude::*};

/// Decides its own value if it finds that there are many processes, which breaks agreement from N = 20 on.
struct Sniffer(Box<IsMany>);

type IsMany = dyn Fn(&Turn, &Inbox<Val>) -> bool + Send + Sync;

impl Algorithm for Sniffer {
    type State = (Val, bool);
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<(Val, bool)> {
        vec![(x, false)]
    }
    fn send(&self, _: &Turn, st: &(Val, bool)) -> Val {
        st.0
    }
    fn next(&self, at: &Turn, st: &(Val, bool), inbox: &Inbox<Val>) -> Vec<(Val, bool)> {
        vec![(st.0, st.1 || self.0(at, inbox))]
    }
    fn decision(&self, st: &(Val, bool)) -> Option<Val> {
        st.1.then_some(st.0)
    }
}

fn sniffing(build: fn(&mut Setup) -> Box<IsMany>) -> Entry {
    Entry::new("sniffer", move |setup| {
        let sniffer = Sniffer(build(setup));
        Ok(Machine::new(setup, sniffer).spec())
    })
}

fn constant(is_many: bool) -> Box<IsMany> {
    Box::new(move |_, _| is_many)
}

#[track_caller]
fn assert_blamed(entry: &Entry, check: &str, hint: &str) {
    let found = Prover::new().check(entry, &Options::new().only(check)).unwrap().checks.remove(0);
    let reason = found.reason.unwrap_or_default();
    assert!(found.verdict == Verdict::Inconclusive && reason.contains(hint), "{hint}: {:?} {reason}", found.verdict);
    assert!(reason.contains("all_n_own.rs:") || ["prints", "orders", "Domain", "alike"].contains(&hint), "{reason}");
}

#[track_caller]
fn assert_fails_first_at_twenty(entry: &Entry, check: &str) {
    let report = Prover::new().check(entry, &Options::new().only(check)).unwrap();
    assert_eq!((report.verdict, report.checks[0].subject.n), (Verdict::Violated, 20), "{report}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn an_algorithm_may_compare_any_sizes() {
    for entry in [
        sniffing(|_| Box::new(|at, _| at.n() >= 20)),
        sniffing(|_| Box::new(|_, inbox| inbox.len() >= 20)),
        sniffing(|_| Box::new(|_, inbox| 59 - 3 * inbox.len() < 0)),
        sniffing(|_| Box::new(|_, inbox| inbox.len() == 20)),
        sniffing(|_| Box::new(|_, inbox| inbox.count_of(&Val::new(0)).min(inbox.count_of(&Val::new(1))) > 9)),
        sniffing(|at| constant(at.n() >= 20)),
        sniffing(|setup| constant(setup.n() > 7 && setup.n() / 4 == 5)),
        sniffing(|setup| constant(Quorums::monotone_from_setup(setup).unwrap().threshold().unwrap() > 10)),
        sniffing(|setup| constant(Quorums::monotone_from_setup(setup).unwrap() == Quorums::at_least(20, 11))),
    ] {
        assert_fails_first_at_twenty(&entry, "agreement");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_comparison_may_be_assumed() {
    let entry = sniffing(|setup| {
        setup.assume("there are few", setup.n() < 20);
        Box::new(|at, _| at.n() >= 20)
    });
    let report = Prover::new().check(&entry, &Options::new().only("agreement")).unwrap();
    assert!(report.verdict == Verdict::Holds && report.checks[0].assumes[0] == "there are few", "{report}");
    let report = Prover::new().check(&entry, &Options::new().only("agreement").allow_unsound()).unwrap();
    assert_eq!((report.verdict, report.checks[0].subject.n), (Verdict::Violated, 20), "{report}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn an_algorithm_that_reads_a_plain_number_is_told_which_line_to_change() {
    let algorithms = [
        (sniffing(|_| Box::new(|_, inbox| inbox.len().get() >= 20)), "as a plain number"),
        (sniffing(|setup| constant(setup.n().to_string() == "20")), "prints"),
        (sniffing(|setup| constant(setup.n().get() >= 20)), "as a plain number"),
        (sniffing(|setup| constant(PerProcess::filled(setup.n(), ()).iter().count() >= 20)), "outside an event"),
        (sniffing(|_| Box::new(|at, _| Proc::all(at.n()).count() >= 20)), "only N itself"),
    ];
    for (entry, hint) in algorithms {
        assert_blamed(&entry, "agreement", hint);
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn all_lines_that_cannot_be_followed_are_reported_at_once() {
    let entry = sniffing(|setup| {
        let half = setup.n().get() / 2;
        Box::new(move |at, inbox| {
            let heard = inbox.len().get();
            heard + half > at.n().get() * 100
        })
    });
    let report = Prover::new().check(&entry, &Options::new().only("agreement")).unwrap();
    assert_eq!(
        (report.verdict, report.to_string().matches("all_n_own.rs:").count()),
        (Verdict::Inconclusive, 3),
        "{report}"
    );
}

/// Any processes may join a set, which must stay `few`.
fn joining(few: fn(&Votes) -> bool) -> Entry {
    Entry::new("joining", move |setup| {
        let system = System::new(setup.domain(), [PerProcess::empty(setup.n())])
            .event("join", |s: &Votes, step| Ok(s.overridden_by(&Votes::const_map(Val::new(0), &step.set("S")?))));
        Ok(Spec::new("joining", system).invariant(Invariant::of_states("few", few)))
    })
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_layer_that_reads_a_plain_number_is_told_which_line_to_change() {
    let layers = [
        (joining(|s| s.dom().len().get() < 20), "as a plain number"),
        (joining(|s| s.iter().nth(19).is_none()), "one by one"),
        (joining(|s| s.into_iter().count() < 20), "one by one"),
        (joining(|s| s.map_entries(|p, _| p.index()).all(|&p| p < 20)), "by its name"),
        (joining(|s| format!("{s:?}").len() < 200), "orders"),
    ];
    for (entry, hint) in layers {
        assert_blamed(&entry, "few", hint);
    }
    for entry in [
        joining(|s| s.n() < 20),
        joining(|s| s.dom().len() < 20),
        joining(|s| s.dom().iter().count() < 20),
        joining(|s| s.ran().count() != 20),
        joining(|s| s.entries().filter(|own| own.1.is_some()).count() < 20),
        joining(|s| s.iter().flatten().count() - s.dom().complement().len() < 20),
        joining(|s| Proc::all(s.n()).filter(|&p| s[p].is_none()).count() < 20),
    ] {
        assert_fails_first_at_twenty(&entry, "few");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_witness_that_leaves_out_a_parameter_is_told_its_name() {
    let entry = Entry::new("flipping", |setup| {
        let start = || System::new(setup.domain(), [false]);
        let parent = start().event("flip", |s, step| step.any::<ProcSet>("onlookers").map(|_| !s));
        let same = Relation::<bool, bool>::new().clause("same", |a, c| a == c).witness(|_, _| Witness::event("flip"));
        Ok(Spec::new("flipping", start().event("flip", |s, _| Ok(!s))).refines(Spec::new("upper", parent), same))
    });
    let report = Prover::new().check(&entry, &Options::new()).unwrap();
    let reason = report.checks[0].reason.clone().unwrap_or_default();
    assert!(report.verdict == Verdict::Inconclusive && reason.contains("leaves out `onlookers`"), "{report}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn what_could_take_a_class_for_one_process_is_refused() {
    assert_blamed(
        &joining(|s| s.map_entries(|p, _| s.map_entries(|q, _| p == q).any(|&own| own)).all(|&own| own)),
        "few",
        "compares two processes",
    );
    let captured = Entry::new("captured", |setup| {
        let (domain, everyone) = (setup.domain(), PerProcess::filled(setup.n(), ()).select(|()| true));
        let system =
            System::with_inputs(domain, move |x: PerProcess<(Val, bool)>| (x, PerProcess::filled(domain.n(), false)));
        let holds = move |s: &(PerProcess<(Val, bool)>, _)| everyone.intersection(&s.0.select(|own| own.1)).len() < 20;
        Ok(Spec::new("captured", system.event("stay", |s, _| Ok(s.clone())))
            .invariant(Invariant::of_states("few", holds)))
    });
    assert_blamed(&captured, "few", "made at set-up");
}

/// Votes go to the leader alone, and everyone decides on a certificate that it shows them.
struct Linear;

#[data]
enum Linearly {
    Vote(Val),
    Show(Option<Certificate>),
}

impl Algorithm for Linear {
    type State = (Val, Option<Val>);
    type Message = Linearly;

    fn steps(&self) -> usize {
        2
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, None)]
    }
    fn send(&self, at: &Turn, st: &Self::State) -> Linearly {
        if at.step() == 0 && at.to_coordinator() { Linearly::Vote(st.0) } else { Linearly::Show(None) }
    }
    fn next(&self, at: &Turn, st: &Self::State, inbox: &Inbox<Linearly>) -> Vec<Self::State> {
        match inbox.from_coordinator() {
            Some(Linearly::Show(Some(own))) if own.phase() == at.phase() => {
                vec![(Val::new(1 - st.0.index()), Some(own.value()))]
            }
            _ => vec![*st],
        }
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn votes_that_only_a_byzantine_leader_gets_make_a_certificate() {
    let entry = Entry::new("linear", |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        let (quorums, vote) =
            (faults.quorums(setup)?, |own: &Linearly| if let Linearly::Vote(v) = own { Some(*v) } else { None });
        Ok(Machine::new(setup, Linear)
            .byzantine(faults)
            .coordinated(Coordination::Any, 2)
            .certificates(quorums, vote)
            .spec())
    });
    let report = Prover::new().check(&entry, &Options::new().assume("N>=30").only("agreement")).unwrap();
    assert_eq!((report.verdict, report.checks[0].subject.n), (Verdict::Violated, 30), "{report}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_model_that_ignores_its_instance_gets_no_proof() {
    let fixed = Entry::new("fixed", |_| Ok(Machine::in_domain(Domain::new(3, 2), Sniffer(constant(false))).spec()));
    assert_blamed(&fixed, "agreement", "Domain");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn rules_that_differ_from_the_plain_model_are_an_error() {
    static BUILDS: AtomicUsize = AtomicUsize::new(0);
    // Only the first build, which is the one for all N, never decides.
    let fickle = sniffing(|_| {
        let size = Size::from(if BUILDS.fetch_add(1, Relaxed) == 0 { 0 } else { 6 });
        Box::new(move |_, inbox| size.get() > 0 && inbox.len() >= size)
    });
    let Err(Error::Model(why)) = Prover::new().check(&fickle, &Options::new().assume("N>=7").only("agreement")) else {
        panic!("no error")
    };
    assert!(why.contains("the rules for all N differ from the model with N = 7"), "{why}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_global_predicate_that_large_instances_cannot_meet_is_pointed_out() {
    let entry = Entry::new("starved", |setup| {
        let global = Global::new().infinitely_often(Predicate::hears_at_least(setup.n() * 2 - 19));
        Ok(Machine::new(setup, Sniffer(constant(true))).terminates_if(global).spec())
    });
    let prove = |options: Options| Prover::new().check(&entry, &options.only("termination")).unwrap();
    let (all, large) = (prove(Options::new()), prove(Options::new().assume("N>=20")));
    assert!(
        all.verdict == Verdict::Holds && all.notes.join("").contains("the first with N = 20, cannot meet"),
        "{all}"
    );
    assert!(
        large.verdict == Verdict::Inconclusive && large.checks[0].detail().contains("no endless run meets"),
        "{large}"
    );
}
