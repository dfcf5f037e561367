//! Generated algorithms that toss coins. The naive checker tries every heard-of set, and keeps the greatest set of undecided
//! states in which the adversary has a move that no toss leaves.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use refine_check::{prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    seed: u64,
    n: usize,
    least_heard: usize,
    is_common: bool,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    (any::<u64>(), 2..4usize, 0..2usize, any::<bool>()).prop_map(|(seed, n, lost, is_common)| Recipe {
        seed,
        n,
        least_heard: n - lost,
        is_common,
    })
}

/// A value, and whether the process has decided.
type Local = (usize, bool);

impl Recipe {
    fn rule(&self, (x, has_decided): Local, ones: usize, coin: impl Fn() -> usize) -> Local {
        match table(self.seed, (x, ones), 7) as usize {
            fixed @ 0..2 => (fixed, has_decided),
            2 | 3 => (coin(), has_decided),
            4 => (1 - coin(), has_decided),
            5 => (x, has_decided || coin() == x),
            _ => (x, true),
        }
    }

    /// The states that each move may lead to.
    fn moves(&self, state: &[Local]) -> Vec<Vec<Vec<Local>>> {
        let heard = state.iter().powerset().filter(|own| own.len() >= self.least_heard);
        let ones = heard.map(|own| own.iter().map(|other| other.0).sum::<usize>()).unique().collect_vec();
        let tosses = state
            .iter()
            .map(|_| 0..2)
            .multi_cartesian_product()
            .filter(|own| !self.is_common || own.iter().all_equal());
        let outcome = |ones: &[usize], coins: Vec<usize>| {
            (0..self.n).map(|p| self.rule(state[p], ones[p], || coins[p])).collect()
        };
        let choices = state.iter().map(|_| ones.clone()).multi_cartesian_product();
        choices.map(|ones| tosses.clone().map(|coins| outcome(&ones, coins)).collect()).collect()
    }

    fn has_trap(&self) -> bool {
        let (mut open, mut moves) =
            ((0..self.n).map(|_| [(0, false), (1, false)]).multi_cartesian_product().collect_vec(), BTreeMap::new());
        while let Some(state) = open.pop() {
            if !moves.contains_key(&state) {
                open.extend(moves.entry(state.clone()).or_insert(self.moves(&state)).concat());
            }
        }
        let mut kept: BTreeSet<_> = moves.keys().filter(|state| state.iter().any(|own| !own.1)).collect();
        while let Some(&lost) =
            kept.iter().find(|state| moves[**state].iter().all(|own| own.iter().any(|to| !kept.contains(to))))
        {
            kept.remove(lost);
        }
        !kept.is_empty()
    }
}

impl Algorithm for Recipe {
    type State = (Val, bool);
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, x: Val) -> Vec<Self::State> {
        vec![(x, false)]
    }

    fn send(&self, _: &Turn, st: &Self::State) -> Val {
        st.0
    }

    fn next(&self, _: &Turn, st: &Self::State, inbox: &Inbox<Val>) -> Vec<Self::State> {
        let (x, has_decided) =
            self.rule((st.0.index(), st.1), inbox.count_of(&Val::new(1)).get(), || inbox.coin().index());
        vec![(Val::new(x), has_decided)]
    }

    fn decision(&self, st: &Self::State) -> Option<Val> {
        st.1.then_some(Val::UNDEFINED)
    }
}

pub fn compare(&recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let entry = Entry::new("tossed", move |setup| {
        Ok(Machine::new(setup, recipe)
            .every_round(Predicate::hears_at_least(recipe.least_heard))
            .every_round(if recipe.is_common { Predicate::equal_coins() } else { Predicate::any() })
            .terminates_if(Global::new().with_fair_coins())
            .spec()
            .eventually("all_decide", |config| config.states().all(|st| st.1)))
    });
    let options = Options::new().n(recipe.n).only("termination").only("all_decide").threads(1).audit(1);
    let check = |options: &Options| entry.check(options).map_err(|error| error.to_string());
    let (report, expected) = (check(&options)?, if recipe.has_trap() { Verdict::Violated } else { Verdict::Holds });
    if report.checks.iter().any(|check| check.verdict != expected) {
        return Err(format!("the naive checker says {expected}\n{report}"));
    }
    counts.models += 1;
    *(if expected == Verdict::Holds { &mut counts.held } else { &mut counts.lassos }) += 1;
    counts.reduced += usize::from(check(&options.no_global())?.verdict != expected);
    Ok(())
}
