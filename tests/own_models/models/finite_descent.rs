//! It terminates: a correct leader sets its mark once, lowers it finitely often, and then lets all decide. The loop
//! that lowers the mark repeats a renumbered state, and yet cannot be taken for ever.

use refine_check::{Faults, prelude::*};

#[data]
struct State {
    /// Phases of warm-up that are left.
    warm_up: u8,
    /// The log is kept from this phase on.
    mark: Option<Phase>,
    is_ready: bool,
    decide: Option<Val>,
}

#[data]
enum Msg {
    Needs(Phase),
    Go,
    Null,
}

struct Watermark;

impl Algorithm for Watermark {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        2
    }
    fn init(&self, _: Val) -> Vec<State> {
        vec![State { warm_up: 1, mark: None, is_ready: false, decide: None }]
    }
    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 => st.mark.map_or(Msg::Null, Msg::Needs),
            _ if st.is_ready => Msg::Go,
            _ => Msg::Null,
        }
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Msg>) -> Vec<State> {
        vec![match (at.step(), st.mark) {
            (0, None) if st.warm_up > 0 => State { warm_up: st.warm_up - 1, ..*st },
            (0, None) if at.is_coordinator() => State { mark: Some(at.phase()), ..*st },
            // A leader that is asked for an older phase spends this one fetching it. Otherwise it lets all decide.
            (0, Some(mark)) if at.is_coordinator() => {
                let oldest = inbox.distinct().filter_map(|m| if let Msg::Needs(p) = m { Some(*p) } else { None }).min();
                match oldest.filter(|&oldest| oldest < mark) {
                    Some(oldest) => State { mark: Some(oldest), ..*st },
                    None => State { is_ready: true, ..*st },
                }
            }
            (0, _) => st.clone(),
            _ => {
                let goes = inbox.from_coordinator() == Some(&Msg::Go);
                State { is_ready: false, decide: st.decide.or(goes.then_some(Val::new(0))), ..*st }
            }
        }]
    }
}

pub fn entry() -> Entry {
    Entry::new("finite-descent", |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        Ok(Machine::new(setup, Watermark)
            .byzantine(faults)
            .coordinated(Coordination::Any, 2)
            .every_round(Predicate::hears_all_correct())
            .terminates_if(
                Global::new()
                    .infinitely_often(Window::from_step(0, [Predicate::correct_coordinator(), Predicate::any()])),
            )
            .spec()
            .without("integrity", "the value is fixed"))
    })
    .default_n(4)
}
