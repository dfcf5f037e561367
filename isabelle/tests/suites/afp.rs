//! Tests against the release of the AFP that `REFINE_AFP` names.

use std::path::PathBuf;

use concrete_algos::{ate, last_voting, one_third_rule, uniform_voting, ute};
use refine_isabelle::{Agreement, CrossCheck, DefectKind, Lemmas, Library, Run, Theory, Verdict};
use ts_core::Options;

fn release() -> PathBuf {
    std::env::var_os("REFINE_AFP").expect("REFINE_AFP names a release of the AFP").into()
}

#[test]
#[cfg_attr(not(afp), ignore = "set REFINE_AFP to a release of the AFP")]
fn every_model_agrees_and_both_defects_are_found() {
    let report = CrossCheck::new().check(&Library::new().with_theories(release()).unwrap()).unwrap();
    assert_eq!((report.verdict, &report.not_found[..]), (Agreement::Agrees, &[][..]), "{report}");
    let defects: Vec<_> = report.defects.iter().map(|one| (one.kind, &*one.theory, &*one.definition)).collect();
    assert_eq!(
        defects,
        [
            (DefectKind::Unsatisfiable, "New_Algorithm_Defs", "next2"),
            (DefectKind::UndefinedConstant, "Two_Step_MRU", "lv_TS"),
        ]
    );
    for row in &report.ledger {
        assert_eq!(row.unproved.is_some(), row.theory == "Two_Step_MRU", "{row:?}");
        let expected = if row.model == Some("new-algorithm-published") { "inconclusive" } else { "holds" };
        assert!(row.check_verdict.as_deref() == Some(expected) || row.reason.is_some(), "{row:?}");
    }
}

#[test]
#[cfg_attr(not(afp), ignore = "set REFINE_AFP to a release of the AFP")]
fn no_proved_lemma_is_violated() {
    let entries =
        ["Consensus_Refined", "Heard_Of"].map(|entry| [release().join(entry), release().join("thys").join(entry)]);
    let library =
        entries.iter().flatten().filter(|path| path.exists()).try_fold(Library::new(), Library::with_theories);
    let report = Lemmas::new().check(&library.unwrap()).unwrap();
    let holding = report.lemmas.iter().filter(|lemma| lemma.verdict == Verdict::Holds).count();
    assert!(report.verdict != Verdict::Violated && holding >= 500, "{report}");
}

#[test]
#[cfg_attr(not(afp), ignore = "set REFINE_AFP to a release of the AFP")]
fn the_heard_of_theories_have_as_many_states_as_the_models() {
    let thresholds = |t, e| vec![("alpha", "1"), ("T", t), ("E", e)];
    for (file, model, n, values, rounds, own, shared) in [
        ("otr/OneThirdRuleDefs", one_third_rule::entry(), 4, 2, None, None, vec![]),
        ("uv/UvDefs", uniform_voting::entry(), 3, 3, None, Some(("predicate", "no-split")), vec![]),
        ("ate/AteDefs", ate::entry(), 7, 2, Some(1), None, thresholds("6", "6")),
        ("ute/UteDefs", ute::entry(), 6, 2, Some(1), None, thresholds("4", "4")),
        ("lastvoting/LastVotingDefs", last_voting::entry(), 3, 2, Some(6), Some(("coordinator", "split")), vec![]),
    ] {
        let run = shared
            .iter()
            .fold(Run::new().processes(n).values(values), |run, (name, value)| run.parameter(*name, *value));
        let options = Options::new().n(n).values(values).no_reduction();
        let options = shared.iter().chain(&own).fold(options, |options, (name, value)| options.param(name, value));
        let paths = ["thys/Heard_Of", "Heard_Of"].map(|entry| release().join(format!("{entry}/{file}.thy")));
        let theory = Theory::read(paths.iter().find(|path| path.exists()).unwrap(), &Library::new()).unwrap();
        let report = rounds.into_iter().fold(run, Run::rounds).check(&theory).unwrap();
        let options = rounds.into_iter().fold(options, |options, rounds| options.rounds(rounds as usize));
        let explored = model.instantiate(&options).unwrap().explore().unwrap();
        assert_eq!((report.states, report.verdict), (explored.states, Verdict::Holds), "{file}");
    }
}
