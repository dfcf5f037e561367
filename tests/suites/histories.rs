//! Histories: read through summaries they are checked for all rounds, and walked they give no bounded `holds`.

use std::collections::BTreeSet;

use refine_check::{Prover, prelude::*, report::Scope};

use crate::support::{counterexample, model, one_check};

#[data]
struct State {
    next_round: Round,
    votes: History<Val>,
    decisions: Votes,
}

type IsSafe = fn(Quorums, &History<Val>, Val) -> bool;

/// Same Vote, with this guard.
fn voting(is_safe: IsSafe) -> Entry {
    Entry::new("own", move |setup| {
        let (quorums, domain) = (Quorums::from_setup(setup, setup.n() / 2 + 1)?, setup.domain());
        let start = State { next_round: Round::FIRST, votes: History::default(), decisions: Votes::empty(domain.n()) };
        let system = System::new(domain, [start]).event("round", move |s, step| {
            let (v, set) = (step.any::<Val>("v")?, step.set("S")?);
            step.guard("safe", is_safe(quorums, &s.votes, v))?;
            let votes = Votes::const_map(v, &set);
            let decisions =
                if quorums.contains(&set) { s.decisions.overridden_by(&votes) } else { s.decisions.clone() };
            Ok(State { next_round: s.next_round.next(), votes: s.votes.with(s.next_round, votes), decisions })
        });
        Ok(Spec::new("own", system).invariant(layers::consensus::agreement(|s: &State| s.decisions.clone())))
    })
}

const SUMMARY: IsSafe = |quorums, votes, v| {
    let add = |quorums: Quorums, locked: &mut BTreeSet<Val>, _, row: &Votes| locked.extend(quorums.locked(row));
    votes.summary("locked", quorums, add).iter().all(|&w| w == v)
};

/// A quorum's vote is forgotten after six rounds with votes.
const FORGETFUL: IsSafe = |quorums, votes, v| {
    let age = votes.summary("age", (quorums, v), |(quorums, v), age: &mut Option<u8>, _, row| {
        *age =
            if quorums.locked(row).any(|w| w != v) { Some(0) } else { age.map(|age| age + 1).filter(|&age| age < 6) };
    });
    age.is_none()
};

const WALK: IsSafe = |quorums, votes, v| votes.rounds().all(|(_, row)| quorums.locked(row).all(|w| w == v));
const SHORT_WALK: IsSafe =
    |quorums, votes, v| votes.rounds().rev().take(2).all(|(_, row)| quorums.locked(row).all(|w| w == v));

#[test]
fn the_layers_with_histories_are_checked_for_all_rounds() {
    for name in ["voting", "same-vote", "observing-quorums", "mru-vote", "mru-opt", "locking"] {
        let report = model(name).check(&Options::new()).unwrap();
        assert!(
            report.checks.iter().all(|own| (own.verdict, own.scope) == (Verdict::Holds, Scope::AllRounds)),
            "{report}"
        );
    }
}

#[test]
fn a_summary_covers_all_rounds_and_a_late_bug_shows_its_whole_history() {
    let check = one_check(&voting(SUMMARY), "agreement", Options::new());
    assert_eq!((check.verdict, check.scope), (Verdict::Holds, Scope::AllRounds));
    let found = counterexample(&voting(FORGETFUL), "agreement", Options::new());
    assert!(found.rounds == 8 && found.to_string().contains("votes[7]"), "{found}");
}

#[test]
fn a_walk_is_searched_until_a_violation_or_a_limit() {
    assert_eq!(counterexample(&voting(SHORT_WALK), "agreement", Options::new()).rounds, 4);
    let report = voting(WALK).check(&Options::new()).unwrap();
    assert_eq!(report.verdict, Verdict::Inconclusive);
    assert!(
        report.checks[0].detail().contains("--rounds") && report.notes.concat().contains("History::summary"),
        "{report}"
    );
    let check = one_check(&voting(WALK), "agreement", Options::new().rounds(3));
    assert_eq!((check.verdict, check.rounds), (Verdict::Holds, Some(3)));
}

#[test]
fn a_summary_that_tells_processes_apart_costs_the_symmetry() {
    let only_the_first: IsSafe = |_, votes, v| {
        let add = |(), first: &mut Option<Val>, _, row: &Votes| *first = first.or(row[Proc::new(0)]);
        votes.summary("first", (), add).is_none_or(|w| w == v)
    };
    let report = voting(only_the_first).check(&Options::new().param("quorum", 3)).unwrap();
    assert!(report.verdict == Verdict::Holds && report.notes.concat().contains("no symmetry"), "{report}");
    assert_eq!(counterexample(&voting(only_the_first), "agreement", Options::new()).rounds, 2);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_summary_is_proved_for_all_n_and_a_walk_is_not() {
    let prove = |is_safe, options: Options| {
        Prover::new().check(&voting(is_safe), &options.assume("N>=20")).unwrap().checks.remove(0)
    };
    let [proved, late, walked] = [SUMMARY, FORGETFUL, WALK].map(|is_safe| prove(is_safe, Options::new()));
    assert_eq!((proved.verdict, proved.scope), (Verdict::Holds, Scope::AllRounds));
    assert!(late.verdict != Verdict::Holds && walked.detail().contains("History::summary"), "{late:?} {walked:?}");
    assert_eq!(prove(WALK, Options::new().rounds(3)).verdict, Verdict::Holds);
}

#[test]
fn rows_stay_apart_once_no_counter_is_left() {
    type Two = (Option<Round>, History<bool>, History<bool>);
    let stop = |(round, one, other): &Two, step: &mut Step| {
        step.guard("runs", round.is_some())?;
        let (round, row) = (round.unwrap(), PerProcess::filled(2, Some(true)));
        Ok((None, one.with(round, row.clone()), other.with(round.next(), row)))
    };
    let system = System::new(Domain::new(2, 1), [(Some(Round::FIRST), History::default(), History::default())])
        .event("stop", stop);
    let spec = Spec::new("two", system).invariant(Invariant::of_states("same", |s: &Two| s.1 == s.2));
    assert_eq!(spec.check(&Options::new()).unwrap().verdict, Verdict::Violated);
}
