//! Turns a path of keys into a run of the unreduced model, with real process names and events.

use super::{Job, Reduction, lift::Lifting};
use crate::{
    Check, Counterexample, Data, Error, Event, Frame, Options, Run, Trace,
    data::pack::Packer,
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
        let mut extra = None;
        let path = self.start_erased(&mut |state| {
            extra = accept(state);
            extra.is_some()
        });
        path.zip(extra)
    }

    /// `accept` may look at the last state and at `context`, besides the successor that it is given.
    pub(super) fn extend<T>(
        &self,
        path: &mut Path<S>,
        context: &impl Data,
        mut accept: impl FnMut(&S) -> Option<T>,
    ) -> Option<T> {
        let (mut packer, mut extra) = (self.reduction.context(), None);
        packer.load(path.last(), context);
        self.extend_erased(path, &packer, &mut |next| {
            extra = accept(next);
            extra.is_some()
        })?;
        extra
    }

    #[cold]
    fn start_erased(&self, accept: &mut dyn FnMut(&S) -> bool) -> Option<Path<S>> {
        let mut found = None;
        let _ = self.model.initial(&Classes::of(&self.reduction.symmetry), &mut |state| {
            found = accept(&self.reduction.folded(self.model, state)).then(|| Path::from(state.clone()));
            if found.is_some() { Err(Stop) } else { self.watch.poll() }
        });
        found
    }

    #[cold]
    fn extend_erased(&self, path: &mut Path<S>, context: &Packer, accept: &mut dyn FnMut(&S) -> bool) -> Option<()> {
        let (from, mut found) = (path.last(), None);
        let _ = self.model.stepper(self.reduction.reduce, self.watch).successors(from, context, &mut |next| {
            found = accept(next).then(|| next.clone());
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        let stutters = self.model.as_system().is_some_and(|system| system.stutters);
        let next = found.or_else(|| (stutters && accept(from)).then(|| from.clone()))?;
        path.push(self.model.realise(from, &next, self.reduction.reduce, self.watch)?);
        Some(())
    }
}

impl<S: Data> Job<'_, S> {
    /// Makes `check` violated, with the counterexample that `replay` builds.
    pub(super) fn refute(
        &self,
        check: Check,
        replay: impl FnOnce(&Options, &Watch) -> Result<Option<Counterexample>, Error>,
    ) -> Result<Check, Error> {
        let mut replay = Some(replay);
        refute(check, self.options, &mut |options, watch| {
            replay.take().map_or(Ok(None), |replay| replay(options, watch))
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

type Replay<'a> = &'a mut dyn FnMut(&Options, &Watch) -> Result<Option<Counterexample>, Error>;

fn refute(check: Check, options: &Options, replay: Replay) -> Result<Check, Error> {
    let options = options.for_replay();
    Watch::supervise(&format!("{} {}: replaying", check.subject.model, check.name), &options, |watch| {
        match (replay(&options, watch)?, watch.limit()) {
            (_, Some(limit)) => Ok(check.inconclusive(format!("{limit} while a violation was being replayed"))),
            (Some(counterexample), None) => Ok(check.violated(counterexample)),
            (None, None) => Err(Error::not_deterministic(&check.subject.model)),
        }
    })
}
