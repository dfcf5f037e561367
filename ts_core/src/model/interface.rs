//! What the engine needs from anything that it explores.

use std::any::Any;

use fastrand::Rng;

use super::{
    evidence::{Evidence, Examined, Stepping},
    invariant::AnyInvariant,
    product::Product,
    script::Script,
};
use crate::{
    data::{Classes, Domain, Layout, Numbering, Packer, Picker, State, StateType, Symmetry, Unpacker},
    error::Error,
    limits::{Emit, Flow, Monitor},
    observed::{Candidates, Seen},
    report::{Coverage, Event, Role},
    search::{Expansions, Space},
    symbolic::Condition,
    system::Events,
};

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
        (self.state_type().layout)().counter().map(|name| (Role::Counter, name)).into_iter().collect()
    }
    /// The shape of its messages, if it has any.
    fn message_layout(&self) -> Option<Layout> {
        None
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
    fn stepper<'a>(&'a self, stepping: Stepping, evidence: &'a Evidence, monitor: &'a Monitor)
    -> Box<dyn Stepper + 'a>;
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
    /// What it offers to make a search shorter.
    fn shortcuts(&self) -> &dyn Shortcuts {
        &()
    }
}

/// The reductions that a model has besides symmetry and the ranks of its timestamps. By default there are none.
pub trait Shortcuts: Sync {
    /// Whether a state with renumbered time may have steps that the real states behind it lack.
    fn gains_steps_by_ranking(&self) -> bool {
        false
    }
    /// Whether its states have anchors, so that [`Numbering::Coarse`] is worth a try.
    fn has_anchors(&self) -> bool {
        false
    }
    /// Whether its states grow for ever, however time is numbered.
    fn grows(&self) -> bool {
        false
    }

    /// A way to show a claim with no search, if it knows what the claim means.
    fn prover<'a>(&'a self, _: Claim<'a>) -> Option<Proving<'a>> {
        None
    }

    /// Resets the fields that no longer matter.
    fn fold(&self, _state: &mut State) {}
    /// Whether [`Shortcuts::examine`] needs evidence from every state of a search.
    fn is_examined_in_full(&self) -> bool {
        false
    }
    /// Checks the author's promises on what its steppers have left.
    fn examine(&self, _: Numbering, _: &Evidence, _: &Monitor) -> Result<Examined, Error> {
        Ok(Examined::default())
    }
    /// A faster search for these invariants, if the model has one.
    fn counting<'a>(
        &'a self,
        _invariants: &'a [&'a AnyInvariant],
        _reductions: (Numbering, Stepping),
        _: &'a Evidence,
        _: &'a Monitor,
    ) -> Option<Box<dyn StateSpace + 'a>> {
        None
    }
}

impl Shortcuts for () {}

/// What an invariant means, or a relation and the parent.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Claim<'a> {
    pub own: &'a dyn Any,
    pub parents: Option<&'a dyn Any>,
}

/// Tries a proof, or says why there is none. It is given a test of what is true of all the instances that it is for.
pub type Proving<'a> = Box<dyn Fn(&mut dyn FnMut(&Condition) -> bool, &Monitor) -> Result<Proved, String> + 'a>;

/// A proof that has succeeded.
pub struct Proved {
    /// How many sets of states it has.
    pub regions: usize,
    /// What to say beside it.
    pub remark: Option<&'static str>,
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
    /// All that fairness asks once has happened, and the run has just done once more all that it asks for ever.
    pub accepting: bool,
    /// The run does not wait for the goal.
    pub done: bool,
}

/// Visits the adversary's moves from a state. Each is given as the states among which chance then chooses.
pub type Moves<'a> = Box<dyn FnMut(&State, &mut dyn FnMut(&[State]) -> Flow) -> Flow + 'a>;

/// A model of the runs of another, which tracks their fairness with marks in its own states.
pub trait FairModel: Model {
    /// Where the run stands.
    fn standing(&self, state: &State) -> Standing;
    /// The state without the marks.
    fn plain(&self, state: &State) -> State;
    /// Whether the steps between two folded states, which are equal but for their numbering, can be taken for ever.
    fn can_repeat(&self, first: &State, last: &State) -> bool;
    /// What never happens, in a run that stays among states like this one.
    /// `since` says when the wait began.
    fn missed_goal(&self, state: &State, since: &str) -> String;

    /// Whether its goal need only be reached with probability 1.
    fn is_left_to_chance(&self) -> bool;

    /// If so, one thread's list of the moves, up to a symmetry.
    fn moves<'a>(&'a self, stepping: Stepping, symmetry: &Symmetry, monitor: &'a Monitor) -> Option<Moves<'a>>;
}
