//! Everything around an algorithm: the processes, the coordinators and the network.

use ts_core::{Domain, Error, PerProcess, Proc, ProcSet, Setup, Symmetry, engine::Classes};
use voting::Val;

use crate::{
    Predicate, Turn,
    config::{Clock, Coordinators},
    predicate::Rule,
};

/// How the coordinator of a phase is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordination {
    /// Any process, the same for all, anew in each phase.
    Any,
    /// Process `phase mod N`. This breaks the symmetry.
    Rotating,
    /// Each process takes any process for its coordinator, anew in each phase. This breaks the symmetry.
    Split,
}

impl Coordination {
    /// The parameter `coordinator`: `any` or `rotating`.
    ///
    /// # Errors
    /// If it is neither.
    pub fn from_setup(setup: &mut Setup) -> Result<Self, Error> {
        setup.choice("coordinator", "who coordinates a phase", &[("any", Self::Any), ("rotating", Self::Rotating)])
    }
}

/// What the network and the coordinators do in one round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    pub(crate) heard: PerProcess<ProcSet>,
    pub(crate) corrupted: PerProcess<ProcSet>,
    pub(crate) coins: PerProcess<Val>,
    pub(crate) coordinators: Coordinators,
    /// The coordinators that the next configuration holds.
    pub(crate) after: Coordinators,
    /// Decides forged messages, and the choice between next states, in a random run.
    pub(crate) seed: u64,
}

impl Delivery {
    pub(crate) fn perfect(n: usize, coordinators: &Coordinators, after: &Coordinators) -> Self {
        Self {
            heard: PerProcess::filled(n, ProcSet::full(n)),
            corrupted: PerProcess::filled(n, ProcSet::empty(n)),
            coins: PerProcess::filled(n, Val::UNDEFINED),
            coordinators: coordinators.clone(),
            after: after.clone(),
            seed: 0,
        }
    }

    /// A round with these heard-of sets, of which the `corrupted` parts do not arrive intact, and no coordinator.
    #[doc(hidden)]
    pub fn new(heard: PerProcess<ProcSet>, corrupted: PerProcess<ProcSet>) -> Self {
        let corrupted = heard.entries().map(|(p, heard)| heard.intersection(&corrupted[p])).collect();
        Self { corrupted, ..Self::perfect(heard.n(), &Coordinators::None, &Coordinators::None) }.hearing(heard)
    }

    fn hearing(self, heard: PerProcess<ProcSet>) -> Self {
        Self { heard, ..self }
    }

    /// The same round, with each process's coordinator.
    #[doc(hidden)]
    #[must_use]
    pub fn coordinated_by(self, coordinators: PerProcess<Proc>) -> Self {
        Self { coordinators: Coordinators::Each(coordinators), ..self }
    }

    /// `HO`: whom each process hears.
    pub fn heard(&self) -> &PerProcess<ProcSet> {
        &self.heard
    }

    /// `HO - SHO`: whom each process hears with a corrupted message.
    pub fn corrupted(&self) -> &PerProcess<ProcSet> {
        &self.corrupted
    }

    /// Whom a process takes for its coordinator.
    pub fn coordinator(&self, p: Proc) -> Option<Proc> {
        self.coordinators.of(p)
    }

    /// A process's coin.
    pub fn coin(&self, p: Proc) -> Val {
        self.coins[p]
    }

    pub(crate) fn is_intact(&self, receiver: Proc, sender: Proc) -> bool {
        self.heard[receiver].contains(sender) && !self.corrupted[receiver].contains(sender)
    }
}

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
    pub(crate) fn turn(&self, round: u32, is_coordinator: bool) -> Turn {
        let step = self.clock.step(round);
        Turn {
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

    pub(crate) fn turn_of(&self, round: u32, coordinators: &Coordinators, p: Proc) -> Turn {
        Turn { me: self.named.then_some(p), ..self.turn(round, coordinators.of(p) == Some(p)) }
    }

    pub(crate) fn sending(&self, round: u32, coordinators: &Coordinators, sender: Proc, receiver: Proc) -> Turn {
        let turn = self.turn_of(round, coordinators, sender);
        let to_coordinator = turn.is_coordinator.map(|_| coordinators.of(sender) == Some(receiver));
        Turn { to_coordinator, receiver: self.named.then_some(receiver), ..turn }
    }

    /// The turn that `fold` sees before a round. Nobody is coordinator before step 0, as that is not yet known.
    pub(crate) fn folding(&self, round: u32, is_coordinator: bool, me: Option<Proc>) -> Turn {
        let turn = self.turn(round, is_coordinator);
        Turn { is_coordinator: Some(turn.step > 0 && turn.is_coordinator == Some(true)), me, ..turn }
    }

    /// Whether the round itself chooses the coordinator. Else the configuration holds it.
    pub(crate) fn elects_in(&self, round: u32) -> bool {
        self.coordination == Some(Coordination::Any) && self.clock.step(round) == 0
    }

    /// The coordinators that a round may have, up to swaps within the classes.
    pub(crate) fn in_force(
        &self,
        round: u32,
        held: &Coordinators,
        classes: impl FnOnce() -> Classes,
    ) -> Vec<Coordinators> {
        if self.elects_in(round) {
            classes().representatives().map(Coordinators::One).collect()
        } else {
            vec![held.clone()]
        }
    }

    /// What the configuration before `round` holds, after a round with these coordinators.
    /// `None` if each process chooses afresh.
    pub(crate) fn held(&self, round: u32, before: &Coordinators) -> Option<Coordinators> {
        let (step, n) = (self.clock.step(round), self.n());
        Some(match (self.coordination, before) {
            (Some(Coordination::Rotating), Coordinators::One(last)) if step == 0 => {
                Coordinators::One(Proc::new((last.index() + 1) % n))
            }
            (Some(Coordination::Rotating), Coordinators::None) => {
                Coordinators::One(Proc::new(self.clock.phase(round) as usize % n))
            }
            (Some(Coordination::Split), _) if step == 0 => return None,
            (Some(Coordination::Any), _) if step == 0 || step >= self.coordinated_steps => Coordinators::None,
            _ => before.clone(),
        })
    }

    /// Every value of [`Environment::held`].
    pub(crate) fn each_held(
        &self,
        round: u32,
        before: &Coordinators,
        mut visit: impl FnMut(Coordinators) -> ts_core::engine::Flow,
    ) -> ts_core::engine::Flow {
        match self.held(round, before) {
            Some(held) => visit(held),
            None => self.domain.for_each(|each| visit(Coordinators::Each(each))),
        }
    }
}
