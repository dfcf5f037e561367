//! Takes steps of the unreduced model, and holds each to a reduced search that has ended.
//!
//! The search is right if its nodes, under every renaming and with any contents in their dead fields, have no finding
//! that it lacks, and have only successors that it knows.

use fastrand::Rng;
use foldhash::{HashSet, HashSetExt};
use itertools::Itertools;

use super::{
    matching::{Matcher, Partner},
    reduction::Reduction,
};
use crate::{
    claims::Edge,
    data::{Classes, Numbering, Packer, State, Symmetry},
    limits::{Flow, Monitor, Stop, stop_if},
    model::{AnyInvariant, Codec, Model, Node, StateSpace, Stepper, Stepping, remember, violated, violated_by_step},
    report::Mode,
    search::{Explorer, Nodes, Search},
};

/// Up to this many processes, all renamings of a node can be tried.
const MAX_PERMUTED: usize = 6;
const RANDOM_RENAMINGS: usize = 200;
const USUAL_SUCCESSORS: usize = 28;
/// How many abstract events may be tried for one real step.
const MATCHING_BUDGET: usize = 100_000;

/// A search that has ended, with what it was a search of.
#[derive(Clone, Copy)]
pub(super) struct Searched<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) edge: Option<(&'a Edge, Mode)>,
    pub(super) invariants: &'a [&'a AnyInvariant],
    pub(super) space: &'a dyn StateSpace,
    pub(super) reduction: &'a Reduction,
    pub(super) search: &'a Search,
    pub(super) monitor: &'a Monitor,
}

/// How the unreduced model belies the search.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub(super) enum Evidence {
    #[error("the steps from {0} are not the same each time")]
    Impure(String),
    #[error("`{0}` holds with it, but fails without it, at {1}")]
    Fails(String, String),
    #[error("without it there is a step to {0}, which has no counterpart among the reduced states")]
    Unknown(String),
}

/// Says which nodes the search knows.
struct Index<'a> {
    of: Searched<'a>,
    codec: Box<dyn Codec + 'a>,
    explorer: Box<dyn Explorer + 'a>,
    /// What the reduced space has after the present node. A cluster's worker stores only its own share.
    expected: Option<HashSet<Vec<u8>>>,
    /// The keys and steps so far.
    work: usize,
}

impl Index<'_> {
    fn key(&mut self, node: &Node) -> Vec<u8> {
        let Searched { model, edge, reduction, .. } = self.of;
        if edge.is_none() && model.events().is_some() {
            // Nothing is folded.
            return self.codec.key(node);
        }
        let partner = node.partner.clone().zip(edge).map(|(a, (edge, _))| reduction.stored(edge, a));
        self.codec.key(&Node { state: reduction.folded(model, &node.state), partner, memory: node.memory.clone() })
    }

    fn has_key(&mut self, from: Option<&Node>, key: &[u8]) -> bool {
        // A system's steps must be those of the renamed state, even where a false symmetry would lose no state.
        let is_strict = from.is_some() && self.of.edge.is_none() && self.of.model.events().is_some();
        if !is_strict && self.of.search.store.contains(key) {
            return true;
        }
        if self.expected.is_none() {
            let (from, mut keys) = (from.map(|from| self.key(from)), HashSet::with_capacity(USUAL_SUCCESSORS));
            let mut collect = Nodes(|key: &[u8]| {
                keys.insert(key.to_vec());
                Ok(())
            });
            self.explorer.forget();
            let _ = match from {
                Some(from) => self.explorer.visit(&from, true, &mut collect),
                None => self.explorer.initial(&mut collect),
            };
            self.expected = Some(keys);
        }
        self.expected.as_ref().is_some_and(|keys| keys.contains(key))
    }

    /// A state in which processes name each other has a key for each renaming, and the search may know any of them.
    fn knows(&mut self, from: Option<&Node>, node: &Node) -> bool {
        let (key, symmetry) = (self.key(node), &self.of.reduction.symmetry);
        if self.has_key(from, &key) {
            return true;
        }
        let (n, mut random, mut has_other_keys) = (symmetry.n(), Rng::with_seed(0), false);
        let keeps_blocks = |order: &Vec<u16>| (0..n).all(|p| symmetry.block(order[p].into()) == symmetry.block(p));
        let orders: Vec<Vec<u16>> = match n {
            0..=MAX_PERMUTED => (0..n as u16).permutations(n).filter(keeps_blocks).collect(),
            _ => (0..RANDOM_RENAMINGS).map(|_| symmetry.random_renaming(&mut random)).collect(),
        };
        let is_known = orders.into_iter().any(|order| {
            let other = self.key(&renamed(self.of, node, order));
            (self.work, has_other_keys) = (self.work + 1, has_other_keys || other != key);
            self.has_key(from, &other)
        });
        is_known || n > MAX_PERMUTED && has_other_keys
    }
}

/// The node in which each process has what `order` names in its place had.
pub(super) fn renamed(of: Searched, node: &Node, order: Vec<u16>) -> Node {
    let mut packer = Packer::renaming(order);
    let key = packer.key(&node.state, &Partner(node.partner.as_ref())).to_vec();
    let mut input = packer.reader(&key);
    let state = of.model.unpack(&mut input);
    let partner = of.edge.filter(|_| input.bits(1) == 1).map(|(edge, _)| (edge.system.state_type.unpack)(&mut input));
    Node { state, partner, memory: node.memory.clone() }
}

/// One thread's means. Its methods fail if they have found evidence, or could not finish.
pub(super) struct Walker<'a> {
    index: Index<'a>,
    stepper: Box<dyn Stepper + 'a>,
    pub(super) evidence: Option<Evidence>,
    /// The steps that it has examined.
    pub(super) steps: usize,
}

impl<'a> Walker<'a> {
    pub(super) fn new(of: Searched<'a>) -> Self {
        let stepping = if of.reduction.reduce { Stepping::Unfolded } else { Stepping::Plain };
        let index = Index { of, codec: of.space.codec(), explorer: of.space.explorer(), expected: None, work: 0 };
        Self { index, stepper: of.model.stepper(stepping, of.monitor), evidence: None, steps: 0 }
    }

    pub(super) fn node(&mut self, key: &[u8]) -> Node {
        self.index.codec.node(key)
    }

    /// Emits every initial node, with all processes told apart.
    pub(super) fn starts(&mut self, budget: &mut usize, emit: &mut dyn FnMut(&Node)) -> Flow {
        let Searched { model, edge, monitor, reduction, .. } = self.index.of;
        let names = Symmetry::none(reduction.symmetry.n());
        let mut arrival = Arrival { index: &mut self.index, from: None, budget, emit, evidence: &mut self.evidence };
        let mut matcher = edge.map(|(edge, _)| Matcher::new(edge, &names, monitor));
        arrival.index.expected = None;
        model.initial(&Classes::of(&names), &mut |state| arrival.at(state, matcher.as_mut()))
    }

    /// Judges a node, and with `symmetry` emits its successors up to that, within a budget.
    pub(super) fn examine(
        &mut self,
        node: &Node,
        symmetry: Option<&Symmetry>,
        budget: &mut usize,
        emit: &mut dyn FnMut(&Node),
    ) -> Flow {
        let Searched { model, edge, invariants, monitor, .. } = self.index.of;
        self.index.expected = None;
        let mut arrival =
            Arrival { index: &mut self.index, from: Some(node), budget, emit, evidence: &mut self.evidence };
        violated(invariants, &node.memory, &node.state).try_for_each(|index| arrival.violates(index, &node.state))?;
        if edge.zip(node.partner.as_ref()).is_some_and(|((edge, _), a)| !edge.relation.relates(a, &node.state)) {
            return arrival.refute(Evidence::Fails("refinement".into(), node.state.value().to_string()));
        }
        let Some(symmetry) = symmetry else { return Ok(()) };
        let mut matcher = edge.map(|(edge, _)| Matcher::new(edge, symmetry, monitor));
        let must_match_stutter = |(edge, mode): (&Edge, Mode)| mode == Mode::Search || !edge.system.stutters;
        if model.events().is_some_and(|system| system.stutters) && edge.is_some_and(must_match_stutter) {
            arrival.at(&node.state, matcher.as_mut())?;
        }
        self.stepper.forget();
        self.stepper.successors(&node.state, &context(node, symmetry), &mut |next| {
            self.steps += 1;
            violated_by_step(invariants, &node.state, next).try_for_each(|index| arrival.violates(index, next))?;
            arrival.at(next, matcher.as_mut())
        })?;
        Ok(())
    }

    /// Runs the events of a system several times from one state, to see that they give the same.
    pub(super) fn repeat(&mut self, node: &Node, symmetry: &Symmetry, times: usize) -> Flow {
        if self.index.of.model.events().is_none() {
            return Ok(());
        }
        let context = context(node, symmetry);
        let digest = |_| {
            let mut digests = Vec::with_capacity(USUAL_SUCCESSORS);
            self.stepper.successors(&node.state, &context, &mut |next| {
                digests.push(next.digest());
                Ok(())
            })?;
            digests.sort_unstable();
            Ok(digests.into_iter().dedup().fold(0, u64::wrapping_add))
        };
        if !(0..times).map(digest).collect::<Flow<Vec<u64>>>()?.iter().all_equal() {
            self.evidence = Some(Evidence::Impure(node.state.value().to_string()));
        }
        stop_if(self.evidence.is_some())
    }
}

fn context(node: &Node, symmetry: &Symmetry) -> Packer {
    let mut context = Packer::new(symmetry, Numbering::True);
    context.load(&node.state, &Partner(node.partner.as_ref()));
    context
}

/// Takes the states that the model reaches from one node, or starts in.
struct Arrival<'a, 'b> {
    index: &'b mut Index<'a>,
    from: Option<&'b Node>,
    budget: &'b mut usize,
    emit: &'b mut dyn FnMut(&Node),
    evidence: &'b mut Option<Evidence>,
}

impl Arrival<'_, '_> {
    fn refute(&mut self, evidence: Evidence) -> Flow {
        // What was looked up after a limit shows nothing.
        self.index.of.monitor.poll()?;
        *self.evidence = Some(evidence);
        Err(Stop)
    }

    fn violates(&mut self, index: usize, state: &State) -> Flow {
        let Searched { search, invariants, .. } = self.index.of;
        match search.found_at[index] {
            Some(_) => Ok(()),
            None => self.refute(Evidence::Fails(invariants[index].name.into(), state.value().to_string())),
        }
    }

    fn at(&mut self, state: &State, matcher: Option<&mut Matcher>) -> Flow {
        let (Searched { invariants, edge, .. }, from) = (self.index.of, self.from);
        let mut node = Node { state: state.clone(), partner: None, memory: Vec::new() };
        remember(invariants, from.map_or(&[], |from| &from.memory), state, &mut node.memory);
        // With a witness the search needs one partner for each step, and otherwise it must have them all.
        let needs_all = edge.is_some_and(|(_, mode)| mode == Mode::Search);
        let (mut known, mut unknown) = (0, 0);
        let mut offer = |partner: Option<&State>| {
            node.partner = partner.cloned();
            let is_known = self.index.knows(from, &node);
            if is_known {
                (self.emit)(&node);
            }
            *(if is_known { &mut known } else { &mut unknown }) += 1;
            is_known && !needs_all
        };
        match (matcher, from.and_then(|from| from.partner.as_ref())) {
            (None, _) => drop(offer(None)),
            (Some(matcher), None) => drop(matcher.initial(state, MATCHING_BUDGET, &mut |a| offer(Some(a)))?),
            (Some(matcher), Some(a)) if needs_all => {
                matcher.all_matches(a, state, MATCHING_BUDGET, &mut |a| stop_if(offer(Some(a))))?
            }
            (Some(matcher), Some(a)) => drop(matcher.any_match(a, state, MATCHING_BUDGET, &mut |a| offer(Some(a)))?),
        }
        if known + unknown == 0 {
            return self.refute(Evidence::Fails("refinement".into(), state.value().to_string()));
        } else if known == 0 || needs_all && unknown > 0 {
            return self.refute(Evidence::Unknown(state.value().to_string()));
        }
        *self.budget = self.budget.checked_sub(known + std::mem::take(&mut self.index.work)).ok_or(Stop)?;
        self.index.of.monitor.poll()
    }
}
