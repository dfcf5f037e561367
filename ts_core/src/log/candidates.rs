//! The states in which a run may be after one step of a log.

use std::{cell::RefCell, rc::Rc};

use foldhash::HashSet;

use crate::{
    Data, Event,
    search::watch::{Flow, Stop},
};

/// How often, on average, a state may be found again before the search gives up.
const REPEATS: usize = 200;

/// The end of a run that explains the log so far.
pub(super) struct Node<S> {
    pub(super) state: S,
    pub(super) event: Option<Event>,
    pub(super) line: Option<usize>,
    /// Cut once the run up to here is final.
    pub(super) parent: RefCell<Option<Rc<Node<S>>>>,
}

/// The attempt that came closest to explaining a step.
pub(super) struct Miss<S> {
    distance: usize,
    pub(super) process: Option<usize>,
    pub(super) reason: String,
    pub(super) from: Option<Rc<Node<S>>>,
}

/// Collects the explanations of one step.
pub struct Candidates<S> {
    pub(super) nodes: Vec<Rc<Node<S>>>,
    known: HashSet<S>,
    pub(super) from: Option<Rc<Node<S>>>,
    line: Option<usize>,
    limit: usize,
    offered: usize,
    keeps_events: bool,
    pub(super) miss: Option<Miss<S>>,
    /// Some explanations may be missing.
    pub(super) is_cut: bool,
}

impl<S: Data> Candidates<S> {
    pub(super) fn new(line: Option<usize>, limit: usize, keeps_events: bool) -> Self {
        let (nodes, known) = Default::default();
        Self { nodes, known, from: None, line, limit, offered: 0, keeps_events, miss: None, is_cut: false }
    }

    /// Adds an explanation. If the log gives the `whole` state there is no other, and the search ends.
    pub fn add(&mut self, state: S, whole: bool, event: impl FnOnce() -> Option<Event>) -> Flow {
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
            self.nodes.push(Rc::new(Node { state, event, line: self.line, parent: self.from.clone().into() }));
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
