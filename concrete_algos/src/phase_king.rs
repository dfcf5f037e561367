//! Phase King: Berman, Garay and Perry, "Towards optimal distributed consensus", 1989.

use heard_of::{Algorithm, Config, Coordination, Faults, Global, Inbox, Machine, Predicate, Turn};
use ts_core::{Entry, Size, data};
use voting::{Val, consensus};

/// The state of a process.
#[data]
pub struct State {
    v: Val,
    /// What N − f processes held in the first exchange.
    proposal: Option<Val>,
    /// N − f processes proposed `v` in the second, so the king is not heeded.
    is_sure: bool,
    phases_left: usize,
}

/// The algorithm.
#[derive(Debug)]
pub struct PhaseKing {
    f: usize,
    /// N − f.
    strong: Size,
}

impl Algorithm for PhaseKing {
    type State = State;
    type Message = Option<Val>;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, v: Val) -> Vec<State> {
        vec![State { v, proposal: None, is_sure: false, phases_left: self.f + 1 }]
    }

    fn send(&self, at: &Turn, st: &State) -> Option<Val> {
        match at.step() {
            0 => Some(st.v),
            1 => st.proposal,
            _ => at.is_coordinator().then_some(st.v),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Option<Val>>) -> Vec<State> {
        let is_sent_by = |least: Size, v: Val| msgs.count(|msg| *msg == Some(v)) >= least;
        let heard = |least: Size| msgs.find_map(|msg| msg.filter(|&v| is_sent_by(least, v)));
        let next = match at.step() {
            _ if st.phases_left == 0 => st.clone(),
            0 => State { proposal: heard(self.strong), ..*st },
            1 => {
                let v = heard((self.f + 1).into()).unwrap_or(st.v);
                State { v, proposal: None, is_sure: is_sent_by(self.strong, v), ..*st }
            }
            _ => {
                let kings = msgs.from_coordinator().copied().flatten().filter(|_| !st.is_sure);
                State { v: kings.unwrap_or(st.v), is_sure: false, phases_left: st.phases_left - 1, ..*st }
            }
        };
        vec![next]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        decision(st)
    }
}

fn decision(st: &State) -> Option<Val> {
    (st.phases_left == 0).then_some(st.v)
}

/// The model `phase-king`.
pub fn entry() -> Entry {
    Entry::new("phase-king", |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        Ok(Machine::new(setup, PhaseKing { f: faults.f().get(), strong: setup.n() - faults.f() })
            .byzantine(faults)
            .coordinated(Coordination::AnyInTurn, 3)
            .every_round(Predicate::hears_all_correct())
            .weak_integrity()
            .terminates_if(Global::new())
            .spec()
            .refines(consensus::spec(faults.correct()), consensus::relation(|c: &Config<State>| c.map(decision))))
    })
    .about("Phase King, for synchronous rounds with Byzantine processes")
    .default_n(4)
}
