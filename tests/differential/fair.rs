//! Generated systems in which one process takes each step, with every kind of fairness and of claim. The naive checker has
//! the processes by name, and a fairness condition for each.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use refine_check::{prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

const EVENTS: [&str; 3] = ["a", "b", "c"];
const FAIRNESS: [Fairness; 4] =
    [Fairness::Weak, Fairness::Strong, Fairness::WeakForEachProcess, Fairness::StrongForEachProcess];

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    seed: u64,
    n: usize,
    /// A place in `FAIRNESS`, or past it.
    fairness: [usize; 3],
    /// `eventually`, `leads_to`, or `leads_to_for_each`.
    claim: usize,
    /// No process ever goes back, so a proof for all N can succeed.
    only_rises: bool,
}

pub fn recipes(only_rises: bool) -> impl Strategy<Value = Recipe> {
    (any::<u64>(), 2..4usize, [0..5usize, 0..5usize, 0..4usize], 0..3 - usize::from(only_rises))
        .prop_map(move |(seed, n, fairness, claim)| Recipe { seed, n, fairness, claim, only_rises })
}

#[data]
pub struct Shared {
    flag: bool,
    places: PerProcess<u8>,
}

type Plain = (bool, Vec<u8>);
/// The event, its process, and the state after it.
type Move = (usize, usize, Plain);

impl Recipe {
    /// `is_crowded` says whether a majority is at a place.
    fn step(&self, event: usize, (flag, place): (bool, u8), is_crowded: impl Fn(u8) -> bool) -> Option<(bool, u8)> {
        let asks = table(self.seed, ("asks", event), 6) as u8;
        let view = (event, flag, place, asks < 3 && is_crowded(asks));
        let (to, flips) = (table(self.seed, view, 4) as u8, table(self.seed, ("flips", view), 3) == 0);
        Some((flag != flips, to)).filter(|_| to < 3 && (!self.only_rises || to > place))
    }

    fn is_goal(&self, flag: bool, place: u8) -> bool {
        place == 2 || !self.only_rises && table(self.seed, ("goal", flag, place), 3) == 0
    }

    pub fn entry(self) -> Entry {
        Entry::new("fair", move |setup| {
            let (domain, n) = (setup.domain(), setup.n());
            let mut system = System::new(domain, [Shared { flag: false, places: PerProcess::filled(n, 0) }]);
            for (event, name) in EVENTS.into_iter().enumerate() {
                system = system.event(name, move |s: &Shared, step| {
                    let p = step.process("p")?;
                    let next =
                        self.step(event, (s.flag, s.places[p]), |at| 2 * s.places.select(|&own| own == at).len() > n);
                    step.guard("possible", next.is_some())?;
                    Ok(next.map_or(s.clone(), |(flag, place)| Shared { flag, places: s.places.with(p, place) }))
                });
                system =
                    FAIRNESS.get(self.fairness[event]).iter().fold(system, |system, &&how| system.fair(how, [name]));
            }
            let (spec, goal) =
                (Spec::new("fair", system), move |s: &Shared| s.places.any(|&own| self.is_goal(s.flag, own)));
            Ok(match self.claim {
                0 => spec.eventually("progress", goal),
                1 => spec.leads_to("progress", |s| s.places.any(|&own| own == 1), goal),
                _ => spec.leads_to_for_each(
                    "progress",
                    |s, p| s.places[p] == 1,
                    move |s, p| self.is_goal(s.flag, s.places[p]),
                ),
            })
        })
    }

    fn moves(&self, state @ (flag, places): &Plain) -> Vec<Move> {
        let is_crowded = |at: u8| 2 * places.iter().filter(|&&own| own == at).count() > self.n;
        let one = |(event, p): (usize, usize)| {
            let (flag, place) = self.step(event, (*flag, places[p]), is_crowded)?;
            Some((event, p, (flag, [&places[..p], &[place], &places[p + 1..]].concat())))
        };
        (0..3).cartesian_product(0..self.n).filter_map(one).filter(|own| own.2 != *state).collect()
    }

    fn closure(&self, mut open: Vec<Plain>, keeps: impl Fn(&Plain) -> bool) -> BTreeMap<Plain, Vec<Move>> {
        let mut found = BTreeMap::new();
        while let Some(state) = open.pop() {
            if keeps(&state) && !found.contains_key(&state) {
                open.extend(self.moves(&state).into_iter().map(|own| own.2));
                found.insert(state.clone(), self.moves(&state));
            }
        }
        found
    }

    /// Each with its event, its process if it has one, and whether it is strong.
    fn conditions(&self) -> Vec<(usize, Option<usize>, bool)> {
        let of_event = |event: usize| match self.fairness[event] {
            how @ 0..2 => vec![(event, None, how == 1)],
            how @ 2..4 => (0..self.n).map(|p| (event, Some(p), how == 3)).collect(),
            _ => Vec::new(),
        };
        (0..3).flat_map(of_event).collect()
    }

    fn has_fair_loop(&self, graph: &BTreeMap<Plain, Vec<Move>>, among: &BTreeSet<&Plain>) -> bool {
        let edges = among.iter().flat_map(|&from| graph[from].iter().map(move |own| (from, &own.2)));
        let components = kosaraju_scc(&DiGraphMap::<&Plain, ()>::from_edges(edges.filter(|own| among.contains(own.1))));
        components.into_iter().filter(|own| own.len() > 1).any(|component| {
            let mut kept: BTreeSet<&Plain> = component.iter().copied().collect();
            for (event, who, is_strong) in self.conditions() {
                let steps = |state: &Plain| {
                    graph[state].iter().filter(move |own| own.0 == event && who.is_none_or(|p| p == own.1))
                };
                let is_taken = component.iter().any(|state| steps(state).any(|own| component.contains(&&own.2)));
                if !is_taken && (is_strong || component.iter().all(|state| steps(state).count() > 0)) {
                    kept.retain(|state| steps(state).count() == 0);
                }
            }
            kept.len() == component.len() || self.has_fair_loop(graph, &kept)
        })
    }

    /// Whether a run may end while it waits, and whether one may loop.
    fn naive(&self) -> (bool, bool) {
        let start = (false, vec![0; self.n]);
        let judged = |places: &[u8]| places[..if self.claim == 2 { 1 } else { self.n }].to_vec();
        let begins = |state: &Plain| if self.claim == 0 { *state == start } else { judged(&state.1).contains(&1) };
        let beginnings = self.closure(vec![start.clone()], |_| true).into_keys().filter(begins).collect();
        let waiting =
            self.closure(beginnings, |(flag, places)| !judged(places).iter().any(|&own| self.is_goal(*flag, own)));
        let ends = waiting.values().any(|moves| moves.iter().all(|own| self.fairness[own.0] == 4));
        (ends, self.has_fair_loop(&waiting, &waiting.keys().collect()))
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let (ends, loops) = recipe.naive();
    counts.models += 1;
    for options in [Options::new(), Options::new().no_reduction()] {
        let report =
            recipe.entry().check(&options.n(recipe.n).threads(1).audit(1)).map_err(|error| error.to_string())?;
        let found = report.checks[0].counterexample.as_ref().map(|found| found.loops_to.is_some());
        if found != (ends || loops).then_some(!ends) || report.verdict == Verdict::Inconclusive {
            return Err(format!("a run may end: {ends}; one may loop: {loops}\n{report}"));
        }
    }
    *(if ends {
        &mut counts.violated
    } else if loops {
        &mut counts.lassos
    } else {
        &mut counts.held
    }) += 1;
    // It has loops, and only the fairness for each process rules them out.
    let as_a_whole = Recipe { fairness: recipe.fairness.map(|how| if how < 4 { how % 2 } else { how }), ..*recipe };
    counts.reduced += usize::from(!ends && !loops && as_a_whole.naive().1);
    Ok(())
}
