//! What the engine needs from anything that it explores.

use std::{any::Any, sync::Arc};

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::{invariant::AnyInvariant, product::Product, script::Script};
use crate::{
    data::{Classes, Domain, Layout, Numbering, Packer, Picker, State, StateType, Symmetry, Unpacker},
    error::Error,
    limits::{Emit, Flow, Monitor},
    observed::{Candidates, Seen},
    report::{Coverage, Declaration, Event, Note, Role},
    search::{Expansions, Space},
    system::Events,
};

/// Which of its own shortcuts a model may take to find successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stepping {
    /// None.
    Plain,
    /// Those that are right by construction.
    Unfolded,
    /// The same, in a search: it leaves what it meets to be examined.
    Counted,
    /// Those too that its author has declared: dead fields are folded.
    Reduced,
}

/// What a model has found out about its author's promises.
#[derive(Clone, Default, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Examined {
    pub declarations: Vec<Declaration>,
    pub notes: Vec<Note>,
    /// What the verdict must state, as it could not be checked.
    pub assumes: Vec<String>,
    /// Then the search shows nothing, and is made again with no fold.
    pub has_unchecked_fold: bool,
    /// If some field was folded.
    #[serde(skip)]
    pub unfolder: Option<Arc<dyn Unfolder>>,
    /// Why the search may have missed some runs.
    pub doubt: Option<String>,
}

/// The states that one folded state may stand for. Each process chooses on its own.
pub trait Unfolding {
    /// Turns to a folded state, and says whether its choices are known.
    fn load(&mut self, folded: &State) -> bool;
    /// How many choices each process has.
    fn counts(&self) -> &[usize];
    /// Whether a test holds of each such state, up to swaps within the classes.
    fn all(&mut self, classes: &Classes, holds: &dyn Fn(&State) -> bool) -> bool;
    /// The state that has a class for each of these, which are a process and one of its choices.
    fn side_by_side(&self, choices: &[(usize, usize)]) -> State;
}

/// Knows what the folded fields of a search's states may really hold.
pub trait Unfolder: Send + Sync {
    /// One thread's means.
    fn for_one_thread(&self) -> Box<dyn Unfolding + '_>;
}

/// A transition system, as the engine sees it. A system of events and the Heard-Of machine implement it.
pub trait Model: Any + Send + Sync {
    /// The instance.
    fn domain(&self) -> Domain;
    /// What it takes for granted of its environment, each in a sentence.
    fn assumptions(&self) -> Vec<String> {
        Vec::new()
    }
    /// The fields that the trees of its states have in this instance, though their type does not say so.
    fn further_fields(&self) -> Vec<&'static str> {
        Vec::new()
    }
    /// The names of the fields and parameters that have a role in its runs.
    fn roles(&self) -> Vec<(Role, &'static str)> {
        let layout = (self.state_type().layout)();
        layout
            .fields()
            .iter()
            .filter(|own| own.1 == Layout::Counter)
            .take(1)
            .map(|own| (Role::Counter, own.0))
            .collect()
    }
    /// The shape of its messages, if it has any.
    fn message_layout(&self) -> Option<Layout> {
        None
    }
    /// Whether a state with renumbered time may have steps that the real states behind it lack.
    fn gains_steps_by_ranking(&self) -> bool {
        false
    }
    /// Whether its states have anchors, so that [`Numbering::Coarse`] is worth a try.
    fn has_anchors(&self) -> bool {
        false
    }
    /// The renamings under which the model is unchanged.
    fn symmetry(&self) -> Symmetry;
    /// The type of its states.
    fn state_type(&self) -> StateType;
    /// Reads a state from a key.
    fn unpack(&self, input: &mut Unpacker) -> State {
        (self.state_type().unpack)(input)
    }
    /// The initial states, at least once each up to swaps within a class.
    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow;
    /// All states with rounds below the bound, reachable or not, at least once each up to swaps within a class.
    fn universe(&self, rounds: usize, _classes: &Classes, emit: Emit<State>) -> Flow {
        Picker::each(&mut |picker| emit(&(self.state_type().choose)(&self.domain().with_rounds(rounds), picker)))
    }
    /// One thread's enumerator of successors.
    fn stepper<'a>(&'a self, stepping: Stepping, monitor: &'a Monitor) -> Box<dyn Stepper + 'a>;
    /// Resets the fields that no longer matter.
    fn fold(&self, _state: &mut State) {}
    /// Checks the author's promises on what its steppers have left with the monitor.
    fn examine(&self, _: Numbering, _monitor: &Monitor) -> Result<Examined, Error> {
        Ok(Examined::default())
    }
    /// A step of the unreduced model from `from` to `to` or, with `folded`, to a state that folds to `to`.
    fn realise(&self, from: &State, to: &State, folded: bool, monitor: &Monitor) -> Option<(Event, State)>;
    /// Adds the successors of `from`, or the initial states, that fit one step of a log.
    fn explain(&self, from: Option<&State>, seen: &Seen, found: &mut Candidates, monitor: &Monitor) -> Flow;
    /// The choices of one random run of up to `rounds` rounds.
    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script + '_>;
    /// The model as events and guards, if it is that. Only such a model can be refined.
    fn events(&self) -> Option<&Events> {
        None
    }
    /// A faster search for these invariants, if the model has one.
    fn counting<'a>(
        &'a self,
        _invariants: &'a [&'a AnyInvariant],
        _reductions: (Numbering, Stepping),
        _monitor: &'a Monitor,
    ) -> Option<Box<dyn StateSpace + 'a>> {
        None
    }
}

/// Gets each group of successors.
pub type VisitProduct<'a> = &'a mut dyn FnMut(&mut Product) -> Flow;

/// Enumerates successors.
pub trait Stepper: Send {
    /// Emits the successors of `state`, and says whether it has any.
    ///
    /// `context` holds all else that the caller will look at. Successors that differ only by a renaming which leaves
    /// the context unchanged may be emitted once, and those emitted before in the same context may be left out.
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool>;
    /// [`Stepper::successors`] in groups, if its processes choose on their own.
    fn products(&mut self, _state: &State, _context: &Packer, _visit: VisitProduct) -> Option<Flow<bool>> {
        None
    }
    /// Forgets what has been emitted.
    fn forget(&mut self) {}
    /// See [`Explorer::share`](crate::search::Explorer::share).
    fn share(&mut self, _: &Expansions) {}
    /// Which events have fired and which guards have refused.
    fn coverage(&self) -> Coverage {
        Coverage::default()
    }
}

/// What one key of a search stands for.
#[derive(Clone)]
pub struct Node {
    /// The model's state.
    pub state: State,
    /// In a search of pairs, the parent's state.
    pub partner: Option<State>,
    /// What each invariant of runs remembers, in their order.
    pub memory: Vec<u64>,
}

/// A space whose keys stand for a model's states.
pub trait StateSpace: Space {
    /// One thread's translator.
    fn codec(&self) -> Box<dyn Codec + '_>;
}

/// Translates between the keys of a space and what they stand for.
pub trait Codec {
    /// The key of a node whose dead fields are folded.
    fn key(&mut self, node: &Node) -> Vec<u8>;
    /// One of the nodes that have this key.
    fn node(&mut self, key: &[u8]) -> Node;
}

/// Where a run stands. A run is fair if it is `accepting` again and again.
#[derive(Clone, Copy)]
pub struct Standing {
    /// All that fairness asks once has happened. It stays so.
    pub settled: bool,
    /// The run is settled, and has just done once more all that fairness asks for ever.
    pub accepting: bool,
    /// The goal has been reached. It stays so.
    pub done: bool,
}

/// A model of the runs of another, which tracks their fairness with marks in its own states.
pub trait FairModel: Model {
    /// Where the run stands.
    fn standing(&self, state: &State) -> Standing;
    /// The state without the marks.
    fn plain(&self, state: &State) -> State;
    /// Whether the steps between two folded states, which are equal but for their numbering, can be taken for ever.
    fn can_repeat(&self, first: &State, last: &State) -> bool;
    /// What never happens, in a run that stays among states like this one.
    fn missed_goal(&self, state: &State) -> String;
}
