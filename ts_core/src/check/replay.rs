//! Turns a path of keys into a run of the unreduced model, with real process names and events.

use super::{Job, Reduction, lift::Lifting};
use crate::{
    Check, Counterexample, Data, Error, Event, Frame, Options, Run, Trace,
    model::Model,
    search::watch::{Stop, Watch},
    symmetry::Classes,
};

/// A run with the types of its model. There is one event fewer than there are states.
pub(crate) struct Path<S> {
    pub(crate) states: Vec<S>,
    pub(crate) events: Vec<Event>,
}

impl<S: Data> Path<S> {
    pub(crate) fn from(state: S) -> Self {
        Self { states: vec![state], events: Vec::new() }
    }

    pub(crate) fn last(&self) -> &S {
        &self.states[self.events.len()]
    }

    pub(crate) fn push(&mut self, (event, state): (Event, S)) {
        self.events.push(event);
        self.states.push(state);
    }

    pub(crate) fn to_run(&self, model: &str) -> Run {
        let events = std::iter::once(None).chain(self.events.iter().cloned().map(Some));
        Run {
            frames: events.zip(&self.states).map(|(event, state)| Frame::new(event, state)).collect(),
            ..Run::new(model)
        }
    }
}

/// Walks a model, choosing each state by what it looks like when folded.
pub(super) struct Replayer<'a, S> {
    pub(super) model: &'a dyn Model<S>,
    pub(super) reduction: &'a Reduction,
    pub(super) watch: &'a Watch,
}

impl<S: Data> Replayer<'_, S> {
    pub(super) fn start<T>(&self, mut accept: impl FnMut(&S) -> Option<T>) -> Option<(Path<S>, T)> {
        let mut found = None;
        let _ = self.model.initial(&Classes::of(&self.reduction.symmetry), &mut |state| {
            found = accept(&self.reduction.folded(self.model, state)).map(|extra| (Path::from(state.clone()), extra));
            if found.is_some() { Err(Stop) } else { self.watch.poll() }
        });
        found
    }

    /// `accept` may look at the last state and at `context`, besides the successor that it is given.
    pub(super) fn extend<T>(
        &self,
        path: &mut Path<S>,
        context: &impl Data,
        mut accept: impl FnMut(&S) -> Option<T>,
    ) -> Option<T> {
        let (from, mut packer, mut found) = (path.last(), self.reduction.context(), None);
        packer.load(from, context);
        let _ = self.model.stepper(self.reduction.reduce, self.watch).successors(from, &packer, &mut |next| {
            found = accept(next).map(|extra| (next.clone(), extra));
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        let stutter = || {
            self.model.as_system().filter(|system| system.stutters).and_then(|_| Some((from.clone(), accept(from)?)))
        };
        let (next, extra) = found.or_else(stutter)?;
        path.push(self.model.realise(from, &next, self.reduction.reduce, self.watch)?);
        Some(extra)
    }
}

impl<S: Data> Job<'_, S> {
    /// Makes `check` violated, with the counterexample that `replay` builds.
    pub(super) fn refute(
        &self,
        check: Check,
        replay: impl FnOnce(&Options, &Watch) -> Result<Option<Counterexample>, Error>,
    ) -> Result<Check, Error> {
        let options = self.options.for_replay();
        Watch::supervise(&format!("{} {}: replaying", self.spec.name, check.name), &options, |watch| {
            match (replay(&options, watch)?, watch.limit()) {
                (_, Some(limit)) => Ok(check.inconclusive(format!("{limit} while a violation was being replayed"))),
                (Some(counterexample), None) => Ok(check.violated(counterexample)),
                (None, None) => Err(Error::not_deterministic(self.spec.name)),
            }
        })
    }

    /// A run, lifted through the layers as far as they follow it.
    pub(super) fn lifted(&self, path: &Path<S>, watch: &Watch) -> Trace {
        let mut layers = vec![path.to_run(self.spec.name)];
        layers.extend(Lifting::of(self.spec, &path.states, watch));
        Trace { layers }
    }

    pub(super) fn counterexample(&self, check: &str, trace: Trace, summary: String) -> Counterexample {
        Counterexample {
            rounds: trace.layers[0].frames.len() - 1,
            loops_to: None,
            to_induction: false,
            summary,
            trace,
            reproduce: self.options.arguments(self.spec.name, self.subject.n, check),
        }
    }
}
