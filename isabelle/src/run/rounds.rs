//! The outcomes of a round for each process. Nothing is evaluated twice.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::state::{Local, Position};
use crate::error::{Error, ErrorKind};
use crate::eval::{Evaluator, Object, Shape, Value};
use crate::machine::{Argument, Hearing, Machine, for_each_choice};

/// The most inboxes that one process may have in one round.
const MAX_INBOXES: usize = 1_000_000;
/// A number or a list in a state that passes this, and twice N, is taken to grow for ever.
const MAX_GROWTH: u64 = 32;

/// Why a search ends early.
#[derive(Clone, Debug)]
pub(super) enum Halt {
    Limit(String),
    Failed(Error),
    /// Whoever asked has stopped waiting.
    Cancelled,
    Asymmetric,
    Grows,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        let is_limit = matches!(error.kind(), ErrorKind::Limit | ErrorKind::Unknown);
        if is_limit { Self::Limit(error.to_string()) } else { Self::Failed(error) }
    }
}

/// For each sender, its message by its number in [`Rounds::messages`].
pub(super) type Inbox = Vec<Option<u32>>;
/// A round, a process and its state.
pub(super) type Situation = (u32, usize, Local);
/// The states that a process may move to, in order, with a number that is equal where they are.
pub(super) type Outcome = (u32, Arc<[Local]>);
/// A union of products. A product gives each receiver a list of hearings, by its number in [`Rounds::choices`].
pub(super) type Products = Rc<[Vec<usize>]>;
/// A product of outcomes, with the product of hearings that gives it.
pub(super) type Successors = (Vec<Outcome>, Vec<usize>);

/// How a machine is to be run.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// No process is told from another, so only the numbers of equal messages matter.
    pub is_symmetric: bool,
    /// Whether the predicate reads the coordinators. Those were chosen in the round before, so a state keeps its own.
    pub remembers_coordinator: bool,
    pub is_per_receiver: bool,
    pub period: Option<u32>,
    pub is_bounded: bool,
}

#[derive(Default)]
pub(super) struct Memo {
    pub choices: IndexSet<Rc<[Hearing]>, FxBuildHasher>,
    pub products: FxHashMap<(u32, Vec<usize>), Products>,
    pub messages: IndexSet<Value, FxBuildHasher>,
    values: IndexSet<Value, FxBuildHasher>,
    locals: FxHashMap<(Value, usize), Local>,
    outcomes: IndexSet<Arc<[Local]>, FxBuildHasher>,
    sent: FxHashMap<(Situation, usize), u32>,
    after_inbox: FxHashMap<(Situation, Inbox), usize>,
    after_choice: FxHashMap<(Situation, Vec<u32>, usize), usize>,
}

pub(super) struct Rounds<'t> {
    pub evaluator: Evaluator<'t>,
    pub machine: Machine,
    pub decision: Object,
    pub manner: Manner,
    pub is_cancelled: Box<dyn Fn() -> bool>,
    pub memo: Memo,
}

fn size(value: &Value) -> u64 {
    let own = if let Value::Number(number) = value { *number } else { 0 };
    value.parts().iter().map(|part| size(part) + 1).fold(own, u64::max)
}

impl Rounds<'_> {
    pub fn poll(&self) -> Result<(), Halt> {
        if (self.is_cancelled)() { Err(Halt::Cancelled) } else { Ok(()) }
    }

    pub fn n(&self) -> usize {
        self.machine.processes.len()
    }

    /// The coordinators that a step may be given. An uncoordinated machine is given the first process.
    pub fn coordinators(&self) -> std::ops::Range<usize> {
        0..if self.machine.takes(Argument::Coordinators) { self.n() } else { 1 }
    }

    /// The number of a value. It is the value's own where its type is small, so that all runs number alike.
    pub fn number_of(&mut self, value: &Value) -> Result<usize, Halt> {
        if self.memo.values.is_empty() {
            let shape = self.decision.shape;
            let small = self.evaluator.run(|this| this.few(shape, 64))?;
            let numbers = (0..32).map(Value::Number).filter(|_| matches!(self.evaluator.shape(shape), Shape::Nat));
            self.memo.values.extend(small.iter().flat_map(|all| all.iter().cloned()).chain(numbers));
        }
        let number = self.memo.values.insert_full(value.clone()).0;
        if number < 64 { Ok(number) } else { Err(Halt::Limit("more than 64 values are in use".to_owned())) }
    }

    /// The states that a function gives, for any coordinator as its last argument.
    fn states(&mut self, function: &Value, arguments: &[Value]) -> Result<usize, Halt> {
        self.poll()?;
        let mut all = Vec::new();
        for coordinator in self.coordinators() {
            let arguments = [arguments, std::slice::from_ref(&self.machine.processes[coordinator])].concat();
            for state in self.evaluator.members(function, &arguments)?.iter() {
                let key = (state.clone(), if self.manner.remembers_coordinator { coordinator } else { 0 });
                if !self.memo.locals.contains_key(&key) {
                    if !self.manner.is_bounded
                        && size(state) > MAX_GROWTH + (2 * self.n() + self.evaluator.sizes.values) as u64
                    {
                        return Err(Halt::Grows);
                    }
                    let decision = self.evaluator.compute(&self.decision.value, std::slice::from_ref(state))?;
                    let decision = decision.parts().first().map(|value| self.number_of(value)).transpose()?;
                    self.memo.locals.insert(key.clone(), Local::new(state, key.1, decision));
                }
                all.push(self.memo.locals[&key].clone());
            }
        }
        Ok(self.outcome(all))
    }

    fn outcome(&mut self, locals: Vec<Local>) -> usize {
        self.memo.outcomes.insert_full(locals.into_iter().sorted_unstable().dedup().collect()).0
    }

    pub fn outcome_at(&self, number: usize) -> Outcome {
        (number as u32, self.memo.outcomes[number].clone())
    }

    pub fn initial(&mut self, p: usize) -> Result<Outcome, Halt> {
        self.states(&self.machine.initial.clone(), &[self.machine.processes[p].clone()]).map(|own| self.outcome_at(own))
    }

    /// The round that stands for this one.
    pub fn reduced(&self, round: u32) -> u32 {
        self.manner.period.map_or(round, |period| round % period)
    }

    /// What everyone sends to `p`.
    pub fn sent_to(&mut self, Position { round, locals }: &Position, p: usize) -> Result<Vec<u32>, Halt> {
        let message = |(q, local): (usize, &Local)| {
            let (q, p) = if self.manner.is_symmetric { (usize::from(q != p), 0) } else { (q, p) };
            let key = ((self.reduced(*round), q, local.clone()), p);
            if let Some(&known) = self.memo.sent.get(&key) {
                return Ok(known);
            }
            let [from, to] = [q, p].map(|process| self.machine.processes[process].clone());
            let arguments = [Value::Number(key.0.0.into()), from, to, local.value()];
            let message = self.evaluator.compute(&self.machine.send, &arguments)?;
            let number = self.memo.messages.insert_full(message).0 as u32;
            Ok(*self.memo.sent.entry(key).or_insert(number))
        };
        locals.iter().enumerate().map(message).collect()
    }

    /// Every inbox that `p` can get, with its hearing. A message that is heard and not safe may be any message.
    /// Under symmetry, of those that differ only by who sent what, there is one.
    pub fn receptions(&mut self, sent: &[u32], p: usize, choice: usize) -> Result<Vec<(Hearing, Inbox)>, Halt> {
        let (mut hearings, mut any) = (self.memo.choices[choice].to_vec(), Vec::new());
        if self.manner.is_symmetric && self.manner.is_per_receiver {
            hearings =
                hearings.into_iter().flat_map(|pattern| pattern.instances(sent, p)).take(MAX_INBOXES + 1).collect();
        }
        if hearings.iter().any(|hearing| hearing.heard & !hearing.safe != 0) {
            // Of an infinite type only some are forged. Those runs are real, and the report states the cut-off.
            self.evaluator.is_exact = false;
            let all = self.evaluator.values_of(self.machine.message);
            self.evaluator.is_exact = true;
            any.extend(all?.iter().map(|message| Some(self.memo.messages.insert_full(message.clone()).0 as u32)));
        }
        let mut all = Vec::new();
        for hearing @ Hearing { heard, safe } in hearings {
            let entry = |q: usize| match (heard >> q & 1, safe >> q & 1) {
                (0, _) => vec![None],
                (_, 1) => vec![Some(sent[q])],
                _ => any.clone(),
            };
            for_each_choice(&(0..sent.len()).map(entry).collect_vec(), |inbox| {
                all.push((hearing, inbox.to_vec()));
                if all.len() > MAX_INBOXES {
                    Err(Halt::Limit("one process has too many inboxes".to_owned()))
                } else {
                    Ok(())
                }
            })?;
        }
        Ok(all)
    }

    /// The arguments of `CnextState`, up to the coordinator.
    pub fn arguments(&self, (round, p, local): &Situation, inbox: &Inbox) -> [Value; 4] {
        let received =
            inbox.iter().map(|entry| Value::option(entry.map(|own| self.memo.messages[own as usize].clone())));
        [
            Value::Number((*round).into()),
            self.machine.processes[*p].clone(),
            local.value(),
            self.machine.per_process(received),
        ]
    }

    /// Under symmetry, the receiver is the first process, and the others are in the order of their messages.
    fn canonical<T: Ord>(&self, (round, p, local): &Situation, mut each: Vec<T>) -> (Situation, Vec<T>) {
        if self.manner.is_symmetric {
            each.swap(0, *p);
            each[1..].sort_unstable();
        }
        ((self.reduced(*round), if self.manner.is_symmetric { 0 } else { *p }, local.clone()), each)
    }

    pub fn after_inbox(&mut self, situation: &Situation, inbox: Inbox) -> Result<usize, Halt> {
        let key = self.canonical(situation, inbox);
        if let Some(&outcome) = self.memo.after_inbox.get(&key) {
            return Ok(outcome);
        }
        let outcome = self.states(&self.machine.next.clone(), &self.arguments(&key.0, &key.1))?;
        Ok(*self.memo.after_inbox.entry(key).or_insert(outcome))
    }

    fn after_choice(&mut self, situation: Situation, sent: Vec<u32>, choice: usize) -> Result<usize, Halt> {
        let (situation, sent) =
            if self.manner.is_per_receiver { self.canonical(&situation, sent) } else { (situation, sent) };
        let key = (situation, sent, choice);
        if let Some(&outcome) = self.memo.after_choice.get(&key) {
            return Ok(outcome);
        }
        let inboxes = self.receptions(&key.1, key.0.1, choice)?.into_iter();
        let outcomes: IndexSet<_> = inboxes.map(|(_, inbox)| self.after_inbox(&key.0, inbox)).try_collect()?;
        let outcome = self.outcome(outcomes.into_iter().flat_map(|own| self.memo.outcomes[own].to_vec()).collect());
        Ok(*self.memo.after_choice.entry(key).or_insert(outcome))
    }

    /// The successors of a configuration, as a union of products of outcomes, none of them empty.
    pub fn successors(&mut self, at: &Position) -> Result<Vec<Successors>, Halt> {
        let (n, round) = (at.locals.len(), self.reduced(at.round));
        let sent: Vec<_> = (0..n).map(|p| self.sent_to(at, p)).try_collect()?;
        let products = self.allowed(at)?;
        let (mut known, mut seen, mut found) =
            (vec![None; self.memo.choices.len() * n], IndexSet::<_, FxBuildHasher>::default(), Vec::new());
        for product in products.iter() {
            let mut outcomes = Vec::with_capacity(n);
            for (p, &choice) in product.iter().enumerate() {
                if known[choice * n + p].is_none() {
                    known[choice * n + p] =
                        Some(self.after_choice((round, p, at.locals[p].clone()), sent[p].clone(), choice)?);
                }
                outcomes.extend(known[choice * n + p].filter(|&outcome| !self.memo.outcomes[outcome].is_empty()));
            }
            if outcomes.len() == n && !seen.contains(&outcomes) {
                found.push((outcomes.iter().map(|&own| self.outcome_at(own)).collect(), product.clone()));
                seen.insert(outcomes);
            }
        }
        Ok(found)
    }
}
