//! The algorithm of `refine new`, for Stateright. `build-times` measures how long this crate takes to build.

use std::collections::BTreeSet;

use stateright::{Checker, Model, Property};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Process {
    x: u8,
    vote: Option<u8>,
    decide: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    step: u8,
    processes: Vec<Process>,
}

struct Echo {
    n: usize,
}

/// Every choice of one state for each process, sorted.
fn combinations(options: &[BTreeSet<Process>]) -> BTreeSet<Vec<Process>> {
    options.iter().fold(BTreeSet::from([Vec::new()]), |partial, own| {
        let extended = |(chosen, next): (&Vec<Process>, &Process)| {
            let mut chosen = chosen.clone();
            chosen.insert(chosen.partition_point(|other| other < next), *next);
            chosen
        };
        partial.iter().flat_map(|chosen| own.iter().map(move |next| (chosen, next))).map(extended).collect()
    })
}

impl Echo {
    fn after_voting(&self, me: Process, coordinator: Process) -> BTreeSet<Process> {
        [None, Some(coordinator.x)].map(|vote| Process { vote, ..me }).into()
    }

    fn after_echoing(&self, me: Process, all: &[Process]) -> BTreeSet<Process> {
        let majorities = (0..1_u32 << self.n).filter(|set| 2 * set.count_ones() as usize > self.n);
        let next = |set: u32| {
            let votes: Vec<Option<u8>> = (0..self.n).filter(|q| set >> q & 1 == 1).map(|q| all[q].vote).collect();
            let heard = votes.iter().find_map(|vote| *vote);
            let unanimous = heard.filter(|_| votes.iter().all(|vote| *vote == heard));
            Process { x: heard.unwrap_or(me.x), vote: None, decide: unanimous.or(me.decide) }
        };
        majorities.map(next).collect()
    }
}

impl Model for Echo {
    type State = State;
    type Action = Vec<Process>;

    fn init_states(&self) -> Vec<State> {
        let starts: BTreeSet<Process> = [0, 1].map(|x| Process { x, vote: None, decide: None }).into();
        combinations(&vec![starts; self.n]).into_iter().map(|processes| State { step: 0, processes }).collect()
    }

    fn actions(&self, State { step, processes }: &State, actions: &mut Vec<Vec<Process>>) {
        let each = |next: &dyn Fn(Process) -> BTreeSet<Process>| {
            combinations(&processes.iter().copied().map(next).collect::<Vec<_>>())
        };
        match step {
            0 => actions.extend(processes.iter().flat_map(|&leader| each(&|me| self.after_voting(me, leader)))),
            _ => actions.extend(each(&|me| self.after_echoing(me, processes))),
        }
    }

    fn next_state(&self, state: &State, processes: Vec<Process>) -> Option<State> {
        Some(State { step: 1 - state.step, processes })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, state: &State| {
            state.processes.iter().filter_map(|own| own.decide).collect::<BTreeSet<_>>().len() < 2
        })]
    }
}

fn main() {
    let checker = Echo { n: 3 }.checker().threads(2).spawn_bfs().join();
    checker.assert_properties();
    println!("agreement holds, with {} states", checker.unique_state_count());
}
