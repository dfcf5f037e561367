//! Instances that are within reach only through a shortcut. A limit on the states shows that it was taken.

use std::cell::Cell;

use refine_check::{Config, engine::is_watched, prelude::*};

use crate::support::{counterexample, instance, model, one_check};

#[test]
fn a_violation_is_foreseen_before_its_level_is_stored() {
    for (model_name, check, n, quorum, rounds) in [
        ("one-third-rule", "agreement", 90, "quorum=60", 2),
        ("one-third-rule", "irrevocability", 90, "quorum=60", 2),
        ("ben-or", "termination", 8, "quorum=4", 4),
        ("uniform-voting", "termination", 16, "quorum=8", 4),
    ] {
        let options = instance(n, quorum).allow_unsound().max_states(500_000);
        let [one, two] = [1, 2].map(|threads| one_check(&model(model_name), check, options.clone().threads(threads)));
        assert_eq!(one.counterexample.as_ref().map(|found| found.rounds), Some(rounds), "{}", one.detail());
        assert_eq!((one.states, one.counterexample), (two.states, two.counterexample), "{model_name} {check}");
    }
}

/// Each process moves to any of six states, and stays there.
struct Scatter;

impl Algorithm for Scatter {
    type State = Option<u8>;
    type Message = ();

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, _: Val) -> Vec<Option<u8>> {
        vec![None]
    }
    fn send(&self, _: &Turn, _: &Option<u8>) {}
    fn next(&self, _: &Turn, st: &Option<u8>, _: &Inbox<()>) -> Vec<Option<u8>> {
        if st.is_some() { vec![*st] } else { (0..6).map(Some).collect() }
    }
    fn decision(&self, _: &Option<u8>) -> Option<Val> {
        None
    }
}

#[test]
fn a_list_of_successors_that_is_broken_off_for_foresight_is_finished_later() {
    let entry = Entry::new("scatter", |setup| Ok(Machine::new(setup, Scatter).spec()));
    let multisets_of_24_from_6 = 29 * 28 * 27 * 26 * 25 / 120;
    assert_eq!(one_check(&entry, "agreement", Options::new().n(24).values(1)).states, 1 + multisets_of_24_from_6);
}

/// The parent remembers who is in state 0, and `bend` changes what the witness tells it.
fn scatter_under_a_parent(bend: fn(ProcSet) -> ProcSet, forbidden: usize) -> Entry {
    Entry::new("scatter", move |setup| {
        let nobody = ProcSet::empty(setup.n());
        let parent = System::new(setup.domain(), [nobody]).event("take", |_, step| step.set("S"));
        let relation = Relation::<ProcSet, Config<Option<u8>>>::new()
            .clause("allowed", move |_, c| {
                let ones = c.states().select(|st| *st == Some(1));
                ones.len() != forbidden
            })
            .witness(move |_, c| Witness::event("take").with("S", bend(c.states().select(|st| *st == Some(0)))));
        Ok(Machine::new(setup, Scatter).spec().refines(Spec::new("set", parent), relation))
    })
}

#[test]
fn counted_steps_find_a_fault_at_a_single_count() {
    let options = Options::new().n(9).values(1).rounds(1);
    assert_eq!(counterexample(&scatter_under_a_parent(|set| set, 5), "refinement", options).rounds, 1);
}

#[test]
fn a_witness_that_acts_otherwise_on_classes_is_refused() {
    let entry = scatter_under_a_parent(|set| if is_watched() { set.complement() } else { set }, 10);
    let error = entry.check(&Options::new().n(9).values(1).only("refinement")).unwrap_err();
    assert!(error.to_string().contains("gives another result when processes that are alike"), "{error}");
}

/// The parent's event is told who is in state 0, by a witness that may change that set.
fn scatter_under(
    take: impl Fn(ProcSet, &mut Step) -> Result<PerProcess<bool>, Refused> + Clone + Send + Sync + 'static,
    bend: fn(ProcSet) -> ProcSet,
) -> Result<Report, Error> {
    let entry = Entry::new("scatter", move |setup| {
        let take = take.clone();
        let parent = System::new(setup.domain(), [PerProcess::filled(setup.n(), false)])
            .event("take", move |_, step| take(step.set("S")?, step));
        let relation = Relation::<PerProcess<bool>, Config<Option<u8>>>::new()
            .clause("any", |_, _| true)
            .witness(move |_, c| Witness::event("take").with("S", bend(c.states().select(|st| *st == Some(0)))));
        Ok(Machine::new(setup, Scatter).spec().refines(Spec::new("set", parent), relation))
    });
    entry.check(&Options::new().n(9).values(1).rounds(1).only("refinement").audit(1))
}

fn members(set: &ProcSet) -> PerProcess<bool> {
    PerProcess::filled(9, ()).map_entries(|p, ()| set.contains(p))
}

#[test]
fn a_parent_that_stores_what_was_made_at_set_up_has_its_steps_taken_singly() {
    let nobody = PerProcess::filled(9, false);
    assert_eq!(scatter_under(move |_, _| Ok(nobody.clone()), |set| set).unwrap().verdict, Verdict::Holds);
}

#[test]
fn a_guard_that_counts_through_a_cell_is_not_taken_at_its_word() {
    let take = |set: ProcSet, step: &mut Step| {
        let count = Cell::new(0);
        members(&set).map_entries(|_, &is_member| count.set(count.get() + usize::from(is_member)));
        step.guard("few", count.get() <= 3)?;
        Ok(members(&set))
    };
    let error = scatter_under(take, |set| set).unwrap_err();
    assert!(error.to_string().contains("counts its own calls"), "{error}");
}

#[test]
fn a_witness_that_takes_the_first_process_gives_the_pairs_of_single_steps() {
    let take = |set: ProcSet, _: &mut Step| Ok(members(&set));
    let first = |set: ProcSet| ProcSet::from_fn(set.n(), |p| p.index() == 0);
    let pairs = scatter_under(take, first).unwrap().checks[0].states;
    // The first process has the least state in each step, and so the mark adds no pairs.
    assert_eq!(pairs, 1 + 14 * 13 * 12 * 11 * 10 / 120);
}

#[test]
fn eig_byz_agrees_by_its_subtrees() {
    let is_in_parts = |options: Options| {
        let report = model("eig-byz").check(&options.only("agreement")).unwrap();
        assert_eq!(report.verdict, Verdict::Holds, "{report}");
        let is_in_parts = report.notes.iter().any(|note| note.contains("none of which reads another"));
        assert_eq!(report.checks[0].assumes.iter().any(|own| own.contains("forgets")), !is_in_parts, "{report}");
        is_in_parts
    };
    assert!(!is_in_parts(instance(4, "")));
    assert!(is_in_parts(instance(5, "f=2").max_states(5000)));
    assert!(is_in_parts(instance(4, "").max_states(500)));

    let moving_fault = instance(4, "").no_global().only("agreement").max_states(500);
    let report = model("eig-byz").check(&moving_fault).unwrap();
    assert_eq!(report.verdict, Verdict::Inconclusive);
    assert!(report.notes[0].contains("does not follow from its parts, as it fails in part 0"), "{report}");
}
