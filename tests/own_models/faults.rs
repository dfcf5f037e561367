//! Models with faulty processes, and properties that a model drops or restates.

use refine_check::{Faults, prelude::*, report::Scope};

use crate::{assert_refused, violated_in, with};

#[data]
struct Stamped {
    x: Val,
    kept: Option<Phase>,
    decide: Option<Val>,
}

#[derive(Clone, Copy)]
enum Trust {
    Nothing,
    ThePast,
    TheFuture,
    /// It keeps a timestamp from the future, and decides nothing.
    Keeps,
}

impl Algorithm for Trust {
    type State = Stamped;
    type Message = (Phase, Val);

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Stamped> {
        vec![Stamped { x, kept: None, decide: None }]
    }
    fn send(&self, at: &Turn, st: &Stamped) -> (Phase, Val) {
        (at.phase(), st.x)
    }
    fn next(&self, at: &Turn, st: &Stamped, inbox: &Inbox<(Phase, Val)>) -> Vec<Stamped> {
        let (past, future) =
            (inbox.distinct().find(|own| own.0 < at.phase()), inbox.distinct().find(|own| own.0 > at.phase()));
        vec![match self {
            Self::Nothing => st.clone(),
            Self::ThePast => Stamped { decide: st.decide.or(past.map(|own| own.1)), ..*st },
            Self::TheFuture => Stamped { decide: st.decide.or(future.map(|own| own.1)), ..*st },
            Self::Keeps => Stamped { kept: st.kept.or(future.map(|own| own.0)), ..*st },
        }]
    }
    fn decision(&self, st: &Stamped) -> Option<Val> {
        st.decide
    }
}

fn gullible(trust: Trust) -> Entry {
    Entry::new("gullible", move |setup| {
        let machine = Machine::new(setup, trust);
        Ok(match setup.choice("by", "who forges", &[("process", true), ("link", false)])? {
            true => machine.byzantine(1).spec(),
            false => machine.every_round(Predicate::corrupts_at_most(1)).spec(),
        })
    })
}

#[test]
fn a_forged_timestamp_may_lie_in_the_past_or_the_future() {
    for by in ["by=process", "by=link"] {
        assert_eq!(violated_in(&gullible(Trust::ThePast), "agreement", with(by)), 2);
        assert_eq!(violated_in(&gullible(Trust::TheFuture), "agreement", with(by)), 1);
        let report = gullible(Trust::Nothing).check(&with(by).only("agreement")).unwrap();
        assert_eq!((report.verdict, report.checks[0].scope), (Verdict::Holds, Scope::AllRounds));
    }
}

#[test]
fn a_kept_timestamp_from_the_future_gives_no_pass() {
    let report = gullible(Trust::Keeps).check(&with("").only("agreement")).unwrap();
    assert_eq!(report.verdict, Verdict::Inconclusive, "{report}");
}

#[data]
struct Voter {
    x: Val,
    vote: Option<Val>,
    decide: Option<Val>,
}

/// Votes once, for the least value that it hears, and decides what a majority has voted for.
struct VotesOnce;

impl Algorithm for VotesOnce {
    type State = Voter;
    type Message = (Val, Option<Val>);

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Voter> {
        vec![Voter { x, vote: None, decide: None }]
    }
    fn send(&self, _: &Turn, st: &Voter) -> (Val, Option<Val>) {
        (st.x, st.vote)
    }
    fn next(&self, at: &Turn, st: &Voter, inbox: &Inbox<(Val, Option<Val>)>) -> Vec<Voter> {
        let chosen = at.values().find(|&v| 2 * inbox.count(|own| own.1 == Some(v)) > at.n());
        let least = inbox.distinct().map(|own| own.0).min();
        vec![Voter { vote: st.vote.or(least), decide: st.decide.or(chosen), ..*st }]
    }
    fn decision(&self, st: &Voter) -> Option<Val> {
        st.decide
    }
}

fn voting(build: fn(Machine<VotesOnce>) -> Spec<Config<Voter>>) -> Entry {
    Entry::new("votes-once", move |setup| Ok(build(Machine::new(setup, VotesOnce))))
}

#[test]
fn a_vote_must_be_durable() {
    voting(|machine| machine.crashes(1).spec()).assert_holds(&with(""));
    voting(|machine| machine.recovers(1, Voter::clone).spec()).assert_holds(&with(""));
    let forgetful = voting(|machine| machine.recovers(1, |st| Voter { vote: None, ..*st }).spec());
    assert_eq!(violated_in(&forgetful, "agreement", with("")), 4);
    assert!(forgetful.check(&with("").only("agreement")).unwrap().to_string().contains(" restarts "));
}

#[test]
fn a_majority_is_no_quorum_with_a_byzantine_process() {
    assert_eq!(violated_in(&voting(|machine| machine.byzantine(1).spec()), "agreement", with("")), 2);
}

#[test]
fn a_report_says_what_was_dropped_or_restated() {
    let dropped = voting(|machine| machine.byzantine(1).spec().without("integrity", "lies count as proposals"));
    let report = dropped.check(&with("")).unwrap();
    assert!(report.get("integrity").is_none() && report.to_string().contains("lies count as proposals"), "{report}");

    let restated = voting(|machine| {
        let only_zero = |c: &Config<Voter>| c.map(|st| st.decide).ran().all(|v| v == Val::new(0));
        machine.spec().restate(Invariant::of_states("integrity", only_zero))
    });
    let report = restated.check(&with("").only("integrity")).unwrap();
    assert!(report.verdict == Verdict::Violated && report.notes.iter().any(|note| note.contains("integrity")));
    assert_refused(voting(|machine| machine.spec().without("integrty", "")).check(&with("")), "integrty");
}

#[test]
fn what_cannot_be_combined_is_refused() {
    let refused = |build, words| assert_refused(voting(build).check(&with("")), words);
    refused(|machine| machine.byzantine(1).crashes(1).spec(), "one fault model");
    refused(|machine| machine.crashes(3).spec(), "one must be correct");
    refused(|machine| machine.byzantine(1).named().spec(), "anonymous");
    refused(|machine| machine.byzantine(1).coordinated(Coordination::Rotating, 1).spec(), "AnyInTurn");
    refused(|machine| machine.crashes(1).every_round(Predicate::corrupts_at_most(1)).spec(), "corrupted");
}

#[test]
fn more_faults_than_the_bound_need_leave() {
    let entry = Entry::new("bounded", |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        Ok(Machine::new(setup, VotesOnce).byzantine(faults.faulty()).spec())
    });
    assert_refused(entry.check(&with("faulty=2").n(4)), "faulty ≤ f");
    assert_refused(entry.check(&with("f=2").n(6)), "N > 3f");
}
