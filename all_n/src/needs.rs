//! What a proof learns of a model as it goes: the summaries of its histories, the pivots and spare names of its steps,
//! and what it looks at of values.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    sync::Arc,
};

use itertools::Itertools;
use ts_core::engine::{Lost, Summaries, Symbol, Wants};

use crate::{
    halt::{Flow, Halt},
    naming::{Kept, Naming, Order},
    timeline::MAX_PIVOTS,
};

/// A step that picks more mostly goes through all the values that processes hold.
const MAX_SPARES: usize = 3;

/// What has been learnt from a step that could not be taken.
pub(crate) enum Lesson {
    Guesses,
    /// All states that have been met lack it.
    Summary,
}

/// What one event or step needs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct OfStep {
    pivots: usize,
    /// By the number of names that a state has.
    spares: [u8; Symbol::MAX_RANK as usize + 1],
    order: Order,
    /// The fields whose values matter before it, a bit each.
    fields: u8,
}

/// An event or a step by its number, and the names of the state that it is taken from.
pub(crate) type Occasion = (usize, Kept);

pub(crate) struct Needs {
    summaries: RefCell<Option<Arc<Summaries>>>,
    steps: RefCell<HashMap<usize, OfStep>>,
    has_least: Cell<bool>,
    /// The number of an algorithm's steps.
    period: usize,
}

impl Needs {
    pub(crate) fn new(summarises: bool, period: usize) -> Self {
        let (steps, has_least) = Default::default();
        Self { summaries: RefCell::new(summarises.then(Arc::default)), steps, has_least, period }
    }

    pub(crate) fn summaries(&self) -> Option<Arc<Summaries>> {
        self.summaries.borrow().clone()
    }

    fn of(&self, step: usize) -> OfStep {
        self.steps.borrow().get(&step).copied().unwrap_or_default()
    }

    /// Whether that is a change.
    fn change(&self, step: usize, change: impl FnOnce(&mut OfStep)) -> bool {
        let before = self.of(step);
        change(self.steps.borrow_mut().entry(step).or_default());
        self.of(step) != before
    }

    pub(crate) fn pivots(&self, step: usize) -> usize {
        self.of(step).pivots
    }

    pub(crate) fn has_least(&self) -> bool {
        self.has_least.get()
    }

    pub(crate) fn fields(&self, step: usize) -> u8 {
        self.of(step).fields
    }

    /// The names of a state, and how many spare ones a step from it needs.
    pub(crate) fn naming(&self, step: usize, Kept { count, .. }: Kept) -> (Naming, u8) {
        let (OfStep { order, spares, .. }, has_least) = (self.of(step), self.has_least.get());
        (Naming { count, spare: 0, arrival: None, has_least, order, is_labelled: true }, spares[usize::from(count)])
    }

    /// Another precision keeps other names.
    pub(crate) fn forget_spares(&self) {
        self.steps.borrow_mut().values_mut().for_each(|own| own.spares = Default::default());
    }

    /// Whether the model has wanted something new.
    fn grant(&self, step: usize) -> bool {
        let wants = Wants::take();
        let mut has_granted = wants.has(Wants::LEAST) && !self.has_least.replace(true);
        for (field, is_new) in (0..=Symbol::MAX_LABEL).cartesian_product([false, true]) {
            // The last step before which it is made blank.
            let mut earlier =
                (0..self.period).map(|back| (step + usize::from(is_new) + self.period - back) % self.period);
            has_granted |= wants.has(Wants::field(field, is_new))
                && earlier.any(|step| self.change(step, |own| own.fields |= 1 << field));
        }
        let finer = |order| if order == Order::Nowhere { Order::AtPivots } else { Order::Everywhere };
        has_granted || wants.has(Wants::ORDER) && self.change(step, |own| own.order = finer(own.order))
    }

    /// Passes on how a step has ended. If it has lacked something, `begin_again` is told.
    pub(crate) fn learn(
        &self,
        (step, Kept { count: kept, .. }): Occasion,
        ended: Flow,
        begin_again: impl FnOnce(Lesson),
    ) -> Flow {
        let has_wanted = self.grant(step);
        let lesson = match (ended, self.summaries().and_then(|known| known.grown())) {
            (Err(Halt::Lost(_)), Some(more)) => {
                self.summaries.replace(Some(more.into()));
                Lesson::Summary
            }
            (ended @ Err(Halt::Stopped(_) | Halt::Error(_)), _) => return ended,
            _ if has_wanted => Lesson::Guesses,
            (Err(Halt::NeedsPivots(count)), _) if count > MAX_PIVOTS => {
                return Err(Lost(format!("one step picks more than {MAX_PIVOTS} old timestamps")).into());
            }
            (Err(Halt::NeedsPivots(count)), _) => {
                self.change(step, |own| own.pivots = count);
                Lesson::Guesses
            }
            (Err(Halt::NeedsNames(count)), _) if count <= MAX_SPARES.min((Symbol::MAX_RANK - kept).into()) => {
                self.change(step, |own| own.spares[usize::from(kept)] = count as u8);
                Lesson::Guesses
            }
            (ended, _) => return ended,
        };
        begin_again(lesson);
        Err(Halt::TooLarge("it must begin again".into()))
    }
}
