//! The algorithm U(T,E), which tolerates corrupted messages: theory `UteDefs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Global, Inbox, Machine, Predicate, Turn, Window};
use observing::two_step_observing;
use ts_core::{Entry, Size, data};
use voting::Val;

use crate::thresholds::Thresholds;

/// `pstate`.
#[data]
pub struct State {
    x: Val,
    vote: Option<Val>,
    decide: Option<Val>,
}

/// `msg`.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    Val(Val),
    Vote(Option<Val>),
}

/// The algorithm.
#[derive(Debug)]
pub struct Ute(Thresholds);

impl Ute {
    /// Vote for a value that came more than T times.
    fn next0(&self, st: &State, msgs: &Inbox<Msg>) -> State {
        State { vote: msgs.some_value(|v| msgs.count_of(&Msg::Val(v)) > self.0.t), ..*st }
    }

    /// Adopt a value with more than α votes, or else the default. Decide one with more than E.
    fn next1(&self, st: &State, msgs: &Inbox<Msg>) -> State {
        let voted_more_than = |count: Size| msgs.some_value(|v| msgs.count_of(&Msg::Vote(Some(v))) > count);
        let x = voted_more_than(self.0.alpha).unwrap_or(Val::UNDEFINED);
        State { x, vote: None, decide: voted_more_than(self.0.e).or(st.decide) }
    }
}

impl Algorithm for Ute {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        2
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, vote: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        if at.step() == 0 { Msg::Val(st.x) } else { Msg::Vote(st.vote) }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        vec![if at.step() == 0 { self.next0(st, msgs) } else { self.next1(st, msgs) }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The model `ute`.
pub fn entry() -> Entry {
    Entry::new("ute", |setup| {
        let thresholds = Thresholds::from_setup(setup, |n, Thresholds { alpha, t, e }| {
            let is_large = |size: Size| (size * 2).at_least(n + alpha * 2);
            vec![("2E ≥ N + 2α (majE)", is_large(e)), ("2T ≥ N + 2α (majT)", is_large(t))]
        })?;
        let (Thresholds { alpha, t, e }, quorums, n) = (thresholds, thresholds.quorums(setup)?, setup.n());
        quorums.assume_monotone(setup);
        let intact = (n + alpha * 2 - e - 1).max(t);
        let good_rounds = [Predicate::uniform(), Predicate::intact_at_least(t + 1), Predicate::intact_at_least(e + 1)];
        Ok(Machine::new(setup, Ute(thresholds))
            .every_round(Predicate::corrupts_at_most(alpha).and(Predicate::intact_at_least(intact + 1)))
            .terminates_if(Global::new().eventually(Window::from_step(1, good_rounds)))
            .weak_integrity()
            .spec()
            .refines(two_step_observing::spec(setup.domain(), quorums), relation::ref_rel(quorums)))
    })
    .about("U(T,E): UniformVoting with thresholds, for corrupted messages")
    .default_n(4)
    .mirrors(theories::heard_of())
}
