//! The states in which a run may be after one step of a log.

use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
};

use foldhash::HashSet;

use crate::{
    data::State,
    limits::{Flow, Stop},
    report::Event,
};

/// How often, on average, a state may be found again before the search gives up.
const REPEATS: usize = 200;

/// The end of a run that explains the log so far.
pub(crate) struct Node {
    pub(crate) state: State,
    pub(crate) event: Option<Event>,
    pub(crate) line: Option<usize>,
    /// Cut once the run up to here is final.
    pub(crate) parent: RefCell<Option<Rc<Node>>>,
    /// What the invariants remember of the run, or nothing if it breaks one.
    pub(crate) memories: OnceCell<Option<Vec<Option<u64>>>>,
}

/// The attempt that came closest to explaining a step.
pub(crate) struct Miss {
    distance: usize,
    pub(crate) process: Option<usize>,
    pub(crate) reason: String,
    pub(crate) from: Option<Rc<Node>>,
}

/// Collects the explanations of one step.
pub struct Candidates {
    pub(crate) nodes: Vec<Rc<Node>>,
    known: HashSet<State>,
    pub(crate) from: Option<Rc<Node>>,
    line: Option<usize>,
    limit: usize,
    offered: usize,
    keeps_events: bool,
    pub(crate) miss: Option<Miss>,
    /// Some explanations may be missing.
    pub(crate) is_cut: bool,
}

impl Candidates {
    pub(crate) fn new(line: Option<usize>, limit: usize, keeps_events: bool) -> Self {
        let (nodes, known) = Default::default();
        Self { nodes, known, from: None, line, limit, offered: 0, keeps_events, miss: None, is_cut: false }
    }

    /// Adds an explanation. If the log gives the `whole` state there is no other, and the search ends.
    pub fn add(&mut self, state: State, whole: bool, event: impl FnOnce() -> Option<Event>) -> Flow {
        self.offered += 1;
        if self.offered > self.limit.saturating_mul(REPEATS) {
            return self.give_up();
        }
        if !self.known.contains(&state) {
            if self.nodes.len() == self.limit {
                return self.give_up();
            }
            self.known.extend((!whole).then(|| state.clone()));
            let event = self.keeps_events.then(event).flatten();
            let (line, parent) = (self.line, self.from.clone().into());
            self.nodes.push(Rc::new(Node { state, event, line, parent, memories: OnceCell::new() }));
        }
        if whole { Err(Stop) } else { Ok(()) }
    }

    /// Ends the search before it is complete.
    pub fn give_up(&mut self) -> Flow {
        self.is_cut = true;
        Err(Stop)
    }

    /// Whether no explanation has been found yet.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Says why an attempt fails. The first with the least distance is shown.
    pub fn miss(&mut self, distance: usize, process: Option<usize>, reason: impl FnOnce() -> String) {
        if self.is_empty() && self.miss.as_ref().is_none_or(|closest| distance < closest.distance) {
            self.miss = Some(Miss { distance, process, reason: reason(), from: self.from.clone() });
        }
    }
}
