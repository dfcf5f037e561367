//! Layers that break an invariant from N = 7 on, in ways that a proof's few timestamps could hide.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, BTreeSet},
};

use refine_check::{Prover, prelude::*};

#[data]
struct State {
    round: Round,
    /// Each process's last two timestamps, the earlier first.
    own: PerProcess<Option<(Phase, Phase)>>,
    votes: History<bool>,
    is_wrong: bool,
}

/// The verdict for all N of a layer whose processes stamp some rounds, and that then makes a test.
fn verdict(is_wrong: fn(&State) -> bool) -> Verdict {
    let entry = Entry::new("own", move |setup| {
        let n = setup.n();
        let start =
            State { round: Round::FIRST, own: PerProcess::empty(n), votes: History::default(), is_wrong: false };
        let system = System::new(setup.domain(), [start])
            .event("stamp", move |s, step| {
                let (set, now) = (step.set("S")?, s.round.phase());
                let own =
                    s.own.map_entries(
                        |p, own| if set.contains(p) { Some((own.map_or(now, |own| own.1), now)) } else { *own },
                    );
                Ok(State {
                    round: s.round.next(),
                    own,
                    votes: s.votes.with(s.round, PerProcess::filled(n, Some(true))),
                    is_wrong: false,
                })
            })
            .event("test", move |s, _| Ok(State { is_wrong: n >= 7 && is_wrong(s), ..s.clone() }));
        Ok(Spec::new("own", system).invariant(Invariant::of_states("right", |s: &State| !s.is_wrong)))
    });
    Prover::new().check(&entry, &Options::new().assume("N>=7")).unwrap().verdict
}

/// Those with two different timestamps come first, and those with two equal ones last.
#[derive(Clone, Copy)]
struct Ranked(Option<(Phase, Phase)>);

impl Ranked {
    fn rank(self) -> u8 {
        self.0.map_or(1, |(one, other)| if one < other { 0 } else { 2 })
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Ranked {}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_pick_is_followed() {
    assert_eq!(verdict(|s| s.own.ran().map(|own| own.1).max() < s.own.ran().map(|own| own.1).min()), Verdict::Holds);
    assert_eq!(verdict(|s| s.own.ran().map(|own| own.1).max() > s.own.ran().map(|own| own.1).min()), Verdict::Violated);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn what_a_pick_cannot_settle_is_not_proved() {
    let tests: [fn(&State) -> bool; 4] = [
        |s| s.own.ran().any(|one| s.own.ran().any(|other| one.1 < other.1)),
        |s| s.own.ran().any(|own| s.own.iter().map(|other| (own.1, other.is_some())).max().is_some()),
        |s| s.own.any(Option::is_none) && s.own.iter().map(|own| Ranked(*own)).min().is_some_and(|own| own.0.is_some()),
        |s| s.votes.summary("more", s.own.dom().len(), |few, more: &mut bool, _, row| *more |= row.dom().len() > few),
    ];
    for (index, test) in tests.into_iter().enumerate() {
        assert_eq!(verdict(test), Verdict::Inconclusive, "test {index}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn old_timestamps_in_a_set_or_a_map_are_not_proved() {
    type Log = ((Round, Option<Phase>), (BTreeMap<Phase, bool>, BTreeSet<Phase>), bool);
    for is_map in [true, false] {
        let entry = Entry::new("log", move |setup| {
            let write = move |((round, _), (map, set), _): &Log, _: &mut Step| {
                let (mut map, mut set) = (map.clone(), set.clone());
                let is_wrong = map.last_key_value().is_some_and(|last| *last.1) || set.len() == 20;
                map.extend((is_map && map.len() < 2).then_some((round.phase(), !map.is_empty())));
                set.extend((!is_map && set.len() < 20).then_some(round.phase()));
                Ok(((round.next(), map.keys().last().copied()), (map, set), is_wrong))
            };
            let start: Log = ((Round::FIRST, None), Default::default(), false);
            let system = System::new(setup.domain(), [start]).event("write", write);
            Ok(Spec::new("log", system).invariant(Invariant::of_states("right", |s: &Log| !s.2)))
        });
        assert_ne!(Prover::new().check(&entry, &Options::new().assume("N>=7")).unwrap().verdict, Verdict::Holds);
    }
}
