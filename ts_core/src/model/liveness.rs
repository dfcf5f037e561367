//! Claims that something happens at last.

use std::sync::Arc;

use super::invariant::AnyInvariant;
use crate::data::{Observer, Proc, State};

/// A test of a state, for a process that a claim of the whole system ignores.
pub(crate) type Test = Arc<dyn Fn(&State, Proc) -> bool + Send + Sync>;

/// `leads_to`, or with no premise `eventually`.
#[derive(Clone)]
pub(crate) struct Liveness {
    pub(crate) name: &'static str,
    premise: Option<Test>,
    goal: Test,
    pub(crate) is_for_each: bool,
    pub(crate) observer: Observer,
}

impl Liveness {
    pub(crate) fn new(name: &'static str, (premise, goal): (Option<Test>, Test), is_for_each: bool) -> Self {
        Self { name, premise, goal, is_for_each, observer: Observer::default() }
    }

    pub(crate) fn has_premise(&self) -> bool {
        self.premise.is_some()
    }

    pub(crate) fn is_met(&self, state: &State, p: Proc) -> bool {
        self.observer.run(("the claim", self.name), || (self.goal)(state, p))
    }

    /// Whether a run begins to wait for the goal in this state.
    pub(crate) fn begins(&self, state: &State, p: Proc, is_first: bool) -> bool {
        let holds = |premise: &Test| self.observer.run(("the claim", self.name), || premise(state, p));
        self.premise.as_ref().map_or(is_first, holds) && !self.is_met(state, p)
    }

    /// An invariant that always holds, and remembers 1 for as long as a run waits.
    pub(crate) fn waiting(&self) -> AnyInvariant {
        let (own, anyone) = (self.clone(), Proc::chosen(0));
        let remember = move |memory: Option<u64>, state: &State| match memory {
            Some(1) => u64::from(!own.is_met(state, anyone)),
            _ => own.begins(state, anyone, memory.is_none()).into(),
        };
        AnyInvariant::of_runs(self.name, Arc::new(remember), Arc::new(|_, _| true))
    }
}
