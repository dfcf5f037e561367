//! Searches the reachable states of a transition system, or the related pairs of two.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::confirm::{Claim, Way, exact_truth};
use super::obligations::Helper;
use super::tally::WHOLE;
use super::trial::Trial;
use crate::eval::code::{Connective, Op};
use crate::eval::{Evaluator, Explored, Moves, Outcome, Shape, System, Value};
use crate::source::Span;

/// A node is a state or, with an abstract system, a pair of an abstract and a concrete one.
pub(super) struct Graph {
    pub lower: System,
    pub upper: Option<System>,
    /// The relation.
    post: Value,
    pub explored: Explored,
    /// Of the abstract states, and of the concrete ones.
    successors: [FxHashMap<Option<Value>, Rc<[Value]>>; 2],
}

/// A run to a pair, and the concrete step from there that no abstract one matches.
pub(super) struct Failure {
    pub run: Vec<Value>,
    pub unmatched: Value,
}

impl Graph {
    fn successors(&mut self, side: usize, state: Option<&Value>, evaluator: &mut Evaluator) -> Outcome<Rc<[Value]>> {
        if let Some(known) = self.successors[side].get(&state.cloned()) {
            return Ok(known.clone());
        }
        let found = evaluator.successors(self.upper.as_ref().filter(|_| side == 0).unwrap_or(&self.lower), state)?;
        self.successors[side].insert(state.cloned(), found.clone());
        Ok(found)
    }

    /// Adds the initial nodes, or the successors of one. Gives how many concrete states those have, and one that no
    /// abstract state seems to match.
    fn expand(&mut self, from: Option<usize>, evaluator: &mut Evaluator) -> Outcome<(u64, Option<Value>)> {
        let node = from.map(|at| self.explored.nodes.keys()[at].clone());
        if self.upper.is_none() {
            let states = self.successors(1, node.as_ref(), evaluator)?;
            self.explored.add(from, states.iter().cloned());
            return Ok((states.len() as u64, None));
        }
        let side = |at: usize| node.as_ref().map(|node| &node.parts()[at]);
        let (uppers, states) = (self.successors(0, side(0), evaluator)?, self.successors(1, side(1), evaluator)?);
        let (mut related, mut unmatched) = (Vec::new(), None);
        for state in states.iter() {
            let before = related.len();
            for pair in uppers.iter().map(|upper| Value::pair(upper.clone(), state.clone())) {
                let claim = Claim::Member { element: &pair, set: &self.post, span: Span::NOWHERE };
                related.extend(claim.test(evaluator)?.then_some(pair));
            }
            unmatched = unmatched.or((related.len() == before).then(|| state.clone()));
        }
        self.explored.add(from, related);
        Ok((states.len() as u64, unmatched))
    }

    /// The nearest failure. `count` is of the concrete steps that have passed.
    fn failure(&mut self, evaluator: &mut Evaluator, count: &mut u64) -> Outcome<Option<Failure>> {
        self.expand(None, evaluator)?;
        while let Some(index) = self.explored.next_to_expand() {
            match self.expand(Some(index), evaluator)? {
                (_, Some(unmatched)) => return Ok(Some(Failure { run: self.explored.run_to(index), unmatched })),
                (steps, None) => *count += steps,
            }
        }
        Ok(None)
    }

    /// A shortest run to a node, if the search comes to it.
    pub fn reach(&mut self, node: &Value, evaluator: &mut Evaluator) -> Outcome<Option<Vec<Value>>> {
        self.expand(None, evaluator)?;
        while let Some(index) = self.explored.next_to_expand().filter(|_| !self.explored.nodes.contains_key(node)) {
            self.expand(Some(index), evaluator)?;
        }
        Ok(self.explored.nodes.get_index_of(node).map(|index| self.explored.run_to(index)))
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
            Ok(state.map(|state| System { moves: Moves::Sets([states, steps]), state }))
        };
        let (lower, upper) =
            (system(Helper::Initial, Helper::Steps)?, system(Helper::UpperInitial, Helper::UpperSteps)?);
        let post = self.helper(Helper::Post, evaluator)?;
        Ok(lower.zip(post).map(|(lower, post)| Graph {
            lower,
            upper,
            post,
            explored: Explored::default(),
            successors: Default::default(),
        }))
    }

    pub fn search_pairs(&self, way: Way, evaluator: &mut Evaluator) -> Outcome<()> {
        let (Some(mut graph), mut count, presumed) = (self.graph(evaluator)?, 0, evaluator.presumed) else {
            return Ok(());
        };
        let (found, (depth, is_whole)) = (graph.failure(evaluator, &mut count), graph.explored.depth());
        evaluator.depth.breadth =
            Some((depth, is_whole && presumed == evaluator.presumed && matches!(found, Ok(None))));
        self.tally.borrow_mut().part(WHOLE).cases += count;
        let Some(failure) = found? else { return Ok(()) };
        let truth = self.exact_truth(&graph, &failure, evaluator)?;
        self.judge((way, truth), evaluator, &mut |evaluator| self.explain_pairs(&graph, &failure, evaluator)).map(drop)
    }

    /// Whether the obligation holds after all on this run, when nothing is presumed.
    fn exact_truth(&self, graph: &Graph, failure: &Failure, evaluator: &mut Evaluator) -> Outcome<Option<bool>> {
        let (last, next) = (&failure.run[failure.run.len() - 1], &failure.unmatched);
        let is_related =
            Claim::Member { element: last, set: &graph.post, span: Span::NOWHERE }.exact_truth(evaluator)?;
        let is_step = exact_truth(evaluator, &|own| own.is_move(&graph.lower, last.parts().last(), next))?;
        if [is_related, is_step].contains(&Some(false)) {
            return Ok(Some(true));
        }
        let is_matched =
            self.at_step(&[last.parts(), std::slice::from_ref(next)].concat(), |claim| claim.exact_truth(evaluator))?;
        Ok(is_matched.filter(|&is_matched| is_matched || is_related.and(is_step).is_some()))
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
