//! Running the machine that a theory defines. Each property is seen to fail on a planted bug.

use crate::common::{changed, read, text, theory};
use refine_isabelle::{Run, RunReport, Verdict};

fn echo(changes: &[(&str, &str)], run: Run) -> RunReport {
    let text = changes.iter().fold(text("Echo.thy"), |text, (from, to)| changed(&text, from, to));
    run.check(&read(text).unwrap()).unwrap()
}

/// The violated properties, each with the length of its counterexample.
fn violations(report: &RunReport) -> Vec<(&str, usize)> {
    report.checks.iter().filter_map(|check| Some((check.name, check.counterexample.as_ref()?.rounds))).collect()
}

#[test]
fn a_right_machine_holds_for_all_rounds() {
    let report = echo(&[], Run::new());
    assert_eq!((report.verdict, report.scope, report.period), (Verdict::Holds, "all-rounds", Some(1)));
    assert_eq!(report.parameters["K"], "2");
    assert_eq!(echo(&[], Run::new().rounds(2).parameter("K", "3")).states_per_round, [8, 6 + 2 * 8, 6 + 2 * 8]);
}

#[test]
fn an_unsound_threshold_is_refused_and_then_breaks_agreement() {
    let run = Run::new().parameter("K", "1");
    let error = run.check(&read(text("Echo.thy")).unwrap()).unwrap_err();
    assert_eq!(error.place().unwrap().text, "2 * K > N");
    assert_eq!(violations(&echo(&[], run.allow_unsound())), [("agreement", 1), ("irrevocability", 2)]);
}

#[test]
fn planted_bugs_break_their_properties() {
    assert_eq!(violations(&echo(&[("decide t = decide s", "decide t = None")], Run::new())), [("irrevocability", 2)]);
    let invents = ("decide t = Some v", "decide t = Some undefined");
    assert_eq!(violations(&echo(&[invents], Run::new())), [("integrity", 1)]);
}

#[test]
fn a_machine_whose_runs_all_die_holds_nothing_and_shows_the_conjunct() {
    let report =
        echo(&[("estimate t = estimate s", "estimate t = estimate s \\<and> decide t \\<noteq> decide t")], Run::new());
    let verdicts: Vec<_> = report.checks.iter().map(|check| check.verdict).collect();
    assert_eq!(verdicts, [Verdict::Inconclusive, Verdict::Inconclusive, Verdict::Inconclusive, Verdict::Violated]);
    let place = report.checks[3].counterexample.as_ref().unwrap().place.as_ref().unwrap();
    assert_eq!((place.line, place.text.as_str()), (25, "decide t ≠ decide t"));
}

#[test]
fn a_dead_end_on_some_runs_leaves_the_other_verdicts_standing() {
    let report = echo(&[("estimate t = estimate s", "estimate t = estimate s \\<and> decide s = None")], Run::new());
    assert_eq!((violations(&report), report.checks[0].verdict), (vec![("no-dead-end", 1)], Verdict::Holds));
}

#[test]
fn limits_and_empty_machines_are_inconclusive() {
    assert_eq!(echo(&[], Run::new().max_states(10)).verdict, Verdict::Inconclusive);
    assert_eq!(echo(&[("decide s = None", "False")], Run::new()).verdict, Verdict::Inconclusive);
}

#[test]
fn only_a_machine_that_uses_the_round_by_mod_is_periodic() {
    let in_rounds = |condition: &str| {
        let step = format!("if {condition} then step s inbox t else t = s,");
        echo(&[("step s inbox t,", &step)], Run::new())
    };
    assert_eq!(
        (in_rounds("r mod 2 = 0 \\<and> r mod 3 = 1").period, in_rounds("r mod 4 = 3").states),
        (Some(6), 4 * 64)
    );
    assert_eq!((in_rounds("r = 3").scope, in_rounds("(r + 1) div 2 mod 2 = 0").period), ("bounded", None));
}

#[test]
fn a_predicate_means_the_same_whether_or_not_it_is_written_per_receiver() {
    let under =
        |predicate| echo(&[("\\<forall>p. heard p \\<noteq> {}", predicate)], Run::new().rounds(1)).states_per_round;
    // A process that hears exactly two decides or not as it likes, unless all three agree.
    assert_eq!(under("ALL p. card (heard p) = 2"), [8, 2 + 6 * 8]);
    assert_eq!(under("card ` range heard = {2}"), [8, 2 + 6 * 8]);
    // If all hear the same two, all decide or none does.
    assert_eq!(under("ALL p q. card (heard p) = 2 & heard p = heard q"), [8, 2 + 6 * 2]);
}

#[test]
fn corrupted_messages_may_be_anything() {
    let corrupting = (
        "HOcommPerRd = \\<lambda>heard. \\<forall>p. heard p \\<noteq> {}",
        "SHOcommPerRd = %h s. ALL p. card (h p - s p) <= 1",
    );
    let report = echo(&[corrupting], Run::new());
    assert_eq!(violations(&report), [("agreement", 1), ("irrevocability", 2)]);
    assert!(report.to_string().contains("corrupted"), "{report}");
    assert_eq!(echo(&[corrupting], Run::new().parameter("K", "3")).checks[2].verdict, Verdict::Holds);
}

#[test]
fn the_predicate_sees_the_coordinators_that_the_round_before_chose() {
    let follow = |predicate: &str| {
        let machine = theory(&format!(
            r#"datatype site = A | B
            record 'v st = own :: 'v  leader :: site  decision :: "'v option"
            definition "m ≡ ⦇CinitState = λp s c. decision s = None ∧ leader s = c, sendMsg = λr p q s. own s,
              CnextState = λr p s inbox c t. t = s⦇leader := c, own := the (inbox (leader s)), decision := inbox (leader s)⦈,
              CHOcommPerRd = λr heard c. (∀p. heard p = UNIV) ∧ {predicate}⦈""#
        ));
        Run::new().check(&machine).unwrap().checks[0].verdict
    };
    assert_eq!((follow("True"), follow("c A = c B")), (Verdict::Violated, Verdict::Holds));
}

#[test]
fn bad_arguments_name_their_cause() {
    let echo = read(text("Echo.thy")).unwrap();
    for (run, words) in [
        (Run::new().parameter("T", "1"), "this theory has K"),
        (Run::new().parameter("K", "True"), "in -p K=True"),
        (Run::new().parameter("K", "K + 1"), "in terms of itself"),
        (Run::new().processes(9).no_reduction(), "1 to 8 processes"),
        (Run::new().machine("step"), "no Heard-Of machine named step"),
        (Run::new().decision("estimate"), "must be an option"),
    ] {
        let error = run.check(&echo).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}
