//! An algorithm's definitions on trees, so that they can be compared with another definition of them.

use std::any::Any;

use ts_core::{
    Domain, Instance, PerProcess, Proc, ProcSet, Value,
    engine::{Layout, State},
};
use voting::Val;

use crate::{
    network::{Coordination, Coordinators, Delivery, Fate, Recurring, Who, Window},
    protocol::Protocol,
};

/// The functions and predicates of an algorithm, one process and one round at a time. An error says which tree does
/// not fit its type.
#[derive(Clone, Copy)]
pub struct Definitions<'a>(&'a Protocol);

impl<'a> Definitions<'a> {
    /// `None` unless the model is an algorithm.
    pub fn of(instance: &'a Instance) -> Option<Self> {
        (instance.spec().model() as &dyn Any).downcast_ref().map(Self)
    }

    /// The instance.
    pub fn domain(self) -> Domain {
        self.0.environment.domain
    }

    /// The rounds in a phase.
    pub fn steps(self) -> usize {
        self.0.steps()
    }

    /// The types of a process's state and of a message.
    pub fn layouts(self) -> [Layout; 2] {
        [self.0.types.state, self.0.types.message].map(|own| (own.layout)())
    }

    /// How its coordinators are chosen, if it has any.
    pub fn coordination(self) -> Option<Coordination> {
        self.0.environment.coordination
    }

    fn state(self, state: &Value) -> Result<State, String> {
        (self.0.types.state.read)(state, &self.domain())
    }

    /// The message that a tree stands for.
    pub fn message(self, message: &Value) -> Result<State, String> {
        (self.0.types.message.read)(message, &self.domain())
    }

    /// The states in which a process with this proposal may start.
    pub fn init(self, proposal: Val) -> Vec<Value> {
        self.0.init(proposal, &Val::of(&self.0.environment.domain)).iter().map(|state| state.value()).collect()
    }

    /// What a process has decided.
    pub fn decision(self, state: &Value) -> Result<Option<Val>, String> {
        Ok(self.0.algorithm.decision(&*self.state(state)?))
    }

    /// What `sender` sends to `receiver` in a round with this coordinator.
    pub fn send(
        self,
        (round, coordinator): (u32, Proc),
        (sender, receiver): (Proc, Proc),
        state: &Value,
    ) -> Result<Value, String> {
        let at = self.0.environment.sending(round, &Coordinators::One(coordinator), sender, receiver);
        Ok(self.0.algorithm.send(at, &*self.state(state)?).value())
    }

    /// The next states of `p`, given any message or none from each process.
    pub fn next(
        self,
        (round, coordinator): (u32, Proc),
        (p, state, coin): (Proc, &Value, Val),
        inbox: &PerProcess<Option<&Value>>,
    ) -> Result<Vec<Value>, String> {
        let messages =
            inbox.numbered().filter_map(|(q, message)| Some(self.message((*message)?).map(|message| (q, message))));
        let messages: Vec<(Proc, State)> = messages.collect::<Result<_, _>>()?;
        let inbox = messages.iter().map(|(q, message)| (message, 1, q.index(), *q == coordinator)).collect();
        let at = self.0.environment.turn_of(round, &Coordinators::One(coordinator), p);
        Ok(self
            .0
            .next_states((at, &*self.state(state)?), inbox, (&self.0.singletons, &[]), (coin, Fate::Runs))
            .0
            .iter()
            .map(|next| next.value())
            .collect())
    }

    /// Whether the round predicate admits a round.
    pub fn admits(self, round: u32, delivery: &Delivery) -> bool {
        let is_benign = delivery.corrupted.by_number().all(ProcSet::is_empty);
        (is_benign || self.0.environment.allows_corruption())
            && self.0.environment.predicate(round, None).admits(delivery)
    }

    /// Whether the global predicate holds of the run that takes these rounds, and then repeats those from `loops_to`
    /// on. Both parts must be whole phases.
    pub fn admits_run(self, rounds: &[Delivery], loops_to: usize) -> bool {
        let (n, repeated) = (self.0.environment.n(), &rounds[loops_to..]);
        let begins = |window: &Window, start: usize| {
            let one_set = &rounds[start].heard[Proc::chosen(0)];
            let is_uniform =
                |round: &Delivery| Proc::below(n).all(|p| round.heard[p] == *one_set && round.corrupted[p].is_empty());
            let mut taken = window.rounds.iter().zip(rounds[start..].iter().chain(repeated.iter().cycle()));
            window.first_step.is_none_or(|step| self.0.environment.clock.step(start as u32) as usize == step)
                && taken.all(|(predicate, round)| predicate.admits(round) && (!window.one_set || is_uniform(round)))
        };
        let recurs = |recurring: &Recurring| match recurring {
            Recurring::Window(window) => (loops_to..rounds.len()).any(|start| begins(window, start)),
            Recurring::EachProcess(predicate) => {
                Proc::below(n).all(|p| repeated.iter().any(|round| predicate.clone().of(Who::Process(p)).admits(round)))
            }
        };
        let global = self.0.global.clone().unwrap_or_default();
        let is_secure = |&q: &Proc| rounds.iter().all(|round| Proc::below(n).all(|p| round.is_intact(p, q)));
        self.0.environment.secure.is_none_or(|size| Proc::below(n).filter(is_secure).count() >= size)
            && global.once.iter().all(|window| (0..rounds.len()).any(|start| begins(window, start)))
            && repeated.iter().all(|round| global.lasting.admits(round))
            && global.recurring.iter().all(recurs)
    }
}
