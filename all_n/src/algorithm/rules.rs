//! Finds an algorithm's rules by running its `next` on an inbox whose counts are unknown.

use std::{cell::RefCell, rc::Rc};

use heard_of::{Offered, Position, Premise, Rounds, Unknown};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use ts_core::engine::{Form, Lost, Monitor, Symbol, Wants, with_every_answer};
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

/// Each next state, or reason why `next` cannot be followed, with its guard.
pub(super) type Rule = Rc<[(Result<usize, Lost>, usize)]>;

/// The rules found so far. They hold for all N.
pub(crate) struct Rules<'a> {
    pub(super) tables: Tables<'a>,
    pub(super) guards: RefCell<Guards>,
    /// Each with what `next` has looked at, which every proof must be told.
    pub(super) found: RefCell<IndexMap<Situation, (Rule, Wants)>>,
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
        if !self.found.borrow().contains_key(&situation) {
            let (earlier, rule, wants) = (Wants::take(), self.extract(&situation, monitor), Wants::take());
            earlier.notice();
            self.found.borrow_mut().insert(situation.clone(), (rule?, wants));
        }
        let (rule, wants) = self.found.borrow()[&situation].clone();
        wants.notice();
        Ok(rule)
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
            let added = |own| tables.add_state(own, situation.values);
            let next = next
                .as_ref()
                .map_or_else(|lost| vec![Err(lost.clone())], |all| all.iter().map(added).flatten_ok().collect());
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
