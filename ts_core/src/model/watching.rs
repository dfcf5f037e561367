//! A model's runs, each of which may begin to wait for the goal of a claim. One that reaches it is followed no further.
//!
//! The claim is false exactly if a fair run waits for ever, or ends while it waits.

use std::sync::Arc;

use fastrand::Rng;

use super::{
    evidence::{Evidence, Stepping},
    interface::{FairModel, Model, Moves, Shortcuts, Standing, Stepper},
    liveness::Liveness,
    script::Script,
};
use crate::{
    data::{
        Classes, Data, Domain, Erasable, Numbering, Pack, Packer, Proc, State, StateType, Symmetry, Times, Unpacker,
        Value,
    },
    limits::{Emit, Flow, Monitor},
    observed::{Candidates, Seen},
    report::{Coverage, Event},
    search::Expansions,
    system::{Query, Runner},
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Watched {
    pub(crate) inner: State,
    pub(crate) is_waiting: bool,
    /// Who waits, if the claim is about each process.
    who: Option<Proc>,
}

impl Watched {
    fn write_marks(&self, out: &mut Packer) {
        self.is_waiting.pack(out);
        self.who.pack(out);
    }
}

impl Pack for Watched {
    fn write(&self, out: &mut Packer) {
        self.inner.write(out);
        self.write_marks(out);
    }

    fn note_times(&self, times: &mut Times) {
        self.inner.note_times(times);
    }
}

impl Erasable for Watched {
    fn tree(&self) -> Value {
        self.inner.value()
    }

    fn fits(&self, domain: &Domain) -> bool {
        self.inner.is_in(domain)
    }
}

pub(crate) struct Watching {
    /// A system of events, or else `fair`.
    pub(crate) base: Arc<dyn Model>,
    /// An algorithm's runs, with their fairness.
    pub(crate) fair: Option<Arc<dyn FairModel>>,
    pub(crate) claim: Liveness,
}

impl Watching {
    fn judged<T>(&self, inner: &State, judge: impl FnOnce(&State) -> T) -> T {
        match &self.fair {
            Some(fair) => judge(&fair.plain(inner)),
            None => judge(inner),
        }
    }

    /// A state that waits, after a step that does not end the wait.
    pub(crate) fn still_waiting(&self, from: &Watched, inner: &State) -> Option<State> {
        let is_met = self.judged(inner, |plain| self.claim.is_met(plain, from.who.unwrap_or(Proc::chosen(0))));
        (!is_met).then(|| State::new(Watched { inner: inner.clone(), ..*from }))
    }

    /// The run that does not wait, and those that begin to.
    fn emit_fresh(&self, inner: &State, is_first: bool, emit: Emit<State>) -> Flow {
        emit(&State::new(Watched { inner: inner.clone(), is_waiting: false, who: None }))?;
        let is_for_each = self.claim.is_for_each;
        let everyone = (0..if is_for_each { self.domain().process_count() } else { 1 }).map(Proc::chosen);
        self.judged(inner, |plain| {
            let waiting = |p| Watched { inner: inner.clone(), is_waiting: true, who: is_for_each.then_some(p) };
            everyone.filter(|&p| self.claim.begins(plain, p, is_first)).try_for_each(|p| emit(&State::new(waiting(p))))
        })
    }
}

struct WatchingStepper<'a> {
    model: &'a Watching,
    inner: Box<dyn Stepper + 'a>,
    /// For a system of events.
    runner: Option<Runner<'a>>,
    packer: Packer,
}

impl Stepper for WatchingStepper<'_> {
    /// In a system of events, the dead ends are just the states in which a run may end while it waits.
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool> {
        let (Self { model, inner, runner, packer }, from) = (self, state.get::<Watched>());
        if let Some(runner) = runner {
            if !from.is_waiting && !model.claim.has_premise() {
                return Ok(true);
            } else if from.is_waiting {
                packer.copy_from(context);
                from.inner.write(packer);
                if !runner.must_go_on(&from.inner, &Query::all(&packer.classes()))? {
                    return Ok(false);
                }
            }
        }
        packer.copy_from(context);
        from.write_marks(packer);
        let stepped = inner.successors(&from.inner, packer, &mut |next| match from.is_waiting {
            _ if runner.is_some() && *next == from.inner => Ok(()),
            true => model.still_waiting(from, next).map_or(Ok(()), |next| emit(&next)),
            false => model.emit_fresh(next, false, emit),
        });
        stepped.map(|_| true)
    }

    fn forget(&mut self) {
        self.inner.forget();
    }

    fn share(&mut self, expansions: &Expansions) {
        self.inner.share(expansions);
    }

    fn coverage(&self) -> Coverage {
        self.inner.coverage()
    }
}

impl Model for Watching {
    fn domain(&self) -> Domain {
        self.base.domain()
    }

    fn symmetry(&self) -> Symmetry {
        self.base.symmetry()
    }

    fn state_type(&self) -> StateType {
        self.base.state_type()
    }

    fn unpack(&self, input: &mut Unpacker) -> State {
        State::new(Watched {
            inner: self.base.unpack(input),
            is_waiting: Data::unpack(input),
            who: Data::unpack(input),
        })
    }

    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        self.base.initial(classes, &mut |inner| self.emit_fresh(inner, true, emit))
    }

    fn stepper<'a>(
        &'a self,
        stepping: Stepping,
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Box<dyn Stepper + 'a> {
        Box::new(WatchingStepper {
            model: self,
            inner: self.base.stepper(stepping, evidence, monitor),
            runner: self.base.events().map(|system| Runner::new(system, monitor)),
            packer: Packer::new(&self.symmetry(), Numbering::True),
        })
    }

    fn realise(&self, from: &State, to: &State, folded: bool, monitor: &Monitor) -> Option<(Event, State)> {
        let (from, to): (&Watched, &Watched) = (from.get(), to.get());
        let (event, inner) = self.base.realise(&from.inner, &to.inner, folded, monitor)?;
        Some((event, State::new(Watched { inner, ..*to })))
    }

    fn explain(&self, _: Option<&State>, _: &Seen, _: &mut Candidates, _: &Monitor) -> Flow {
        unreachable!("a log is never held to progress")
    }

    fn script(&self, _: usize, _: &mut Rng) -> Box<dyn Script + '_> {
        unreachable!("progress is never sampled")
    }

    /// A claim may read any field, so its search never asks for a fold.
    fn shortcuts(&self) -> &dyn Shortcuts {
        self.base.shortcuts()
    }
}

impl FairModel for Watching {
    fn standing(&self, state: &State) -> Standing {
        let Watched { inner, is_waiting, .. } = state.get();
        let accepting = self.fair.as_ref().is_none_or(|fair| fair.standing(inner).accepting);
        Standing { accepting, done: !is_waiting }
    }

    fn plain(&self, state: &State) -> State {
        self.judged(&state.get::<Watched>().inner, State::clone)
    }

    fn can_repeat(&self, first: &State, last: &State) -> bool {
        let [first, last] = [first, last].map(|state| &state.get::<Watched>().inner);
        self.fair.as_ref().is_none_or(|fair| fair.can_repeat(first, last))
    }

    fn missed_goal(&self, state: &State, since: &str) -> String {
        let whom = state.get::<Watched>().who.map(|p| format!(" for {p}")).unwrap_or_default();
        let though =
            if self.claim.has_premise() { format!(", though its premise holds {since}") } else { String::new() };
        format!("the goal of `{}` is never reached{whom}{though}", self.claim.name)
    }

    fn is_left_to_chance(&self) -> bool {
        self.fair.as_ref().is_some_and(|fair| fair.is_left_to_chance())
    }

    fn moves<'a>(&'a self, stepping: Stepping, symmetry: &Symmetry, monitor: &'a Monitor) -> Option<Moves<'a>> {
        // Processes that the inner state leaves alike may differ in who waits.
        let symmetry = if self.claim.is_for_each { Symmetry::none(symmetry.n()) } else { symmetry.clone() };
        let mut inner = self.fair.as_ref()?.moves(stepping, &symmetry, monitor)?;
        Some(Box::new(move |state, visit| {
            let from: &Watched = state.get();
            inner(&from.inner, &mut |outcomes| {
                let waiting: Option<Vec<_>> = outcomes.iter().map(|next| self.still_waiting(from, next)).collect();
                waiting.map_or(Ok(()), |outcomes| visit(&outcomes))
            })
        }))
    }
}
