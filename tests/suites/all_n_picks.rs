//! Layers with all values: what a proof follows, and what it must not take for proved.
//!
//! Their bugs need nine processes, so no search that comes before a proof finds them.

use std::time::Duration;

use refine_check::{Prover, prelude::*, report::Check};

type Test = fn(&Votes, &mut Step) -> Result<bool, Refused>;

/// All choose a value. It claims that the test fails after that.
fn layer(test: Test) -> Entry {
    Entry::new("choosing", move |setup| {
        let system = System::new(setup.domain(), [(Votes::empty(setup.n()), false)])
            .event("choose", |s, step| {
                step.guard("once", s.0.dom().is_empty())?;
                Ok((step.per_process::<Val>("x")?.map(|&v| Some(v)), false))
            })
            .event("test", move |s, step| {
                step.guard("chosen", s.0.dom().is_full())?;
                Ok((s.0.clone(), s.0.n() >= 9 && test(&s.0, step)?))
            });
        Ok(Spec::new("choosing", system).invariant(Invariant::of_states("fails", |s: &(Votes, bool)| !s.1)))
    })
}

fn prove(test: Test) -> Check {
    let options = Options::new().all_values().timeout(Duration::from_secs(60));
    Prover::new().check(&layer(test), &options).unwrap().checks.remove(0)
}

fn choice(step: &mut Step, holds: impl Fn(Proc, &Val) -> bool) -> Result<bool, Refused> {
    step.each("w", "fits", holds, |_, _| String::new()).map(|_| true)
}

fn some_of(votes: &Votes, step: &mut Step, name: &'static str) -> Result<ValSet, Refused> {
    let one = step.set(name)?;
    step.guard("one", one.len() == 1)?;
    Ok(ValSet::of(&votes.map_entries(|p, vote| vote.filter(|_| one.contains(p)))))
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn what_is_true_of_all_values_is_proved() {
    let tests: [Test; 5] = [
        |s, _| Ok(s.ran().min() > s.ran().max()),
        |s, _| Ok(Quorums::majorities(s.n()).locked(s).count() > 1),
        |s, _| Ok(ValSet::of(s).find(|v| s.holders(v).is_empty()).is_some()),
        |s, step| Ok(step.each("w", "same", |p, v| *v == s[p], |_, _| String::new())? != *s),
        |s, step| {
            let p = step.process("p")?;
            Ok(s.all(|own| *own != s[p]))
        },
    ];
    for (number, test) in tests.into_iter().enumerate() {
        let check = prove(test);
        assert!(check.verdict == Verdict::Holds && check.subject.all_values, "{number}: {check:?}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_bug_has_its_least_number_of_values() {
    let tests: [(usize, Test); 12] = [
        (3, |s, _| Ok(s.ran().distinct().nth(2).is_some())),
        (4, |s, _| Ok(s.ran().distinct().nth(3).is_some())),
        (1, |s, _| Ok(s.ran().any(|v| v == Val::UNDEFINED))),
        (2, |s, _| Ok(s.any(|one| s.any(|other| one != other)))),
        (2, |s, _| Ok(s.map(|own| s.ran().filter(|v| Some(*v) != *own).min()).any(Option::is_some))),
        (2, |s, step| choice(step, |p, v| Some(*v) < s[p])),
        (2, |s, step| choice(step, |p, v| Some(*v) != s[p] && s.any(|own| *own == Some(*v)))),
        (2, |_, step| choice(step, |_, v| *v == Val::new(1))),
        (1, |_, step| Ok(ValSet::from_iter([Val::UNDEFINED, step.any("v")?]).iter().count() == 1)),
        (1, |_, step| Ok(ValSet::from_iter([Val::UNDEFINED, step.any("v")?]) <= ValSet::from_iter([Val::UNDEFINED]))),
        (2, |s, step| {
            let (a, b) = (some_of(s, step, "a")?, some_of(s, step, "b")?);
            Ok(a.find(|v| b.contains(&v)).is_none() && b.find(|v| a.contains(&v)).is_none())
        }),
        (2, |s, step| Ok(s[step.process("p")?] != s[step.process("q")?])),
    ];
    for (number, (values, test)) in tests.into_iter().enumerate() {
        let check = prove(test);
        assert_eq!(check.verdict, Verdict::Violated, "{number}: {check:?}");
        assert_eq!((check.subject.n, check.failing.unwrap().values), (9, values), "{number}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn what_cannot_be_followed_is_named() {
    let tests: [(&str, Test); 4] = [
        ("picks too many values", |s, _| Ok(s.ran().distinct().nth(70).is_some())),
        ("inside a closure", |s, _| Ok(s.any(|_| s.ran().min().is_none()))),
        ("lists a set", |s, _| Ok(ValSet::of(s).iter().count() > 70)),
        ("neither has been picked", |s, _| Ok(s.any(|one| s.all(|other| one != other)))),
    ];
    for (words, test) in tests {
        let check = prove(test);
        assert!(check.verdict == Verdict::Inconclusive && check.detail().contains(words), "{check:?}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn the_set_of_all_values_tells_a_set_up_nothing_of_their_number() {
    let tests: [fn(ValSet) -> bool; 4] = [
        |all| all.find(|v| v != Val::UNDEFINED).is_some(),
        |all| !all.is_empty(),
        |all| !all.contains(&Val::new(2)),
        |all| all > ValSet::new(),
    ];
    for test in tests {
        let entry = Entry::new("asking", move |setup| {
            let is_wrong = test(ValSet::all(setup.domain()));
            let system = System::new(setup.domain(), [(Votes::empty(setup.n()), false)])
                .event("go", move |s, _| Ok((s.0.clone(), is_wrong && s.0.n() >= 9)));
            Ok(Spec::new("asking", system).invariant(Invariant::of_states("fails", |s: &(Votes, bool)| !s.1)))
        });
        assert_eq!(Prover::new().check(&entry, &Options::new().all_values()).unwrap().verdict, Verdict::Violated);
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn the_guard_of_a_choice_cannot_compare_the_old_timestamps_of_two_processes_unnoticed() {
    type Stamped = (Round, PerProcess<Option<Phase>>, bool);
    let entry = Entry::new("stamping", |setup| {
        let system = System::new(setup.domain(), [(Round::FIRST, PerProcess::empty(setup.n()), false)])
            .event("tick", |s: &Stamped, step| {
                Ok((s.0.next(), s.1.overridden_by(&PerProcess::const_map(s.0.phase(), &step.set("S")?)), s.2))
            })
            .event("test", |s, step| {
                step.guard("all", s.1.dom().is_full())?;
                step.each("w", "differs", |p, _: &bool| s.1.any(|own| *own != s.1[p]), |_, _| String::new())?;
                Ok((s.0, s.1.clone(), s.1.n() >= 9))
            });
        Ok(Spec::new("stamping", system).invariant(Invariant::of_states("fails", |s: &Stamped| !s.2)))
    });
    assert_ne!(Prover::new().check(&entry, &Options::new()).unwrap().verdict, Verdict::Holds);
    assert_eq!(entry.check(&Options::new().n(9)).unwrap().verdict, Verdict::Violated);
}
