//! Finds an algorithm's rules by running its `next` on an inbox whose counts are unknown.

use std::{cell::RefCell, rc::Rc};

use heard_of::{Offered, Position, Premise, Rounds, Unknown};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use ts_core::engine::{Form, Lost, Monitor, State, Symbol, TimeUse, Wants, with_every_answer};
use voting::Val;

use super::{
    guards::{Guards, Path},
    tables::{RULED_OUT, Storing, Tables},
};
use crate::halt::{Flow, follow, within_limits};

const MAX_PATHS: usize = 100_000;

/// A process, and what it may be sent.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    pub(super) seat: Position,
    pub(super) state: usize,
    /// Least first.
    pub(super) messages: Rc<[usize]>,
    /// The places among them of those that may come from the coordinator.
    pub(super) from_coordinator: Rc<[usize]>,
    pub(super) values: Option<Storing>,
}

/// A next state, or why `next` cannot be followed and what it has looked at.
pub(super) type Outcome = Result<usize, (Lost, Wants)>;

/// Each outcome with its guard.
pub(super) type Rule = Rc<[(Outcome, usize)]>;

/// The rules found so far. They hold for all N.
pub(crate) struct Rules<'a> {
    pub(super) tables: Tables<'a>,
    pub(super) guards: RefCell<Guards>,
    pub(super) found: RefCell<IndexMap<Situation, Rule>>,
    /// The sizes that `next` asks about.
    pub(super) thresholds: RefCell<IndexSet<Form>>,
}

impl<'a> Rules<'a> {
    /// With `is_exact`, phases keep their true numbers.
    pub(crate) fn new(rounds: Rounds<'a>, is_exact: bool) -> Self {
        let (found, thresholds) = Default::default();
        Self { tables: Tables::new(rounds, is_exact), guards: RefCell::new(Guards::new()), found, thresholds }
    }

    pub(crate) fn value_count(&self) -> usize {
        let rounds = self.tables.rounds;
        // A value for each rank and the least, and one above each of those.
        if rounds.domain().has_all_values() { 2 * usize::from(Symbol::MAX_RANK + 1) } else { rounds.values() }
    }

    pub(crate) fn has_any(&self) -> bool {
        !self.found.borrow().is_empty()
    }

    pub(super) fn of(&self, situation: Situation, monitor: &Monitor) -> Flow<Rule> {
        if let Some(known) = self.found.borrow().get(&situation) {
            return Ok(known.clone());
        }
        let rule = self.extract(&situation, monitor)?;
        self.found.borrow_mut().insert(situation, rule.clone());
        Ok(rule)
    }

    /// What one run of `next` has looked at matters only if some inbox leads to that run.
    fn outcomes(&self, values: Option<Storing>, (next, wants): (Result<Vec<State>, Lost>, Wants)) -> Vec<Outcome> {
        let added = |own| self.tables.add_state(&own, values);
        let (next, wants): (Vec<_>, _) = Wants::of(|| {
            wants.notice();
            next.map_or_else(|lost| vec![Err(lost)], |all| all.into_iter().map(added).flatten_ok().collect())
        });
        if wants.has(Wants::LEAST) && values.is_some_and(|own| !own.naming.has_least) {
            return vec![Err((Lost(TimeUse::ValueNumber.to_string()), wants))];
        }
        next.into_iter().map(|own| own.map_err(|lost| (lost, wants))).collect()
    }

    /// A spare name may stand for no value, where there are too few.
    fn offered(&self, Situation { values, messages, .. }: &Situation) -> Offered {
        let Some(Storing { naming, .. }) = values else {
            return Val::all(self.value_count()).map(|v| (v, None)).collect();
        };
        let showing = |symbol: Symbol| match symbol {
            Symbol::Named { rank, .. } if naming.spare >> rank & 1 == 1 => {
                Some(messages.iter().copied().filter(|&own| self.tables.has_name(own, rank)).collect())
            }
            symbol => symbol.label().map(|_| Vec::new()),
        };
        naming
            .offered(Symbol::UNLABELLED)
            .into_iter()
            .map(|own| (Val::of_symbol(own.foreign(true)), showing(own)))
            .collect()
    }

    fn extract(&self, situation: &Situation, monitor: &Monitor) -> Flow<Rule> {
        let (tables, mut runs) = (&self.tables, Vec::new());
        let (state, messages) =
            (tables.state(situation.state), situation.messages.iter().map(|&own| tables.message(own)).collect_vec());
        let has_vague_message = messages.iter().any(|message| tables.is_vague(message));
        let (vague, messages) =
            ((has_vague_message, has_vague_message || tables.is_vague(&state)), messages.iter().collect_vec());
        let values = self.offered(situation);
        with_every_answer(&mut || {
            if runs.len() <= MAX_PATHS && monitor.poll().is_ok() {
                let Situation { messages: numbers, from_coordinator, .. } = situation.clone();
                let unknown = Rc::new(Unknown::new(numbers, from_coordinator, vague, values.clone()));
                let next = || follow(RULED_OUT, || tables.rounds.next(situation.seat, &state, &messages, &unknown));
                let next = Wants::of(next);
                runs.push((unknown.take_forks(), next));
            }
        });
        within_limits(monitor)?;
        if runs.len() > MAX_PATHS {
            return Err(Lost(format!("`next` has more than {MAX_PATHS} paths in step {}", situation.seat.step)).into());
        }
        let (mut outcomes, mut paths) = (IndexSet::new(), Vec::new());
        for (forks, next) in runs {
            let next = self.outcomes(situation.values, next);
            paths.push(Path { forks, outcomes: next.into_iter().map(|own| outcomes.insert_full(own).0).collect() });
        }
        let mut guards = self.guards.borrow_mut();
        let rule = guards.of_paths(&paths.iter().collect_vec(), 0);
        for premise in rule.values().flat_map(|&guard| guards.premises(guard)) {
            if let Premise::AtLeast(_, size) | Premise::Fewer(_, size) = premise {
                self.thresholds.borrow_mut().insert(*size);
            }
        }
        Ok(rule.into_iter().map(|(outcome, guard)| (outcomes[outcome].clone(), guard)).collect())
    }
}
