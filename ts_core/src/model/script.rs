//! One random run of a model.

use crate::{data::State, report::Event};

/// The choices that make one run.
pub trait Script {
    /// The number of rounds.
    fn rounds(&self) -> usize;
    /// The initial state, if there is one.
    fn initial(&self) -> Option<State>;
    /// The state after a round, if the round can be taken.
    fn step(&self, round: usize, state: &State) -> Option<State>;
    /// What happened in a round that can be taken.
    fn event(&self, round: usize, state: &State) -> Event;
    /// The number of ways in which [`Script::simpler`] can be asked.
    fn simplifications(&self) -> usize;
    /// One simpler script, with fewer rounds first. `None` if that way changes nothing or is not legal.
    fn simpler<'a>(&self, way: usize) -> Option<Box<dyn Script + 'a>>
    where
        Self: 'a;
}

/// The states of a script's run, as far as it gets.
pub fn states_of(script: &dyn Script) -> impl Iterator<Item = State> {
    let mut rounds = 0..script.rounds();
    std::iter::successors(script.initial(), move |state| script.step(rounds.next()?, state))
}
