//! The runs of a transition system.
//!
//! An inductive definition is such a system too. Its states are its goals, and a step applies a rule to the last one.
//! So a random search for a goal may take each state of some runs in turn, wherever that goal stands in a lemma.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::code::{Code, Connective, Env, Lambda, Op};
use super::interpret::Entered;
use super::{Evaluator, Next, Outcome, ShapeId, Stop, Value};
use crate::error::ErrorKind;
use crate::source::Span;
use crate::theory::types::BOOL;

const MAX_NODES: usize = 200_000;
/// No run goes on from a larger state.
pub(super) const MAX_PARTS: usize = 2000;
/// The steps for what is asked of one state, and for finding one random successor.
pub(super) const STEPS_A_STATE: u64 = 40_000;

#[derive(Clone)]
pub(crate) enum Moves {
    /// The initial states, and the steps as pairs.
    Sets([Value; 2]),
    /// Says whether a goal follows in one step from those that a predicate accepts.
    Rules(Value),
}

#[derive(Clone)]
pub(crate) struct System {
    pub moves: Moves,
    pub state: ShapeId,
}

/// How a random search finds the goals of an inductive definition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exploring {
    /// The steps of evaluation for it.
    pub steps: u64,
    /// With it, the runs are random. Without, the nearest states come first.
    pub longest_walk: Option<usize>,
}

/// How the search has come to the goal that it is at.
#[derive(Clone)]
pub(crate) struct Derivation {
    pub system: System,
    explored: Rc<Explored>,
    index: usize,
    pub is_shortest: bool,
}

impl Derivation {
    pub fn run(&self) -> Vec<Value> {
        self.explored.run_to(self.index)
    }
}

/// How far runs have been searched.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Depth {
    /// Every state within so many steps was taken, and whether there is no other.
    pub breadth: Option<(usize, bool)>,
    pub longest_walk: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Reached {
    from: Option<usize>,
    pub distance: usize,
}

/// Each node with the one before it, in the order in which they were found.
#[derive(Default)]
pub(crate) struct Explored {
    pub nodes: IndexMap<Value, Reached, FxBuildHasher>,
    expanded: usize,
}

impl Explored {
    /// Gives the node's place.
    pub(super) fn insert(&mut self, from: Option<usize>, node: Value) -> usize {
        let distance = from.map_or(0, |at| self.nodes[at].distance + 1);
        let entry = self.nodes.entry(node);
        let index = entry.index();
        entry.or_insert(Reached { from, distance });
        index
    }

    /// Adds initial nodes or, `from` the next to be expanded, all its successors.
    pub fn add(&mut self, from: Option<usize>, nodes: impl IntoIterator<Item = Value>) {
        nodes.into_iter().for_each(|node| _ = self.insert(from, node));
        self.expanded += usize::from(from.is_some());
    }

    pub fn next_to_expand(&self) -> Option<usize> {
        Some(self.expanded).filter(|&next| next < self.nodes.len() && self.nodes.len() <= MAX_NODES)
    }

    pub fn run_to(&self, index: usize) -> Vec<Value> {
        let back = std::iter::successors(Some(index), |&at| self.nodes[at].from);
        let mut run: Vec<_> = back.map(|at| self.nodes.keys()[at].clone()).collect();
        run.reverse();
        run
    }

    /// The number of steps within which every node has been found, and whether no other is left.
    pub fn depth(&self) -> (usize, bool) {
        let last = self.nodes.get_index(self.expanded).or(self.nodes.last());
        (last.map_or(0, |own| own.1.distance), !self.nodes.is_empty() && self.expanded == self.nodes.len())
    }
}

/// `λgoal. used ∧ goal = from`, which accepts nothing if there is no `from`.
fn premise(from: Option<&Value>, used: Value, state: ShapeId) -> Value {
    let code = |op| Code { op, span: Span::NOWHERE };
    let is_from = code(Op::Equal(state, Box::new([code(Op::Variable(0)), code(Op::Variable(1))])));
    let body = code(Op::Connective(Connective::AND, Box::new([code(Op::Variable(2)), is_from])));
    let (used, from) = from.map_or((Value::Bool(false), Value::Bool(false)), |from| (used, from.clone()));
    Value::Closure(Rc::new(Lambda { domain: state, name: Box::default(), body }), Env::default().with(used).with(from))
}

impl<'t> Evaluator<'t> {
    /// The formula that says that `to` is initial, or a successor of `from`.
    pub fn enter_move(&mut self, system: &System, from: Option<&Value>, to: &Value, used: Value) -> Outcome<Entered> {
        match (&system.moves, from) {
            (Moves::Sets([initial, _]), None) => self.enter_set(to.clone(), initial),
            (Moves::Sets([_, steps]), Some(from)) => self.enter_set(Value::pair(from.clone(), to.clone()), steps),
            (Moves::Rules(rules), _) => {
                let step = self.apply(rules, premise(from, used, system.state))?;
                self.enter_function(step, to.clone())
            }
        }
    }

    pub fn is_move(&mut self, system: &System, from: Option<&Value>, to: &Value) -> Outcome<bool> {
        let entered = self.enter_move(system, from, to, Value::Bool(true))?;
        self.finish(entered).and_then(|truth| self.truth(&truth))
    }

    pub(super) fn solve_move(
        &mut self,
        system: &System,
        from: Option<&Value>,
        to: &Value,
        next: Next<'_, 't>,
    ) -> Outcome<bool> {
        let used = self.intern(BOOL, Vec::new()).map(|truth| self.hole(truth))?;
        // A rule that does not use the last goal would start the run again.
        let needs_use = from.is_some() && matches!(system.moves, Moves::Rules(_));
        let next =
            &mut |this: &mut Self| Ok((!needs_use || matches!(this.followed(&used), Value::Bool(true))) && next(this)?);
        self.deciding(&|this| this.enter_move(system, from, to, used.clone()), next, &mut |this, entered, next| {
            this.solve_entered(entered, true, next)
        })
    }

    /// The initial states, or the successors of one.
    pub fn successors(&mut self, system: &System, from: Option<&Value>) -> Outcome<Rc<[Value]>> {
        self.all_solutions(system.state, |this, hole, next| this.solve_move(system, from, &hole, next))
    }

    /// Goes on with each state of some runs as the goal. What is found so must be confirmed, step by step.
    pub(super) fn solve_by_runs(&mut self, system: &System, goal: &Value, next: Next<'_, 't>) -> Outcome<()> {
        self.search.skipped += 1;
        let (presumed, leanings) = (self.presumed, self.random.leanings);
        // The goals inside a step, and those that come later in the lemma, are solved in the usual way.
        let Some(Exploring { steps, longest_walk }) = self.random.leanings.exploring.take() else { return Ok(()) };
        let explore = |this: &mut Self| {
            let (mut explored, presumed) = (Explored::default(), this.presumed);
            let outcome = this.limited(steps, |this| match longest_walk {
                Some(longest) => this.wander(system, longest, &mut explored),
                None => this.spread(system, &mut explored),
            });
            match outcome {
                Err(Stop::Failed(fault)) if fault.kind != ErrorKind::Limit => Err(Stop::Failed(fault)),
                Err(blocked @ Stop::Blocked(..)) => Err(blocked),
                _ => Ok((Rc::new(explored), presumed == this.presumed)),
            }
        };
        let outcome = self.deciding(&explore, &mut |_| Ok(false), &mut |this, (explored, is_exact), _| {
            let (depth, is_whole) = explored.depth();
            for (index, (state, reached)) in explored.nodes.iter().enumerate() {
                (this.presumed, this.search.dead_ends) = (presumed, 0);
                match longest_walk {
                    Some(_) => this.depth.longest_walk = this.depth.longest_walk.max(reached.distance),
                    None => this.depth.breadth = reached.distance.checked_sub(1).map(|done| (done, false)),
                }
                let (system, explored, is_shortest) = (system.clone(), explored.clone(), longest_walk.is_none());
                this.derivation = Some(Derivation { system, explored, index, is_shortest });
                let visit = |this: &mut Self| this.only_if(&|this| this.unify(goal, state), next);
                let outcome = this.case(|this| this.within(STEPS_A_STATE, visit));
                this.derivation = None;
                if outcome? == Some(true) {
                    return Ok(true);
                }
            }
            this.depth.breadth =
                (longest_walk.is_none() && !explored.nodes.is_empty()).then_some((depth, is_whole && is_exact));
            Ok(true)
        });
        self.random.leanings = leanings;
        outcome.map(drop)
    }

    fn spread(&mut self, system: &System, explored: &mut Explored) -> Outcome<()> {
        explored.add(None, self.successors(system, None)?.iter().cloned());
        while let Some(index) = explored.next_to_expand().filter(|&at| explored.nodes.keys()[at].is_within(MAX_PARTS)) {
            let found = self.successors(system, Some(&explored.nodes.keys()[index].clone()))?;
            explored.add(Some(index), found.iter().cloned());
        }
        Ok(())
    }
}
