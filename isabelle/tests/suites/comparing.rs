//! The cross-check, on theories written for these tests. Each kind of comparison is seen to catch a planted change.

use refine_isabelle::{Agreement, Comparison, CrossCheck, CrossCheckReport, DefectKind, Error, ErrorKind, Library};

use crate::common::{changed, fixture, text};

const OTR: &str = "OneThirdRuleDefs.thy";

/// Checks a copy of the theories with one change in one file.
fn check(check: CrossCheck, file: &str, from: &str, to: &str) -> Result<CrossCheckReport, Error> {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("mirrored");
    std::fs::create_dir(&copy).unwrap();
    std::fs::copy(fixture("Machines.thy"), folder.path().join("Machines.thy")).unwrap();
    for entry in std::fs::read_dir(fixture("mirrored")).unwrap().flatten() {
        std::fs::copy(entry.path(), copy.join(entry.file_name())).unwrap();
    }
    std::fs::write(copy.join(file), changed(&text(&format!("mirrored/{file}")), from, to)).unwrap();
    check.check(&Library::new().with_theories(&copy)?)
}

fn compare(model: &str, file: &str, from: &str, to: &str) -> CrossCheckReport {
    check(CrossCheck::new().model(model).without_ledger(), file, from, to).unwrap()
}

fn row<'a>(report: &'a CrossCheckReport, definition: &str) -> &'a Comparison {
    report.comparisons.iter().find(|row| row.definition == definition).unwrap()
}

/// The text of the conjunct that is blamed for the difference in a definition.
fn blamed<'a>(report: &'a CrossCheckReport, definition: &str) -> &'a str {
    assert_eq!(report.verdict, Agreement::Differs, "{report}");
    &row(report, definition).difference.as_ref().unwrap_or_else(|| panic!("{report}")).places[0].text
}

#[test]
fn theories_in_other_words_agree_and_have_a_ledger() {
    let report = CrossCheck::new().check(&Library::new().with_theories(fixture("mirrored")).unwrap()).unwrap();
    assert_eq!((report.verdict, report.comparisons.len()), (Agreement::Agrees, 7 + 5 + 7), "{report}");
    for definition in ["quorum_process", "Vinv1", "Vinv2", "Vinv3", "flv_ref_rel", "OTR_commGlobal"] {
        let row = row(&report, definition);
        assert!(0 < row.positive_cases && row.positive_cases < row.cases, "{definition} was seen on one side only");
    }
    // A history is a finite map, so only the rounds of a global predicate are cut off.
    assert_eq!((row(&report, "Vinv1").largest_nat, row(&report, "OTR_commGlobal").largest_nat), (None, Some(5)));
    assert!(report.not_found.contains(&"Paxos_Defs"));

    let lemma = |name: &str| report.ledger.iter().find(|row| row.lemma == name);
    let mirrored = |name| lemma(name).map(|row| (row.check.as_deref().unwrap(), row.check_verdict.as_deref().unwrap()));
    // Its relation is the one that was compared, on invariants of the parent that were compared too.
    assert_eq!(mirrored("Last_Voting_Refines"), Some(("voting-opt -n 3 --only refinement", "holds")));
    assert_eq!(mirrored("Vinv1_step"), Some(("voting -n 2 --only Vinv1 --mode inductive --rounds 2", "holds")));
    assert_eq!(mirrored("OTR_termination"), Some(("one-third-rule -n 4 --only termination", "holds")));
    // It has the name of a property, but says nothing of the machine.
    assert_eq!(lemma("OTR_agreement").unwrap().check, None);
    assert_eq!(mirrored("auxiliary"), None);
    let mut unproved: Vec<_> =
        report.ledger.iter().filter_map(|row| Some((row.lemma.as_str(), row.unproved.as_deref()?))).collect();
    unproved.sort_unstable();
    assert_eq!(
        unproved,
        [
            ("Vinv2_invariant", "its proof has `sorry`"),
            ("Vinv3_invariant", "its proof ends in `oops`"),
            ("again", "its theory is neither in ROOT nor imported"),
            ("general", "its theory is neither in ROOT nor imported"),
            ("stable_decision", "the theory has no such lemma"),
        ]
    );
    let defects: Vec<_> = report.defects.iter().map(|defect| (defect.kind, defect.definition.as_str())).collect();
    assert_eq!(defects, [(DefectKind::UndefinedConstant, "old_TS")]);
}

#[test]
fn changes_to_an_algorithm_are_caught() {
    for (from, to, definition, conjunct) in [
        ("3 * card A >", "3 * card A ≥", "OTR_nextState", ""),
        ("LEAST v", "GREATEST v", "OTR_nextState", "x t = favourite inbox"),
        ("else t = s", "else x t = x s", "OTR_nextState", "x t = x s"),
        ("Option.is_none (decide s)", "decide s ≠ None", "OTR_initState", "decide s ≠ None"),
        ("λr p q. x", "λr p q s. the (decide s)", "OTR_sendMsg", "the (decide s)"),
        ("λheard. True", "λheard. ∀p. heard p ≠ {}", "OTR_commPerRd", "heard p ≠ {}"),
        ("∀j. ∃k > j.", "∃k.", "OTR_commGlobal", "card (range (run k)) = 1"),
        ("|` heard p", "|` (heard p - {p})", "HOnextConfig", ""),
    ] {
        let report = compare("one-third-rule", OTR, from, to);
        assert!(blamed(&report, definition).contains(conjunct), "{to}: {report}");
    }
}

#[test]
fn a_guard_is_caught_whether_it_is_too_strong_or_too_weak() {
    let stronger = compare("voting", "Voting.thy", "ran d ⊆ chosen b", "ran d = chosen b");
    assert_eq!(blamed(&stronger, "v_round"), "ran d = chosen b");
    let weaker =
        compare("voting", "Voting.thy", "(∀k < next_round s. loyal (votes s k) b)", "(let no_defection = 0 in True)");
    let difference = row(&weaker, "v_round").difference.as_ref().unwrap();
    assert!(difference.theory.starts_with("allows") && difference.state[0].1.starts_with("⦇next_round"), "{weaker}");
    // Here any state at all is a successor, and they are too many to list.
    let unbounded = compare("voting", "Voting.thy", "∧ votes t =", "∨ votes t =");
    assert_eq!(row(&unbounded, "v_round").verdict, Agreement::Differs);
}

#[test]
fn changes_that_no_reachable_state_shows_are_caught() {
    let invariant = compare("voting", "Voting.thy", "k < next_round s}", "k ≤ next_round s}");
    assert!(blamed(&invariant, "Vinv1").contains("k ≤ next_round s"));
    let relation = compare("voting-opt", "Voting_Opt.thy", "decisions c = v_state", "decisions c ⊆⇩m v_state");
    assert_eq!(blamed(&relation, "flv_ref_rel"), "decisions c ⊆⇩m v_state.decisions a");
    assert_eq!(row(&relation, "flv_round").verdict, Agreement::Agrees);
}

#[test]
fn stutters_initial_states_and_assumptions_are_compared() {
    let differing = |from, to| {
        let report = compare("voting", "Voting.thy", from, to);
        let rows = report.comparisons.into_iter().filter(|row| row.verdict == Agreement::Differs);
        rows.map(|row| row.definition).collect::<Vec<_>>()
    };
    assert_eq!(differing("Id ∪ ", ""), ["v_trans"]);
    assert_eq!(differing("next_round s = 0", "next_round s ≤ 1"), ["v_init"]);
    assert_eq!(differing("\"Quorum ≠ {}\"", "\"True\""), ["quorum_process"]);
}

#[test]
fn an_unsatisfiable_step_is_a_defect_of_the_theory() {
    let report = compare("voting-opt", "Voting_Opt.thy", "loyal (last_vote s) b ∧", "next_round s < 0 ∧");
    assert_eq!(blamed(&report, "flv_round"), "next_round s < 0");
    let report = compare(
        "one-third-rule",
        OTR,
        "λr p s inbox c. update s inbox",
        "λr p s inbox c t. update s inbox t ∧ ¬ (∃A. large A ⟶ t = s)",
    );
    let defects: Vec<_> = report.defects.iter().map(|defect| (defect.kind, defect.definition.as_str())).collect();
    assert_eq!(defects, [(DefectKind::Unsatisfiable, "OTR_nextState")], "{report}");
}

#[test]
fn what_cannot_be_evaluated_never_agrees() {
    let report = compare("one-third-rule", OTR, "card (inbox -` {Some v})", "weight inbox v");
    let reason = row(&report, "OTR_nextState").reason.as_ref().unwrap();
    assert_eq!((report.verdict, reason.place.as_ref().unwrap().line), (Agreement::Unevaluated, 7));
}

#[test]
fn bad_input_is_an_error() {
    let otr = || CrossCheck::new().model("one-third-rule");
    assert_eq!(check(otr(), OTR, "3 * card A", "3 * * card A").unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(check(otr(), OTR, "../Machines", "Elsewhere").unwrap_err().kind(), ErrorKind::MissingImport);
    assert!(check(otr().model("raft"), OTR, "", "").unwrap_err().message().contains("`raft` is no model"));
    assert!(check(CrossCheck::new().model("paxos"), OTR, "", "").unwrap_err().message().contains("no theory"));
}

#[test]
fn a_false_lemma_never_holds_in_the_ledger_whatever_its_name() {
    let lemmas = r#"definition my_TS :: "short TS" where "my_TS = ⦇init = init flv_TS, trans = UNIV⦈"
        lemma my_Refines: "PO_refines flv_ref_rel v_TS my_TS" sorry
        lemma my_invariant: "reach my_TS ⊆ {s. next_round s = 0}" sorry
        lemma nothing_Refines: "PO_refines {} v_TS flv_TS" sorry
        lemma part_Refines: "PO_refines (flv_ref_rel ∩ {} × UNIV) v_TS flv_TS" sorry
        theorem my_agreement: "False" sorry
        lemma Last_Voting_Refines"#;
    let report =
        check(CrossCheck::new().model("voting-opt"), "Voting_Opt.thy", "lemma Last_Voting_Refines", lemmas).unwrap();
    let names: Vec<_> = report.false_lemmas().map(|row| (row.lemma.as_str(), row.check.is_some())).collect();
    assert_eq!(
        names,
        ["my_Refines", "my_invariant", "nothing_Refines", "part_Refines", "my_agreement"].map(|name| (name, false))
    );
}
