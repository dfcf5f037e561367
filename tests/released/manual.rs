//! The examples of the first release's manual. Edit them only by the steps of `CHANGELOG.md`.

#[test]
fn one_third_rule() {
    use refine_check::prelude::*;

    #[data]
    struct State {
        x: Val,
        decide: Option<Val>,
    }

    struct OneThirdRule;

    impl Algorithm for OneThirdRule {
        type State = State;
        type Message = Val;

        fn steps(&self) -> usize {
            1
        }
        fn init(&self, x: Val) -> Vec<State> {
            vec![State { x, decide: None }]
        }
        fn send(&self, _: &Turn, st: &State) -> Val {
            st.x
        }
        fn decision(&self, st: &State) -> Option<Val> {
            st.decide
        }

        fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Val>) -> Vec<State> {
            let is_many = |count| count > 2 * at.n() / 3;
            vec![match inbox.most_frequent() {
                Some(&x) if is_many(inbox.count_of(&x)) => State { x, decide: Some(x) },
                Some(&x) if is_many(inbox.len()) => State { x, ..*st },
                _ => st.clone(),
            }]
        }
    }

    let entry = Entry::new("my-rule", |setup| {
        let quorums = Quorums::at_least(setup.n(), 2 * setup.n() / 3 + 1);
        let relation = relations::to_voting_opt(quorums, |st: &State| st.x, |st| st.decide);
        Ok(Machine::new(setup, OneThirdRule)
            .spec()
            .refines(layers::voting_opt::spec(setup.domain(), quorums), relation))
    });
    entry.assert_refines(7); // for all rounds
}

#[test]
fn the_tutorial() {
    use refine_check::prelude::*;

    #[data] // derives all that the checker needs
    struct State {
        x: Val,
        vote: Option<Val>,
        decide: Option<Val>,
    }

    struct Echo {
        mended: bool,
    }

    impl Algorithm for Echo {
        type State = State;
        type Message = Option<Val>;

        fn steps(&self) -> usize {
            2
        }

        fn init(&self, x: Val) -> Vec<State> {
            vec![State { x, vote: None, decide: None }]
        }

        fn send(&self, at: &Turn, st: &State) -> Option<Val> {
            if at.step() == 0 { Some(st.x) } else { st.vote }
        }

        fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Val>>) -> Vec<State> {
            if at.step() == 0 {
                return vec![State { vote: inbox.from_coordinator().copied().flatten(), ..*st }];
            }
            let heard = inbox.distinct().find_map(|vote| *vote);
            let unanimous = heard.filter(|_| inbox.all_are(&heard));
            let x = if self.mended { heard.unwrap_or(st.x) } else { st.x }; // the mistake: `x: st.x`
            vec![State { x, vote: None, decide: unanimous.or(st.decide) }]
        }

        fn decision(&self, st: &State) -> Option<Val> {
            st.decide
        }
    }

    fn entry(mended: bool) -> Entry {
        Entry::new("my-echo", move |setup| {
            let quorums = Quorums::monotone_from_setup(setup)?; // gives the user `-p quorum=…`
            let relation = relations::to_two_step_observing(quorums, |st: &State| st.x, |st| st.vote, |st| st.decide);
            Ok(Machine::new(setup, Echo { mended })
                .coordinated(Coordination::Any, 1) // only step 0 has a coordinator
                .in_step(1, Predicate::hears_quorum(quorums))
                .terminates_if(Global::new().eventually(Window::from_step(0, [Predicate::hears_coordinator()])))
                .spec()
                .refines(layers::two_step_observing::spec(setup.domain(), quorums), relation))
        })
    }

    // The first attempt fails the refinement after 2 rounds, and agreement only after 4.
    let report = entry(false).check(&Options::new()).unwrap();
    let counterexample = |check| report.get(check).unwrap().counterexample.as_ref().unwrap();
    assert_eq!((counterexample("refinement").rounds, counterexample("agreement").rounds), (2, 4));
    assert_eq!(counterexample("refinement").refusal().unwrap().failures[0].name, "last_obs");

    // Mended, it refines the layer for all rounds, and solves consensus.
    entry(true).assert_refines(5);
    entry(true).assert_holds(&Options::new());
}

#[test]
fn a_layer() {
    use refine_check::prelude::*;

    #[data]
    struct Locking {
        locked: Option<Val>,
        decisions: Votes,
    }

    fn lock(s: &Locking, step: &mut Step) -> Result<Locking, Refused> {
        step.guard("unlocked", s.locked.is_none())?;
        Ok(Locking { locked: Some(step.any("v")?), ..s.clone() })
    }

    fn decide(s: &Locking, step: &mut Step) -> Result<Locking, Refused> {
        let r_decisions: Votes = step.each(
            "r_decisions",
            "is_locked", // a guard of the form ∀p: only the entries that pass it are enumerated
            |_, decision: &Option<Val>| decision.is_none() || *decision == s.locked,
            |p, _| format!("{p} decides a value that is not locked"),
        )?;
        Ok(Locking { decisions: s.decisions.overridden_by(&r_decisions), ..s.clone() })
    }

    /// Pass this to `Spec::refines` to put another model under the layer.
    fn locking(domain: Domain) -> Spec<Locking> {
        let n = domain.n();
        let system = System::new(domain, [Locking { locked: None, decisions: Votes::empty(n) }])
            .event("lock", lock)
            .event("decide", decide)
            .stutters()
            .symmetric(Symmetry::full(n));
        let relation = Relation::<layers::consensus::State, Locking>::new()
            .clause("decisions", |a, c| a.decisions == c.decisions)
            .assuming_concrete(["only_locked"]); // for `inductive` mode
        Spec::new("locking", system)
            .invariant(Invariant::of_states("only_locked", |s: &Locking| {
                s.decisions.ran().all(|v| s.locked == Some(v))
            }))
            .invariant(layers::consensus::agreement(|s: &Locking| s.decisions.clone())) // for those below to inherit
            .refines(layers::consensus::spec(domain), relation)
    }

    let entry = Entry::new("locking", |setup| Ok(locking(setup.domain())));
    entry.assert_holds(&Options::new().n(4));
    entry.assert_holds(&Options::new().mode(Mode::Inductive));

    // Without its guard, `lock` may change the value, and the checks notice.
    let report = entry.check(&Options::new().drop_guard("unlocked")).unwrap();
    assert_eq!(report.get("refinement").unwrap().verdict, Verdict::Violated);
}

#[test]
fn a_relation_with_a_witness() {
    use refine_check::prelude::*;

    #[data]
    struct State {
        x: Val,
        decide: Option<Val>,
    }

    /// Decides its own value once it hears it often enough.
    struct Echo {
        need: Size,
    }

    impl Algorithm for Echo {
        type State = State;
        type Message = Val;

        fn steps(&self) -> usize {
            1
        }
        fn init(&self, x: Val) -> Vec<State> {
            vec![State { x, decide: None }]
        }
        fn send(&self, _: &Turn, st: &State) -> Val {
            st.x
        }
        fn next(&self, _: &Turn, st: &State, inbox: &Inbox<Val>) -> Vec<State> {
            vec![State { decide: st.decide.or((inbox.count_of(&st.x) >= self.need).then_some(st.x)), ..*st }]
        }
        fn decision(&self, st: &State) -> Option<Val> {
            st.decide
        }
    }

    let entry = Entry::new("echo", |setup| {
        let n = setup.n();
        let need = setup.number("need", "the equal messages that decide", n / 2 + 1, 1.into()..=n)?; // the default, the range
        let backed = Invariant::of_states("backed", move |c: &Config<State>| {
            let holders = |v| c.states().iter().filter(|st| st.x == v).count();
            c.map(|st| st.decide).ran().all(|v| holders(v) >= need)
        });
        let relation = Relation::<layers::consensus::State, Config<State>>::new()
            .clause("decisions", |a, c| a.decisions == c.map(|st| st.decide))
            .assuming_concrete(["backed"])
            .witness(|a, c| {
                let new = c.map(|st| st.decide).changes_from(&a.decisions);
                let Some(v) = new.ran().next() else { return Witness::stutter() };
                Witness::event("decide").with("v", v).with("r_decisions", new)
            });
        let parent = layers::consensus::spec(setup.domain());
        Ok(Machine::new(setup, Echo { need }).spec().invariant(backed).refines(parent, relation))
    });
    entry.assert_holds(&Options::new().n(3).mode(Mode::Inductive));
    entry.assert_holds(&Options::new().n(50).mode(Mode::Random));
    assert_eq!(entry.check(&Options::new().param("need", "1")).unwrap().verdict, Verdict::Violated);
}

#[test]
fn a_strategy_for_proptest() {
    use refine_check::{prelude::*, proptest::prelude::*};

    struct Least;

    impl Algorithm for Least {
        type State = Val;
        type Message = Val;

        fn steps(&self) -> usize {
            1
        }
        fn init(&self, x: Val) -> Vec<Val> {
            vec![x]
        }
        fn send(&self, _: &Turn, x: &Val) -> Val {
            *x
        }
        fn next(&self, _: &Turn, x: &Val, inbox: &Inbox<Val>) -> Vec<Val> {
            vec![*inbox.distinct().next().unwrap_or(x)]
        }
        fn decision(&self, _: &Val) -> Option<Val> {
            None
        }
    }

    let machine = Machine::in_domain(Domain::new(9, 3), Least).every_round(Predicate::uniform_among(9, 1));
    proptest!(|(schedule in machine.schedules(4))| {
        let last = machine.run(&schedule).pop().unwrap();
        let all_alike = last.states().iter().min() == last.states().iter().max();
        prop_assert!(all_alike, "{}", machine.trace(&schedule));
    });
}

#[test]
fn a_recording() -> Result<(), refine_check::Error> {
    use refine_check::prelude::*;

    // Three processes. Ballots are any `Ord` type, and values any `PartialEq` type.
    let mut slot = Recording::new(3);
    slot.vote((1, "a"), 0, "x = 1");
    slot.vote((1, "a"), 1, "x = 1");
    slot.decide(0, "x = 1");
    assert_eq!(slot.check(layers::same_vote::spec)?.verdict, Verdict::Holds);

    // Nobody has decided otherwise yet, but the vote is not safe.
    slot.vote((2, "c"), 2, "x = 2");
    let replay = slot.check(layers::same_vote::spec)?;
    assert_eq!(replay.verdict, Verdict::Violated);
    assert!(replay.to_string().contains("the guard `safe` fails, since {p2} vote 1, but a quorum voted 0 in round 0"));
    Ok(())
}
