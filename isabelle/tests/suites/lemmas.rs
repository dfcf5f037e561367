//! Testing lemmas. Each kind of statement is seen to hold, and to be refuted once a bug is planted in it.

use refine_isabelle::{LemmaKind, LemmaReport, Lemmas, Verdict};

use crate::common::{changed, read};

const SYSTEMS: &str = r#"record 's TS = init :: "'s set"  trans :: "'s rel"
inductive_set reach for T :: "'s TS" where "s ∈ init T ⟹ s ∈ reach T" | "s ∈ reach T ⟹ (s, t) ∈ trans T ⟹ t ∈ reach T"
definition PO_hoare ("{_} _ {> _}" [0, 0, 0] 90) where "PO_hoare P R Q ⟷ R `` P ⊆ Q"
definition "PO_rhoare P A C Q ⟷ P O C ⊆ A O Q"
definition "PO_refines R A C ⟷ init C ⊆ R `` init A ∧ PO_rhoare R (trans A) (trans C) R"
definition up :: "nat rel" where "up = {(s, t). t = s + 2}"
definition "evens = ⦇init = {0}, trans = up⦈"
definition "all = ⦇init = {0}, trans = {(s, t). t = Suc s}⦈"
typedecl process
typedef short = "{xs :: process list. distinct xs ∧ length xs ≤ 1}" sorry
locale positive = fixes k :: nat assumes "k > 0"
"#;

fn test_in(definitions: &str, lemma: &str) -> LemmaReport {
    let theory = read(format!("theory Given imports Main begin\n{definitions}\nlemma {lemma} sorry end")).unwrap();
    Lemmas::new().check_theory(&theory).unwrap().lemmas.remove(0)
}

fn test(lemma: &str) -> LemmaReport {
    test_in(SYSTEMS, lemma)
}

#[test]
fn a_true_lemma_holds_and_a_changed_one_is_violated() {
    for (lemma, from, to) in [
        (r#""reach evens ⊆ {s. even s}""#, "even s}", "s ≠ 6}"),
        (r#""{{s. even s}} up {> {s. even s}}""#, "> {s. even", "> {s. odd"),
        (r#""PO_refines {(a, c). c = 2 * a} all evens""#, "2 * a", "a"),
        (r#""rev (xs @ ys) = rev ys @ rev xs""#, "rev ys @ rev xs", "rev xs @ rev ys"),
        (r#"(in positive) "k * n ≥ n""#, "≥", ">"),
        (r#"assumes "finite A" "B ⊆ A" shows "card B ≤ card A""#, "≤", "<"),
        (r#"assumes "n + n > (4 :: nat)" (is "?twice n > _") shows "?twice (Suc n) > 7""#, "> 7", "> 8"),
        (r#"assumes "n < (0 :: nat)" shows P"#, "(0", "(1"),
        (r#""Rep_short l = xs @ ys ⟹ length xs ≤ 1""#, "≤", "<"),
        (r#"obtains m :: nat where "n = 2 * m" | m where "n = 2 * m + 1""#, "+ 1", "+ 3"),
    ] {
        let [right, wrong] = [lemma, &changed(lemma, from, to)].map(test);
        assert_eq!((right.verdict, wrong.verdict), (Verdict::Holds, Verdict::Violated), "{right:?}\n{wrong:?}");
        assert!(right.covered.is_some() && wrong.counterexample.is_some());
    }
}

#[test]
fn a_polymorphic_part_has_the_type_that_the_rest_of_the_lemma_gives_it() {
    let definitions =
        format!(r#"{SYSTEMS} definition "still = ⦇init = UNIV, trans = Id⦈" definition "alone = {{s. ∀t. t = s}}""#);
    for (lemma, verdict) in [
        (r#""reach still ⊆ (alone :: unit set)""#, Verdict::Holds),
        (r#""reach still ⊆ (alone :: bool set)""#, Verdict::Violated),
        (r#""reach evens ⊆ {s. ∃a b c. distinct [a, b, c, s]}""#, Verdict::Holds),
    ] {
        assert_eq!(test_in(&definitions, lemma).verdict, verdict, "{lemma}");
    }
}

#[test]
fn an_invariant_fails_by_a_shortest_run() {
    let report = test(r#""reach evens ⊆ {s. s < 5}""#);
    let states: Vec<_> = report.counterexample.unwrap().run.into_iter().map(|visit| visit.state).collect();
    assert_eq!((report.kind, states.join(" ")), (LemmaKind::Invariant, "0 2 4 6".to_owned()));
}

#[test]
fn a_refinement_must_hold_of_unreachable_pairs_too() {
    let reachable =
        |relation: &str| test(&format!(r#""PO_refines {relation} all evens""#)).counterexample.unwrap().reachable;
    assert_eq!(reachable("{(a, c). c = 2 * a ∧ a < 2}"), Some(true));
    assert_ne!(reachable("{(a, c). c = 2 * a ∨ c = 1}"), Some(true));
}

#[test]
fn a_name_does_not_stand_in_for_its_definition() {
    let changed = changed(SYSTEMS, "init C ⊆ R `` init A ∧", "init C = {} ∧");
    assert_eq!(test_in(&changed, r#""PO_refines {(a, c). c = 2 * a} all evens""#).verdict, Verdict::Violated);
}

#[test]
fn what_was_not_tested_does_not_hold() {
    for (lemma, reason) in [
        (r#""n < (0 :: nat) ⟹ n = 7""#, "premises"),
        (r#""PO_refines {(a, c). c = 2 * a} misspelt evens""#, "`misspelt` is not defined"),
        (r#""?loose = (1 :: nat)""#, "not supported"),
    ] {
        let report = test(lemma);
        assert!(
            report.verdict == Verdict::Inconclusive && report.reason.as_ref().unwrap().contains(reason),
            "{report:?}"
        );
    }
}

#[test]
fn a_cut_off_refutes_nothing() {
    for lemma in [r#""∀n :: nat. ∃m. m > n * n""#, r#""∃n :: nat. n * n = 10201""#, r#""¬ finite {n :: nat. even n}""#]
    {
        assert_ne!(test(lemma).verdict, Verdict::Violated, "{lemma}");
    }
}

#[test]
fn what_a_datatype_declares_is_never_taken_for_a_variable() {
    for (datatype, lemma, verdict) in [
        ("'a t = E | M 'a", "set_t (M x) = {x}", Verdict::Inconclusive),
        ("'a t = E | M 'a", "map_t f E = E", Verdict::Inconclusive),
        ("(s: 'a) t = E | M 'a", "s (M x) = {x}", Verdict::Inconclusive),
        ("(s: 'a) t = E | M 'a", "M x ≠ E", Verdict::Holds),
        ("(s: 'a) t = E | M 'a", "M x = M y", Verdict::Violated),
        ("('a, s: 'b) t = M 'a 'b", "s (M x y) = {y}", Verdict::Inconclusive),
        ("'a t = E | M 'a for map: m", "M x ≠ E", Verdict::Inconclusive),
        ("'a t = E | M 'a for map: m", "m id (y :: nat) = y", Verdict::Inconclusive),
    ] {
        assert_eq!(test_in(&format!("datatype {datatype}"), &format!("\"{lemma}\"")).verdict, verdict, "{lemma}");
    }
}
