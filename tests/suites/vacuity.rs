//! A `holds` that says little comes with a note, in every mode and every output.

use refine_check::prelude::*;

use crate::{support::*, toy::*};

/// More than E = 3 of three processes never agree.
const SILENT: &str = "ate -n 3 -p T=2 -p E=3 -p quorum=3 --allow-unsound";
const NOBODY: &str = "nobody ever decides";

#[test]
fn every_search_says_once_that_nobody_decides() {
    let modes =
        ["--only refinement", "--only refinement --mode search", "--only refinement --only agreement", "--mode random"];
    for mode in modes {
        let (silent, working) = (refine(&format!("check {SILENT} {mode}")), refine(&format!("check ate -n 3 {mode}")));
        assert_eq!((silent.status, silent.out.matches(NOBODY).count()), (0, 1), "{mode}: {}{}", silent.out, silent.err);
        assert_eq!((working.status, working.out.matches(NOBODY).count()), (0, 0), "{mode}: {}", working.out);
    }
}

#[test]
fn a_search_that_is_cut_short_does_not_say_so() {
    let ran = refine("check ate -n 3 --only refinement --max-states 1");
    assert!(ran.status == 3 && !ran.out.contains(NOBODY), "{}", ran.out);
}

#[test]
fn junit_has_the_notes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    refine(&format!("check {SILENT} --only agreement --junit {}", file.path().display()));
    assert!(std::fs::read_to_string(file.path()).unwrap().contains(&format!("note: {NOBODY}")));
}

#[test]
fn a_sweep_names_the_cells_that_have_a_note() {
    let line = "sweep ate -n 3 -p T=2 -p quorum=3 -p E=2..3 --only agreement";
    let grid = refine(line).out;
    assert!(grid.contains(&format!("note on E=3: {NOBODY}")) && !grid.contains("breaks an assumption"), "{grid}");
    let rows = refine(&format!("{line} --json")).json()["rows"].clone();
    assert_eq!([0, 1].map(|row| rows[row]["notes"].to_string().contains(NOBODY)), [false, true]);
}

#[test]
fn a_layer_that_does_not_claim_its_parents_agreement_is_told() {
    let anything = Relation::<layers::consensus::State, Counters>::new().clause("any", |_, _| true);
    let spec = Spec::new("lower", counters(2, 2)).refines(layers::consensus::spec(Domain::new(2, 1)), anything);
    for mode in [Mode::Search, Mode::Random] {
        let report = spec.check(&Options::new().mode(mode)).unwrap();
        assert!(report.notes.iter().any(|note| note.contains("does not claim `agreement`")), "{report}");
    }
}

#[test]
fn a_model_that_claims_nothing_is_told() {
    let report = Spec::new("bare", counters(2, 2)).check(&Options::new()).unwrap();
    assert!(report.verdict == Verdict::Inconclusive && report.notes[0].contains("nothing is claimed"), "{report}");
}

#[test]
fn one_value_cannot_disagree() {
    let says_so = |values| refine(&format!("check consensus --values {values}")).out.contains("cannot fail");
    assert_eq!([1, 2].map(says_so), [true, false]);
}

#[test]
fn an_inbox_with_no_next_state_is_noted() {
    let picky =
        toy(|_, st, inbox| Vec::from_iter((inbox.len() > 1).then(|| Local { decide: Some(Val::new(0)), ..*st })));
    for options in [Options::new(), Options::new().no_reduction()] {
        let report = machine(picky, |machine| machine).check(&options.only("agreement")).unwrap();
        assert!(report.notes[0].contains("in step 0, `next` has no state for some inboxes"), "{report}");
    }
}

#[test]
fn a_predicate_that_allows_no_fault_is_noted() {
    let says_so = |predicate: Predicate| {
        let entry = machine(toy(|_, st, _| vec![st.clone()]), move |machine| machine.every_round(predicate.clone()));
        entry.check(&Options::new()).unwrap().notes.iter().any(|note| note.contains("no room for a fault"))
    };
    let tight = [Predicate::hears_more_than(2), Predicate::secure_kernel(3), Predicate::uniform_among(3, 3)];
    assert_eq!(tight.map(says_so), [true; 3]);
    let loose = [Predicate::hears_more_than(1), Predicate::hears_more_than(2).and(Predicate::corrupts_at_most(1))];
    assert_eq!(loose.map(says_so), [false; 2]);
}
