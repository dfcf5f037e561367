//! The TLA+ specification `TwoPhase` of Gray and Lamport, with no reduction. Sets of resource managers are bit masks.

use stateright::{Model, Property};

pub struct TwoPhaseCommit {
    pub managers: usize,
}

/// A resource manager in none of `prepared`, `committed` and `aborted` is working.
#[derive(Clone, Copy, Debug, Default, Hash, PartialEq)]
pub struct State {
    prepared: u16,
    committed: u16,
    aborted: u16,
    sent_prepared: u16,
    tm_prepared: u16,
    /// The transaction manager's state, which also says which of its messages it has sent.
    tm_commits: Option<bool>,
}

impl Model for TwoPhaseCommit {
    type State = State;
    type Action = State;

    fn init_states(&self) -> Vec<State> {
        vec![State::default()]
    }

    fn actions(&self, &s: &State, next: &mut Vec<State>) {
        if s.tm_commits.is_none() {
            next.push(State { tm_commits: Some(false), ..s });
            if s.tm_prepared.count_ones() as usize == self.managers {
                next.push(State { tm_commits: Some(true), ..s });
            }
        }
        for rm in (0..self.managers).map(|index| 1_u16 << index) {
            if (s.prepared | s.committed | s.aborted) & rm == 0 {
                next.push(State { prepared: s.prepared | rm, sent_prepared: s.sent_prepared | rm, ..s });
                next.push(State { aborted: s.aborted | rm, ..s });
            }
            let left =
                State { prepared: s.prepared & !rm, committed: s.committed & !rm, aborted: s.aborted & !rm, ..s };
            match s.tm_commits {
                None if s.sent_prepared & rm != 0 => next.push(State { tm_prepared: s.tm_prepared | rm, ..s }),
                None => {}
                Some(true) => next.push(State { committed: s.committed | rm, ..left }),
                Some(false) => next.push(State { aborted: s.aborted | rm, ..left }),
            }
        }
    }

    fn next_state(&self, _: &State, next: State) -> Option<State> {
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("consistent", |_, state: &State| state.committed == 0 || state.aborted == 0)]
    }
}
