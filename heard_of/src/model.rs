//! An algorithm in its environment, as a model for the engine.

use std::sync::Arc;

use fastrand::Rng;
use ts_core::{
    Domain, Error, Event, Proc, Role, Symmetry,
    engine::{
        AnyInvariant, Candidates, Claim, Classes, Contents, Emit, Evidence, Examined, Flow, Layout, Model, Monitor,
        Numbering, Proving, Script, Seen, Shortcuts, State, StateSpace, StateType, Stepper, Stepping, unwatched,
    },
};

use crate::{
    counting::Multisets,
    log::explain,
    network::Predicate,
    pivot::prover,
    promises::examine,
    protocol::Protocol,
    random::{Schedule, Scripted},
    round::{ConfigStepper, find_round},
};

impl Model for Protocol {
    fn domain(&self) -> Domain {
        self.environment.domain
    }

    fn assumptions(&self) -> Vec<String> {
        unwatched(|| self.environment.in_words())
    }

    fn roles(&self) -> Vec<(Role, &'static str)> {
        vec![
            (Role::Counter, "round"),
            (Role::Faulty, "faulty"),
            (Role::Down, "down"),
            (Role::Coordinator, "coordinator"),
            (Role::Crashes, "crashes"),
            (Role::Sends, "sends"),
            (Role::Hears, "hears"),
            (Role::Forged, if self.environment.faulty() > 0 { "told" } else { "corrupted" }),
        ]
    }

    fn message_layout(&self) -> Option<Layout> {
        Some((self.types.message.layout)())
    }

    fn further_fields(&self) -> Vec<&'static str> {
        let environment = &self.environment;
        let shared = [environment.coordination.map(|_| "coordinator"), environment.secure.map(|_| "secure")];
        let faults = environment.initial_faults().into_iter().flat_map(|faults| faults.fields(0));
        shared.into_iter().flatten().chain(faults.map(|field| field.0)).collect()
    }

    fn symmetry(&self) -> Symmetry {
        // A process that has no name can have come by another's only by writing it down.
        let has_names = self.types.state.contents.and(self.types.message.contents).has(Contents::PROCESSES);
        if has_names { self.singletons.clone() } else { self.environment.symmetry() }
    }

    fn state_type(&self) -> StateType {
        self.types.config
    }

    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        self.initial_configs(classes, emit)
    }

    fn universe(&self, rounds: usize, classes: &Classes, emit: Emit<State>) -> Flow {
        self.all_configs(rounds, classes, emit)
    }

    fn stepper<'a>(
        &'a self,
        stepping: Stepping,
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Box<dyn Stepper + 'a> {
        Box::new(ConfigStepper::new(self, stepping, evidence, monitor))
    }

    fn realise(&self, from: &State, to: &State, folded: bool, monitor: &Monitor) -> Option<(Event, State)> {
        find_round(self, (from, to), folded, Predicate::any(), monitor)
    }

    fn explain(&self, from: Option<&State>, seen: &Seen, found: &mut Candidates, monitor: &Monitor) -> Flow {
        explain(self, from, seen, found, monitor)
    }

    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script + '_> {
        Box::new(Scripted {
            protocol: self,
            schedule: Schedule::random(&Arc::new(self.environment.clone()), rounds, random),
        })
    }

    fn shortcuts(&self) -> &dyn Shortcuts {
        self
    }
}

impl Shortcuts for Protocol {
    fn has_anchors(&self) -> bool {
        self.environment.certifier.is_some() && !self.environment.clock.settles
    }

    fn gains_steps_by_ranking(&self) -> bool {
        self.environment.forged_stamps > 0
    }

    fn grows(&self) -> bool {
        self.environment.notary.is_some()
    }

    fn prover<'a>(&'a self, claim: Claim<'a>) -> Option<Proving<'a>> {
        prover(self, claim)
    }

    fn fold(&self, config: &mut State) {
        self.fold_config(config);
    }

    fn is_examined_in_full(&self) -> bool {
        let own_fold = |start: &(State, _)| {
            self.algorithm.has_own_fold(
                self.environment.folding(0, false, self.environment.named.then(|| Proc::chosen(0))),
                &start.0,
            )
        };
        self.environment.faulty() > 0
            || self.environment.allows_corruption()
            || self.late_fold.is_some()
            || self.starts.first().is_some_and(own_fold)
    }

    fn examine(&self, numbering: Numbering, evidence: &Evidence, monitor: &Monitor) -> Result<Examined, Error> {
        examine(self, numbering, evidence, monitor)
    }

    fn counting<'a>(
        &'a self,
        invariants: &'a [&'a AnyInvariant],
        reductions: (Numbering, Stepping),
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Option<Box<dyn StateSpace + 'a>> {
        Some(Box::new(Multisets::new(self, invariants, reductions, evidence, monitor)?))
    }
}
