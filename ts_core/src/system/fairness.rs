//! Which events a run may not put off for ever.

use super::{
    events::Events,
    runner::{Attempt, Query, Runner},
};
use crate::{
    data::State,
    error::Error,
    limits::{Flow, stop_if},
};

/// How an event is fair. Only its steps that change the state count, both as possible and as taken.
///
/// The process of a step is the first that it chooses with [`Step::process`](crate::Step::process).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fairness {
    /// If it stays possible, it is taken. This is `WF` in TLA+.
    Weak,
    /// If it is possible again and again, it is taken. This is `SF`.
    Strong,
    /// [`Fairness::Weak`], for the steps of each process by themselves.
    WeakForEachProcess,
    /// [`Fairness::Strong`], for the steps of each process by themselves.
    StrongForEachProcess,
}

/// Some of a system's fairness conditions, a bit each.
pub(crate) type Conditions = u64;

impl Fairness {
    fn is_for_each(self) -> bool {
        matches!(self, Self::WeakForEachProcess | Self::StrongForEachProcess)
    }

    fn is_strong(self) -> bool {
        matches!(self, Self::Strong | Self::StrongForEachProcess)
    }
}

impl Events {
    fn conditions(&self, test: impl Fn(&str, Fairness) -> bool) -> Conditions {
        (0..).zip(&self.fair).map(|(bit, &(event, fairness))| Conditions::from(test(event, fairness)) << bit).sum()
    }

    pub(crate) fn strong_conditions(&self) -> Conditions {
        self.conditions(|_, fairness| fairness.is_strong())
    }

    pub(crate) fn is_fair_to_processes(&self) -> bool {
        self.conditions(|_, fairness| fairness.is_for_each()) != 0
    }

    /// The places of the events that are fair in some way.
    pub(crate) fn fair_events(&self) -> impl Iterator<Item = usize> {
        (0..self.events.len()).filter(|&place| self.fair.iter().any(|own| own.0 == self.events[place].0))
    }

    /// The conditions of the whole system, and of the process `who`, that a step meets. Its query must ask for actors.
    pub(crate) fn met_by(&self, step: &Attempt, who: usize) -> Conditions {
        self.conditions(|event, fairness| {
            let no_process = || {
                let why = format!("`{event}` is fair for each process, so it must choose one with `Step::process`");
                Error::Model(why).raise()
            };
            event == step.name && (!fairness.is_for_each() || step.actor.unwrap_or_else(no_process) == who)
        })
    }

    pub(crate) fn fairness_in_words(&self) -> Vec<String> {
        let words = |same: &[(&str, Fairness)]| {
            let events = same.iter().map(|own| format!("`{}`", own.0)).collect::<Vec<_>>().join(", ");
            let (kind, whom) = (same[0].1.is_strong(), if same[0].1.is_for_each() { " for each process" } else { "" });
            format!("for progress, {} fairness{whom} of {events}", if kind { "strong" } else { "weak" })
        };
        self.fair.chunk_by(|one, other| one.1 == other.1).map(words).collect()
    }
}

impl Runner<'_> {
    /// Whether a fair event can change the state. If none can, a run may end there.
    pub(crate) fn must_go_on(&mut self, state: &State, query: &Query) -> Flow<bool> {
        let (system, mut is_due) = (self.system, false);
        let query = &Query { actors: true, ..query.without_refusals() };
        let tried = system.fair_events().try_for_each(|event| {
            self.events(event..event + 1, state, query, None, &mut |step| {
                // This refuses an event that lacks its process.
                system.met_by(step, 0);
                is_due = step.next.as_ref().is_some_and(|next| next != state);
                stop_if(is_due)
            })
        });
        if is_due { Ok(true) } else { tried.map(|()| false) }
    }
}
