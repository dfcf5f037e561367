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
    Spec::new("counters", system.symmetric(Symmetry::full(n)))
        .invariant(Invariant::of_states("small", move |s: &PerProcess<u8>| s.iter().all(|&count| count <= most)))
}

#[test]
fn a_symmetry_that_is_false_in_one_deep_state_is_refused() {
    for (n, most) in [(3, 3), (5, 9), (10, 3)] {
        assert_refused(counters(n, most, false).check(&Options::new()), "is false");
    }
}

#[test]
fn a_report_says_how_far_each_promise_was_checked() {
    for (n, audit, extent) in [(3, 10_000, Extent::Unreduced), (10, 10_000, Extent::Visited), (10, 10, Extent::Sample)]
    {
        let report = counters(n, 3, true).check(&Options::new().audit(audit)).unwrap();
        assert_eq!(extents(&report), [(Promise::Symmetry, extent), (Promise::Purity, extent)]);
        assert!(report.to_string().contains("rests on      symmetry (checked on"), "{report}");
    }
}
