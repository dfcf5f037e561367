//! Turns a path of keys into a run of the unreduced model, with real process names and events.

use std::sync::Arc;

use super::{lift, reduction::Reduction};
use crate::{
    claims::AnySpec,
    data::{Classes, Pack, State},
    limits::{Emit, Flow, Monitor, stop_if},
    model::{Model, Script, Stepper, states_of},
    report::{Event, Run, Trace},
};

/// A run. There is one event fewer than there are states.
pub(super) struct Path {
    pub(super) states: Vec<State>,
    pub(super) events: Vec<Event>,
}

impl Path {
    pub(super) fn from(state: State) -> Self {
        Self { states: vec![state], events: Vec::new() }
    }

    /// The first `length` states of a script's run, or as many as there are until the monitor stops it.
    pub(super) fn of_script(script: &dyn Script, length: usize, monitor: &Monitor) -> Option<Self> {
        let mut states = states_of(script).take(length);
        let mut path = Self::from(states.next()?);
        for state in states.take_while(|_| monitor.poll().is_ok()) {
            path.push((script.event(path.events.len(), path.last()), state));
        }
        Some(path)
    }

    pub(super) fn last(&self) -> &State {
        &self.states[self.events.len()]
    }

    pub(super) fn push(&mut self, (event, state): (Event, State)) {
        self.events.push(event);
        self.states.push(state);
    }

    pub(super) fn into_run(self, spec: &AnySpec) -> Run {
        let events = std::iter::once(None).chain(self.events.into_iter().map(Some));
        Run {
            frames: events.zip(&self.states).map(|(event, state)| spec.frame(event, state)).collect(),
            ..spec.empty_run()
        }
    }

    /// The run, lifted through the layers as far as they follow it.
    pub(super) fn lifted(self, spec: &AnySpec, monitor: &Monitor) -> Trace {
        let above = lift::runs_above(spec, &self.states, monitor);
        Trace::new(std::iter::once(self.into_run(spec)).chain(above).collect())
    }
}

/// A script's run in its own model alone.
pub fn trace_of(name: &'static str, model: Arc<dyn Model>, script: &dyn Script) -> Trace {
    let spec = &AnySpec::new(name, model);
    let path = Path::of_script(script, usize::MAX, &Monitor::default());
    Trace::new(vec![path.map_or_else(|| spec.empty_run(), |path| path.into_run(spec))])
}

type List<'a> = &'a mut dyn FnMut(&mut dyn Stepper, Emit<State>) -> Flow;

/// Walks a model, choosing each state by what it looks like when folded.
pub(super) struct Tracer<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) reduction: &'a Reduction,
    pub(super) monitor: &'a Monitor,
}

impl Tracer<'_> {
    /// The first initial state of which `accept` makes something, with that. It gets each folded, and as it is.
    pub(super) fn start<T>(&self, accept: &mut dyn FnMut(&State, &State) -> Option<T>) -> Option<(Path, T)> {
        let mut found = None;
        let _ = self.model.initial(&Classes::of(&self.reduction.symmetry), &mut |state| {
            found = accept(&self.reduction.folded(self.model, state), state)
                .map(|extra| (Path::from(state.clone()), extra));
            stop_if(found.is_some()).and(self.monitor.poll())
        });
        found
    }

    /// Takes the first step of which `accept` makes something. It may look at `context` too, but at no earlier state.
    pub(super) fn extend<T>(
        &self,
        path: &mut Path,
        context: &dyn Pack,
        accept: &mut dyn FnMut(&State) -> Option<T>,
    ) -> Option<T> {
        let (from, mut packer) = (path.last().clone(), self.reduction.context());
        // The fewer processes a context tells apart, the fewer steps there are. But where processes name each other,
        // a key may need one of those that are left out.
        [&() as &dyn Pack, &from].into_iter().find_map(|more| {
            packer.load(more, context);
            self.extend_by(path, &mut |stepper, emit| stepper.successors(&from, &packer, emit).map(drop), accept)
        })
    }

    /// Takes a step to a state that `is_fault` accepts. It may look at the last state too.
    pub(super) fn extend_to_fault(&self, path: &mut Path, is_fault: &mut dyn FnMut(&State) -> bool) -> Option<()> {
        let (from, mut packer) = (path.last().clone(), self.reduction.context());
        packer.load(&from, &());
        let list: List = &mut |stepper, emit| {
            stepper.products(&from, &packer, &mut |product| product.each_sparse(emit)).transpose()?;
            stepper.forget();
            stepper.successors(&from, &packer, emit).map(drop)
        };
        self.extend_by(path, list, &mut |next| is_fault(next).then_some(()))
    }

    fn extend_by<T>(&self, path: &mut Path, list: List, accept: &mut dyn FnMut(&State) -> Option<T>) -> Option<T> {
        let (from, mut found) = (path.last(), None);
        let mut try_on = |next: &State| accept(next).map(|extra| (next.clone(), extra));
        let _ = list(&mut *self.reduction.stepper(self.model, self.monitor), &mut |next| {
            found = try_on(next);
            stop_if(found.is_some())
        });
        let stutters = self.model.events().is_some_and(|system| system.stutters);
        let (next, extra) = found.or_else(|| stutters.then(|| try_on(from))?)?;
        path.push(self.model.realise(from, &next, self.reduction.folds(), self.monitor)?);
        Some(extra)
    }
}
