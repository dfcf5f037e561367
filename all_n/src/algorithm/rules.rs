//! Finds an algorithm's rules by running its `next` on an inbox whose counts are unknown.

use std::{cell::RefCell, rc::Rc};

use heard_of::{Position, Premise, Rounds, Unknown};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use ts_core::engine::{Form, Lost, Monitor, with_every_answer};
use voting::Val;

use super::{
    guards::{Guards, Path},
    tables::{RULED_OUT, Tables},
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
    /// For all values: the place of the one that is guessed.
    pub(super) guess: Option<usize>,
}

/// Each next state, or reason why `next` cannot be followed, with its guard.
pub(super) type Rule = Rc<[(Result<usize, Lost>, usize)]>;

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
        self.tables.rounds.values()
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

    fn extract(&self, situation: &Situation, monitor: &Monitor) -> Flow<Rule> {
        let (tables, mut runs) = (&self.tables, Vec::new());
        let (state, messages) =
            (tables.state(situation.state), situation.messages.iter().map(|&own| tables.message(own)).collect_vec());
        let has_vague_message = messages.iter().any(|message| tables.is_vague(message));
        let (vague, messages) =
            ((has_vague_message, has_vague_message || tables.is_vague(&state)), messages.iter().collect_vec());
        let values: Rc<[(Val, bool)]> = tables.values(situation.guess).collect();
        with_every_answer(&mut || {
            if runs.len() <= MAX_PATHS && monitor.poll().is_ok() {
                let Situation { messages: numbers, from_coordinator, .. } = situation.clone();
                let unknown = Rc::new(Unknown::new(numbers, from_coordinator, vague, values.clone()));
                let next = follow(RULED_OUT, || tables.rounds.next(situation.seat, &state, &messages, &unknown));
                runs.push((unknown.take_forks(), next));
            }
        });
        within_limits(monitor)?;
        if runs.len() > MAX_PATHS {
            return Err(Lost(format!("`next` has more than {MAX_PATHS} paths in step {}", situation.seat.step)).into());
        }
        let (mut outcomes, mut paths) = (IndexSet::new(), Vec::new());
        for (forks, next) in runs {
            let next =
                next.map_or_else(|lost| vec![Err(lost)], |all| all.iter().map(|own| tables.add_state(own)).collect());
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
