//! The model whose fair cycles are the endless runs that satisfy the global predicate.

use std::sync::Arc;

use itertools::Itertools;
use ts_core::{
    Data, Domain, Error, Event, Phase, Proc, ProcSet, Symmetry, Value,
    engine::{
        Candidates, Classes, Emit, Erasable, Evidence, Examined, Expansions, FairModel, Flow, Model, Monitor, Moves,
        Numbering, Pack, Packer, Script, Seen, Shortcuts, Standing, State, StateType, Stepper, Stepping, Times,
        Unpacker, phase_number, present_phase, stop_if, unwatched,
    },
};

use super::{marks::Marks, repeating::can_repeat};
use crate::{
    network::{FaultModel, Global},
    process::Topic,
    protocol::Protocol,
    round::{ConfigStepper, Tosser, find_round},
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Marked {
    config: State,
    marks: Marks,
    /// Those who have decided at any time, or have stopped for good.
    decided: ProcSet,
    /// The greatest step of which a process has made a certificate and kept it, and the last phase in which one did.
    /// Termination tends to rest on that latest lock, so a coarse numbering pins it.
    last_lock: Option<(u32, Phase)>,
}

impl Pack for Marked {
    fn write(&self, out: &mut Packer) {
        self.config.write(out);
        self.marks.pack(out);
        self.decided.pack(out);
        if out.times().is_coarse() {
            self.last_lock.pack(out);
        }
    }
    fn note_times(&self, times: &mut Times) {
        self.config.note_times(times);
        times.pin(self.last_lock.map(|own| phase_number(own.1)));
    }
}

impl Erasable for Marked {
    fn tree(&self) -> Value {
        self.config.value()
    }
    fn fits(&self, domain: &Domain) -> bool {
        self.config.is_in(domain)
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
        self.protocol.algorithm.parts(config).states.by_number().for_each(|state| state.note_times(&mut times));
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
    past_goal: ConfigStepper<'a>,
    packer: Packer,
    monitor: &'a Monitor,
}

impl Stepper for FairStepper<'_> {
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool> {
        let (Self { model, inner, past_goal, packer, monitor }, mut next, mut any) = (self, state.clone(), false);
        let state: &Marked = state.get();
        let header = model.protocol.algorithm.parts(&state.config).header;
        let (phase, step) = (header.clock.phase(header.round), header.clock.step(header.round));
        let locking = Some((phase, step))
            .filter(|_| model.protocol.has_anchors() && state.last_lock.is_none_or(|own| own.0 <= step));
        // Past the goal, all that is asked is whether some run is fair. One step of each kind mostly shows that.
        let takes_one = state.decided.is_full() && header.certified().is_some_and(|certified| certified.is_coarse);
        let inner = if takes_one { past_goal } else { inner };
        packer.copy_from(context);
        state.write(packer);
        model.global.moves(&state.marks, model.step(state), &packer.classes(), &mut |extra, marks| {
            packer.copy_from(context);
            marks.pack(packer);
            state.decided.pack(packer);
            state.last_lock.pack(packer);
            next.get_mut::<Marked>().marks = marks;
            let mut has_one = false;
            if takes_one {
                inner.forget();
            }
            let mut emit_marked = |config: &mut State| {
                monitor.poll()?;
                let marked: &mut Marked = next.get_mut();
                marked.decided = state.decided.union(&model.decided(config));
                let lock = locking.filter(|&round| model.holds(config, round));
                marked.last_lock = lock.map(|(phase, step)| (step, present_phase(phase))).or(state.last_lock);
                std::mem::swap(&mut marked.config, config);
                let emitted = emit(&next);
                std::mem::swap(&mut next.get_mut::<Marked>().config, config);
                has_one = takes_one && emitted.is_ok();
                emitted.and(stop_if(has_one))
            };
            let stepped = inner.steps(&state.config, packer, extra, &mut |product| product.each(&mut emit_marked));
            any |= has_one || stepped?;
            Ok(())
        })?;
        Ok(any)
    }

    fn forget(&mut self) {
        self.inner.forget();
    }

    fn share(&mut self, expansions: &Expansions) {
        self.inner.share(expansions);
    }
}

impl Model for Fair {
    fn domain(&self) -> Domain {
        self.protocol.domain()
    }

    fn assumptions(&self) -> Vec<String> {
        let global = unwatched(|| self.global.in_words()).into_iter().map(|words| format!("for termination, {words}"));
        self.protocol.assumptions().into_iter().chain(global).collect()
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
            last_lock: if input.is_coarse() { Data::unpack(input) } else { None },
        })
    }

    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        let marks = Marks::new(&self.global, self.domain().process_count());
        self.protocol.initial(classes, &mut |config| {
            emit(&State::new(Marked {
                config: config.clone(),
                marks: marks.clone(),
                decided: self.decided(config),
                last_lock: None,
            }))
        })
    }

    fn stepper<'a>(
        &'a self,
        stepping: Stepping,
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Box<dyn Stepper + 'a> {
        let packer = Packer::new(&self.protocol.singletons, Numbering::True);
        let [inner, past_goal] = [(); 2].map(|()| ConfigStepper::new(&self.protocol, stepping, evidence, monitor));
        Box::new(FairStepper { model: self, inner, past_goal, packer, monitor })
    }

    fn shortcuts(&self) -> &dyn Shortcuts {
        self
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

impl Shortcuts for Fair {
    fn fold(&self, state: &mut State) {
        self.protocol.fold(&mut state.get_mut::<Marked>().config);
    }

    fn is_examined_in_full(&self) -> bool {
        self.protocol.is_examined_in_full()
    }

    fn examine(&self, numbering: Numbering, evidence: &Evidence, monitor: &Monitor) -> Result<Examined, Error> {
        self.protocol.examine(numbering, evidence, monitor)
    }
}

impl FairModel for Fair {
    fn standing(&self, state: &State) -> Standing {
        let Marked { marks, decided, .. } = state.get();
        Standing { accepting: self.global.is_accepting(marks), done: decided.is_full() }
    }

    fn plain(&self, state: &State) -> State {
        state.get::<Marked>().config.clone()
    }

    fn can_repeat(&self, first: &State, last: &State) -> bool {
        can_repeat(&self.protocol, &first.get::<Marked>().config, &last.get::<Marked>().config)
    }
    fn is_left_to_chance(&self) -> bool {
        self.global.has_fair_coins
    }

    fn moves<'a>(&'a self, stepping: Stepping, symmetry: &Symmetry, monitor: &'a Monitor) -> Option<Moves<'a>> {
        let (mut tosser, symmetry) =
            (self.is_left_to_chance().then(|| Tosser::new(&self.protocol, stepping, monitor))?, symmetry.clone());
        let mut context = Packer::new(&symmetry, Numbering::True);
        Some(Box::new(move |state, visit| {
            let (classes, from) = (Packer::alike(&symmetry, state, &()), state.get::<Marked>());
            self.global.moves(&from.marks, self.step(from), &classes, &mut |extra, marks| {
                context.load(&marks, &from.decided);
                let marked = |config: State| {
                    let decided = from.decided.union(&self.decided(&config));
                    State::new(Marked { config, marks: marks.clone(), decided, last_lock: None })
                };
                tosser.moves(&from.config, &context, extra, &mut |configs| {
                    visit(&configs.into_iter().map(marked).collect_vec())
                })
            })
        }))
    }

    fn missed_goal(&self, state: &State, _: &str) -> String {
        let decided = &state.get::<Marked>().decided;
        match Proc::below(decided.width()).filter(|&p| !decided.contains(p)).collect_vec()[..] {
            _ if decided.is_empty() => "nobody ever decides".into(),
            [p] => format!("{p} never decides"),
            ref undecided => format!("{} never decide", undecided.iter().format(", ")),
        }
    }
}
