//! What a proof learns of a model as it goes: the summaries of its histories, and the pivots of its steps.

use std::{cell::RefCell, collections::HashMap, sync::Arc};

use ts_core::engine::{Lost, Summaries};

use crate::{
    halt::{Flow, Halt},
    timeline::MAX_PIVOTS,
};

/// What has been learnt from a step that could not be taken.
pub(crate) enum Lesson {
    Pivots,
    /// All states that have been met lack it.
    Summary,
}

pub(crate) struct Needs {
    summaries: RefCell<Option<Arc<Summaries>>>,
    /// By the number of an event or a step.
    pivots: RefCell<HashMap<usize, usize>>,
}

impl Needs {
    pub(crate) fn new(summarises: bool) -> Self {
        Self { summaries: RefCell::new(summarises.then(Arc::default)), pivots: RefCell::default() }
    }

    pub(crate) fn summaries(&self) -> Option<Arc<Summaries>> {
        self.summaries.borrow().clone()
    }

    pub(crate) fn pivots(&self, step: usize) -> usize {
        self.pivots.borrow().get(&step).copied().unwrap_or(0)
    }

    /// Passes on how a step has ended. If it has lacked something, `begin_again` is told.
    pub(crate) fn learn(&self, step: usize, ended: Flow, begin_again: impl FnOnce(Lesson)) -> Flow {
        let lesson = match (ended, self.summaries().and_then(|known| known.grown())) {
            (Err(Halt::Lost(_)), Some(more)) => {
                self.summaries.replace(Some(more.into()));
                Lesson::Summary
            }
            (Err(Halt::NeedsPivots(count)), _) if count > MAX_PIVOTS => {
                return Err(Lost(format!("one step picks more than {MAX_PIVOTS} old timestamps")).into());
            }
            (Err(Halt::NeedsPivots(count)), _) => {
                self.pivots.borrow_mut().insert(step, count);
                Lesson::Pivots
            }
            (ended, _) => return ended,
        };
        begin_again(lesson);
        Err(Halt::TooLarge("it must begin again".into()))
    }
}
