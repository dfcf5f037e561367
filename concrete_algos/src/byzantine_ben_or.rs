//! Protocol B of Ben-Or, "Another advantage of free choice", 1983.

use heard_of::{Algorithm, Faults, Global, Inbox, Machine, Predicate, Turn, Window};
use observing::two_step_observing;
use ts_core::{Entry, Size, data};
use voting::{Quorums, Val};

/// The state of a process.
#[data]
pub struct State {
    x: Val,
    vote: Option<Val>,
    decide: Option<Val>,
}

/// The algorithm.
#[derive(Debug)]
pub struct ByzantineBenOr {
    f: Size,
    /// More than (N + f)/2.
    quorums: Quorums,
}

impl Algorithm for ByzantineBenOr {
    type State = State;
    /// A value in step 0, and a vote or the paper's `?` in step 1.
    type Message = Option<Val>;

    fn steps(&self) -> usize {
        2
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, vote: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Option<Val> {
        if at.step() == 0 { Some(st.x) } else { st.vote }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Option<Val>>) -> Vec<State> {
        let strong = msgs.find_map(|msg| msg.filter(|_| msgs.is_quorum(self.quorums, |own| own == msg)));
        if at.step() == 0 {
            return vec![State { vote: strong, ..*st }];
        }
        let adopted = msgs.find_map(|msg| msg.filter(|_| msgs.count_of(msg) > self.f));
        vec![State { x: adopted.unwrap_or_else(|| msgs.coin()), vote: None, decide: st.decide.or(strong) }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The model `byzantine-ben-or`.
pub fn entry() -> Entry {
    Entry::new("byzantine-ben-or", |setup| {
        let (faults, n) = (Faults::from_setup(setup, 5)?, setup.n());
        let (f, quorums) = (faults.f(), Quorums::at_least(n, (n + faults.f()) / 2 + 1));
        let lucky_round = Predicate::uniform().and(Predicate::equal_coins());
        let spec = Machine::new(setup, ByzantineBenOr { f, quorums })
            .byzantine(faults)
            .every_round(Predicate::hears_at_least(n - f))
            .weak_integrity()
            .terminates_if(Global::new().eventually(Window::from_step(1, [lucky_round])))
            .spec();
        let parent = faults.among_correct(quorums);
        let relation = relations::to_two_step_observing(parent, |st: &State| st.x, |st| st.vote, |st| st.decide);
        Ok(spec.refines(two_step_observing::spec(faults.correct(), parent), relation))
    })
    .about("Ben-Or's randomised algorithm for Byzantine processes")
    .default_n(6)
}
