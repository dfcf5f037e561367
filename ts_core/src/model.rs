//! What the engine needs from anything that it explores.

use std::any::Any;

use fastrand::Rng;

use crate::{
    Coverage, Data, Domain, Event, Invariant, Symmetry, System,
    data::pack::Packer,
    log::{candidates::Candidates, seen::Seen},
    search::{
        space::Space,
        watch::{Flow, Watch},
    },
    symmetry::Classes,
};

/// Receives states one at a time, and may stop the enumeration.
pub type Emit<'a, S> = &'a mut dyn FnMut(&S) -> Flow;

/// A transition system, as the engine sees it. [`System`] and the Heard-Of machine implement it.
pub trait Model<S: Data>: Any + Send + Sync {
    /// The instance.
    fn domain(&self) -> Domain;
    /// The renamings under which the model is unchanged.
    fn symmetry(&self) -> Symmetry;
    /// Whether a reduction rests on the author's word, so that the engine must test it.
    fn declares_reduction(&self) -> bool;
    /// The initial states, at least once each up to swaps within a class.
    fn initial(&self, classes: &Classes, emit: Emit<S>) -> Flow;
    /// All states with rounds below the bound, reachable or not, at least once each up to swaps within a class.
    fn universe(&self, rounds: usize, _classes: &Classes, emit: Emit<S>) -> Flow {
        self.domain().with_rounds(rounds).for_each(|state| emit(&state))
    }
    /// One thread's enumerator of successors. With `reduce`, their dead fields are folded.
    fn stepper<'a>(&'a self, reduce: bool, watch: &'a Watch) -> Box<dyn Stepper<S> + 'a>;
    /// Resets the fields that no longer matter.
    fn fold(&self, _state: &mut S) {}
    /// A step of the unreduced model from `from` to `to` or, with `folded`, to a state that folds to `to`.
    fn realise(&self, from: &S, to: &S, folded: bool, watch: &Watch) -> Option<(Event, S)>;
    /// Adds the successors of `from`, or the initial states, that fit one step of a log.
    fn explain(&self, from: Option<&S>, seen: &Seen, found: &mut Candidates<S>, watch: &Watch) -> Flow {
        match self.as_system() {
            Some(system) => crate::log::explain(system, from, seen, found, watch),
            None => crate::Error::Usage("this model cannot replay a log".into()).raise(),
        }
    }
    /// The choices of one random run of up to `rounds` rounds.
    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script<S> + '_>;
    /// The model as events and guards, if it is that. Only such a model can be refined.
    fn as_system(&self) -> Option<&System<S>> {
        None
    }
    /// A faster search for these invariants, if the model has one.
    fn counting<'a>(
        &'a self,
        _invariants: &'a [&'a Invariant<S>],
        _fold_time: bool,
        _watch: &'a Watch,
    ) -> Option<Box<dyn Counting<S> + 'a>> {
        None
    }
}

/// Enumerates successors.
pub trait Stepper<S>: Send {
    /// Emits the successors of `state`, and says whether it has any.
    ///
    /// `context` holds all else that the caller will look at. Successors that differ only by a renaming which leaves
    /// the context unchanged may be emitted once, and those emitted before in the same context may be left out.
    fn successors(&mut self, state: &S, context: &Packer, emit: Emit<S>) -> Flow<bool>;
    /// Forgets what has been emitted.
    fn forget(&mut self) {}
    /// Which events have fired and which guards have refused.
    fn coverage(&self) -> Coverage {
        Coverage::default()
    }
}

/// A search space with keys of its own.
pub trait Counting<S>: Space {
    /// The key of a folded state, with what its invariants remember.
    fn key(&self, state: &S, memory: &[u64]) -> Vec<u8>;
}

/// The choices that make one run.
pub trait Script<S> {
    /// The number of rounds.
    fn rounds(&self) -> usize;
    /// The initial state, if there is one.
    fn initial(&self) -> Option<S>;
    /// The state after a round, if the round can be taken.
    fn step(&self, round: usize, state: &S) -> Option<S>;
    /// What happened in a round that can be taken.
    fn event(&self, round: usize, state: &S) -> Event;
    /// The number of ways in which [`Script::simpler`] can be asked.
    fn simplifications(&self) -> usize;
    /// One simpler script, with fewer rounds first. `None` if that way changes nothing or is not legal.
    fn simpler<'a>(&self, way: usize) -> Option<Box<dyn Script<S> + 'a>>
    where
        Self: 'a;
}
