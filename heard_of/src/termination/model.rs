//! The model whose fair cycles are the endless runs that satisfy the global predicate.

use std::{collections::BTreeMap, sync::Arc};

use itertools::Itertools;
use ts_core::{
    Data, Domain, Error, Event, Phase, Proc, ProcSet, Symmetry, Value,
    engine::{
        Anchors, Candidates, Classes, Emit, Erasable, Examined, FairModel, Flow, Model, Monitor, Numbering, Pack,
        Packer, Script, Seen, Standing, State, StateType, Stepper, Stepping, Times, Unpacker, phase_number,
        present_phase, stop_if,
    },
};

use super::marks::Marks;
use crate::{
    network::{FaultModel, Global},
    process::Topic,
    protocol::Protocol,
    round::{ConfigStepper, find_round},
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Marked {
    config: State,
    marks: Marks,
    /// Those who have decided at any time, or have stopped for good.
    decided: ProcSet,
    /// For each step, the last phase in which a process has made a certificate of that step and kept it. Termination tends
    /// to rest on the latest lock, so these are the anchors of a coarse numbering.
    last_held: BTreeMap<u32, Phase>,
}

impl Pack for Marked {
    fn write(&self, out: &mut Packer) {
        self.config.write(out);
        self.marks.pack(out);
        self.decided.pack(out);
        if out.times().is_coarse() {
            self.last_held.pack(out);
        }
    }
    fn note_times(&self, times: &mut Times) {
        self.config.note_times(times);
        times.set_anchors(Anchors::Exact, self.last_held.values().copied().map(phase_number));
    }
}

impl Erasable for Marked {
    fn tree(&self) -> Value {
        self.config.value()
    }
}

pub(crate) struct Fair {
    pub(crate) protocol: Arc<Protocol>,
    pub(crate) global: Global,
}

impl Fair {
    fn step(&self, state: &Marked) -> usize {
        let header = self.protocol.algorithm.parts(&state.config).header;
        header.clock.step(header.round) as usize
    }

    /// Whether some process holds a certificate of this phase and step.
    fn holds(&self, config: &State, (phase, step): (u32, u32)) -> bool {
        let mut times = Times::default();
        self.protocol.algorithm.parts(config).states.iter().for_each(|state| state.note_times(&mut times));
        times.tagged().iter().any(|own| own.0 == phase && Topic(own.1).step() == step)
    }

    fn decided(&self, config: &State) -> ProcSet {
        let (decided, stops) = (
            self.protocol.algorithm.decisions(config).dom(),
            matches!(self.protocol.environment.fault_model, FaultModel::Crash(_)),
        );
        match stops.then(|| self.protocol.algorithm.parts(config).header.down()).flatten() {
            Some(stopped) => decided.union(stopped),
            None => decided,
        }
    }
}

struct FairStepper<'a> {
    model: &'a Fair,
    inner: ConfigStepper<'a>,
    packer: Packer,
}

impl Stepper for FairStepper<'_> {
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool> {
        let (Self { model, inner, packer }, mut next, mut any) = (self, state.clone(), false);
        let state: &Marked = state.get();
        let header = model.protocol.algorithm.parts(&state.config).header;
        let certifying =
            model.protocol.has_anchors().then(|| (header.clock.phase(header.round), header.clock.step(header.round)));
        packer.copy_from(context);
        state.write(packer);
        model.global.moves(&state.marks, model.step(state), &packer.classes(), &mut |extra, marks| {
            packer.copy_from(context);
            marks.pack(packer);
            state.decided.pack(packer);
            state.last_held.pack(packer);
            next.get_mut::<Marked>().marks = marks;
            any |= inner.steps(&state.config, packer, extra, &mut |config| {
                let marked: &mut Marked = next.get_mut();
                marked.decided = state.decided.union(&model.decided(config));
                if let Some(round @ (phase, step)) = certifying {
                    marked.last_held.clone_from(&state.last_held);
                    marked.last_held.extend(model.holds(config, round).then(|| (step, present_phase(phase))));
                }
                std::mem::swap(&mut marked.config, config);
                let emitted = emit(&next);
                std::mem::swap(&mut next.get_mut::<Marked>().config, config);
                emitted
            })?;
            Ok(())
        })?;
        Ok(any)
    }

    fn forget(&mut self) {
        self.inner.forget();
    }
}

impl Model for Fair {
    fn domain(&self) -> Domain {
        self.protocol.domain()
    }

    fn symmetry(&self) -> Symmetry {
        self.protocol.symmetry()
    }

    fn state_type(&self) -> StateType {
        self.protocol.state_type()
    }

    fn unpack(&self, input: &mut Unpacker) -> State {
        State::new(Marked {
            config: self.protocol.unpack(input),
            marks: Data::unpack(input),
            decided: Data::unpack(input),
            last_held: if input.is_coarse() { Data::unpack(input) } else { BTreeMap::new() },
        })
    }

    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        let marks = Marks::new(&self.global, self.domain().n());
        self.protocol.initial(classes, &mut |config| {
            emit(&State::new(Marked {
                config: config.clone(),
                marks: marks.clone(),
                decided: self.decided(config),
                last_held: BTreeMap::new(),
            }))
        })
    }

    fn stepper<'a>(&'a self, stepping: Stepping, monitor: &'a Monitor) -> Box<dyn Stepper + 'a> {
        let packer = Packer::new(&self.protocol.singletons, Numbering::True);
        Box::new(FairStepper { model: self, inner: ConfigStepper::new(&self.protocol, stepping, monitor), packer })
    }

    fn fold(&self, state: &mut State) {
        self.protocol.fold(&mut state.get_mut::<Marked>().config);
    }

    fn examine(&self, numbering: Numbering, budget: usize, monitor: &Monitor) -> Result<Examined, Error> {
        self.protocol.examine(numbering, budget, monitor)
    }

    fn realise(&self, from: &State, to: &State, folded: bool, monitor: &Monitor) -> Option<(Event, State)> {
        let (classes, mut found) = (Packer::alike(&self.symmetry(), from, to), None);
        let (from, to): (&Marked, &Marked) = (from.get(), to.get());
        let _ = self.global.moves(&from.marks, self.step(from), &classes, &mut |extra, marks| {
            found = (marks == to.marks)
                .then(|| find_round(&self.protocol, (&from.config, &to.config), folded, extra, monitor))
                .flatten();
            stop_if(found.is_some())
        });
        found.map(|(event, config)| (event, State::new(Marked { config, ..to.clone() })))
    }

    fn explain(&self, _: Option<&State>, _: &Seen, _: &mut Candidates, _: &Monitor) -> Flow {
        unreachable!("a log is never held to termination")
    }

    fn script(&self, _: usize, _: &mut fastrand::Rng) -> Box<dyn Script + '_> {
        unreachable!("termination is never sampled")
    }
}

impl FairModel for Fair {
    fn standing(&self, state: &State) -> Standing {
        let Marked { marks, decided, .. } = state.get();
        Standing {
            settled: self.global.is_settled(marks),
            accepting: self.global.is_accepting(marks),
            done: decided.is_full(),
        }
    }

    fn plain(&self, state: &State) -> State {
        state.get::<Marked>().config.clone()
    }

    fn missed_goal(&self, state: &State) -> String {
        let decided = &state.get::<Marked>().decided;
        match Proc::all(decided.n()).filter(|&p| !decided.contains(p)).collect_vec()[..] {
            _ if decided.is_empty() => "nobody ever decides".into(),
            [p] => format!("{p} never decides"),
            ref undecided => format!("{} never decide", undecided.iter().format(", ")),
        }
    }
}
