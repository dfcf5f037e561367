//! A search of all rounds renumbers time. Models that could tell keep true numbers, or their distances.

use refine_check::{prelude::*, report::Scope};

use crate::{support::*, toy::*};

/// Passes if a check reaches no fixpoint, and says why.
#[track_caller]
fn assert_bounded(report: Result<Report, Error>, reason: &str) {
    let report = report.unwrap();
    assert_eq!((report.verdict, report.checks[0].scope), (Verdict::Inconclusive, Scope::Bounded), "{report}");
    assert!(report.notes.iter().any(|note| note.contains("true numbers") && note.contains(reason)), "{report}");
}

#[test]
fn an_algorithm_that_singles_out_the_first_round_keeps_true_numbers() {
    // It waits in round 0, and from then on each process decides its own value.
    let waits_once =
        toy(|at, st, _| vec![Local { decide: (at.phase() != Round::<1>::FIRST.phase()).then_some(st.x), ..*st }]);
    let entry = machine(waits_once, |machine| machine);
    for options in [Options::new(), Options::new().no_reduction(), Options::new().rounds(3)] {
        assert_eq!(counterexample(&entry, "agreement", options).rounds, 2);
    }
    assert_bounded(entry.check(&Options::new().only("integrity")), "`Round::FIRST`");
}

#[data]
struct Clocks {
    now: Round,
    other: Round,
    due: Option<Phase>,
    rang: bool,
}

fn never_rings(tick: impl Fn(&Clocks) -> Clocks + Send + Sync + 'static) -> Spec<Clocks> {
    let start = Clocks { now: Round::FIRST, other: Round::FIRST, due: None, rang: false };
    let system = System::new(Domain::new(1, 1), [start]).event("tick", move |s, _| Ok(tick(s)));
    Spec::new("clocks", system).invariant(Invariant::of_states("silent", |s: &Clocks| !s.rang))
}

fn both_tick(s: &Clocks) -> Clocks {
    Clocks { now: s.now.next(), other: s.other.next(), ..*s }
}

fn later(round: Round, by: usize) -> Round {
    (0..by).fold(round, |round, _| round.next())
}

fn rings_after(spec: &Spec<Clocks>, options: Options) -> Option<usize> {
    spec.check(&options).unwrap().checks.remove(0).counterexample.map(|found| found.rounds)
}

#[test]
fn a_layer_that_waits_for_a_fixed_round_keeps_true_numbers() {
    let twelfth = later(Round::FIRST, 12);
    let compares = never_rings(move |s| Clocks { rang: s.now == twelfth, ..both_tick(s) });
    assert_eq!(rings_after(&compares, Options::new()), Some(13));
    assert_eq!(rings_after(&compares, Options::new().rounds(20)), Some(13));

    let stores = never_rings(|s| Clocks { due: Some(Round::<1>::FIRST.phase()), ..both_tick(s) });
    assert_bounded(stores.check(&Options::new()), "`Round::FIRST`");
}

#[test]
fn distances_between_counters_and_to_deadlines_are_kept() {
    let one_falls_behind = never_rings(|s| Clocks { now: s.now.next(), rang: s.now == later(s.other, 12), ..*s });
    assert_eq!(rings_after(&one_falls_behind, Options::new()), Some(13));

    let deadline = never_rings(|s| Clocks {
        due: s.due.or(Some(later(s.now, 12).phase())),
        rang: s.due == Some(s.now.phase()),
        ..both_tick(s)
    });
    assert_eq!(rings_after(&deadline, Options::new()), Some(13));
}

#[test]
fn counters_that_drift_apart_for_ever_need_a_bound() {
    let drifts = never_rings(|s| Clocks { now: s.now.next(), ..*s });
    assert_bounded(drifts.check(&Options::new()), "ever further behind");
    assert_eq!(rings_after(&drifts, Options::new().rounds(40)), None);
}

#[test]
fn a_timestamp_may_grow_old_for_ever() {
    let stamped = never_rings(|s| Clocks { due: s.due.or(Some(s.now.phase())), ..both_tick(s) });
    assert_eq!(stamped.check(&Options::new()).unwrap().verdict, Verdict::Holds);
    assert_eq!(stamped.explore(&Options::new()).unwrap().states, 2);
}

#[data]
struct Gears<T> {
    fast: Round,
    slow: Round<3>,
    kept: T,
}

#[test]
fn phases_of_different_lengths_do_not_coincide_again() {
    let start = Gears { fast: Round::FIRST, slow: Round::FIRST, kept: false };
    let system = System::new(Domain::new(1, 1), [start]).event("tick", |s, _| {
        let has_parted = s.slow.step() == 0 && s.fast.phase() != s.slow.phase();
        Ok(Gears { fast: s.fast.next(), slow: s.slow.next(), kept: has_parted })
    });
    let spec = Spec::new("gears", system).invariant(Invariant::of_states("together", |s: &Gears<bool>| !s.kept));
    let found = spec.check(&Options::new()).unwrap().checks.remove(0).counterexample;
    assert_eq!(found.map(|found| found.rounds), Some(4));
}

#[test]
fn timestamps_beside_counters_of_different_periods_in_lockstep_need_a_bound() {
    let start = Gears { fast: Round::FIRST, slow: Round::FIRST, kept: None };
    let system = System::new(Domain::new(1, 1), [start])
        .event("tick", |s, _| Ok(Gears { fast: s.fast.next(), slow: s.slow.next(), kept: Some(s.slow.phase()) }));
    let in_step = Invariant::of_states("in_step", |s: &Gears<Option<Phase>>| s.fast.is(s.slow));
    let spec = Spec::new("gears", system).invariant(in_step);
    assert_bounded(spec.check(&Options::new()), "different periods");
    assert_eq!(spec.check(&Options::new().rounds(9)).unwrap().verdict, Verdict::Holds);
}

#[test]
fn a_long_history_behaves_as_a_map() {
    let (mut random, round) =
        (fastrand::Rng::with_seed(1), |number| (0..number).fold(Round::FIRST, |own, _| own.next()));
    let (mut history, mut map) = (History::<bool>::default(), std::collections::BTreeMap::new());
    for latest in 0..150 {
        let at = round(if random.usize(..5) == 0 { random.usize(..=latest) } else { latest });
        let entry = PerProcess::filled(1, [None, Some(false), Some(true)][random.usize(..3)]);
        (history, _) = (history.with(at, entry.clone()), map.insert(at, entry));
        map.retain(|_, entry| !entry.dom().is_empty());
        assert!(history.rounds().eq(map.iter().map(|(at, entry)| (*at, entry))) && history.at(at) == map.get(&at));
    }
    assert_eq!(history, map.into_iter().fold(History::default(), |all, (at, entry)| all.with(at, entry)));
}
