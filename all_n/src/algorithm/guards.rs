//! Conditions on an inbox. Equal ones have one number, so all processes that need one share an inbox in the solver.

use std::collections::{BTreeMap, BTreeSet};

use heard_of::{Fork, Premise};
use indexmap::IndexSet;
use itertools::Itertools;

/// The guard that every inbox meets.
pub(super) const TRUE: usize = 0;

/// Ways to meet a guard: some premises, and an earlier guard.
pub(super) type Ways = Vec<(Vec<Premise>, usize)>;

/// One run of `next`, and the numbers of its outcomes.
pub(super) struct Path {
    pub(super) forks: Vec<Fork>,
    pub(super) outcomes: Vec<usize>,
}

pub(super) struct Guards(IndexSet<Ways>);

impl Guards {
    pub(super) fn new() -> Self {
        Self([Vec::new()].into())
    }

    pub(super) fn ways(&self, guard: usize) -> &Ways {
        &self.0[guard]
    }

    /// The guard of each outcome of these runs, from their fork at `depth` on.
    pub(super) fn of_paths(&mut self, paths: &[&Path], depth: usize) -> BTreeMap<usize, usize> {
        let mut ways = BTreeMap::<usize, Ways>::new();
        // Runs that were told otherwise of vague timestamps may ask other questions.
        let mut questions = BTreeMap::<&[Vec<Premise>], BTreeMap<usize, Vec<&Path>>>::new();
        for &path in paths {
            match path.forks.get(depth) {
                Some((answers, given)) => questions.entry(answers).or_default().entry(*given).or_default().push(path),
                None => path.outcomes.iter().for_each(|&own| ways.entry(own).or_default().push((Vec::new(), TRUE))),
            }
        }
        for (answers, taken) in questions {
            let mut after = BTreeMap::<usize, Ways>::new();
            for (given, paths) in taken {
                for (outcome, rest) in self.of_paths(&paths, depth + 1) {
                    after.entry(outcome).or_default().push((answers[given].clone(), rest));
                }
            }
            for (outcome, own) in after {
                let is_idle = own.len() == answers.len() && own.iter().map(|way| way.1).all_equal();
                ways.entry(outcome).or_default().extend(if is_idle { vec![(Vec::new(), own[0].1)] } else { own });
            }
        }
        ways.into_iter().map(|(outcome, ways)| (outcome, self.add(ways))).collect()
    }

    fn add(&mut self, ways: Ways) -> usize {
        let (mut merged, mut from_coordinator) = (Ways::new(), BTreeMap::<usize, BTreeSet<usize>>::new());
        for (premises, rest) in ways {
            match &premises[..] {
                [] if rest == TRUE => return TRUE,
                [Premise::FromCoordinator(messages)] => from_coordinator.entry(rest).or_default().extend(messages),
                _ => merged.push((premises, rest)),
            }
        }
        let joined = |(rest, messages): (usize, BTreeSet<usize>)| {
            (vec![Premise::FromCoordinator(messages.into_iter().collect())], rest)
        };
        merged.extend(from_coordinator.into_iter().map(joined));
        merged = merged.into_iter().sorted().dedup().collect();
        match &merged[..] {
            [(premises, rest)] if premises.is_empty() => *rest,
            _ => self.0.insert_full(merged).0,
        }
    }

    /// A guard and those that it needs, each after those that it needs.
    pub(super) fn needed(&self, guard: usize) -> BTreeSet<usize> {
        let (mut needed, mut waiting) = (BTreeSet::new(), vec![guard]);
        while let Some(own) = waiting.pop() {
            if own != TRUE && needed.insert(own) {
                waiting.extend(self.ways(own).iter().map(|way| way.1));
            }
        }
        needed
    }

    pub(super) fn premises(&self, guard: usize) -> BTreeSet<&Premise> {
        self.needed(guard).into_iter().flat_map(|own| self.ways(own)).flat_map(|way| &way.0).collect()
    }

    /// Whether an inbox meets a guard, given which premises are true of it.
    pub(super) fn holds(&self, guard: usize, is_true: &dyn Fn(&Premise) -> bool) -> bool {
        let mut met = BTreeSet::from([TRUE]);
        for own in self.needed(guard) {
            if self.ways(own).iter().any(|(premises, rest)| met.contains(rest) && premises.iter().all(is_true)) {
                met.insert(own);
            }
        }
        met.contains(&guard)
    }
}
