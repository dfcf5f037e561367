//! Programs written against the first release, which must work with every later one.

mod manual;
mod template;
mod theories;

use std::{process::ExitCode, time::Duration};

use refine_check::{
    prelude::*,
    report::{FailureKind, Scope, Value},
};

#[test]
fn the_template_passes_its_tests_and_has_its_command_line() {
    template::entry().assert_refines(5);
    template::entry().assert_holds(&Options::new().chain().rounds(2));
    let registry = Registry::builtin().with(template::entry().about("an echo").version("1"));
    assert_eq!(registry.run(["refine", "explore", "my-echo", "-n", "4", "--json"]), ExitCode::SUCCESS);
    assert!(matches!(registry.get("paxoss"), Err(Error::Usage(_))));
}

#[test]
fn a_report_has_its_fields() {
    let options = Options::new().n(4).values(2).param("quorum", 2).allow_unsound().threads(1);
    let options = options.max_states(100_000).max_memory(1 << 34).timeout(Duration::from_secs(600));
    let instance = Registry::builtin().get("ben-or").unwrap().instantiate(&options).unwrap();
    assert_eq!(instance.parent().unwrap().subject().model, "two-step-observing");
    assert_eq!(instance.checks(), ["refinement", "agreement", "irrevocability", "integrity", "termination"]);

    let report = instance.check().unwrap();
    let check = report.get("refinement").unwrap();
    assert_eq!((report.schema, check.verdict, check.scope), (1, Verdict::Violated, Scope::AllRounds));
    let found = check.counterexample.as_ref().unwrap();
    let failure = &found.refusal().unwrap().failures[0];
    assert_eq!((found.rounds, failure.kind, &*failure.name), (1, FailureKind::Clause, "r_votes"));
    assert_eq!(found.trace.layers[0].frames[1].state.field("round"), Some(&Value::Int(1)));
    assert!(found.trace.layers[0].frames[1].event.as_ref().unwrap().parameter("hears").is_some());
}

#[test]
fn a_history_and_its_rounds_print_compare_and_count() {
    let (first, votes) = (Round::<1>::FIRST, Votes::const_map(Val::new(1), &ProcSet::full(2)));
    let history = History::default().with(first.next(), votes.clone());
    assert_eq!((history.at(first), history.at(first.next())), (None, Some(&votes)));
    assert_eq!((first.next().to_string(), first.next().phase().to_value()), ("1".to_owned(), Value::Int(1)));

    let voting = layers::voting::spec(Domain::new(2, 2), Quorums::majorities(2));
    assert_eq!(voting.explore(&Options::new().rounds(1).no_reduction()).unwrap().states_per_round.unwrap()[0], 1);
}
