//! No verdict on a machine rests on a choice that was made in silence.

use refine_isabelle::{Run, RunReport, Verdict};

use crate::common::{machine, theory};

fn decides_if(before: &str, condition: &str, run: Run) -> RunReport {
    run.check(&machine(before, &format!("t = (if {condition} then s⦇decide := Some (est s)⦈ else s)"))).unwrap()
}

fn has_note(report: &RunReport, words: &str) -> bool {
    report.notes.iter().any(|note| note.contains(words))
}

#[test]
fn a_parameter_takes_every_value_that_is_allowed() {
    let (locale, enough) = (
        r#"locale L = fixes faults :: nat assumes "2 * faults < N" begin"#,
        "card (μ -` {Some (est s)}) ≥ N - 2 * faults",
    );
    let report = decides_if(locale, enough, Run::new());
    assert_eq!((report.verdict, report.parameters["faults"].as_str()), (Verdict::Violated, "1"));
    assert_eq!(decides_if(locale, enough, Run::new().parameter("faults", "0")).verdict, Verdict::Holds);
}

#[test]
fn quorums_take_every_family_that_is_allowed() {
    let under = |assumption: &str| {
        let locale = format!(r#"locale L = fixes Quorum :: "Proc set set" assumes "{assumption}" begin"#);
        decides_if(&locale, "μ -` {Some (est s)} ∈ Quorum", Run::new()).verdict
    };
    assert_eq!(under("∀A ∈ Quorum. ∀B ∈ Quorum. A ∩ B ≠ {}"), Verdict::Holds);
    assert_eq!(under("card Quorum = 2 ∧ {} ∉ Quorum"), Verdict::Violated);
}

#[test]
fn a_missing_case_is_tried_both_ways_and_named() {
    let same = r#"fun same :: "val ⇒ val option ⇒ bool" where "same v (Some w) = (v = w)""#;
    let report = decides_if(same, "∀q. same (est s) (μ q)", Run::new());
    assert!(report.verdict == Verdict::Violated && has_note(&report, "Given.thy:4"), "{report}");
    let report = decides_if(same, "(∀q. same (est s) (μ q)) ∧ dom μ = UNIV", Run::new());
    assert!(report.verdict == Verdict::Holds && has_note(&report, "HOL allows others"), "{report}");
}

#[test]
fn a_counter_past_the_cut_off_gives_no_false_counterexample() {
    let ballots = theory(
        r#"typedecl Proc typedecl val record st = est :: val  bal :: nat  decide :: "val option"
        definition M :: "(Proc, st, val) Benign" where "M = ⦇CinitState = λp s c. decide s = None ∧ bal s = 0,
          sendMsg = λr p q. est, CnextState = λr p s μ c t. t = s⦇bal := LEAST b. b > bal s ∧ b mod 3 = 0,
            decide := if bal t < bal s then Some (est s) else decide s⦈, HOcommPerRd = λheard. True⦈""#,
    );
    let report = Run::new().check(&ballots).unwrap();
    assert_eq!((report.verdict, report.scope, report.rounds), (Verdict::Inconclusive, "bounded", Some(32)));
}

#[test]
fn a_machine_that_never_decides_has_a_note() {
    assert!(has_note(&decides_if("", "card (dom μ) > N", Run::new()), "nobody ever decides"));
    assert!(!has_note(&decides_if("", "ran μ = {est s} ∧ dom μ = UNIV", Run::new()), "nobody ever decides"));
}

#[test]
fn symmetry_changes_no_verdict_length_or_count() {
    let summary = |report: RunReport| {
        let checks =
            report.checks.iter().map(|own| (own.verdict, own.counterexample.as_ref().map(|found| found.rounds)));
        (checks.collect::<Vec<_>>(), report.states)
    };
    for condition in [
        "2 * card (μ -` {Some (est s)}) > N",
        "2 * card (μ -` {Some (est s)}) ≥ N",
        "μ p = None ∧ card (μ -` {Some (est s)}) + 1 = N",
        "r mod 2 = 1 ∧ (∃q. q ≠ p ∧ μ q ≠ μ p)",
        // These tell the processes apart, by their order or by a choice among them.
        "μ (Min UNIV) = Some (est s)",
        "μ (Max (dom μ ∪ {p})) = Some (est s) ∧ card (dom μ) > 2",
        "p = undefined",
        "μ (SOME q. True) = Some (est s)",
        "∀q < p. μ q = Some (est s)",
        "μ c = Some (est s)",
        "hd (sorted_list_of_set (insert p (dom μ))) = p ∧ dom μ = UNIV",
    ] {
        let [reduced, plain] =
            [Run::new(), Run::new().no_reduction()].map(|run| summary(decides_if("", condition, run.processes(4))));
        assert_eq!(reduced, plain, "{condition}");
    }
}

#[test]
fn only_a_symmetric_machine_takes_many_processes() {
    assert_eq!(decides_if("", "2 * card (μ -` {Some (est s)}) > N", Run::new().processes(12)).verdict, Verdict::Holds);
    let error = Run::new().processes(12).check(&machine("", "t = s ∧ p ≥ Min UNIV")).unwrap_err();
    assert!(error.message().contains("tells its processes apart"), "{error}");
}
