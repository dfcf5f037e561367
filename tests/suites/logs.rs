//! The protocols for logs and chains, and their layers.

use concrete_algos::{chain, multi_paxos, raft};
use refine_check::{
    prelude::*,
    report::{Scope, Value},
};

use crate::support::{blame, counterexample, model, one_check, refine};

#[path = "../../cli/templates/log.rs.in"]
mod template;

fn mistake(name: &str, value: &str) -> Options {
    Options::new().param(name, value).allow_unsound()
}

#[test]
fn raft_is_proved_for_a_plain_n() {
    let report = model("raft").check(&Options::new().n(5).only("agreement").only("irrevocability")).unwrap();
    assert!(report.checks.iter().all(|own| (own.verdict, own.scope) == (Verdict::Holds, Scope::AllRounds)), "{report}");
}

#[test]
fn the_mistakes_of_raft_need_three_servers() {
    for options in [mistake("commit", "any-term"), mistake("election", "length"), mistake("election", "term")] {
        assert_eq!(one_check(&model("raft"), "agreement", options.n(2)).verdict, Verdict::Holds);
    }
}

#[test]
fn a_mistake_is_refused_unless_it_is_allowed() {
    let ran = refine("check raft -p commit=any-term");
    assert!(ran.status == 2 && ran.err.contains("--allow-unsound"), "{}", ran.err);
}

#[test]
fn a_pass_names_its_bound_on_the_length() {
    let short = refine("check raft -p election=term --allow-unsound --entries 1 --only agreement");
    assert!(short.status == 0 && short.out.contains("entries = 1"), "{}", short.out);
    assert_eq!(counterexample(&model("raft"), "agreement", mistake("election", "term")).rounds, 8);
}

#[test]
fn multi_paxos_starts_from_the_greatest_vote_and_the_longest_log_does_not() {
    let mru = |options: Options| options.param("parent", "log-mru").rounds(9);
    assert_eq!(one_check(&model("multi-paxos"), "refinement", mru(Options::new())).verdict, Verdict::Holds);
    assert_eq!(blame(&model("multi-paxos"), mru(mistake("adopt", "longest"))).1, "mru_guard");
}

/// Whether some process commits entries of two terms.
fn commits_two_terms<S: Data>(name: &str, entries: usize, committed: fn(&S) -> Log) -> bool {
    let instance = model(name).instantiate(&Options::new().entries(entries)).unwrap();
    let has_one_term = move |st: &S| {
        let before = committed(st).parent().and_then(Log::last_term);
        before.is_none() || before == committed(st).last_term()
    };
    let spec = Spec::<Config<S>>::typed(instance.spec().clone())
        .invariant(Invariant::of_states("one_term", move |config: &Config<S>| {
            config.states().iter().all(has_one_term)
        }));
    spec.check(&Options::new().only("one_term")).unwrap().verdict == Verdict::Violated
}

#[test]
fn the_right_models_commit_several_entries_across_a_change_of_leader() {
    assert!(commits_two_terms("raft", 2, |st: &raft::State| st.committed));
    assert!(commits_two_terms("multi-paxos", 2, |st: &multi_paxos::State| st.committed));
    assert!(commits_two_terms("streamlet", 3, |st: &chain::State| st.committed));
    assert!(commits_two_terms("jolteon", 3, |st: &chain::State| st.committed));
}

#[test]
fn each_layer_refines_the_next_and_needs_quorums_that_meet() {
    let options = Options::new().n(2).entries(1);
    let report = model("log-mru").check(&options.clone().chain()).unwrap();
    assert_eq!(report.verdict, Verdict::Holds, "{report}");
    assert_eq!(report.checks.iter().filter(|check| check.name == "refinement").count(), 3);
    let apart = options.param("quorum", 1).allow_unsound();
    assert_eq!(blame(&model("log-voting"), apart.clone()).1, "agreement");
    assert_eq!(blame(&model("log-mru"), apart).1, "safe");
}

/// Each process commits on its own, by a rule that a proof cannot follow.
struct Loner {
    start: fn(Val) -> Log,
    /// Whether a process whose first entry has this value replaces its log.
    restarts: fn(Val) -> bool,
}

impl Algorithm for Loner {
    type State = Log;
    type Message = ();

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, x: Val) -> Vec<Log> {
        vec![(self.start)(x)]
    }

    fn send(&self, _: &Turn, _: &Log) {}

    fn next(&self, at: &Turn, log: &Log, _: &Inbox<()>) -> Vec<Log> {
        vec![match self.decision(log) {
            None => at.append(*log, at.phase(), Val::new(1)).unwrap_or(*log),
            Some(first) if (self.restarts)(first) => Log::default(),
            Some(_) => *log,
        }]
    }

    fn committed(&self, log: &Log) -> Log {
        *log
    }
}

fn log_of(value: Val) -> Log {
    let entry = Value::Variant(Value::ENTRY.into(), vec![Value::Int(0), value.to_value()]);
    Log::from_value(&Value::List(vec![entry]), &Domain::new(2, 2).with_entries(1)).unwrap()
}

#[test]
fn no_proof_rests_on_the_value_of_an_entry_or_on_a_log_that_was_not_appended() {
    let verdict = |loner: fn() -> Loner, check| {
        let entry = Entry::new("loner", move |setup| Ok(Machine::new(setup, loner()).spec())).entries(1);
        // The proof is tried only after a search that is cut short.
        let unsearched = entry.check(&Options::new().n(2).only(check).max_states(1)).unwrap();
        assert_eq!(unsearched.verdict, Verdict::Inconclusive, "{unsearched}");
        assert!(unsearched.to_string().contains("has no proof, as it reads the value of an entry"), "{unsearched}");
        one_check(&entry, check, Options::new().n(2)).verdict
    };
    let forgetful = || Loner { start: |_| Log::default(), restarts: |first| first != Val::UNDEFINED };
    assert_eq!(verdict(forgetful, "irrevocability"), Verdict::Violated);
    assert_eq!(verdict(|| Loner { start: log_of, restarts: |_| false }, "agreement"), Verdict::Violated);
}

/// A process appends to its log, and commits that on its own if its log or a message passes a test.
struct Gullible<M> {
    minds_log: fn(Log) -> bool,
    minds_message: fn(&M) -> bool,
    forge: fn(&mut Forger) -> M,
}

impl<M: Data + Default> Algorithm for Gullible<M> {
    type State = (Log, Log);
    type Message = M;

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, _: Val) -> Vec<Self::State> {
        vec![Default::default()]
    }

    fn send(&self, _: &Turn, _: &Self::State) -> M {
        M::default()
    }

    fn forge(&self, _: &Turn, forger: &mut Forger) -> M {
        (self.forge)(forger)
    }

    fn next(&self, at: &Turn, &(log, committed): &Self::State, inbox: &Inbox<M>) -> Vec<Self::State> {
        let log = at.append(log, at.phase(), inbox.coin()).unwrap_or(log);
        vec![(log, if (self.minds_log)(log) || inbox.any(self.minds_message) { log } else { committed })]
    }

    fn committed(&self, st: &Self::State) -> Log {
        st.1
    }
}

fn gullible<M: Data + Default>(algorithm: impl Fn() -> Gullible<M> + Send + Sync + 'static) -> Entry {
    Entry::new("gullible", move |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        Ok(Machine::new(setup, algorithm()).byzantine(faults).spec())
    })
    .entries(2)
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn no_proof_for_all_n_overlooks_a_forged_message_or_a_look_at_a_length() {
    let prove = |entry: Entry| Prover::new().check(&entry, &Options::new().only("agreement"));
    let unnotarized =
        || Gullible { minds_log: |_| false, minds_message: |own: &(Notarization, bool)| own.1, forge: |own| own.any() };
    assert_eq!(prove(gullible(unnotarized)).unwrap().verdict, Verdict::Violated);
    let stray = || Gullible {
        minds_log: |_| false,
        minds_message: |own: &Option<Val>| *own > Some(Val::new(1)),
        forge: |own| if own.any() { Some(Val::new(2)) } else { own.any() },
    };
    assert!(prove(gullible(stray)).unwrap_err().to_string().contains("a value that the instance lacks"));
    let looks: [fn(Log) -> bool; 2] =
        [|log| format!("{:?}", log.length()).contains('2'), |log| !log.is_within(&Domain::new(1, 2).with_entries(1))];
    for minds_log in looks {
        let report = prove(gullible(move || Gullible { minds_log, minds_message: |()| false, forge: |_| () })).unwrap();
        assert!(report.verdict == Verdict::Violated && report.checks[0].subject.n < 4, "{report}");
    }
}

#[test]
fn the_template_refines_its_layer() {
    template::entry().assert_refines(3);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn logs_and_chains_are_proved_for_all_n() {
    for entry in [model("raft"), model("multi-paxos"), model("jolteon"), template::entry()] {
        let report = Prover::new().check(&entry, &Options::new().only("agreement").only("refinement")).unwrap();
        assert_eq!(report.verdict, Verdict::Holds, "{report}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_mistake_in_a_log_gets_its_least_n_under_all_n() {
    let report = Prover::new().check(&model("raft"), &mistake("commit", "any-term").only("agreement")).unwrap();
    assert_eq!((report.verdict, report.checks[0].subject.n), (Verdict::Violated, 3), "{report}");
    // No assumption marks the first N that fails here, and the search of N = 2 is long.
    let longest = mistake("adopt", "longest").only("refinement");
    let report = Prover::new().check(&model("multi-paxos"), &longest).unwrap();
    assert_eq!((report.verdict, report.checks[0].subject.n), (Verdict::Violated, 3), "{report}");
}
