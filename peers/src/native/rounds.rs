//! Runs a round-based algorithm in lock step, in the plain, expert or incremental encoding.

use anyhow::{Result, ensure};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use stateright::{Model, Property};

use super::process::{Process, agree, initial};
use crate::catalog::Encoding;

pub type Config = SmallVec<[Process; 12]>;
pub type Choices = SmallVec<[Process; 8]>;

pub trait Algorithm: Send + Sync + 'static {
    const PERIOD: u8;
    const VALUES: u16;

    /// The size of the smallest heard-of set that the round predicate allows.
    fn min_heard(&self) -> u16;

    /// The theory's next states of `me`, on hearing from processes in the states `heard`.
    fn next(&self, step: u8, me: Process, heard: &[Process]) -> Choices;

    /// For each process, every next state that some heard-of set gives, worked out from counts.
    fn outcomes(&self, step: u8, config: &[Process]) -> Vec<Choices>;

    /// The configuration with each choice of coordinator.
    fn starts(_step: u8, config: &Config) -> Vec<Config> {
        vec![config.clone()]
    }

    /// Ranks the timestamps, keeping a sorted configuration sorted.
    fn normalise(_config: &mut [Process]) {}
}

#[derive(Clone, Debug, Hash, PartialEq)]
pub struct State {
    step: u8,
    config: Config,
}

pub struct Rounds<A> {
    algorithm: A,
    n: usize,
    encoding: Encoding,
    literal: bool,
}

impl<A: Algorithm> Rounds<A> {
    pub fn new(algorithm: A, n: usize, encoding: Encoding) -> Result<Self> {
        let known = matches!(encoding, Encoding::Plain | Encoding::Expert | Encoding::Incremental);
        ensure!(known, "Stateright has no encoding {encoding}");
        ensure!(encoding != Encoding::Plain || n <= 16, "the plain encoding takes at most 16 processes");
        Ok(Self { algorithm, n, encoding, literal: encoding == Encoding::Plain })
    }

    #[cfg(test)]
    pub fn with_literal_outcomes(self) -> Self {
        Self { literal: true, ..self }
    }

    fn choices(&self, step: u8, config: &[Process]) -> Vec<Choices> {
        let mut choices =
            if self.literal { self.per_heard_of_set(step, config) } else { self.algorithm.outcomes(step, config) };
        if self.encoding != Encoding::Plain {
            for of_one in &mut choices {
                of_one.sort_unstable();
                of_one.dedup();
            }
        }
        choices
    }

    fn per_heard_of_set(&self, step: u8, config: &[Process]) -> Vec<Choices> {
        let inboxes: Vec<Config> = (0..1_u32 << self.n)
            .filter(|set| set.count_ones() >= self.algorithm.min_heard().into())
            .map(|set| (0..self.n).filter(|q| set >> q & 1 == 1).map(|q| config[q]).collect())
            .collect();
        let of_one = |&me| inboxes.iter().flat_map(|heard| self.algorithm.next(step, me, heard)).collect();
        config.iter().map(of_one).collect()
    }

    /// The distinct configurations in which each process has made one of its choices.
    fn combine(&self, choices: &[Choices], encoding: Encoding) -> FxHashSet<Config> {
        let mut found = FxHashSet::default();
        if encoding == Encoding::Incremental {
            found.insert(Config::new());
            for of_one in choices {
                let mut longer = FxHashSet::default();
                for mut partial in found {
                    extend(&mut partial, std::slice::from_ref(of_one), true, &mut longer);
                }
                found = longer;
            }
        } else {
            extend(&mut Config::with_capacity(self.n), choices, encoding == Encoding::Expert, &mut found);
        }
        found
    }
}

// Dropping repeats here is cheaper than leaving them to Stateright's shared table.
fn extend(partial: &mut Config, choices: &[Choices], sorted: bool, found: &mut FxHashSet<Config>) {
    let Some((first, rest)) = choices.split_first() else {
        if !found.contains(partial.as_slice()) {
            found.insert(Config::from_slice(partial));
        }
        return;
    };
    for &process in first {
        let place = if sorted { partial.partition_point(|&other| other <= process) } else { partial.len() };
        partial.insert(place, process);
        extend(partial, rest, sorted, found);
        partial.remove(place);
    }
}

impl<A: Algorithm> Model for Rounds<A> {
    type State = State;
    type Action = Config;

    fn init_states(&self) -> Vec<State> {
        let choices = vec![(0..A::VALUES).map(initial).collect(); self.n];
        let encoding = if self.encoding == Encoding::Plain { Encoding::Plain } else { Encoding::Incremental };
        self.combine(&choices, encoding).into_iter().map(|config| State { step: 0, config }).collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Config>) {
        let mut starts = A::starts(state.step, &state.config);
        if self.encoding != Encoding::Plain {
            starts.iter_mut().for_each(|start| start.sort_unstable());
            starts.dedup();
        }
        for start in starts {
            actions.extend(self.combine(&self.choices(state.step, &start), self.encoding));
        }
    }

    fn next_state(&self, state: &State, mut config: Config) -> Option<State> {
        A::normalise(&mut config);
        Some(State { step: (state.step + 1) % A::PERIOD, config })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, state: &State| agree(state.config.iter().copied()))]
    }
}
