//! Everything around an algorithm: the processes, the coordinators and the round predicates.

use std::sync::Arc;

use ts_core::{
    Domain, Proc, ProcSet, Size, Symmetry,
    engine::{Classes, Flow},
};

use voting::Log;

use super::{
    certified::Certified,
    clock::Clock,
    coordinators::{Coordination, Coordinators},
    delivery::Delivery,
    fault_model::{FaultModel, Outage},
    fault_state::FaultState,
    predicate::{Predicate, Rule},
};
use crate::process::{Certifier, Moment, Notary, Topic};

#[derive(Clone, Debug)]
pub(crate) struct Environment {
    /// Its processes are those with a state, and so leave out the Byzantine ones.
    pub(crate) domain: Domain,
    pub(crate) clock: Clock,
    /// The round predicate of each step.
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) coordination: Option<Coordination>,
    /// The coordinator is known in the steps below this.
    pub(crate) coordinated_steps: u32,
    /// How many processes are heard intact by all, in all rounds.
    pub(crate) secure: Option<usize>,
    pub(crate) named: bool,
    /// The senders that the algorithm and the predicates cannot tell apart.
    pub(crate) blocks: Symmetry,
    pub(crate) fault_model: FaultModel,
    /// How many processes may fail. A stand-in for all N has one in its fault model, unless this is zero.
    pub(crate) failing: Size,
    /// See [`Coordination::AnyInTurn`].
    pub(crate) limits_faulty_phases: bool,
    pub(crate) certifier: Option<Certifier>,
    pub(crate) notary: Option<Notary>,
    /// Whether processes commit logs.
    pub(crate) commits: bool,
    /// How many forged timestamps, other than the present one, an inbox may hold.
    pub(crate) forged_stamps: u32,
}

impl Environment {
    pub(crate) fn n(&self) -> usize {
        self.domain.process_count()
    }

    /// The number of Byzantine processes.
    #[inline]
    pub(crate) fn faulty(&self) -> usize {
        self.fault_model.byzantine()
    }

    /// The number of processes, with those.
    pub(crate) fn everyone(&self) -> usize {
        self.n() + self.faulty()
    }

    pub(crate) fn faulty_processes(&self) -> impl Iterator<Item = Proc> + use<> {
        (self.n()..self.everyone()).map(Proc::chosen)
    }

    /// The round in which all correct processes that can be heard are, and no others.
    pub(crate) fn perfect(
        &self,
        coordinators: &Coordinators,
        after: &Coordinators,
        outage: Option<&Outage>,
    ) -> Delivery {
        Delivery::perfect(self.n(), coordinators, after).during(outage).among(self.everyone())
    }

    pub(crate) fn initial_faults(&self) -> Option<Arc<FaultState>> {
        let state = FaultState {
            faulty: self.faulty() as u32,
            faulty_phases: 0,
            // With one phase, there is nothing between two.
            room: if self.clock.settles { 0 } else { self.forged_stamps },
            down: self.fault_model.has_crashes().then(|| ProcSet::empty(self.n())),
            certified: self
                .notary
                .as_ref()
                .map(|_| Certified::of_genesis())
                .or_else(|| self.certifier.as_ref().map(|_| Certified::default())),
            committed: self.commits.then(Log::default),
        };
        (state != FaultState::default()).then(|| Arc::new(state))
    }

    /// Whether the faults are the same in every configuration.
    pub(crate) fn has_fixed_faults(&self) -> bool {
        let has_record = self.certifier.is_some() || self.notary.is_some() || self.commits;
        !(self.fault_model.has_crashes() || has_record || self.limits_faulty_phases && self.faulty() > 0)
    }

    /// The faults after a round that has certified these topics.
    pub(crate) fn faults_after(
        &self,
        (round, before): (u32, &FaultState),
        coordinators: &Coordinators,
        outage: Option<&Outage>,
        topics: &[Topic],
    ) -> Arc<FaultState> {
        let mut after = FaultState { down: outage.map(|outage| outage.down_after.clone()), ..before.clone() };
        after.certified.iter_mut().for_each(|certified| certified.add(self.clock.phase(round), topics));
        if self.limits_faulty_phases && self.clock.begins_phase(round) {
            after.faulty_phases =
                if matches!(coordinators, Coordinators::Faulty(_)) { after.faulty_phases + 1 } else { 0 };
        }
        Arc::new(after)
    }

    /// The coordinator that stands for all Byzantine ones, if one of them may be chosen.
    pub(crate) fn faulty_coordinator(&self, faults: Option<&FaultState>) -> Option<Coordinators> {
        faults.filter(|faults| faults.faulty_phases < faults.faulty).map(|_| Coordinators::Faulty(self.n() as u32))
    }

    /// The turn that `forge` sees for a sender to the process `at`. A corrupted link knows of no coordinator.
    pub(crate) fn forging(&self, at: Moment, sender: Proc, is_coordinator: bool) -> Moment {
        let to_coordinator = at.is_coordinator.filter(|_| self.faulty() > 0);
        Moment {
            me: at.me.map(|_| sender),
            is_coordinator: to_coordinator.map(|_| is_coordinator),
            to_coordinator,
            ..at
        }
    }

    pub(crate) fn symmetry(&self) -> Symmetry {
        match self.coordination {
            Some(Coordination::Rotating | Coordination::Split) => Symmetry::none(self.n()),
            _ => self.blocks.clone(),
        }
    }

    pub(crate) fn allows_corruption(&self) -> bool {
        self.predicates.iter().any(Predicate::allows_corruption)
    }

    /// All that is asked of a round.
    pub(crate) fn predicate(&self, round: u32, secure: Option<&ProcSet>) -> Predicate {
        let own = self.predicates[self.clock.step(round) as usize].clone();
        match secure {
            // First, so that a round's own kernel can be seen to be there already.
            Some(secure) => Predicate::each(Rule::Secure(secure.clone())).and(own),
            None => own,
        }
    }

    /// The turn of a process that has no name, or whose name the caller adds.
    #[inline]
    pub(crate) fn turn(&self, round: u32, is_coordinator: bool) -> Moment {
        let step = self.clock.step(round);
        Moment {
            phase: self.clock.phase(round),
            step: step as u16,
            n: self.domain.whole().form(),
            values: (!self.domain.has_all_values()).then(|| self.domain.value_slots() as u8),
            entries: self.domain.entries(),
            is_coordinator: (step < self.coordinated_steps).then_some(is_coordinator),
            to_coordinator: None,
            me: None,
            receiver: None,
        }
    }

    #[inline]
    pub(crate) fn turn_of(&self, round: u32, coordinators: &Coordinators, p: Proc) -> Moment {
        Moment { me: self.named.then_some(p), ..self.turn(round, coordinators.of(p) == Some(p)) }
    }

    #[inline]
    pub(crate) fn sending(&self, round: u32, coordinators: &Coordinators, sender: Proc, receiver: Proc) -> Moment {
        let turn = self.turn_of(round, coordinators, sender);
        let to_coordinator = turn.is_coordinator.map(|_| coordinators.of(sender) == Some(receiver));
        Moment { to_coordinator, receiver: self.named.then_some(receiver), ..turn }
    }

    /// The turn that `fold` sees before a round. Nobody is coordinator before step 0, as that is not yet known.
    pub(crate) fn folding(&self, round: u32, is_coordinator: bool, me: Option<Proc>) -> Moment {
        let turn = self.turn(round, is_coordinator);
        Moment { is_coordinator: Some(turn.step > 0 && turn.is_coordinator == Some(true)), me, ..turn }
    }

    /// The turn that `fold` has seen before the round of `at` or, with `later = 1`, will see after it.
    pub(crate) fn folding_near(&self, at: Moment, later: u32) -> Moment {
        self.folding(at.phase * self.clock.steps + u32::from(at.step) + later, at.is_coordinator == Some(true), at.me)
    }

    /// Whether the round itself chooses the coordinator. Else the configuration holds it.
    pub(crate) fn elects_in(&self, round: u32, held: &Coordinators) -> bool {
        self.coordination == Some(Coordination::Any) && self.clock.step(round) == 0 && *held == Coordinators::None
    }

    /// Whether a coordinator that was chosen freely before this round is still in use.
    pub(crate) fn keeps_coordinator(&self, round: u32) -> bool {
        !self.clock.begins_phase(round) && self.clock.step(round) < self.coordinated_steps
    }

    /// The coordinators that a round may have, up to swaps within the classes.
    pub(crate) fn in_force(
        &self,
        round: u32,
        (held, faults): (&Coordinators, Option<&FaultState>),
        classes: impl FnOnce() -> Classes,
    ) -> Vec<Coordinators> {
        if self.elects_in(round, held) {
            classes().representatives().map(Coordinators::One).chain(self.faulty_coordinator(faults)).collect()
        } else {
            vec![held.clone()]
        }
    }

    /// What the configuration before `round` holds, after a round with these coordinators.
    /// `None` if each process chooses afresh.
    pub(crate) fn held(&self, round: u32, before: &Coordinators) -> Option<Coordinators> {
        let (is_new, n) = (self.clock.begins_phase(round), self.n());
        Some(match (self.coordination, before) {
            (Some(Coordination::Rotating), Coordinators::One(last)) if is_new => {
                Coordinators::One(Proc::chosen((last.index() + 1) % n))
            }
            (Some(Coordination::Rotating), Coordinators::None) => {
                Coordinators::One(Proc::chosen(self.clock.phase(round) as usize % n))
            }
            (Some(Coordination::Split), _) if is_new => return None,
            (Some(Coordination::Any), _) if !self.keeps_coordinator(round) => Coordinators::None,
            _ => before.clone(),
        })
    }

    /// Every value of [`Environment::held`].
    pub(crate) fn each_held(
        &self,
        round: u32,
        before: &Coordinators,
        mut visit: impl FnMut(Coordinators) -> Flow,
    ) -> Flow {
        match self.held(round, before) {
            Some(held) => visit(held),
            None => self.domain.for_each(|each| visit(Coordinators::Each(each))),
        }
    }
}
