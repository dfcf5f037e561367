//! False folds, symmetries and forgers, and functions that are none.

use std::collections::HashSet;

use refine_check::{
    prelude::*,
    report::{Extent, Promise},
};

use crate::{
    assert_refused,
    models::{
        hasty::{Hasty, Timeout},
        *,
    },
    with,
};

fn extents(report: &Report) -> Vec<(Promise, Extent)> {
    report.checks[0].declarations.iter().map(|own| (own.promise, own.extent)).collect()
}

#[test]
fn a_fold_that_goes_wrong_late_is_refused() {
    for (parameters, n) in [("keep=0", 3), ("keep=2 at=8", 3), ("keep=150 at=190", 3), ("keep=2 at=8", 12)] {
        assert_refused(late_fold::entry().check(&with(parameters).n(n)), "is false");
    }
}

/// Remembers the phase of its last round, and fires if it has ever seen that lie in the past.
struct Stamped {
    fires: bool,
}

impl Timeout for Stamped {
    type Timer = (Option<Phase>, u8);

    fn start(&self) -> Self::Timer {
        (None, 0)
    }

    fn tick(&self, at: &Turn, &(last, count): &Self::Timer) -> (Self::Timer, bool) {
        ((Some(at.phase()), 40.min(count + 1)), self.fires && count == 40 && last.is_some_and(|last| last < at.phase()))
    }

    fn fold(&self, timer: &mut Self::Timer) {
        timer.0 = None;
    }
}

#[test]
fn a_folded_timestamp_is_followed_through_the_renumbering() {
    let check = |fires| Machine::in_domain(Domain::new(9, 2), Hasty(Stamped { fires })).spec().check(&Options::new());
    assert_refused(check(true), "is false");
    assert_eq!(extents(&check(false).unwrap()), [(Promise::Fold, Extent::Visited), (Promise::Purity, Extent::Sample)]);
}

/// Counts its rounds and sends the count, which it folds. Receivers that are `curious` read it.
struct Gossip {
    curious: bool,
}

impl Algorithm for Gossip {
    type State = (Val, Option<Val>, u8);
    type Message = u8;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, None, 0)]
    }
    fn send(&self, _: &Turn, st: &Self::State) -> u8 {
        st.2
    }
    fn next(&self, _: &Turn, st: &Self::State, inbox: &Inbox<u8>) -> Vec<Self::State> {
        let decides = self.curious && inbox.distinct().any(|&count| count == 2);
        vec![(st.0, st.1.or(decides.then_some(st.0)), 2.min(st.2 + 1))]
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1
    }
    fn fold(&self, _: &Turn, st: &mut Self::State) {
        st.2 = 0;
    }
}

#[test]
fn a_folded_field_may_be_sent_only_if_nobody_reads_it() {
    let check = |curious| Machine::in_domain(Domain::new(10, 2), Gossip { curious }).spec().check(&Options::new());
    assert_refused(check(true), "0, 2] are sent, only one of the two can move");
    assert_eq!(extents(&check(false).unwrap())[0], (Promise::Fold, Extent::Visited));
}

#[test]
fn a_next_that_is_no_function_is_refused_every_time() {
    for _ in 0..30 {
        assert_refused(hashed_tally::entry().check(&Options::new().only("agreement")), "`next` is not deterministic");
    }
}

#[test]
fn an_event_that_is_no_function_is_refused_every_time() {
    let any = |_: &u8, _: &mut Step| Ok(HashSet::from([0, 1]).into_iter().next().unwrap());
    let spec = Spec::new("hashed", System::new(Domain::new(1, 1), [0u8]).event("any", any));
    for _ in 0..30 {
        assert_refused(spec.explore(&Options::new()), "not deterministic");
    }
}

#[test]
fn a_forge_that_hides_what_receivers_read_is_refused() {
    assert_refused(threshold::byzantine().check(&with("by=narrow-forge")), "`forge` leaves out a message");
    let report = threshold::byzantine().check(&with("by=narrow-forge").allow_unsound()).unwrap();
    assert!(report.verdict == Verdict::Holds && report.notes[0].contains("`forge` leaves out"), "{report}");
}

/// Each process counts to `most`. If `is_fair` is false, the last alone may go on from there once all have arrived.
fn counters(n: usize, most: u8, is_fair: bool) -> Spec<PerProcess<u8>> {
    let system = System::new(Domain::new(n, 1), [PerProcess::filled(n, 0u8)]).event("count", move |s, step| {
        let p = step.process("p")?;
        let is_favoured = !is_fair && p.index() == n - 1 && s.iter().all(|&count| count == most);
        Ok(s.with(p, if is_favoured { most + 1 } else { most.min(s[p] + 1) }))
    });
    Spec::new("counters", system)
        .invariant(Invariant::of_states("small", move |s: &PerProcess<u8>| s.iter().all(|&count| count <= most)))
}

#[test]
fn a_name_that_matters_in_one_deep_state_is_found() {
    for (n, most) in [(3, 3), (5, 4), (8, 1)] {
        let report = counters(n, most, false).check(&Options::new()).unwrap();
        assert_eq!(report.checks[0].counterexample.as_ref().unwrap().rounds, n * usize::from(most) + 1);
    }
}

#[test]
fn a_system_is_as_symmetric_as_its_code() {
    let report = counters(10, 3, true).check(&Options::new()).unwrap();
    assert_eq!((report.checks[0].states, extents(&report)), (286, vec![(Promise::Purity, Extent::Sample)]));

    let claiming =
        |holds: fn(&PerProcess<u8>) -> bool| counters(3, 1, true).invariant(Invariant::of_states("claim", holds));
    let naming: [fn(&PerProcess<u8>) -> bool; 5] = [
        |s| s[Proc::new(0)] <= s[Proc::new(1)],
        |s| s.iter().is_sorted(),
        |s| s.entries().all(|(p, own)| s.entries().all(|(q, other)| p >= q || own <= other)),
        |s| {
            s.select(|&own| own == 0).is_empty()
                || s.select(|_| true).one_member().is_subset(&s.select(|&own| own == 0))
        },
        |s| *s <= s.map(|&own| 1 - own) || s.all(|&own| own == 1),
    ];
    for holds in naming {
        assert_eq!(claiming(holds).check(&Options::new().only("claim")).unwrap().verdict, Verdict::Violated);
    }
    let report = claiming(|s| s[Proc::new(0)] <= 1).check(&Options::new()).unwrap();
    assert_eq!((report.verdict, report.checks[0].states), (Verdict::Holds, 8));
    assert!(report.notes[0].contains("the invariant `claim`, at tests/own_models/promises.rs:"), "{report}");
}

#[test]
fn a_process_that_was_named_beforehand_costs_the_symmetry_too() {
    let [first, second] = [0, 1].map(Proc::new);
    let entry = Entry::new("ordered", move |_| {
        Ok(counters(3, 1, true)
            .invariant(Invariant::of_states("claim", move |s: &PerProcess<u8>| s[first] <= s[second])))
    });
    assert_eq!(entry.check(&Options::new().only("claim")).unwrap().verdict, Verdict::Violated);
}

#[test]
fn an_invariant_or_a_relation_may_read_what_is_folded_or_name_a_pair() {
    for (entry, n, check, rounds) in [
        (folded_invariant::entry(), 9, "no_split", 1),
        (folded_invariant::entry(), 9, "refinement", 1),
        (named_pair::entry(), 9, "apart", 2),
    ] {
        let report = entry.check(&Options::new().n(n).only(check)).unwrap();
        assert_eq!(report.checks[0].counterexample.as_ref().map(|own| own.rounds), Some(rounds), "{report}");
    }
}

#[test]
fn a_stutter_hands_on_what_the_parent_would_forget() {
    let counting = || System::new(Domain::new(1, 1), [(0u8, false)]);
    let parent = counting().event("mark", |s, _| Ok((s.0, true))).stutters().forgets(|_| true, |s| s.1 = false);
    let child = counting().event("count", |s, _| Ok((2.min(s.0 + 1), false)));
    // The mark must be set in the first step, and be gone in the second.
    let relation = Relation::<(u8, bool), (u8, bool)>::new().clause("marked", |a, c| a.1 == (c.0 == 1));
    let report = Spec::new("child", child).refines(Spec::new("parent", parent), relation).check(&Options::new());
    assert_eq!(report.unwrap().verdict, Verdict::Violated);
}

#[test]
fn a_process_in_a_static_costs_the_symmetry_every_time() {
    static PAIR: std::sync::LazyLock<[Proc; 2]> = std::sync::LazyLock::new(|| [0, 1].map(Proc::new));
    let entry = Entry::new("ordered", |_| {
        Ok(counters(3, 1, true).invariant(Invariant::of_states("claim", |s: &PerProcess<u8>| s[PAIR[0]] <= s[PAIR[1]])))
    });
    for _ in 0..2 {
        assert_eq!(entry.check(&Options::new().only("claim")).unwrap().verdict, Verdict::Violated);
    }
}

#[test]
fn a_chosen_set_shows_the_order_of_its_processes() {
    type Marked = (Option<Proc>, bool);
    for takes_last in [false, true] {
        let system = System::new(Domain::new(3, 1), [(None, false)])
            .event("mark", |s: &Marked, step| Ok((s.0.or(Some(step.process("p")?)), s.1)))
            .event("look", move |s, step| {
                let all: std::collections::BTreeSet<Proc> = step.any("all")?;
                step.guard("full", all.len() == 3)?;
                Ok((s.0, s.0.as_ref() == if takes_last { all.last() } else { all.first() }))
            });
        let spec = Spec::new("marked", system).invariant(Invariant::of_states("unseen", |s: &Marked| !s.1));
        assert_eq!(spec.check(&Options::new()).unwrap().verdict, Verdict::Violated);
    }
}

#[test]
fn a_relation_may_tie_what_the_parent_forgets_to_what_the_model_folds() {
    let entry = Entry::new("listening", |setup| {
        let parent =
            System::new(setup.domain(), [false]).event("set", |_, _| Ok(true)).forgets(|_| true, |s| *s = false);
        let relation = Relation::<bool, Config<folded_invariant::State>>::new()
            .clause("not_both", |a, c| !a || c.states().all(|st| st.1.is_none()));
        Ok(Machine::new(setup, folded_invariant::Listening).spec().refines(Spec::new("flag", parent), relation))
    });
    assert_eq!(entry.check(&Options::new().only("refinement")).unwrap().verdict, Verdict::Violated);
}

/// Its fold drops a mark that is set in one early round alone, and read much later.
struct BriefFold;

impl Algorithm for BriefFold {
    /// The proposal, the rounds so far, how many were heard in the last one, and the mark.
    type State = (Val, u8, usize, bool);
    type Message = ();

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, 0, 0, false)]
    }
    fn send(&self, _: &Turn, _: &Self::State) {}
    fn next(&self, _: &Turn, st: &Self::State, inbox: &Inbox<()>) -> Vec<Self::State> {
        let heard = inbox.len().get();
        vec![(st.0, 12.min(st.1 + 1), heard, st.3 || (st.1, st.2, heard) == (2, 2, 1))]
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        (st.3 && st.1 == 12).then_some(st.0)
    }
    fn fold(&self, _: &Turn, st: &mut Self::State) {
        st.3 = false;
    }
}

#[test]
fn a_false_fold_that_acted_before_a_resume_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let check = |options: Options| Machine::in_domain(Domain::new(3, 2), BriefFold).spec().check(&options.audit(1));
    let first = check(Options::new().only("agreement").checkpoint(folder.path()).max_states(900)).unwrap();
    assert_eq!(first.verdict, Verdict::Inconclusive);
    assert_refused(check(Options::new().only("agreement").resume(folder.path())), "is false");
}
