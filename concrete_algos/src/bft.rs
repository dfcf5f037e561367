//! What PBFT, Tendermint and HotStuff have in common: their parameters, proposals and claims.

use heard_of::{Algorithm, Certificate, Config, Faults, Machine};
use mru::locking;
use ts_core::{Error, Invariant, Phase, Setup, Spec, data};
use voting::{Quorums, Val};

/// What a leader proposes.
#[data]
#[derive(Copy)]
pub enum Proposal {
    /// A value of its own choice.
    Fresh(Val),
    /// The value of an earlier phase, with its certificate.
    Again(Certificate),
}

impl Proposal {
    pub(crate) fn value(self) -> Val {
        match self {
            Self::Fresh(v) => v,
            Self::Again(certificate) => certificate.value(),
        }
    }

    pub(crate) fn certificate(self) -> Option<Certificate> {
        if let Self::Again(certificate) = self { Some(certificate) } else { None }
    }

    /// The phase of its certificate. `None` is the least.
    pub(crate) fn basis(self) -> Option<Phase> {
        self.certificate().map(Certificate::phase)
    }
}

/// An instance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bft {
    faults: Faults,
    pub(crate) quorums: Quorums,
    /// The values below this are valid.
    valid: usize,
}

impl Bft {
    pub(crate) fn from_setup(setup: &mut Setup) -> Result<Self, Error> {
        let (faults, values) = (Faults::from_setup(setup, 3)?, setup.domain().value_count());
        let quorums = faults.quorums(setup)?;
        let valid = setup.number("valid", "how many of the values are valid", values.min(2), 1..=values)?;
        Ok(Self { faults, quorums, valid })
    }

    pub(crate) fn is_valid(self, v: Val) -> bool {
        v.index() < self.valid
    }

    /// What a correct leader may propose, if this is the latest certificate that it knows.
    pub(crate) fn proposals(self, latest: Option<Certificate>) -> Vec<Proposal> {
        latest.map_or_else(|| Val::all(self.valid).map(Proposal::Fresh).collect(), |own| vec![Proposal::Again(own)])
    }

    /// Adds the Byzantine processes, validity in the place of integrity, and the edge to `locking`.
    pub(crate) fn spec<A: Algorithm>(
        self,
        machine: Machine<A>,
        lock: fn(&A::State) -> Option<(Phase, Val)>,
        decision: fn(&A::State) -> Option<Val>,
    ) -> Spec<Config<A::State>> {
        let Self { faults, quorums, valid } = self;
        let spec = machine.byzantine(faults).spec().refines(
            locking::spec(faults.correct(), faults.among_correct(quorums)),
            relations::to_locking(faults.correct(), lock, decision),
        );
        if valid == faults.correct().value_count() {
            return spec.without(
                "integrity",
                "a leader may propose any valid value; --values 3 adds an invalid one, and `validity`",
            );
        }
        let validity = move |c: &Config<A::State>| c.states().all(|st| decision(st).is_none_or(|v| self.is_valid(v)));
        spec.without("integrity", "a leader may propose any valid value")
            .invariant(Invariant::of_states("validity", validity))
    }
}
