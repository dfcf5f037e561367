//! The shared state of an algorithm between two rounds, and the names by which its states are known.

use std::cell::{Ref, RefCell};

use heard_of::{Position, Rounds};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use ts_core::{
    Size,
    engine::{Lane, Lost, State},
};
use voting::Val;

use super::{
    round::{Leader, Process},
    rules::Rules,
    tables::{Certified, NOW, SINCE},
};
use crate::{
    claims::Memory,
    proof::{Catalog, Control},
};

/// Crashes are counted one by one up to this number.
const MAX_COUNTED_CRASHES: i64 = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Shared {
    pub(super) phase: u32,
    pub(super) step: u32,
    pub(super) leader: Leader,
    /// How many phases in a row Byzantine processes have coordinated, if that is limited.
    pub(super) faulty_phases: i64,
    /// The values that anyone has decided so far, and those that may be, a bit each.
    pub(super) decided: u64,
    pub(super) decidable: u64,
    /// Without those from before the first decision.
    pub(super) certified: Certified,
    /// For termination: how far the run has got with the global predicate, and whether all have had a decision at once.
    pub(super) marks: Option<State>,
    pub(super) is_done: bool,
    pub(super) memory: Memory,
    /// The number of the shared part of the parent's state.
    pub(super) partner: usize,
}

pub(super) struct Names<'a> {
    rules: &'a Rules<'a>,
    catalog: RefCell<Catalog>,
    controls: RefCell<IndexSet<Shared>>,
    /// Each with its phase and step.
    locals: RefCell<IndexSet<(u32, u32, Process)>>,
    /// Parts of the parent's state, each with the shared part that it lies under and with what it says.
    lanes: RefCell<IndexMap<(usize, Lane), Vec<String>>>,
}

fn values(mask: u64) -> String {
    format!("{{{}}}", Val::all(64).filter(|v| mask >> v.index() & 1 == 1).join(", "))
}

impl<'a> Names<'a> {
    pub(super) fn new(rules: &'a Rules<'a>) -> Self {
        let (catalog, controls, locals) = Default::default();
        Self { rules, catalog, controls, locals, lanes: RefCell::new([Default::default()].into()) }
    }

    pub(super) fn catalog(&self) -> Ref<'_, Catalog> {
        self.catalog.borrow()
    }

    pub(super) fn begin_again(&self) {
        self.catalog.borrow_mut().version += 1;
    }

    /// Notes a size, and what is left of it once all messages that can be forged are.
    pub(super) fn add_threshold(&self, size: Size) {
        let (rounds, mut catalog) = (self.rules.tables.rounds, self.catalog.borrow_mut());
        let corrupted = (0..rounds.steps()).flat_map(|step| rounds.asked(step).of[0].most_corrupt.clone());
        if size.number() != Some(1) {
            corrupted.chain(rounds.byzantine()).for_each(|forged| catalog.add_threshold(size - forged));
        }
        catalog.add_threshold(size);
    }

    pub(super) fn add_crash_counts(&self) {
        let faulty = self.rules.tables.rounds.crashes().and_then(Size::number).unwrap_or(0);
        (2..=faulty.min(MAX_COUNTED_CRASHES)).for_each(|count| self.add_threshold(Size::integer(count)));
    }

    pub(super) fn shared(&self, control: usize) -> Shared {
        self.controls.borrow()[control].clone()
    }

    pub(super) fn has_decision(&self) -> bool {
        self.controls.borrow().iter().any(|shared| shared.decided != 0)
    }

    pub(super) fn process(&self, local: usize) -> Process {
        self.locals.borrow()[local].2
    }

    pub(super) fn lane(&self, number: usize) -> Lane {
        self.lanes.borrow().get_index(number).expect("it has been added").0.1.clone()
    }

    pub(super) fn add_lane(&self, under: usize, lane: Lane, fields: Vec<String>) -> usize {
        self.lanes.borrow_mut().insert_full((under, lane), fields).0
    }

    pub(super) fn control(&self, shared: &Shared) -> usize {
        let (control, is_new) = self.controls.borrow_mut().insert_full(shared.clone());
        if is_new {
            let mut words = vec![format!("step {}", shared.step), format!("decided so far {}", values(shared.decided))];
            words.extend(
                (shared.leader != Leader::Nobody).then(|| format!("{:?} coordinator", shared.leader).to_lowercase()),
            );
            words.extend((shared.decidable != u64::MAX).then(|| format!("may decide {}", values(shared.decidable))));
            words.extend(shared.certified.iter().map(|&(phase, tag)| {
                let (step, value) = Rounds::topic(tag);
                format!(
                    "{value} certified in step {step} {}",
                    if phase == NOW { "now" } else { "since the first decision" }
                )
            }));
            words.extend(shared.marks.iter().map(|marks| format!("fairness {}", marks.value())));
            words.extend(shared.is_done.then(|| "all have decided".into()));
            words.extend(self.lanes.borrow()[shared.partner].iter().cloned());
            let is_fair = shared.marks.as_ref().is_some_and(|marks| self.rules.tables.rounds.is_fair(marks));
            self.catalog.borrow_mut().controls.push(Control {
                name: words.join(", "),
                is_fair,
                is_done: shared.is_done,
            });
        }
        control
    }

    /// Its key columns are what it is about to send. The others are its fields.
    pub(super) fn local(&self, shared: &Shared, process: Process) -> Result<usize, Lost> {
        let (key, tables) = ((shared.phase, shared.step, process), &self.rules.tables);
        if let Some(known) = self.locals.borrow().get_index_of(&key) {
            return Ok(known);
        }
        let seat = Position { phase: shared.phase, step: shared.step, is_coordinator: process.is_coordinator };
        let roles =
            [(process.is_coordinator, "coordinator"), (process.is_down, "down")].into_iter().filter(|role| role.0);
        let more =
            self.lanes.borrow()[process.partner].iter().cloned().chain(roles.map(|role| role.1.into())).collect_vec();
        let fields = tables.fields(tables.aged(process.state, SINCE)?).into_iter().chain(more.clone());
        let mut columns = fields.map(|field| (field, false)).collect_vec();
        columns
            .extend(process.said.map(|own| (format!("the coordinator's last message {}", tables.words(&[own])), true)));
        for to_coordinator in [false, true].into_iter().filter(|_| !process.is_down) {
            // That it cannot be followed matters only if it is sent.
            if let Ok(message) = tables.sent(seat, to_coordinator, process.state) {
                let who = if process.is_coordinator { "the coordinator's message" } else { "the message" };
                columns.push((format!("{who} {}", tables.words(&[message])), true));
            }
        }
        self.catalog.borrow_mut().add_local(tables.fields(process.state).into_iter().chain(more).join(", "), columns);
        Ok(self.locals.borrow_mut().insert_full(key).0)
    }
}
