//! What `refine new` wrote in the first release. Do not edit it.

use refine_check::prelude::*;

/// The state of one process.
#[data]
pub struct State {
    x: Val,
    vote: Option<Val>,
    decide: Option<Val>,
}

struct Echo;

impl Algorithm for Echo {
    type State = State;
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

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Val>>) -> Vec<State> {
        if at.step() == 0 {
            return vec![State { vote: inbox.from_coordinator().copied().flatten(), ..*st }];
        }
        let heard = inbox.distinct().find_map(|vote| *vote);
        let unanimous = heard.filter(|_| inbox.all_are(&heard));
        vec![State { x: heard.unwrap_or(st.x), vote: None, decide: unanimous.or(st.decide) }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The algorithm, its communication predicates, and its relation to the layer above.
pub fn entry() -> Entry {
    Entry::new("my-echo", |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        let relation = relations::to_two_step_observing(quorums, |st: &State| st.x, |st| st.vote, |st| st.decide);
        Ok(Machine::new(setup, Echo)
            .coordinated(Coordination::Any, 1)
            .in_step(1, Predicate::hears_quorum(quorums))
            .terminates_if(Global::new().eventually(Window::from_step(0, [Predicate::hears_coordinator()])))
            .spec()
            .refines(layers::two_step_observing::spec(setup.domain(), quorums), relation))
    })
}
