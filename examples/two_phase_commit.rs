//! Gray and Lamport's two-phase commit, with no reduction: `two_phase_commit N THREADS` prints the number of states.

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

fn two_phase_commit(n: usize) -> Spec<State> {
    let nobody = || ProcSet::empty(n);
    let initial =
        State { prepared: nobody(), committed: nobody(), aborted: nobody(), heard_prepared: nobody(), outcome: None };
    let system = System::new(Domain::new(n, 1), [initial])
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
        });
    Spec::new("two-phase-commit", system)
        .invariant(Invariant::of_states("consistent", |s: &State| s.committed.is_empty() || s.aborted.is_empty()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers: Vec<usize> = std::env::args().skip(1).map(|word| word.parse()).collect::<Result<_, _>>()?;
    let [n @ 1..=64, threads] = numbers[..] else {
        return Err("usage: two_phase_commit N THREADS, with N from 1 to 64".into());
    };
    let report = two_phase_commit(n).check(&Options::new().threads(threads).no_reduction())?;
    println!(r#"{{"verdict": "{}", "states": {}}}"#, report.verdict, report.checks[0].states);
    Ok(())
}
