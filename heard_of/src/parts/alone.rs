//! One part as an algorithm of its own, whose decision is the part's result.

use std::sync::Arc;

use ts_core::{
    Domain,
    engine::{AnySpec, Division},
};
use voting::Val;

use super::values::{Asking, Focus, InParts, focused, mixes};
use crate::{
    process::{Algorithm, Forger, Inbox, Turn},
    protocol::{AnyAlgorithm, Protocol},
};

/// It folds nothing: a value that no part needs is hidden.
struct Alone<A> {
    whole: Arc<A>,
    part: usize,
}

impl<A: InParts> Alone<A> {
    fn asking<T>(&self, decision: Asking, work: impl FnOnce(&A) -> T) -> (T, Asking) {
        focused(Focus { part: self.part, algorithm: Arc::as_ptr(&self.whole).addr(), decision }, || work(&self.whole))
    }

    fn run<T>(&self, work: impl FnOnce(&A) -> T) -> T {
        self.asking(Asking::No, work).0
    }
}

impl<A: InParts> Algorithm for Alone<A> {
    type State = A::State;
    type Message = A::Message;

    fn steps(&self) -> usize {
        self.whole.steps()
    }
    fn init(&self, proposal: Val) -> Vec<A::State> {
        self.run(|whole| Algorithm::init(whole, proposal))
    }
    fn send(&self, at: &Turn, state: &A::State) -> A::Message {
        self.run(|whole| Algorithm::send(whole, at, state))
    }
    fn next(&self, at: &Turn, state: &A::State, inbox: &Inbox<A::Message>) -> Vec<A::State> {
        self.run(|whole| whole.next(at, state, inbox))
    }
    fn forge(&self, at: &Turn, forger: &mut Forger) -> A::Message {
        self.run(|whole| Algorithm::forge(whole, at, forger))
    }

    /// Whatever the results combine to, the whole must decide that or nothing.
    fn decision(&self, state: &A::State) -> Option<Val> {
        let mut result = None;
        for answer in Val::all(Domain::MAX_VALUES).map(Some).chain([None]) {
            match self.asking(Asking::ToTell(answer), |whole| Algorithm::decision(whole, state)) {
                (None, Asking::Told(_)) => {}
                (None, _) => break,
                (decided, Asking::Told(own)) if decided == answer => result = own,
                _ => mixes("`decision` gives something else than the value of a `Combined`"),
            }
        }
        result
    }
}

/// The parts of an algorithm, without its types.
pub(crate) struct Split(Vec<Arc<dyn AnyAlgorithm>>);

impl Split {
    pub(crate) fn of<A: InParts>(whole: &Arc<A>) -> Self {
        assert!(InParts::parts(&**whole) > 0, "an algorithm in parts has at least one");
        Self((0..InParts::parts(&**whole)).map(|part| Arc::new(Alone { whole: whole.clone(), part }) as _).collect())
    }
}

/// The agreement of a protocol that is not yet completed, by the `claims` of its parts.
pub(crate) fn division(whole: &Protocol, parts: Split, claims: fn(Protocol) -> AnySpec) -> Option<Division<AnySpec>> {
    // These run the author's code on states and messages where no look at a hidden value would be noticed.
    if whole.durable.is_some() || whole.environment.certifier.is_some() || whole.environment.domain.is_stand_in() {
        return None;
    }
    let (whole, count) = (whole.clone(), parts.0.len());
    let piece =
        move |part: usize| claims(Protocol { algorithm: parts.0[part].clone(), late_fold: None, ..whole.clone() });
    Some(Division { invariant: "agreement", count, piece: Box::new(piece) })
}
