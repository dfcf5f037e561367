//! Shrinking for proptest, for values that are generated whole.

use std::fmt;

use fastrand::Rng;
use proptest::{
    prelude::Rng as _,
    strategy::{NewTree, Strategy, ValueTree},
    test_runner::TestRunner,
};

/// A value with a numbered list of ways to make it simpler.
pub trait Shrink: Clone + fmt::Debug {
    /// The number of ways.
    fn ways(&self) -> usize;
    /// The value made simpler in one way, if that way applies.
    fn simpler(&self, way: usize) -> Option<Self>;
}

/// A proptest strategy whose values come from a generator, and shrink until no way keeps the test failing.
pub struct Generated<F>(pub F);

impl<F> fmt::Debug for Generated<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Generated")
    }
}

impl<T: Shrink, F: Fn(&mut Rng) -> T> Strategy for Generated<F> {
    type Tree = Shrinking<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let failing = self.0(&mut Rng::with_seed(runner.rng().next_u64()));
        Ok(Shrinking { failing, candidate: None, way: 0, ways_in_vain: 0 })
    }
}

/// The value tree of [`Generated`].
pub struct Shrinking<T> {
    failing: T,
    candidate: Option<T>,
    way: usize,
    ways_in_vain: usize,
}

impl<T: Shrink> Shrinking<T> {
    fn propose(&mut self) -> bool {
        let ways = self.failing.ways();
        while self.candidate.is_none() && self.ways_in_vain < ways {
            self.candidate = self.failing.simpler(self.way % ways);
            (self.way, self.ways_in_vain) = (self.way % ways + 1, self.ways_in_vain + 1);
        }
        self.candidate.is_some()
    }
}

impl<T: Shrink> ValueTree for Shrinking<T> {
    type Value = T;

    fn current(&self) -> T {
        self.candidate.as_ref().unwrap_or(&self.failing).clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(candidate) = self.candidate.take() {
            (self.failing, self.ways_in_vain) = (candidate, 0);
        }
        self.propose()
    }

    fn complicate(&mut self) -> bool {
        let had_candidate = self.candidate.take().is_some();
        if had_candidate {
            self.propose();
        }
        had_candidate
    }
}
