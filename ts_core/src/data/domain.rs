//! The size of an instance, and the enumeration of all values within it.

use super::Data;
use crate::{Error, error::short_type_name, search::watch::Flow};

/// How many processes and values an instance has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain {
    processes: usize,
    values: usize,
    rounds: Option<usize>,
    clock: u32,
}

impl Domain {
    /// The largest number of processes.
    pub const MAX_PROCESSES: usize = 512;
    /// The largest number of values.
    pub const MAX_VALUES: usize = 64;

    /// An instance with processes `0..processes` and values `0..values`.
    ///
    /// # Panics
    /// If either is zero or above its maximum.
    pub fn new(processes: usize, values: usize) -> Self {
        assert!((1..=Self::MAX_PROCESSES).contains(&processes), "{processes} is no valid number of processes");
        assert!((1..=Self::MAX_VALUES).contains(&values), "{values} is no valid number of values");
        Self { processes, values, rounds: None, clock: 0 }
    }

    /// The number of processes, N.
    pub fn n(&self) -> usize {
        self.processes
    }

    /// The number of values, V.
    pub fn value_count(&self) -> usize {
        self.values
    }

    /// Lets rounds, timestamps and histories range over `0..rounds` when values are enumerated.
    #[doc(hidden)]
    #[must_use]
    pub fn with_rounds(self, rounds: usize) -> Self {
        Self { rounds: Some(rounds.max(1)), ..self }
    }

    /// Carries, for a state type that cannot know it statically, how its model counts rounds.
    #[doc(hidden)]
    #[must_use]
    pub fn with_clock(self, clock: u32) -> Self {
        Self { clock, ..self }
    }

    #[doc(hidden)]
    pub fn clock(&self) -> u32 {
        self.clock
    }

    #[doc(hidden)]
    pub fn rounds(&self) -> usize {
        self.rounds.expect("rounds and timestamps have no bound, so an event or a corruption cannot choose one freely")
    }

    /// Every value of a type in this instance.
    ///
    /// # Panics
    /// If the type has no bound, as integers and lists have none, or has more than 100,000 values.
    pub fn all<T: Data>(&self) -> Vec<T> {
        const MOST: usize = 100_000;
        let mut all = Vec::new();
        let _ = self.for_each(|value| {
            if all.len() == MOST {
                Error::Model(format!(
                    "`{}` has more than {MOST} values in this instance, too many to list. For something that each \
                     process has, use `System::with_inputs`, `Step::per_process` or `Step::set`",
                    short_type_name::<T>()
                ))
                .raise();
            }
            all.push(value);
            Ok(())
        });
        all
    }

    #[doc(hidden)]
    pub fn for_each<T: Data>(&self, mut visit: impl FnMut(T) -> Flow) -> Flow {
        let mut picker = Picker::default();
        loop {
            visit(T::choose(self, &mut picker))?;
            if !picker.advance() {
                return Ok(());
            }
        }
    }
}

/// A source of choices: every sequence of them in turn, or random ones.
#[derive(Default)]
pub struct Picker {
    digits: Vec<(usize, usize)>,
    next: usize,
    random: Option<fastrand::Rng>,
}

impl Picker {
    /// Picks at random.
    pub fn seeded(seed: u64) -> Self {
        Self { random: Some(fastrand::Rng::with_seed(seed)), ..Self::default() }
    }

    /// A number below `count`.
    pub fn pick(&mut self, count: usize) -> usize {
        if count <= 1 {
            return 0;
        }
        if let Some(random) = &mut self.random {
            return random.usize(..count);
        }
        if self.next == self.digits.len() {
            self.digits.push((0, count));
        }
        self.next += 1;
        self.digits[self.next - 1].0
    }

    /// Moves to the next sequence of choices, if there is one.
    pub fn advance(&mut self) -> bool {
        self.next = 0;
        while let Some((digit, count)) = self.digits.pop() {
            if digit + 1 < count {
                self.digits.push((digit + 1, count));
                return true;
            }
        }
        false
    }
}
