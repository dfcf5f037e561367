//! The lemma tester as it is left running: what it reads, how deep it goes, and how it ends.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use refine_isabelle::{LemmaReport, Lemmas, LemmasReport, Standing, Verdict};

use crate::common::{read, text};

fn with(tester: Lemmas, body: &str) -> LemmasReport {
    tester.check_theory(&read(format!("theory Given imports Main begin\n{body}\nend")).unwrap()).unwrap()
}

fn only(body: &str) -> LemmaReport {
    with(Lemmas::new(), body).lemmas.remove(0)
}

fn assert_named_for_their_verdicts(file: &str) -> LemmasReport {
    let report = Lemmas::new().check_theory(&read(text(file)).unwrap()).unwrap();
    for lemma in &report.lemmas {
        let expected = match lemma.lemma.split('_').next() {
            Some("right") => Verdict::Holds,
            Some("wrong") => Verdict::Violated,
            _ => Verdict::Inconclusive,
        };
        assert_eq!((lemma.verdict, lemma.standing), (expected, Standing::Claimed), "{lemma}");
    }
    assert!(report.lemmas.len() > 10);
    report
}

#[test]
fn the_library_is_read() {
    assert!(read(text("Library.thy")).unwrap().unread().is_empty());
    assert_named_for_their_verdicts("Library.thy");
}

#[test]
fn what_is_not_understood_refutes_nothing() {
    assert_named_for_their_verdicts("Misreadings.thy");
    let imported =
        read(r#"theory T imports "HOL-Data_Structures.Sorted_Less" begin lemma "sorted [a, a] = False" sorry end"#);
    let lemma = Lemmas::new().check_theory(&imported.unwrap()).unwrap().lemmas.remove(0);
    assert!(lemma.verdict == Verdict::Inconclusive && lemma.suspect.is_some(), "{lemma}");
}

#[test]
fn long_runs_and_large_instances_are_reached() {
    let report = assert_named_for_their_verdicts("Depths.thy");
    let get = |name: &str| report.lemmas.iter().find(|own| own.lemma == name).unwrap();
    let run = &get("wrong_inductive").counterexample.as_ref().unwrap().run;
    assert_eq!((run.len(), run[7].event.as_deref()), (8, Some("trim")));
    assert_eq!(get("wrong_fast").counterexample.as_ref().unwrap().instance, "|process| = 7");
    let covered = get("right_inductive").covered.as_ref().unwrap();
    assert!(covered.contains("all runs of length") && covered.contains("random runs of up to"), "{covered}");
}

#[test]
fn a_pass_says_all_cases_only_if_there_are_no_more() {
    assert_eq!(only(r#"lemma "P ∨ ¬ P" sorry"#).covered.unwrap(), "all cases");
    let covered = only(r#"lemma "∃x :: 'a :: linorder. ∀y. y ≤ x" sorry"#).covered.unwrap();
    assert!(covered.starts_with("each case of these finite sizes; type variables of 1/2/3"), "{covered}");
}

#[test]
fn a_counterexample_is_as_plain_as_can_be() {
    for seed in 0..4 {
        let lemma =
            with(Lemmas::new().seed(seed), r#"lemma "sum_list xs + n < (9 :: nat) ∨ xs = []" sorry"#).lemmas.remove(0);
        let values = lemma.counterexample.unwrap().values;
        let numbers = values
            .iter()
            .flat_map(|own| own.1.split(|c: char| !c.is_numeric()))
            .filter_map(|own| own.parse::<u64>().ok());
        assert_eq!(numbers.sum::<u64>(), 9, "{values:?}");
    }
}

#[test]
fn a_slip_in_a_name_is_pointed_out() {
    let notes = only(r#"lemma "lenght (xs @ ys) ≥ length xs" sorry"#).counterexample.unwrap().notes;
    assert_eq!(notes, ["`lenght` is a variable here. Did you mean `length`?"]);
}

#[test]
fn sizes_and_parameters_can_be_fixed() {
    let four = r#"lemma "card (UNIV :: 'a :: finite set) ≠ 4" sorry"#;
    let verdicts = [Lemmas::new().values(4), Lemmas::new().processes(4), Lemmas::new().values(3)]
        .map(|own| with(own, four).verdict);
    assert_eq!(verdicts, [Verdict::Violated, Verdict::Violated, Verdict::Holds]);
    for body in [r#"locale l = fixes k :: nat lemma (in l) "k ≠ 77" sorry"#, r#"consts k :: nat lemma "k ≠ 77" sorry"#]
    {
        let verdicts = ["70 + 7", "78"].map(|term| with(Lemmas::new().param("k", term), body).verdict);
        assert_eq!(verdicts, [Verdict::Violated, Verdict::Holds], "{body}");
        let theory = read(format!("theory T imports Main begin {body} end")).unwrap();
        for (name, term, cause) in
            [("j", "1", "no lemma here has a parameter `j`"), ("k", "True", "`k` cannot be `True`")]
        {
            assert!(Lemmas::new().param(name, term).check_theory(&theory).unwrap_err().message().contains(cause));
        }
    }
}

#[test]
fn only_what_is_claimed_counts() {
    let body = r#"lemma given_up: "n < (3 :: nat)" oops lemma open: "n < (0 :: nat) ⟹ n = 7" sorry lemma fine: "n ≤ Suc n" sorry"#;
    assert_eq!(with(Lemmas::new(), body).verdict, Verdict::Inconclusive);
    let report = with(Lemmas::new().accept("Given.open"), body);
    let standings: Vec<_> = report.lemmas.iter().map(|own| own.standing).collect();
    assert_eq!(
        (report.verdict, standings),
        (Verdict::Holds, vec![Standing::Abandoned, Standing::Accepted, Standing::Claimed])
    );
    assert_eq!(
        with(Lemmas::new().accept("given_up").accept("open"), &body.replace("oops", "sorry")).verdict,
        Verdict::Violated
    );
    for statement in ["n + ", "length (0 :: nat) = 0", "(x :: nta) = x"] {
        assert_eq!(only(&format!("lemma \"{statement}\" sorry")).standing, Standing::Malformed, "{statement}");
    }
}

#[test]
fn a_false_lemma_comes_first_and_an_interrupt_keeps_it() {
    let (stop, shown) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
    let (flag, names) = (stop.clone(), shown.clone());
    let tester = Lemmas::new().threads(1).interrupt(stop).on_verdict(move |lemma| {
        names.lock().unwrap().push(lemma.lemma.clone());
        flag.store(true, Ordering::Relaxed);
    });
    let report = with(
        tester,
        r#"lemma a: "rev (rev xs) = xs" sorry lemma b: "rev xs = xs" sorry lemma c: "xs @ [] = xs" sorry"#,
    );
    assert_eq!(*shown.lock().unwrap(), ["b", "a", "c"]);
    let verdicts: Vec<_> = report.lemmas.iter().map(|own| own.verdict).collect();
    assert_eq!((report.is_cut_short, verdicts), (true, vec![Verdict::Holds, Verdict::Violated, Verdict::Inconclusive]));
    assert!(report.lemmas[0].covered.as_ref().unwrap().starts_with("the quick pass alone"));
}
