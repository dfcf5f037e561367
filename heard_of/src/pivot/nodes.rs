//! A point in a run, with the states that processes may have there.

use foldhash::HashMap;

use super::{
    goal::{COMMITS, MAKES, Marks, VOTES},
    moves::Moves,
    sets::{Set, Sets},
};

/// Something that happens to the pivot for the first time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Event {
    Made,
    Voted,
    Committed,
    /// A quorum backs it.
    Chosen,
    /// With the number of a block that is near it, and does not conflict with it.
    Notarized(usize),
}

impl Event {
    /// That of a move which makes it happen.
    pub(super) fn mark(self) -> Marks {
        match self {
            Self::Made => MAKES,
            Self::Voted => VOTES,
            Self::Committed => COMMITS,
            Self::Chosen | Self::Notarized(_) => 0,
        }
    }

    pub(super) fn has_quorum(self) -> bool {
        self > Self::Voted
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Leader {
    Unelected,
    Nobody,
    Faulty,
    /// With its local. In the guessed phase, what it has sent tells which log the phase is about.
    Correct(usize, Vec<Set>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) present: u32,
    pub(super) step: u32,
    pub(super) leader: Leader,
    /// What has happened, in order. `None` once the goal is reached.
    pub(super) stage: Option<Vec<Event>>,
}

impl Key {
    pub(super) fn has_seen(&self, event: Event) -> bool {
        self.stage.as_ref().is_none_or(|stage| stage.contains(&event))
    }
}

/// The locals that some processes may have.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Group {
    pub(super) others: Set,
    /// Whether the node's correct coordinator may be one of them.
    pub(super) has_coordinator: bool,
}

impl Group {
    pub(super) fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub(super) fn union(self, other: Self, sets: &mut Sets) -> Self {
        Self {
            others: sets.union(self.others, other.others),
            has_coordinator: self.has_coordinator || other.has_coordinator,
        }
    }

    pub(super) fn within(self, other: Self, sets: &mut Sets) -> Self {
        let others = sets.common(self.others, other.others);
        Self { others, has_coordinator: self.has_coordinator && other.has_coordinator }
    }
}

/// Where one process is: among the others with this local, or the coordinator.
pub(super) type Position = Option<usize>;

pub(super) struct Edge {
    /// `None` where it reaches the goal, and nothing is followed beyond that.
    pub(super) to: Option<usize>,
    /// Those of the others. In an election they stay as they are.
    pub(super) moves: Option<Moves>,
    pub(super) coordinator: Option<(Position, Position)>,
    /// For each group, if its event happens here: the members that can take part.
    pub(super) passing: Vec<Option<Group>>,
    pub(super) has_rival: bool,
}

#[derive(Default)]
pub(super) struct Node {
    /// All processes, and then the members of each guessed quorum.
    pub(super) groups: Vec<Group>,
    pub(super) notarized: Set,
    pub(super) edges: Vec<Edge>,
}

/// The nodes from which the goal can be reached. For each group whose event is still to come, it has the locals from
/// which a member can take part in that. The event of the first is [`Event::Made`], and it speaks of the owner alone.
pub(super) type Live = HashMap<Key, Vec<Option<Group>>>;
