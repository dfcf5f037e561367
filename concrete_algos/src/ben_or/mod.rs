//! Ben-Or's randomised algorithm: theory `BenOr_Defs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Global, Inbox, Machine, Predicate, Turn, Window};
use observing::two_step_observing;
use ts_core::Error;
use ts_core::{Entry, data};
use voting::{Quorums, Val};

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
    Null,
}

/// The algorithm.
#[derive(Debug)]
pub struct BenOr;

/// Vote for a value if nothing else was heard.
fn next0(st: &State, msgs: &Inbox<Msg>) -> State {
    State { vote: msgs.some_value(|v| msgs.all_are(&Msg::Val(v))), ..*st }
}

/// Adopt any vote that was heard, or else the coin. Decide if nothing but one vote was heard.
fn next1(st: &State, msgs: &Inbox<Msg>) -> State {
    let x = msgs.some_value(|v| msgs.any(|msg| *msg == Msg::Vote(Some(v)))).unwrap_or_else(|| msgs.coin());
    State { x, vote: None, decide: msgs.some_value(|v| msgs.all_are(&Msg::Vote(Some(v)))).or(st.decide) }
}

impl Algorithm for BenOr {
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
        vec![if at.step() == 0 { next0(st, msgs) } else { next1(st, msgs) }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The model `ben-or`.
pub fn entry() -> Entry {
    Entry::new("ben-or", |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        setup.assume("there are exactly two values (val_exhaust, val_diff)", setup.domain().value_count() == 2);
        let parent = quorums.for_parent(setup)?;
        let lucky_round = Window::from_step(1, [Predicate::uniform().and(Predicate::equal_coins())]);
        let (global, coins) =
            match setup.text("coin", "`local` or `common`, for termination with probability 1").as_deref() {
                None => (Global::new().eventually(lucky_round), Predicate::any()),
                Some("local") => (Global::new().with_fair_coins(), Predicate::any()),
                Some("common") => (Global::new().with_fair_coins(), Predicate::equal_coins()),
                Some(other) => return Err(Error::unknown("coin", other, ["local", "common"])),
            };
        Ok(Machine::new(setup, BenOr)
            .every_round(Predicate::hears_quorum(quorums))
            .in_step(1, coins)
            .terminates_if(global)
            .spec()
            .refines(two_step_observing::spec(setup.domain(), parent), relation::ref_rel(parent)))
    })
    .about("Ben-Or's randomised algorithm")
    .mirrors(theories::refined())
}
