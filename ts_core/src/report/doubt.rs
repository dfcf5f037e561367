//! Why a search that found nothing does not show that there is nothing.

use super::{
    verdict::{Cause, Check},
    words::{counted, ordinal_round},
};
use crate::{data::TimeUse, limits::StopReason};

/// It displays as its sentence.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Doubt {
    #[error("{limit}, with {} seen, at depth {depth}", counted(*states, "state"))]
    Cut { limit: StopReason, states: usize, depth: usize },
    /// With what was being done.
    #[error("{0} {1}")]
    CutWhile(StopReason, &'static str),
    #[error("it holds for {}, and the states keep growing: --rounds accepts a bound, and --max-states goes further", counted(*.0, "round"))]
    NoFixpoint(usize),
    #[error("the model has no initial state")]
    NoStart,
    #[error("no run gets through its {}, so this would hold vacuously", ordinal_round(*.0))]
    AllRunsDie(usize),
    #[error("no event can happen at the start, so this would hold vacuously: if that is meant, see `System::may_halt`")]
    NoStep,
    #[error("no initial state is within the system's bounds, so this would hold vacuously")]
    OutsideBounds,
    #[error("every run that waits leaves the system's bounds before it reaches the goal, so this would hold vacuously")]
    GoalOutsideBounds,
    #[error("no state satisfies the premises, so this would hold vacuously")]
    NoPremise,
    #[error("no endless run of this instance meets the communication predicates, so this would hold vacuously")]
    NoFairRun,
    #[error("endless runs can be searched only if round numbers can be reduced, but {0}")]
    TrueNumbers(TimeUse),
    /// The model's own words.
    #[error("{0}")]
    Own(String),
}

impl Check {
    pub(crate) fn doubted(self, doubt: &Doubt) -> Self {
        let cause = match doubt {
            Doubt::Cut { .. } | Doubt::CutWhile(..) | Doubt::NoFixpoint(_) => Cause::Limit,
            Doubt::NoStart
            | Doubt::AllRunsDie(_)
            | Doubt::NoStep
            | Doubt::OutsideBounds
            | Doubt::GoalOutsideBounds
            | Doubt::NoPremise
            | Doubt::NoFairRun => Cause::Vacuous,
            Doubt::TrueNumbers(_) | Doubt::Own(_) => Cause::OutOfReach,
        };
        match doubt {
            Doubt::NoFixpoint(steps) if self.has_steps => {
                let cure = "`System::bound` or --rounds accepts a bound, and --max-states goes further";
                self.inconclusive(
                    cause,
                    format!("it holds for {}, and the states keep growing: {cure}", counted(*steps, "step")),
                )
            }
            _ => self.inconclusive(cause, doubt),
        }
    }
}
