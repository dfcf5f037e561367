//! An algorithm as a trait object. This is all the code that is compiled again for each algorithm.

use std::any::TypeId;

use ts_core::{
    PerProcess, Proc,
    engine::{AnyState, State, StateType, with_every_answer},
};
use voting::{Log, Val, Votes};

use super::config::{Config, Header};
use crate::process::{Algorithm, Arrived, FOLDS_NOTHING, Forger, Inbox, Moment, Turn};

/// A configuration, taken apart.
pub(crate) struct Parts<'a> {
    pub(crate) header: &'a Header,
    pub(crate) states: PerProcess<&'a dyn AnyState>,
}

/// The types of an algorithm.
#[derive(Clone, Copy)]
pub(crate) struct Types {
    pub(crate) state: StateType,
    pub(crate) message: StateType,
    pub(crate) config: StateType,
}

/// The methods of an [`Algorithm`] and of its [`Config`], for states and messages of any type.
pub(crate) trait AnyAlgorithm: Send + Sync {
    fn types(&self) -> Types;
    fn init(&self, proposal: Val) -> Vec<State>;
    fn send(&self, at: Moment, state: &dyn AnyState) -> State;
    /// A process whose inboxes are drawn from a table of messages.
    fn receiver<'a>(&'a self, at: Moment, state: &'a dyn AnyState, table: &[&'a State]) -> Box<dyn Receiver + 'a>;
    fn decision(&self, state: &dyn AnyState) -> Option<Val>;
    fn committed(&self, state: &dyn AnyState) -> Log;
    fn fold(&self, at: Moment, state: &mut State);
    /// Any turn and state will do.
    fn has_own_fold(&self, at: Moment, state: &State) -> bool;
    fn forge(&self, at: Moment, forger: &mut Forger) -> State;

    fn config(&self, header: Header, states: &[&dyn AnyState]) -> State;
    fn parts<'a>(&self, config: &'a State) -> Parts<'a>;
    fn replace(&self, config: &mut State, p: Proc, state: &State);
    fn decisions(&self, config: &State) -> Votes;
    fn commits(&self, config: &State) -> PerProcess<Log>;
}

/// One process in one round. It numbers its next states as it finds them, so that trying an inbox allocates no box.
pub(crate) trait Receiver {
    /// Runs [`Algorithm::next`], and adds the numbers of the states that it gives.
    fn next(&mut self, arrived: &Arrived, numbers: &mut Vec<usize>);
    /// How many different states it has found.
    fn found(&self) -> usize;
    fn state(&self, number: usize) -> &dyn AnyState;
}

struct TypedReceiver<'a, A: Algorithm> {
    algorithm: &'a A,
    at: Turn,
    state: &'a A::State,
    messages: Vec<&'a A::Message>,
    found: Vec<A::State>,
    /// The numbers of those found, in the order of the states.
    order: Vec<usize>,
}

impl<A: Algorithm> Receiver for TypedReceiver<'_, A> {
    fn next(&mut self, arrived: &Arrived, numbers: &mut Vec<usize>) {
        let run = || self.algorithm.next(&self.at, self.state, &Inbox { arrived, messages: &self.messages });
        // Most runs have no choice to make, and are spared the bookkeeping.
        let mut all = if arrived.vague.is_none() { run() } else { Vec::new() };
        if arrived.vague.is_some() || arrived.has_choice.get() {
            all.clear();
            arrived.tries_each.set(true);
            with_every_answer(&mut || all.extend(run()));
            arrived.tries_each.set(false);
        }
        for next in all {
            let place =
                self.order.binary_search_by(|&number| self.found[number].compare(&next)).unwrap_or_else(|place| {
                    self.order.insert(place, self.found.len());
                    self.found.push(next);
                    place
                });
            numbers.push(self.order[place]);
        }
    }

    fn found(&self) -> usize {
        self.found.len()
    }

    fn state(&self, number: usize) -> &dyn AnyState {
        &self.found[number]
    }
}

impl<A: Algorithm> AnyAlgorithm for A {
    fn types(&self) -> Types {
        Types {
            state: StateType::of::<A::State>(),
            message: StateType::of::<A::Message>(),
            config: StateType::of::<Config<A::State>>(),
        }
    }

    fn init(&self, proposal: Val) -> Vec<State> {
        Algorithm::init(self, proposal).into_iter().map(State::new).collect()
    }

    fn send(&self, at: Moment, state: &dyn AnyState) -> State {
        State::new(Algorithm::send(self, &Turn(at), state.get()))
    }

    fn receiver<'a>(&'a self, at: Moment, state: &'a dyn AnyState, table: &[&'a State]) -> Box<dyn Receiver + 'a> {
        let (messages, found, order) = (table.iter().map(|message| message.get()).collect(), Vec::new(), Vec::new());
        Box::new(TypedReceiver { algorithm: self, at: Turn(at), state: state.get(), messages, found, order })
    }

    fn decision(&self, state: &dyn AnyState) -> Option<Val> {
        Algorithm::decision(self, state.get())
    }

    fn committed(&self, state: &dyn AnyState) -> Log {
        Algorithm::committed(self, state.get())
    }

    fn commits(&self, config: &State) -> PerProcess<Log> {
        config.get::<Config<A::State>>().map(|state| Algorithm::committed(self, state))
    }

    fn fold(&self, at: Moment, state: &mut State) {
        Algorithm::fold(self, &Turn(at), state.get_mut());
    }

    fn has_own_fold(&self, at: Moment, state: &State) -> bool {
        AnyAlgorithm::fold(self, at, &mut state.clone());
        FOLDS_NOTHING.get() != Some(TypeId::of::<A>())
    }

    fn forge(&self, at: Moment, forger: &mut Forger) -> State {
        State::new(Algorithm::forge(self, &Turn(at), forger))
    }

    fn config(&self, header: Header, states: &[&dyn AnyState]) -> State {
        State::new(Config { header, states: states.iter().map(|state| state.get::<A::State>().clone()).collect() })
    }

    fn parts<'a>(&self, config: &'a State) -> Parts<'a> {
        let Config::<A::State> { header, states } = config.get();
        Parts { header, states: states.by_number().map(|state| state as &dyn AnyState).collect() }
    }

    fn replace(&self, config: &mut State, p: Proc, state: &State) {
        config.get_mut::<Config<A::State>>().states[p].clone_from(state.get());
    }

    fn decisions(&self, config: &State) -> Votes {
        config.get::<Config<A::State>>().map(|state| Algorithm::decision(self, state))
    }
}
