//! The outcomes of a round for each process. States and messages are numbered, and nothing is evaluated twice.

use std::rc::Rc;
use std::time::Instant;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::predicate::{Choices, Products};
use crate::error::{Error, ErrorKind};
use crate::eval::{Dependence, Evaluator, Value};
use crate::machine::{Argument, Hearing, Machine, for_each_choice};

/// The most inboxes that corruption may make of one hearing.
const MAX_INBOXES: f64 = 1e6;

/// Why a search ends early.
pub(super) enum Halt {
    Limit(String),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        if error.kind() == ErrorKind::Limit { Self::Limit(error.to_string()) } else { Self::Failed(error) }
    }
}

/// A process's state by its number in [`Rounds::locals`].
pub(super) type Local = u32;
/// For each sender, its message by its number in [`Rounds::messages`].
pub(super) type Inbox = Vec<Option<u32>>;
/// A round, a process and its state.
pub(super) type Situation = (u64, usize, Local);

pub(super) struct Rounds<'t> {
    pub evaluator: Evaluator<'t>,
    pub machine: Machine,
    decision: Value,
    pub deadline: Option<Instant>,
    /// Whether the predicate reads the coordinators. Those were chosen in the round before, so a state keeps its own.
    remembers_coordinator: bool,
    /// Each state with its coordinator, and its decision by its number in `values`.
    pub locals: IndexMap<(Value, usize), Option<usize>, FxBuildHasher>,
    pub values: IndexSet<Value, FxBuildHasher>,
    messages: IndexSet<Value, FxBuildHasher>,
    pub outcomes: IndexSet<Rc<[Local]>, FxBuildHasher>,
    pub choices: Choices,
    pub products: FxHashMap<(u64, Vec<usize>), Products>,
    sent: FxHashMap<(Situation, usize), u32>,
    after_inbox: FxHashMap<(Situation, Inbox), usize>,
    after_choice: FxHashMap<(Situation, Vec<u32>, usize), usize>,
}

impl<'t> Rounds<'t> {
    pub fn new(mut evaluator: Evaluator<'t>, machine: Machine, decision: Value, deadline: Option<Instant>) -> Self {
        let remembers_coordinator =
            machine.predicate_depends_on(&mut evaluator, Argument::Coordinators) != Dependence::NONE;
        let (locals, values, messages, outcomes, choices, products, sent, after_inbox, after_choice) =
            Default::default();
        Self {
            evaluator,
            machine,
            decision,
            deadline,
            remembers_coordinator,
            locals,
            values,
            messages,
            outcomes,
            choices,
            products,
            sent,
            after_inbox,
            after_choice,
        }
    }

    pub fn poll(&self) -> Result<(), Halt> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if is_late { Err(Halt::Limit("the time limit was reached".to_owned())) } else { Ok(()) }
    }

    /// The coordinators that a step may be given. An uncoordinated machine is given `undefined`.
    pub fn coordinators(&self) -> std::ops::Range<usize> {
        0..if self.machine.takes(Argument::Coordinators) { self.machine.processes.len() } else { 1 }
    }

    pub fn state(&self, local: Local) -> &(Value, usize) {
        self.locals.get_index(local as usize).expect("a state has a number once it is listed").0
    }

    pub fn decided(&self, local: Local) -> Option<usize> {
        self.locals[local as usize]
    }

    pub fn fits(&self, local: Local, coordinator: usize) -> bool {
        !self.remembers_coordinator || self.state(local).1 == coordinator
    }

    /// The states that a function gives, for any coordinator as its last argument.
    fn states(&mut self, function: &Value, arguments: &[Value]) -> Result<usize, Halt> {
        self.poll()?;
        let mut all = Vec::new();
        for coordinator in self.coordinators() {
            let arguments = [arguments, std::slice::from_ref(&self.machine.processes[coordinator])].concat();
            for state in self.evaluator.members(function, &arguments)?.iter() {
                let key = (state.clone(), if self.remembers_coordinator { coordinator } else { 0 });
                if !self.locals.contains_key(&key) {
                    let decision = self.evaluator.compute(&self.decision, std::slice::from_ref(state))?;
                    let decision = decision.parts().first().map(|value| self.values.insert_full(value.clone()).0);
                    self.locals.insert(key.clone(), decision);
                }
                all.extend(self.locals.get_index_of(&key).map(|index| index as Local));
            }
        }
        Ok(self.outcome(all))
    }

    fn outcome(&mut self, mut locals: Vec<Local>) -> usize {
        locals.sort_unstable();
        locals.dedup();
        self.outcomes.insert_full(locals.into()).0
    }

    pub fn initial(&mut self, p: usize) -> Result<Rc<[Local]>, Halt> {
        let outcome = self.states(&self.machine.initial.clone(), &[self.machine.processes[p].clone()])?;
        Ok(self.outcomes[outcome].clone())
    }

    /// What everyone sends to `p`.
    pub fn sent_to(&mut self, round: u64, configuration: &[Local], p: usize) -> Result<Vec<u32>, Halt> {
        let mut all = Vec::with_capacity(configuration.len());
        for (q, &local) in configuration.iter().enumerate() {
            let key = ((round, q, local), p);
            if !self.sent.contains_key(&key) {
                let [from, to] = [q, p].map(|process| self.machine.processes[process].clone());
                let arguments = [Value::Number(round), from, to, self.state(local).0.clone()];
                let message = self.evaluator.compute(&self.machine.send, &arguments)?;
                self.sent.insert(key, self.messages.insert_full(message).0 as u32);
            }
            all.push(self.sent[&key]);
        }
        Ok(all)
    }

    /// Every inbox that a hearing can give. A message that is heard and not safe may be any message.
    pub fn inboxes(&mut self, sent: &[u32], Hearing { heard, safe }: Hearing) -> Result<Vec<Inbox>, Halt> {
        let mut any = Vec::new();
        if heard & !safe != 0 {
            let all = self.evaluator.values_of(self.machine.message)?;
            any.extend(all.iter().map(|message| Some(self.messages.insert_full(message.clone()).0 as u32)));
        }
        if (any.len() as f64).powi((heard & !safe).count_ones() as i32) > MAX_INBOXES {
            return Err(Halt::Limit("there are too many ways to corrupt one inbox".to_owned()));
        }
        let entry = |q: usize| match (heard >> q & 1, safe >> q & 1) {
            (0, _) => vec![None],
            (_, 1) => vec![Some(sent[q])],
            _ => any.clone(),
        };
        let mut inboxes = Vec::new();
        for_each_choice(&(0..sent.len()).map(entry).collect::<Vec<_>>(), |inbox| {
            inboxes.push(inbox.to_vec());
            Ok::<_, Halt>(())
        })?;
        Ok(inboxes)
    }

    /// The arguments of `CnextState`, up to the coordinator.
    pub fn arguments(&self, (round, p, local): Situation, inbox: &Inbox) -> [Value; 4] {
        let received =
            inbox.iter().map(|entry| Value::option(entry.map(|message| self.messages[message as usize].clone())));
        [
            Value::Number(round),
            self.machine.processes[p].clone(),
            self.state(local).0.clone(),
            self.machine.per_process(received),
        ]
    }

    pub fn after_inbox(&mut self, situation: Situation, inbox: Inbox) -> Result<usize, Halt> {
        let key = (situation, inbox);
        if let Some(&outcome) = self.after_inbox.get(&key) {
            return Ok(outcome);
        }
        let outcome = self.states(&self.machine.next.clone(), &self.arguments(situation, &key.1))?;
        self.after_inbox.insert(key, outcome);
        Ok(outcome)
    }

    fn after_choice(&mut self, situation: Situation, sent: &[u32], choice: usize) -> Result<usize, Halt> {
        let key = (situation, sent.to_vec(), choice);
        if let Some(&outcome) = self.after_choice.get(&key) {
            return Ok(outcome);
        }
        let mut all = Vec::new();
        for &hearing in self.choices[choice].clone().iter() {
            for inbox in self.inboxes(sent, hearing)? {
                let outcome = self.after_inbox(situation, inbox)?;
                all.extend(self.outcomes[outcome].iter());
            }
        }
        let outcome = self.outcome(all);
        self.after_choice.insert(key, outcome);
        Ok(outcome)
    }

    pub fn coordinators_of(&self, configuration: &[Local]) -> Vec<usize> {
        configuration.iter().map(|&local| self.state(local).1).collect()
    }

    /// The successors of a configuration, as a union of products of outcomes, none of them empty.
    /// Each comes with the product of hearings that gives it.
    pub fn successors(
        &mut self,
        round: u64,
        configuration: &[Local],
    ) -> Result<IndexMap<Vec<usize>, Vec<usize>, FxBuildHasher>, Halt> {
        self.poll()?;
        let n = configuration.len();
        let sent = (0..n).map(|p| self.sent_to(round, configuration, p)).collect::<Result<Vec<_>, _>>()?;
        let products = self.allowed(round, &self.coordinators_of(configuration))?;
        let (mut known, mut found) = (vec![None; self.choices.len() * n], IndexMap::default());
        let mut outcomes = Vec::new();
        for product in products.iter() {
            outcomes.clear();
            for (p, &choice) in product.iter().enumerate() {
                if known[choice * n + p].is_none() {
                    known[choice * n + p] = Some(self.after_choice((round, p, configuration[p]), &sent[p], choice)?);
                }
                outcomes.extend(known[choice * n + p].filter(|&outcome| !self.outcomes[outcome].is_empty()));
            }
            if outcomes.len() == n && !found.contains_key(&outcomes) {
                found.insert(outcomes.clone(), product.clone());
            }
        }
        Ok(found)
    }
}
