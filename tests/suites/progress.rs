//! Fairness, progress and bounds of systems of events, and fair coins.

use refine_check::{
    prelude::*,
    report::{Check, Scope},
};

use crate::support::{counterexample, model, one_check, refine};

#[data]
#[derive(Copy)]
enum Place {
    Idle,
    Trying,
    Inside,
}

type Places = PerProcess<Place>;

fn moving(from: Place, to: Place) -> impl Fn(&Places, &mut Step) -> Result<Places, Refused> {
    move |s, step| {
        let p = step.process("p")?;
        step.guard("there", s[p] == from)?;
        step.guard("free", to != Place::Inside || s.all(|&own| own != Place::Inside))?;
        Ok(s.with(p, to))
    }
}

fn lock(entering: Fairness) -> Entry {
    Entry::new("lock", move |setup| {
        let system = System::new(setup.domain(), [Places::filled(setup.n(), Place::Idle)])
            .event("try", moving(Place::Idle, Place::Trying))
            .event("enter", moving(Place::Trying, Place::Inside))
            .event("leave", moving(Place::Inside, Place::Idle))
            .fair(Fairness::Weak, ["leave"])
            .fair(entering, ["enter"]);
        Ok(Spec::new("lock", system)
            .invariant(Invariant::of_states("exclusion", |s: &Places| s.select(|&own| own == Place::Inside).len() <= 1))
            .leads_to("someone", |s| s.any(|&own| own == Place::Trying), |s| s.any(|&own| own == Place::Inside))
            .leads_to_for_each("everyone", |s, p| s[p] == Place::Trying, |s, p| s[p] == Place::Inside))
    })
}

fn for_all_n(entry: &Entry, name: &str, options: Options) -> Check {
    Prover::new().check(entry, &options.only(name)).unwrap().checks.remove(0)
}

#[test]
fn only_strong_fairness_for_each_process_keeps_a_lock_from_starving_anyone() {
    for n in [2, 6] {
        lock(Fairness::StrongForEachProcess).assert_holds(&Options::new().n(n));
        for fairness in [Fairness::Weak, Fairness::Strong, Fairness::WeakForEachProcess] {
            lock(fairness).assert_holds(&Options::new().n(n).only("someone"));
            let found = counterexample(&lock(fairness), "everyone", Options::new().n(n));
            assert_eq!((found.rounds, found.loops_to), (4, Some(1)), "{found}");
            assert!(found.summary.ends_with("though its premise holds in step 1"), "{found}");
            assert!(
                found
                    .summary
                    .starts_with("steps 2 to 4 can repeat for ever, and the goal of `everyone` is never reached for p")
            );
        }
    }
}

#[data]
struct Ring {
    /// Whom each process has last helped.
    helped: PerProcess<Option<Proc>>,
}

#[test]
fn processes_that_name_each_other_are_searched_by_name_for_loops() {
    let system = System::new(Domain::new(3, 1), [Ring { helped: PerProcess::empty(3) }]).event("help", |s, step| {
        let (p, q) = (step.process("p")?, step.process("q")?);
        Ok(Ring { helped: s.helped.with(p, Some(q)) })
    });
    let spec = Spec::new("ring", system.fair(Fairness::WeakForEachProcess, ["help"]))
        .eventually("all_help", |s| s.helped.all(Option::is_some))
        .eventually("all_help_themselves", |s| s.helped.entries().all(|(p, own)| *own == Some(p)));
    let report = spec.check(&Options::new()).unwrap();
    assert_eq!(
        report.checks.iter().map(|check| check.verdict).collect::<Vec<_>>(),
        [Verdict::Holds, Verdict::Violated],
        "{report}"
    );
}

#[test]
fn an_end_among_processes_that_name_each_other_is_replayed() {
    for n in 3..=5 {
        let system =
            System::new(Domain::new(n, 1), [Ring { helped: PerProcess::empty(n) }]).event("help", |s, step| {
                let (p, q) = (step.process("p")?, step.process("q")?);
                step.guard("once", s.helped[p].is_none() && p != q)?;
                Ok(Ring { helped: s.helped.with(p, Some(q)) })
            });
        let is_helped = |s: &Ring, p: Proc| s.helped.any(|own| *own == Some(p));
        let spec = Spec::new("ring", system.fair(Fairness::WeakForEachProcess, ["help"]))
            .invariant(Invariant::of_states("someone_idles", |s: &Ring| s.helped.any(Option::is_none)))
            .eventually("never", |_| false)
            .leads_to_for_each("each", |s, p| s.helped[p].is_some(), is_helped);
        let report = spec.check(&Options::new()).unwrap();
        assert!(report.checks.iter().all(|check| check.verdict == Verdict::Violated), "{report}");
    }
}

fn bounded_from_the_start() -> Entry {
    Entry::new("stuck", |setup| {
        let system = System::new(setup.domain(), [ProcSet::empty(setup.n())])
            .event("join", |s: &ProcSet, step| {
                let p = step.process("p")?;
                Ok(ProcSet::from_fn(s.n(), |q| s.contains(q) || q == p))
            })
            .fair(Fairness::Weak, ["join"])
            .bound("some", |s| !s.is_empty());
        Ok(Spec::new("stuck", system)
            .invariant(Invariant::of_states("nobody", ProcSet::is_empty))
            .eventually("never", |_| false))
    })
}

#[test]
fn a_bound_that_allows_no_step_shows_nothing() {
    let report = bounded_from_the_start().check(&Options::new()).unwrap();
    assert!(report.checks.iter().all(|own| own.detail().contains("no initial state is within")), "{report}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_bound_that_allows_no_step_shows_nothing_for_all_n() {
    let report = Prover::new().check(&bounded_from_the_start(), &Options::new()).unwrap();
    assert!(report.checks.iter().all(|own| own.verdict == Verdict::Inconclusive), "{report}");
    assert!(!report.to_string().contains("it holds for"), "{report}");
}

/// The next states of a process that has not decided, which may read the coin.
struct Tossing(fn(&Inbox<()>) -> Vec<bool>);

impl Algorithm for Tossing {
    type State = (Val, bool);
    type Message = ();

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, false)]
    }

    fn send(&self, _: &Turn, _: &Self::State) {}

    fn next(&self, _: &Turn, st: &Self::State, inbox: &Inbox<()>) -> Vec<Self::State> {
        self.0(inbox).into_iter().map(|decides| (st.0, st.1 || decides)).collect()
    }

    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1.then_some(Val::UNDEFINED)
    }
}

#[test]
fn a_fair_coin_cannot_be_refused() {
    let entry = Entry::new("tossing", |setup| {
        let picky = Tossing(|inbox| Vec::from_iter((inbox.coin().index() == 0).then_some(false)));
        Ok(Machine::new(setup, picky).terminates_if(Global::new().with_fair_coins()).spec())
    });
    let error = entry.check(&Options::new().only("termination")).unwrap_err().to_string();
    assert!(error.contains("for every value of the coin"), "{error}");
}

fn counter() -> System<u32> {
    System::new(Domain::new(1, 1), [0]).event("tick", |count, _| Ok(count + 1))
}

#[test]
fn a_bound_is_in_the_scope_and_is_no_end_of_a_run() {
    let system = counter().fair(Fairness::Weak, ["tick"]).bound("ticks", |&count| count < 4);
    let spec = |most: u32| {
        Spec::new("counter", system.clone())
            .invariant(Invariant::of_states("small", move |&count| count <= most))
            .leads_to("odd_again", |&count| count % 2 == 0, |&count| count % 2 == 1)
    };
    let report = spec(4).check(&Options::new()).unwrap();
    assert!(
        report
            .checks
            .iter()
            .all(|own| (own.verdict, own.scope) == (Verdict::Holds, Scope::Bounded) && own.bounds == ["ticks"])
    );
    assert!(
        report.to_string().contains("the runs within the bound `ticks`, 5 states")
            && !report.to_string().contains("ends"),
        "{report}"
    );
    assert!(report.notes.iter().any(|note| note.contains("leave the bounds while they wait")), "{report}");
    let never = spec(4).eventually("large", |&count| count > 9).check(&Options::new().only("large")).unwrap();
    assert!(never.verdict == Verdict::Inconclusive && never.to_string().contains("vacuously"), "{never}");
    assert!(spec(3).check(&Options::new()).unwrap().to_string().contains("counterexample of 4 steps"));
}

#[test]
fn a_run_may_end_wherever_no_fair_event_is_possible() {
    let report =
        Spec::new("counter", counter()).eventually("large", |&count| count > 9).check(&Options::new()).unwrap();
    assert!(
        report.to_string().contains("may end here, as no event that can still happen is fair (`tick`)"),
        "{report}"
    );
}

#[test]
fn fairness_that_makes_no_sense_is_refused() {
    let entry = |event: &'static str| {
        Entry::new("counter", move |_| {
            Ok(Spec::new("counter", counter().fair(Fairness::WeakForEachProcess, [event]))
                .eventually("large", |&count| count > 9))
        })
    };
    for (event, words) in [("tock", "tick"), ("tick", "must choose one with `Step::process`")] {
        let error = entry(event).check(&Options::new().n(1).values(1)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn bracha_holds_and_ends_and_has_no_rounds() {
    let ran = refine("check bracha");
    assert!(
        ran.status == 0 && ran.out.contains("every run ends, after at most 9 steps") && !ran.out.contains("round"),
        "{}",
        ran.out
    );
    assert_eq!(refine("check bracha --only totality --rounds 3").status, 2);
}

#[test]
fn bracha_needs_its_third_rule_for_totality_alone() {
    let broken = Options::new().param("amplify", "no").allow_unsound();
    model("bracha").assert_holds(&broken.clone().only("agreement").only("validity"));
    let found = counterexample(&model("bracha"), "totality", broken);
    assert_eq!((found.rounds, found.loops_to), (5, None), "{found}");
}

#[test]
fn ben_or_terminates_with_probability_one_and_not_against_an_adversarys_coins() {
    for coin in ["local", "common"] {
        let options = Options::new().n(4).param("coin", coin);
        assert_eq!(one_check(&model("ben-or"), "termination", options.clone()).verdict, Verdict::Holds);
        // A process that hears less than a majority never votes.
        let deaf = options.param("quorum", 2).allow_unsound();
        assert!(counterexample(&model("ben-or"), "termination", deaf).summary.contains("Whatever else the coins show"));
    }
    counterexample(&model("ben-or"), "termination", Options::new().param("coin", "local").no_global());
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn bracha_is_proved_for_all_n_and_its_mistake_gets_the_least() {
    assert_eq!(for_all_n(&model("bracha"), "totality", Options::new()).verdict, Verdict::Holds);
    let broken = for_all_n(&model("bracha"), "totality", Options::new().param("amplify", "no").allow_unsound());
    assert_eq!((broken.verdict, broken.subject.n), (Verdict::Violated, 4));
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn one_process_a_step_is_proved_for_all_n() {
    let entry = lock(Fairness::Weak);
    ["exclusion", "someone"]
        .iter()
        .for_each(|name| assert_eq!(for_all_n(&entry, name, Options::new()).verdict, Verdict::Holds));
    assert_eq!(
        for_all_n(&lock(Fairness::StrongForEachProcess), "everyone", Options::new()).verdict,
        Verdict::Inconclusive
    );
}

/// With twelve processes in, they may go on leaving and coming back for ever, or nothing more may be possible.
#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_loop_or_an_end_that_needs_many_processes_is_not_proved_away_for_all_n() {
    for may_leave in [false, true] {
        let entry = Entry::new("crowd", move |setup| {
            let system =
                System::new(setup.domain(), [ProcSet::empty(setup.n())]).event("move", move |s: &ProcSet, step| {
                    let (p, is_crowded) = (step.process("p")?, s.len() >= 12);
                    step.guard("may", if s.contains(p) { may_leave && is_crowded } else { may_leave || !is_crowded })?;
                    Ok(ProcSet::from_fn(s.n(), |q| s.contains(q) != (q == p)))
                });
            Ok(Spec::new("crowd", system.fair(Fairness::Weak, ["move"])).eventually("full", ProcSet::is_full))
        });
        assert_eq!(entry.check(&Options::new().n(13)).unwrap().verdict, Verdict::Violated);
        let check = for_all_n(&entry, "full", Options::new());
        assert_eq!((check.verdict, check.subject.n), (Verdict::Violated, 13), "{}", check.detail());
    }
}
