//! Gray and Lamport's two-phase commit, which blocks if its transaction manager may stop.
//!
//! It has the command line of `refine`: try `check`, `check -n all` and `check -p manager=unreliable`. For benchmarks,
//! `two_phase_commit N THREADS` prints the number of states with no reduction.

use std::process::ExitCode;

use refine_check::prelude::*;

/// The resource managers in each condition, and the messages sent.
#[data]
struct State {
    /// A manager that has prepared has also sent its message, which stays.
    prepared: ProcSet,
    committed: ProcSet,
    aborted: ProcSet,
    heard_prepared: ProcSet,
    /// What the transaction manager has decided and announced: to commit or not.
    outcome: Option<bool>,
}

fn with(set: &ProcSet, p: Proc) -> ProcSet {
    let mut set = set.clone();
    set.insert(p);
    set
}

fn choose_working(s: &State, step: &mut Step) -> Result<Proc, Refused> {
    let rm = step.process("rm")?;
    step.guard("working", !(s.prepared.contains(rm) || s.aborted.contains(rm)))?;
    Ok(rm)
}

fn two_phase_commit(domain: Domain, is_reliable: bool) -> Spec<State> {
    let nobody = || ProcSet::empty(domain.n());
    let initial =
        State { prepared: nobody(), committed: nobody(), aborted: nobody(), heard_prepared: nobody(), outcome: None };
    let system = System::new(domain, [initial])
        .event("tm_rcv_prepared", |s, step| {
            step.guard("undecided", s.outcome.is_none())?;
            let rm = step.process("rm")?;
            step.guard("sent", s.prepared.contains(rm))?;
            Ok(State { heard_prepared: with(&s.heard_prepared, rm), ..s.clone() })
        })
        .event("tm_decide", |s, step| {
            step.guard("undecided", s.outcome.is_none())?;
            let commit: bool = step.any("commit")?;
            step.guard("all_prepared", !commit || s.heard_prepared.is_full())?;
            Ok(State { outcome: Some(commit), ..s.clone() })
        })
        .event("rm_prepare", |s, step| Ok(State { prepared: with(&s.prepared, choose_working(s, step)?), ..s.clone() }))
        .event("rm_choose_to_abort", |s, step| {
            Ok(State { aborted: with(&s.aborted, choose_working(s, step)?), ..s.clone() })
        })
        .event("rm_rcv_outcome", |s, step| {
            step.guard("announced", s.outcome.is_some())?;
            let rm = step.process("rm")?;
            Ok(match s.outcome {
                Some(true) => State { committed: with(&s.committed, rm), ..s.clone() },
                _ => State { aborted: with(&s.aborted, rm), ..s.clone() },
            })
        })
        .fair(Fairness::WeakForEachProcess, ["rm_prepare", "rm_rcv_outcome"])
        .fair(Fairness::Weak, is_reliable.then_some("tm_decide"));
    Spec::new("two-phase-commit", system)
        .invariant(Invariant::of_states("consistent", |s: &State| s.committed.is_empty() || s.aborted.is_empty()))
        .eventually("termination", |s| s.committed.union(&s.aborted).is_full())
}

fn entry() -> Entry {
    Entry::new("two-phase-commit", |setup| {
        let is_reliable =
            setup.choice("manager", "whether it ever stops", &[("reliable", true), ("unreliable", false)])?;
        Ok(two_phase_commit(setup.domain(), is_reliable))
    })
}

fn main() -> Result<ExitCode, Error> {
    let numbers: Result<Vec<usize>, _> = std::env::args().skip(1).map(|word| word.parse()).collect();
    let Ok(&[n, threads]) = numbers.as_deref() else { return Ok(Registry::new().with(entry()).main()) };
    let report = entry().check(&Options::new().n(n).only("consistent").threads(threads).no_reduction())?;
    println!(r#"{{"verdict": "{}", "states": {}}}"#, report.verdict, report.checks[0].states);
    Ok(ExitCode::SUCCESS)
}

#[test]
fn it_blocks_only_if_the_manager_may_stop() {
    entry().assert_holds(&Options::new());
    let report = entry().check(&Options::new().param("manager", "unreliable")).unwrap();
    let found = report.get("termination").and_then(|check| check.counterexample.as_ref()).unwrap();
    assert!(found.rounds == 3 && found.summary.contains("`tm_decide`"), "{found}");
}
