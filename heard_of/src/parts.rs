//! An algorithm whose state has parts that never mix, so that each can be searched alone.

use std::sync::Arc;

use ts_core::engine::{AnyState, Division, Piece, State};
use voting::{Val, properties::Property};

use crate::{
    process::{Algorithm, Forger, Inbox, Turn},
    protocol::{AnyAlgorithm, Protocol},
};

/// An algorithm that runs several computations side by side, and decides by their results.
///
/// If all processes get the same result in each part, they agree. [`Machine::in_parts`](crate::Machine::in_parts) lets the
/// engine use this.
pub trait InParts: Algorithm {
    /// The number of parts.
    fn parts(&self) -> usize;

    /// The state with all other parts reset, and with this part's result, once it has one, as its decision.
    ///
    /// What a part becomes in a round must depend on that part alone, in the process and in those that it hears.
    fn project(&self, part: usize, state: &Self::State) -> Self::State;

    /// The decision of a process that has these results. It may decide only when it has them all.
    fn combine(&self, results: &[Val]) -> Val;

    /// [`Algorithm::forge`], which may leave fixed what only other parts read.
    fn forge_part(&self, _part: usize, at: &Turn, forger: &mut Forger) -> Self::Message {
        self.forge(at, forger)
    }
}

/// One part, as an algorithm of its own.
struct Alone<A> {
    whole: Arc<A>,
    part: usize,
}

impl<A: InParts> Alone<A> {
    fn projected(&self, states: &[A::State]) -> Vec<A::State> {
        states.iter().map(|state| self.whole.project(self.part, state)).collect()
    }
}

impl<A: InParts> Algorithm for Alone<A> {
    type State = A::State;
    type Message = A::Message;

    fn steps(&self) -> usize {
        self.whole.steps()
    }
    fn init(&self, proposal: Val) -> Vec<A::State> {
        self.projected(&Algorithm::init(&*self.whole, proposal))
    }
    fn send(&self, at: &Turn, state: &A::State) -> A::Message {
        Algorithm::send(&*self.whole, at, state)
    }
    fn next(&self, at: &Turn, state: &A::State, inbox: &Inbox<A::Message>) -> Vec<A::State> {
        self.projected(&self.whole.next(at, state, inbox))
    }
    fn decision(&self, state: &A::State) -> Option<Val> {
        Algorithm::decision(&*self.whole, state)
    }
    fn fold(&self, at: &Turn, state: &mut A::State) {
        Algorithm::fold(&*self.whole, at, state);
    }
    fn forge(&self, at: &Turn, forger: &mut Forger) -> A::Message {
        self.whole.forge_part(self.part, at, forger)
    }
}

/// An [`InParts`] without its types.
pub(crate) trait AnyParts: Send + Sync {
    fn algorithms(self: Arc<Self>) -> Vec<Arc<dyn AnyAlgorithm>>;
    fn projected(&self, part: usize, state: &dyn AnyState) -> State;
    /// The decision that follows from the parts of a state, if each has a result.
    fn combined(&self, state: &dyn AnyState) -> Option<Val>;
}

impl<A: InParts> AnyParts for A {
    fn algorithms(self: Arc<Self>) -> Vec<Arc<dyn AnyAlgorithm>> {
        (0..InParts::parts(&*self)).map(|part| Arc::new(Alone { whole: self.clone(), part }) as _).collect()
    }

    fn projected(&self, part: usize, state: &dyn AnyState) -> State {
        State::new(self.project(part, state.get()))
    }

    fn combined(&self, state: &dyn AnyState) -> Option<Val> {
        let result = |part| Algorithm::decision(self, &self.project(part, state.get()));
        Some(self.combine(&(0..InParts::parts(self)).map(result).collect::<Option<Vec<Val>>>()?))
    }
}

/// The agreement of a protocol, by its parts. The protocol is not yet completed.
pub(crate) fn division(whole: &Protocol, parts: Arc<dyn AnyParts>) -> Division {
    let piece = |(part, algorithm): (usize, Arc<dyn AnyAlgorithm>)| {
        let protocol =
            Arc::new(Protocol { algorithm: algorithm.clone(), ..whole.clone() }.with_faults_settled().completed());
        let (own, parts) = (protocol.clone(), parts.clone());
        let project = move |config: &State| {
            let config = own.algorithm.parts(config);
            let states: Vec<State> = config.states.by_number().map(|state| parts.projected(part, *state)).collect();
            own.config(config.header.clone(), &states)
        };
        let agreement = voting::properties::agreement(Arc::new(move |config| algorithm.decisions(config)));
        Piece { model: protocol, invariant: agreement.meaning(Property::Agreement), project: Box::new(project) }
    };
    let pieces: Vec<Piece> = parts.clone().algorithms().into_iter().enumerate().map(piece).collect();
    assert!(!pieces.is_empty(), "an algorithm in parts has at least one");
    let algorithm = whole.algorithm.clone();
    let excess = move |config: &State| {
        algorithm.parts(config).states.by_number().find_map(|&state| {
            let (decided, combined) = (algorithm.decision(state)?, parts.combined(state));
            let instead = combined.map_or("some part has no result".into(), |v| format!("`combine` gives {v}"));
            (combined != Some(decided)).then(|| format!("{} decides {decided}, but {instead}", state.value()))
        })
    };
    Division { invariant: "agreement", pieces, excess: Box::new(excess) }
}
