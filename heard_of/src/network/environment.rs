//! Everything around an algorithm: the processes, the coordinators and the round predicates.

use ts_core::{
    Domain, Proc, ProcSet, Symmetry,
    engine::{Classes, Flow},
};

use super::{
    clock::Clock,
    coordinators::{Coordination, Coordinators},
    predicate::{Predicate, Rule},
};
use crate::process::Moment;

#[derive(Clone, Debug)]
pub(crate) struct Environment {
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
}

impl Environment {
    pub(crate) fn n(&self) -> usize {
        self.domain.n()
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
    pub(crate) fn turn(&self, round: u32, is_coordinator: bool) -> Moment {
        let step = self.clock.step(round);
        Moment {
            phase: self.clock.phase(round),
            step: step as u16,
            n: self.n() as u16,
            values: self.domain.value_count() as u8,
            is_coordinator: (step < self.coordinated_steps).then_some(is_coordinator),
            to_coordinator: None,
            me: None,
            receiver: None,
        }
    }

    pub(crate) fn turn_of(&self, round: u32, coordinators: &Coordinators, p: Proc) -> Moment {
        Moment { me: self.named.then_some(p), ..self.turn(round, coordinators.of(p) == Some(p)) }
    }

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
        held: &Coordinators,
        classes: impl FnOnce() -> Classes,
    ) -> Vec<Coordinators> {
        if self.elects_in(round, held) {
            classes().representatives().map(Coordinators::One).collect()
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
                Coordinators::One(Proc::new((last.index() + 1) % n))
            }
            (Some(Coordination::Rotating), Coordinators::None) => {
                Coordinators::One(Proc::new(self.clock.phase(round) as usize % n))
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
