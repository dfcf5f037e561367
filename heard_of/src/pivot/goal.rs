//! What a proof takes the pivot and its phase to be, and what must then never happen.
//!
//! Each goal comes with the reason why every run that breaks its claim has such a pivot. A run is followed up to its
//! first violation.

use voting::log::engine::{Place, Timeline};

use super::tables::Sight;

const GUESSED: u32 = Timeline::GUESSED;

/// Which phase is guessed for a log that is committed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    /// Its last term.
    Term,
    /// That in which it is first committed.
    Time,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// The committed logs that no other extends all conflict. By `Term`, the pivot is one whose last term is least. By
    /// `Time`, it is one that is committed before any log beside it, or in the same round.
    Agreement(Measure),
    /// The pivot is what a process has committed, and then replaces by a shorter log. Agreement rules out all others.
    Irrevocability,
    /// The pivot is one of two votes that conflict in the guessed ballot.
    SameVote,
    /// The pivot is the shortest vote of a quorum in the guessed ballot, and a later vote conflicts with it.
    Safe,
    /// The pivot is the first log that is committed and not chosen, and the longest of its round.
    Chosen(Measure),
}

/// What one step of one process does to the goal, a bit each.
pub(super) type Marks = u8;
pub(super) const MAKES: Marks = 1;
pub(super) const COMMITS: Marks = 2;
/// In the guessed ballot it votes for the pivot itself, or for any log that has the pivot.
pub(super) const VOTES: Marks = 4;
pub(super) const BACKING: Marks = 8;
/// It breaks the claim, in a run that reaches the goal.
pub(super) const RIVAL: Marks = 16;

pub(super) fn mark(mark: Marks, is_set: bool) -> Marks {
    if is_set { mark } else { 0 }
}

impl Goal {
    /// Whether the guessed phase is the last term of the pivot.
    pub(super) fn is_by_term(self) -> bool {
        matches!(self, Self::Agreement(Measure::Term) | Self::Chosen(Measure::Term) | Self::Irrevocability)
    }

    pub(super) fn is_by_time(self) -> bool {
        matches!(self, Self::Agreement(Measure::Time) | Self::Chosen(Measure::Time))
    }

    /// `None` for a step that the choice of the pivot rules out. `had_pivot` is whether it may have been committed.
    pub(super) fn marks(self, had_pivot: bool, after: Sight) -> Option<Marks> {
        let committed = after.committed;
        let in_ballot = after.vote.filter(|vote| vote.0 == GUESSED).map(|vote| vote.1);
        let (commits, votes) = (mark(COMMITS, committed == Place::At), mark(VOTES, in_ballot == Some(Place::At)));
        let backing = mark(BACKING, in_ballot.is_some_and(Place::has_pivot));
        let (marks, is_rival) = match self {
            Self::Agreement(_) | Self::Chosen(_) if committed == Place::Above => return None,
            Self::Agreement(Measure::Term) => (commits, committed == Place::Beside && after.committed_term >= GUESSED),
            Self::Agreement(Measure::Time) => (commits, committed == Place::Beside),
            Self::Irrevocability => (0, had_pivot && committed == Place::Below),
            Self::SameVote => (votes, in_ballot == Some(Place::Beside)),
            Self::Safe => (votes | backing, after.vote.is_some_and(|vote| vote.0 > GUESSED && vote.1 == Place::Beside)),
            Self::Chosen(_) => (commits | backing, false),
        };
        Some(marks | mark(RIVAL, is_rival))
    }
}
