//! The initial states of a system.

use std::sync::Arc;

use fastrand::Rng;

use crate::{
    data::{Classes, State},
    limits::{Emit, Flow},
};

type FromDigits = Arc<dyn Fn(&[usize]) -> State + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Start {
    Listed(Vec<State>),
    /// A state for every way to give each process `p` one of `options[p]` inputs. They are too many to list.
    Inputs {
        options: Vec<usize>,
        name_processes: bool,
        state: FromDigits,
    },
}

impl Start {
    /// Every state, at least once up to swaps within a class.
    pub(crate) fn each(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        match self {
            Self::Listed(states) => states.iter().try_for_each(emit),
            Self::Inputs { options, name_processes, state } => {
                let distinct = Classes::distinct(options.len());
                if *name_processes { &distinct } else { classes }.assignments(options, |digits, _| emit(&state(digits)))
            }
        }
    }

    /// As [`Start::each`], but first those in which each class has one input: a related state usually does.
    pub(crate) fn likeliest_first(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        if let Self::Inputs { options, state, .. } = self {
            let n = options.len();
            let free: Vec<usize> = (0..n).map(|p| if classes.twin(p).is_some() { 1 } else { options[p] }).collect();
            Classes::distinct(n).assignments(&free, |digits, _| {
                let mut digits = digits.to_vec();
                (0..n).for_each(|p| digits[p] = digits[classes.twin(p).unwrap_or(p)]);
                emit(&state(&digits))
            })?;
        }
        self.each(classes, emit)
    }

    pub(crate) fn random(&self, random: &mut Rng) -> Option<State> {
        match self {
            Self::Listed(states) => random.choice(states).cloned(),
            Self::Inputs { options, state, .. } => {
                // Runs in which most processes start alike are the interesting ones, and rare by chance.
                let (favourite, strength) = (random.usize(..options[0]), random.f32());
                let digit = |&count: &usize| if random.f32() < strength { favourite } else { random.usize(..count) };
                Some(state(&options.iter().map(digit).collect::<Vec<_>>()))
            }
        }
    }
}
