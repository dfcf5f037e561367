//! Searches the runs of a transition system, or of a pair of related ones.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::confirm::{CONFIRMATION, Claim, Way};
use super::obligations::{Helper, Task};
use super::tally::WHOLE;
use super::trial::{Method, Trial};
use crate::eval::code::{Connective, Op};
use crate::eval::{Evaluator, Outcome, Shape, ShapeId, Value};
use crate::source::Span;

const WALK: usize = 24;
const MAX_NODES: usize = 200_000;

/// The sets that make one system.
pub(super) struct System {
    initial: Value,
    pub steps: Value,
    pub state: ShapeId,
    successors: FxHashMap<Value, Rc<[Value]>>,
}

impl System {
    fn successors(&mut self, state: &Value, evaluator: &mut Evaluator) -> Outcome<Rc<[Value]>> {
        if let Some(known) = self.successors.get(state) {
            return Ok(known.clone());
        }
        let found = evaluator.image(state, &self.steps, self.state)?;
        self.successors.insert(state.clone(), found.clone());
        Ok(found)
    }
}

/// A node is a state or, with an abstract system, a pair of an abstract and a concrete one.
pub(super) struct Graph {
    pub lower: System,
    pub upper: Option<System>,
    /// The invariant, or the relation.
    pub post: Value,
    /// Each node with the one before it, in the order of their distance from the start.
    nodes: IndexMap<Value, Option<usize>, FxBuildHasher>,
    expanded: usize,
}

/// A run to a node, and the concrete step from there that no abstract one matches.
pub(super) struct Failure {
    pub run: Vec<Value>,
    pub unmatched: Option<Value>,
}

impl Graph {
    fn start(&mut self, evaluator: &mut Evaluator) -> Outcome<()> {
        let uppers = self.upper.as_ref().map(|upper| evaluator.listed(&upper.initial)).transpose()?;
        for state in evaluator.listed(&self.lower.initial)?.iter() {
            for node in self.nodes_of(state, uppers.as_deref(), evaluator)? {
                self.nodes.insert(node, None);
            }
        }
        Ok(())
    }

    fn nodes_of(&self, state: &Value, uppers: Option<&[Value]>, evaluator: &mut Evaluator) -> Outcome<Vec<Value>> {
        let Some(uppers) = uppers else { return Ok(vec![state.clone()]) };
        let mut related = Vec::new();
        for pair in uppers.iter().map(|upper| Value::pair(upper.clone(), state.clone())) {
            related.extend(self.is_in_post(&pair, evaluator)?.then_some(pair));
        }
        Ok(related)
    }

    fn is_in_post(&self, node: &Value, evaluator: &mut Evaluator) -> Outcome<bool> {
        Claim::Member { element: node, set: &self.post, span: Span::NOWHERE }.test(evaluator)
    }

    /// Expands the next node. It gives a concrete step that no abstract one seems to match, if there is one.
    fn expand(&mut self, evaluator: &mut Evaluator, steps_seen: &mut u64) -> Outcome<Option<Value>> {
        let node = self.nodes.keys()[self.expanded].clone();
        let uppers = self.upper.as_mut().map(|upper| upper.successors(&node.parts()[0], evaluator)).transpose()?;
        let state = if uppers.is_some() { &node.parts()[1] } else { &node };
        let mut unmatched = None;
        for next in self.lower.successors(state, evaluator)?.iter() {
            let nodes = self.nodes_of(next, uppers.as_deref(), evaluator)?;
            unmatched = unmatched.or(nodes.is_empty().then(|| next.clone()));
            *steps_seen += 1;
            nodes.into_iter().for_each(|node| _ = self.nodes.entry(node).or_insert(Some(self.expanded)));
        }
        self.expanded += 1;
        Ok(unmatched)
    }

    fn run_to(&self, index: usize) -> Vec<Value> {
        let mut run: Vec<_> =
            std::iter::successors(Some(index), |&at| self.nodes[at]).map(|at| self.nodes.keys()[at].clone()).collect();
        run.reverse();
        run
    }

    /// The nearest failure. `count` is of the states, or of the concrete steps, that have passed.
    fn failure(&mut self, evaluator: &mut Evaluator, count: &mut u64) -> Outcome<Option<Failure>> {
        self.start(evaluator)?;
        let mut tested = 0;
        loop {
            while self.upper.is_none() && tested < self.nodes.len() {
                if !self.is_in_post(&self.nodes.keys()[tested], evaluator)? {
                    return Ok(Some(Failure { run: self.run_to(tested), unmatched: None }));
                }
                (tested, *count) = (tested + 1, *count + 1);
            }
            if self.expanded == self.nodes.len() || self.nodes.len() > MAX_NODES {
                return Ok(None);
            }
            let mut steps = 0;
            if let Some(next) = self.expand(evaluator, &mut steps)? {
                return Ok(Some(Failure { run: self.run_to(self.expanded - 1), unmatched: Some(next) }));
            }
            *count += if self.upper.is_some() { steps } else { 0 };
        }
    }

    /// The number of steps within which every node has been expanded, and whether no other is left.
    pub fn depth(&self) -> (usize, bool) {
        let last = self.expanded.min(self.nodes.len().saturating_sub(1));
        let distance = if self.nodes.is_empty() { 0 } else { self.run_to(last).len() - 1 };
        (distance, !self.nodes.is_empty() && self.expanded == self.nodes.len())
    }

    /// A shortest run to a node, if the search comes to it.
    pub fn reach(&mut self, node: &Value, evaluator: &mut Evaluator) -> Outcome<Option<Vec<Value>>> {
        self.start(evaluator)?;
        while !self.nodes.contains_key(node) && self.expanded < self.nodes.len().min(MAX_NODES) {
            self.expand(evaluator, &mut 0)?;
        }
        Ok(self.nodes.get_index_of(node).map(|index| self.run_to(index)))
    }

    fn walk(&self, evaluator: &mut Evaluator, count: &mut u64) -> Outcome<Option<Failure>> {
        let mut run = Vec::<Value>::new();
        while run.len() < WALK {
            let set = if run.is_empty() { &self.lower.initial } else { &self.lower.steps };
            let Some(state) = evaluator.random_member(run.last(), set, self.lower.state)? else { break };
            run.push(state);
            if !self.is_in_post(&run[run.len() - 1], evaluator)? {
                return Ok(Some(Failure { run, unmatched: None }));
            }
            *count += 1;
        }
        Ok(None)
    }
}

impl Trial<'_> {
    pub fn helper(&self, helper: Helper, evaluator: &mut Evaluator) -> Outcome<Option<Value>> {
        self.problem.helper(helper).map(|code| evaluator.eval(code, &self.env.borrow().clone())).transpose()
    }

    /// `None` if the obligation knows of no system.
    pub fn graph(&self, evaluator: &mut Evaluator) -> Outcome<Option<Graph>> {
        let mut system = |initial: Helper, steps: Helper| {
            let (Some(states), Some(steps)) = (self.helper(initial, evaluator)?, self.helper(steps, evaluator)?) else {
                return Ok(None);
            };
            let state = self
                .problem
                .helper_shape(initial)
                .and_then(|set| if let Shape::Set(state) = evaluator.shape(set) { Some(*state) } else { None });
            Ok(state.map(|state| System { initial: states, steps, state, successors: FxHashMap::default() }))
        };
        let (lower, upper) =
            (system(Helper::Initial, Helper::Steps)?, system(Helper::UpperInitial, Helper::UpperSteps)?);
        let post = self.helper(Helper::Post, evaluator)?;
        Ok(lower.zip(post).map(|(lower, post)| Graph { lower, upper, post, nodes: IndexMap::default(), expanded: 0 }))
    }

    pub fn search_runs(&self, way: Way, evaluator: &mut Evaluator) -> Outcome<()> {
        let (Some(mut graph), mut count, presumed) = (self.graph(evaluator)?, 0, evaluator.presumed) else {
            return Ok(());
        };
        let is_breadth = self.plan.method == Method::Breadth;
        let found = if is_breadth { graph.failure(evaluator, &mut count) } else { graph.walk(evaluator, &mut count) };
        let (depth, is_whole) = graph.depth();
        self.depth.set(
            is_breadth.then_some((depth, is_whole && presumed == evaluator.presumed && matches!(found, Ok(None)))),
        );
        self.tally.borrow_mut().part(WHOLE).cases += count;
        let Some(mut failure) = found? else { return Ok(()) };
        let shorter = if is_breadth {
            None
        } else {
            evaluator.within(8 * CONFIRMATION, |evaluator| graph.failure(evaluator, &mut 0))?
        };
        let is_shortest = is_breadth || matches!(shorter, Some(Some(_)));
        failure = shorter.flatten().unwrap_or(failure);
        let truth = self.exact_truth(&graph, &failure, evaluator)?;
        self.judge((way, truth), evaluator, &mut |evaluator| self.explain_run(&graph, &failure, is_shortest, evaluator))
            .map(drop)
    }

    /// Whether the obligation holds after all on this run, when nothing is presumed.
    fn exact_truth(
        &self,
        graph: &Graph,
        Failure { run, unmatched }: &Failure,
        evaluator: &mut Evaluator,
    ) -> Outcome<Option<bool>> {
        let last = &run[run.len() - 1];
        let mut claims = vec![(last.clone(), &graph.post, self.problem.obligation.task != Task::Reach)];
        match unmatched {
            Some(next) => claims.push((Value::pair(last.parts()[1].clone(), next.clone()), &graph.lower.steps, true)),
            None => {
                claims.push((run[0].clone(), &graph.lower.initial, true));
                claims.extend(
                    run.windows(2)
                        .map(|step| (Value::pair(step[0].clone(), step[1].clone()), &graph.lower.steps, true)),
                );
            }
        }
        let mut is_sure = true;
        for (element, set, needed) in &claims {
            match (Claim::Member { element, set, span: Span::NOWHERE }).exact_truth(evaluator)? {
                Some(truth) if truth != *needed => return Ok(Some(true)),
                truth => is_sure &= truth.is_some(),
            }
        }
        let is_matched = match unmatched {
            Some(next) => self
                .at_step(&[last.parts(), std::slice::from_ref(next)].concat(), |claim| claim.exact_truth(evaluator))?,
            None => Some(false),
        };
        Ok(is_matched.filter(|&is_matched| is_matched || is_sure))
    }

    /// What the conclusion asks, past its hypotheses, when its bound variables have these values.
    pub fn at_step<T>(&self, values: &[Value], use_it: impl FnOnce(Claim) -> T) -> T {
        let (mut code, mut env, mut values) = (self.problem.conclusion(), self.env.borrow().clone(), values.iter());
        loop {
            match &code.op {
                Op::Quantifier(false, lambda) if let Some(value) = values.next() => {
                    (code, env) = (&lambda.body, env.with(value.clone()))
                }
                Op::Connective(Connective::IMPLIES, sides) => code = &sides[1],
                _ => return use_it(Claim::Formula(code, &env)),
            }
        }
    }
}
