//! An invariant and a relation that read a folded field. Both fail once two large camps have heard different values.

use refine_check::prelude::*;

/// Its value, and the one that it has last heard most of.
pub type State = (Val, Option<Val>);

pub struct Listening;

impl Algorithm for Listening {
    type State = State;
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<State> {
        vec![(x, None)]
    }
    fn send(&self, _: &Turn, st: &State) -> Val {
        st.0
    }
    fn next(&self, _: &Turn, st: &State, inbox: &Inbox<Val>) -> Vec<State> {
        vec![(st.0, inbox.most_frequent().copied())]
    }
    fn decision(&self, _: &State) -> Option<Val> {
        None
    }
    fn fold(&self, _: &Turn, st: &mut State) {
        st.1 = None;
    }
}

fn has_no_split(c: &Config<State>) -> bool {
    Val::all(2).any(|v| c.states().iter().filter(|st| st.1 == Some(v)).count() <= c.states().n() / 3)
}

pub fn entry() -> Entry {
    Entry::new("folded-invariant", |setup| {
        let idle = Spec::new("idle", System::new(setup.domain(), [()]).stutters());
        let spec = Machine::new(setup, Listening).spec().invariant(Invariant::of_states("no_split", has_no_split));
        Ok(spec.refines(idle, Relation::new().clause("no_split", |(), c| has_no_split(c))))
    })
}
