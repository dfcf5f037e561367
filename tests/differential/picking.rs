//! Generated layers and algorithms for which a proof must pick among old timestamps, or among all values.
//!
//! Their bugs are live only from `LIVE` processes on, which the prover does not search by itself. They ask the same of the
//! processes at any N, so the search of a live twin with few processes tells what a proof must not claim.

use std::time::Duration;

use refine_check::{Prover, Size, prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

const LIVE: usize = 9;

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    seed: u64,
    /// One view in this many is wrong.
    care: u64,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    (any::<u64>(), prop::sample::select(vec![3, 10, 40])).prop_map(|(seed, care)| Recipe { seed, care })
}

#[data]
struct Stamps {
    round: Round,
    last: PerProcess<Option<(Phase, bool)>>,
    is_wrong: bool,
}

/// Keeps its value or takes one that it has heard, and decides what all have sent. The bug decides on some order of values.
struct Comparing(Recipe, Size);

impl Algorithm for Comparing {
    type State = (Val, Option<Val>);
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, None)]
    }
    fn send(&self, _: &Turn, st: &Self::State) -> Val {
        st.0
    }
    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1
    }
    fn next(&self, at: &Turn, &(x, decision): &Self::State, inbox: &Inbox<Val>) -> Vec<Self::State> {
        let Recipe { seed, care } = self.0;
        let picked = match seed % 5 {
            0 => inbox.greatest(|&v| Some(v)),
            3 => inbox.some_value(|v| inbox.count_of(&v) >= at.n()).or_else(|| inbox.some_value(|v| v > x)),
            4 => inbox.some_value(|v| v > x && inbox.any(|&w| w == v)).or(Some(x)),
            1 => inbox.most_frequent().copied(),
            _ => inbox.find_map(|&v| (v != x).then_some(v)),
        };
        let Some(v) = picked else { return vec![(x, decision)] };
        let view = (v.cmp(&x), inbox.any(|&w| w < v && w < x), inbox.any(|&w| (w < v) != (w < x) && w != v && w != x));
        let is_wrong = at.n() >= self.1 && view.0.is_ne() && table(seed, view, care) == 0;
        let decides = is_wrong || inbox.count_of(&v) >= at.n();
        let adopts = table(seed, view.0, 2) == 0 && inbox.any(|&w| w == v);
        vec![(if adopts { v } else { x }, decision.or(decides.then_some(v)))]
    }
}

impl Recipe {
    pub fn layer(self, live: usize) -> Entry {
        Entry::new("generated", move |setup| {
            let start = Stamps { round: Round::FIRST, last: PerProcess::empty(setup.n()), is_wrong: false };
            let system = System::new(setup.domain(), [start]).event("stamp", move |s, step| {
                let (set, bit, asked) = (step.set("S")?, step.any::<bool>("bit")?, table(self.seed, "asked", 2) == 0);
                let latest = set.iter().filter_map(|p| s.last[p]).max();
                let other = s.last.ran().filter(|own| own.1 == asked).min();
                let view = (latest.map(|own| own.1), latest.cmp(&other), s.last.any(|own| *own > latest));
                step.guard("allows", latest.is_none() || table(self.seed, (view, bit), 2) > 0)?;
                let is_between = s.last.ran().any(|own| Some(own) > other && Some(own.0) < latest.map(|own| own.0));
                let is_wrong =
                    s.last.n() >= live && latest.is_some() && table(self.seed, (view, is_between), self.care) == 0;
                let last = s.last.overridden_by(&PerProcess::const_map((s.round.phase(), bit), &set));
                Ok(Stamps { round: s.round.next(), last, is_wrong })
            });
            Ok(Spec::new("generated", system).invariant(Invariant::of_states("agreement", |s: &Stamps| !s.is_wrong)))
        })
    }

    pub fn algorithm(self, live: usize) -> Entry {
        Entry::new("generated", move |setup| Ok(Machine::new(setup, Comparing(self, live.into())).spec()))
    }
}

/// A run of a few processes is also one of three times as many, in which each has two copies. The twin has `n`.
pub fn compare(
    entry: &dyn Fn(usize) -> Entry,
    options: &Options,
    (n, values): (usize, usize),
    counts: &mut Counts,
) -> Result<(), String> {
    let twin = entry(1).check(&options.clone().n(n).values(values)).map_err(|error| error.to_string())?;
    let report = Prover::new()
        .check(&entry(LIVE), &options.clone().timeout(Duration::from_secs(5)))
        .map_err(|error| error.to_string())?;
    match (report.verdict, twin.verdict) {
        (Verdict::Holds, Verdict::Violated) => return Err(format!("{report}\nits twin: {twin}")),
        (Verdict::Violated, _) if report.checks[0].subject.n < LIVE => return Err(report.to_string()),
        (Verdict::Holds, _) => counts.held += 1,
        (Verdict::Violated, _) => counts.violated += 1,
        _ => counts.inconclusive += 1,
    }
    counts.models += 1;
    Ok(())
}
