//! Who coordinates a phase.

use ts_core::{Data, Error, PerProcess, Proc, Setup, Value, data};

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
    /// Like `Any`, but F Byzantine processes coordinate at most F phases in a row, as when all take turns.
    AnyInTurn,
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

/// Who each process takes for its coordinator.
#[data]
pub(crate) enum Coordinators {
    None,
    One(Proc),
    Each(PerProcess<Proc>),
    /// The Byzantine process with this number.
    Faulty(u32),
}

impl Coordinators {
    #[inline(always)]
    pub(crate) fn of(&self, p: Proc) -> Option<Proc> {
        match self {
            Self::None => None,
            Self::One(coordinator) => Some(*coordinator),
            Self::Each(coordinators) => Some(coordinators[p]),
            Self::Faulty(number) => Some(Proc::chosen(*number as usize)),
        }
    }

    pub(crate) fn field(&self) -> Option<(String, Value)> {
        match self {
            Self::None => None,
            Self::One(coordinator) => Some(("coordinator".into(), coordinator.to_value())),
            Self::Each(coordinators) => Some(("coordinator".into(), coordinators.to_value())),
            Self::Faulty(number) => Some(("coordinator".into(), Value::Process(*number as usize))),
        }
    }
}
