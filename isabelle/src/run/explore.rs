//! A breadth-first search of the machine's configurations.

use std::rc::Rc;
use std::time::Instant;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use ts_core::Verdict;

use super::report::{Property, RunReport};
use super::rounds::{Halt, Local, Rounds};
use super::setup::Setup;
use super::{DEFAULT_ROUNDS, Run};
use crate::error::Error;
use crate::eval::{Object, Shape};
use crate::machine::{Argument, for_each_choice};

const NAMES: [&str; 4] = ["agreement", "irrevocability", "integrity", "no-dead-end"];
const AGREEMENT: usize = 0;
const IRREVOCABILITY: usize = 1;
const INTEGRITY: usize = 2;
const NO_DEAD_END: usize = 3;

/// What the properties remember of a run, as sets of values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Memory {
    may_be_decided: u64,
    decided: u64,
}

/// Values past the 63rd, which no one proposes, share a bit.
fn bit(value: usize) -> u64 {
    1 << value.min(63)
}

struct Violation {
    node: usize,
    /// The configuration after it, if a step is at fault.
    then: Option<Vec<Local>>,
    reason: String,
}

struct Search<'t> {
    rounds: Rounds<'t>,
    bound: Option<u64>,
    period: u64,
    max_states: usize,
    states: IndexSet<(u64, Rc<[Local]>), FxBuildHasher>,
    /// A state with a memory, and the node before it.
    nodes: IndexMap<(usize, Memory), Option<usize>, FxBuildHasher>,
    violations: [Option<Violation>; 4],
}

pub(super) fn explore(setup: Setup, run: &Run) -> Result<RunReport, Error> {
    let Setup { mut evaluator, machine, theory, name, decision, proposal, parameters, mut notes } = setup;
    let period = machine.period(&mut evaluator).filter(|_| run.rounds.is_none());
    let bound = run.rounds.or(period.is_none().then_some(DEFAULT_ROUNDS));
    if bound != run.rounds {
        notes.push(
            "the machine uses the round other than by `mod`, so rounds are bounded; --rounds sets the bound".to_owned(),
        );
    }
    if machine.takes(Argument::Safe) {
        notes.push(
            "messages may be corrupted, so integrity is the weak form: if all propose v, only v is decided".to_owned(),
        );
    }
    let deadline = run.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let (states, nodes, violations) = Default::default();
    let rounds = Rounds::new(evaluator, machine, decision, deadline);
    let mut search = Search {
        rounds,
        bound,
        period: period.unwrap_or(u64::MAX),
        max_states: run.max_states,
        states,
        nodes,
        violations,
    };
    let doubt = match search.start(proposal.as_ref(), run.values).and_then(|()| search.run()) {
        Ok(()) => None,
        Err(Halt::Limit(reason)) => Some(reason),
        Err(Halt::Failed(error)) => return Err(error),
    };
    let mut checks = Vec::new();
    for (index, name) in NAMES.into_iter().enumerate() {
        let no_proposal = (index == INTEGRITY && proposal.is_none())
            .then(|| "no field holds the proposal: give it with --proposal TERM".to_owned());
        checks.push(match (search.violations[index].take(), doubt.clone().or(no_proposal)) {
            (Some(Violation { node, then, reason }), _) => {
                let path: Vec<_> = search.path(node).into_iter().chain(then).collect();
                let counterexample = search.rounds.replay(&path, search.period, index == NO_DEAD_END)?;
                Property {
                    name,
                    verdict: Verdict::Violated,
                    reason: Some(reason),
                    counterexample: Some(counterexample),
                }
            }
            (None, Some(reason)) => {
                Property { name, verdict: Verdict::Inconclusive, reason: Some(reason), counterexample: None }
            }
            (None, None) => Property { name, verdict: Verdict::Holds, reason: None, counterexample: None },
        });
    }
    let mut states_per_round = vec![0; bound.map_or(0, |bound| bound as usize + 1)];
    search.states.iter().filter(|_| bound.is_some()).for_each(|&(round, _)| states_per_round[round as usize] += 1);
    let evaluator = &search.rounds.evaluator;
    Ok(RunReport {
        schema: 1,
        verdict: checks.iter().map(|check| check.verdict).max().unwrap_or(Verdict::Inconclusive),
        theory,
        machine: name,
        n: search.rounds.machine.processes.len(),
        values: run.values,
        parameters,
        scope: if bound.is_some() || evaluator.bounded { "bounded" } else { "all-rounds" },
        rounds: bound,
        period,
        largest_nat: evaluator.bounded.then_some(evaluator.sizes.largest_nat),
        states: search.states.len(),
        states_per_round,
        checks,
        notes,
    })
}

impl Search<'_> {
    fn start(&mut self, proposal: Option<&Object>, values: usize) -> Result<(), Halt> {
        let mut initial = Vec::new();
        for p in 0..self.rounds.machine.processes.len() {
            let mut own = Vec::new();
            for &local in self.rounds.initial(p)?.iter() {
                let Some(proposal) = proposal else {
                    own.push((local, u64::MAX));
                    continue;
                };
                let value = self.rounds.evaluator.compute(&proposal.value, &[self.rounds.state(local).0.clone()])?;
                if !matches!(self.rounds.evaluator.shape(proposal.shape), Shape::Nat) || value.head() < values as u64 {
                    own.push((local, bit(self.rounds.values.insert_full(value).0)));
                }
            }
            initial.push(own);
        }
        let is_weak = self.rounds.machine.takes(Argument::Safe);
        for_each_choice(&initial, |chosen: &[(Local, u64)]| {
            let proposed = chosen.iter().fold(0, |all, own| all | own.1);
            let may_be_decided = if is_weak && proposed.count_ones() > 1 { u64::MAX } else { proposed };
            let configuration: Vec<_> = chosen.iter().map(|own| own.0).collect();
            self.visit(0, &configuration, Memory { may_be_decided, decided: 0 }, None)
        })?;
        if self.nodes.is_empty() { Err(Halt::Limit("the machine has no initial state".to_owned())) } else { Ok(()) }
    }

    fn visit(
        &mut self,
        round: u64,
        configuration: &[Local],
        mut memory: Memory,
        before: Option<usize>,
    ) -> Result<(), Halt> {
        let decisions = configuration.iter().filter_map(|&local| self.rounds.decided(local));
        memory.decided = decisions.fold(memory.decided, |all, value| all | bit(value));
        let state = self.states.insert_full((round, configuration.into())).0;
        let node = self.nodes.len();
        if self.nodes.contains_key(&(state, memory)) {
            return Ok(());
        }
        self.nodes.insert((state, memory), before);
        if memory.decided.count_ones() > 1 {
            self.violate(AGREEMENT, node, None, "two different values are decided");
        }
        if memory.decided & !memory.may_be_decided != 0 {
            self.violate(INTEGRITY, node, None, "a value that no one proposed is decided");
        }
        if self.rounds.values.len() > 64 {
            return Err(Halt::Limit("more than 64 values are in use".to_owned()));
        }
        if self.states.len() > self.max_states {
            return Err(Halt::Limit(format!("the limit of {} states was reached", self.max_states)));
        }
        if node.is_multiple_of(1024) { self.rounds.poll() } else { Ok(()) }
    }

    fn violate(&mut self, property: usize, node: usize, then: Option<Vec<Local>>, reason: &str) {
        self.violations[property].get_or_insert_with(|| Violation { node, then, reason: reason.to_owned() });
    }

    fn run(&mut self) -> Result<(), Halt> {
        let mut expanded = FxHashSet::default();
        let mut node = 0;
        while let Some((&(state, memory), _)) = self.nodes.get_index(node) {
            let (round, configuration) = self.states[state].clone();
            if Some(round) == self.bound {
                return Ok(());
            }
            let successors = self.rounds.successors(round, &configuration)?;
            if successors.is_empty() {
                self.violate(NO_DEAD_END, node, None, "a reachable configuration has no successor");
            }
            for product in successors.into_keys() {
                let outcomes = self.outcomes(&product);
                self.check_decisions_kept(node, &configuration, &outcomes);
                let next_round = (round + 1) % self.period;
                if expanded.insert((next_round, memory, product)) {
                    for_each_choice(&outcomes, |next| self.visit(next_round, next, memory, Some(node)))?;
                }
            }
            node += 1;
        }
        if self.bound.is_none() && (self.violations[NO_DEAD_END].is_none() || self.has_cycle()?) {
            return Ok(());
        }
        Err(Halt::Limit("every run comes to a dead end, so it would hold vacuously".to_owned()))
    }

    fn outcomes(&self, product: &[usize]) -> Vec<Rc<[Local]>> {
        product.iter().map(|&outcome| self.rounds.outcomes[outcome].clone()).collect()
    }

    fn check_decisions_kept(&mut self, node: usize, configuration: &[Local], outcomes: &[Rc<[Local]>]) {
        for (p, &local) in configuration.iter().enumerate() {
            let decided = self.rounds.decided(local);
            if let Some(&changed) =
                outcomes[p].iter().find(|&&next| decided.is_some() && self.rounds.decided(next) != decided)
            {
                let mut next: Vec<_> = outcomes.iter().map(|outcome| outcome[0]).collect();
                next[p] = changed;
                self.violate(IRREVOCABILITY, node, Some(next), &format!("p{p} changes or withdraws its decision"));
            }
        }
    }

    /// Whether some run goes on for ever, by a depth-first search for a state that leads back to itself.
    fn has_cycle(&mut self) -> Result<bool, Halt> {
        let mut is_on_path = FxHashMap::default();
        let mut stack: Vec<_> = (0..self.states.len()).map(|state| (state, true)).collect();
        while let Some((state, entering)) = stack.pop() {
            match (entering, is_on_path.get(&state)) {
                (true, Some(true)) => return Ok(true),
                (true, Some(false)) => continue,
                _ => is_on_path.insert(state, entering),
            };
            if entering {
                stack.push((state, false));
                let (round, configuration) = self.states[state].clone();
                for product in self.rounds.successors(round, &configuration)?.into_keys() {
                    for_each_choice(&self.outcomes(&product), |next| {
                        let next = self.states.get_index_of(&((round + 1) % self.period, next.into()));
                        stack.extend(next.map(|next| (next, true)));
                        Ok::<_, Halt>(())
                    })?;
                }
            }
        }
        Ok(false)
    }

    fn path(&self, last: usize) -> Vec<Vec<Local>> {
        let nodes = std::iter::successors(Some(last), |&node| self.nodes[node]);
        let mut path: Vec<_> = nodes.map(|node| self.states[self.nodes.keys()[node].0].1.to_vec()).collect();
        path.reverse();
        path
    }
}
