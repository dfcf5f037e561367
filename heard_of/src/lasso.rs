//! The global predicate on one given run, so that it can be compared with another definition of it.

use ts_core::{PerProcess, Proc};
use voting::Val;

use crate::{Algorithm, Delivery, Rules, Window, fairness::Recurring, predicate::Who};

impl Delivery {
    #[doc(hidden)]
    #[must_use]
    pub fn with_coins(self, coins: PerProcess<Val>) -> Self {
        Self { coins, ..self }
    }
}

impl<A: Algorithm> Rules<A> {
    /// Whether the global predicate holds of the run that takes these rounds, and then repeats those from `loops_to`
    /// on. Both parts must be whole phases.
    pub fn admits_run(&self, rounds: &[Delivery], loops_to: usize) -> bool {
        let (n, repeated) = (self.environment.n(), &rounds[loops_to..]);
        let begins = |window: &Window, start: usize| {
            let one_set = &rounds[start].heard[Proc::new(0)];
            let is_uniform =
                |round: &Delivery| Proc::all(n).all(|p| round.heard[p] == *one_set && round.corrupted[p].is_empty());
            let mut taken = window.rounds.iter().zip(rounds[start..].iter().chain(repeated.iter().cycle()));
            window.first_step.is_none_or(|step| self.environment.clock.step(start as u32) as usize == step)
                && taken.all(|(predicate, round)| predicate.admits(round) && (!window.one_set || is_uniform(round)))
        };
        let recurs = |recurring: &Recurring| match recurring {
            Recurring::Window(window) => (loops_to..rounds.len()).any(|start| begins(window, start)),
            Recurring::EachProcess(predicate) => {
                Proc::all(n).all(|p| repeated.iter().any(|round| predicate.clone().of(Who::Process(p)).admits(round)))
            }
        };
        let is_secure = |&q: &Proc| rounds.iter().all(|round| Proc::all(n).all(|p| round.is_intact(p, q)));
        self.environment.secure.is_none_or(|size| Proc::all(n).filter(is_secure).count() >= size)
            && self.global.once.iter().all(|window| (0..rounds.len()).any(|start| begins(window, start)))
            && self.global.recurring.iter().all(recurs)
    }
}
