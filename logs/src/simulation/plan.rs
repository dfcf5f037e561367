//! The steps of one simulated run. Each can be taken in any state, so any of them can be left out.

use std::{fmt, str::FromStr};

use itertools::Itertools;
use ts_core::{Error, engine::Shrink};

/// A process is one digit of a plan's line.
pub(super) const MAX_PROCESSES: usize = 10;

/// Some processes, a bit each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Side(pub(super) u16);

impl Side {
    pub(super) fn all(n: usize) -> Self {
        Self((1 << n) - 1)
    }

    pub(super) fn has(self, p: usize) -> bool {
        self.0 >> p & 1 == 1
    }

    pub(super) fn members(self) -> impl Iterator<Item = usize> {
        (0..MAX_PROCESSES).filter(move |&p| self.has(p))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// The process is ticked until it sends something.
    Timeout(usize),
    Propose(usize),
    Restart(usize),
    /// Its disk syncs nothing until it is told to, or restarts.
    Stall(usize),
    Sync(usize),
    /// The messages that are on their way among these arrive. All others wait.
    Hop(Side),
    /// So do the replies, and so on until there are none.
    Settle(Side),
    /// The messages that are on their way to these are lost.
    Lose(Side),
    /// One message arrives ahead of the others, by its place counted from the newest.
    Overtake(usize),
    /// A copy of one arrives.
    Duplicate(usize),
}

/// The steps of one run. It displays as one line, from which [`str::parse`] reads it again.
#[derive(Clone, PartialEq, Eq)]
pub struct Plan(pub(super) Vec<Step>);

impl Plan {
    /// The number of its steps.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has no step.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Step {
    fn word(self) -> String {
        let digits = |side: Side| side.members().join("");
        match self {
            Self::Timeout(p) => format!("t{p}"),
            Self::Propose(p) => format!("p{p}"),
            Self::Restart(p) => format!("r{p}"),
            Self::Stall(p) => format!("w{p}"),
            Self::Sync(p) => format!("y{p}"),
            Self::Hop(side) => format!("h{}", digits(side)),
            Self::Settle(side) => format!("s{}", digits(side)),
            Self::Lose(side) => format!("l{}", digits(side)),
            Self::Overtake(place) => format!("o{place}"),
            Self::Duplicate(place) => format!("d{place}"),
        }
    }

    fn read(word: &str) -> Option<Self> {
        let (letter, digits) = word.split_at_checked(1)?;
        let side = || digits.chars().try_fold(Side(0), |side, digit| Some(Side(side.0 | 1 << digit.to_digit(10)?)));
        let number = || digits.parse().ok();
        match letter {
            "t" => number().map(Self::Timeout),
            "p" => number().map(Self::Propose),
            "r" => number().map(Self::Restart),
            "w" => number().map(Self::Stall),
            "y" => number().map(Self::Sync),
            "h" => side().map(Self::Hop),
            "s" => side().map(Self::Settle),
            "l" => side().map(Self::Lose),
            "o" => number().map(Self::Overtake),
            "d" => number().map(Self::Duplicate),
            _ => None,
        }
    }

    /// The highest process that it names.
    pub(super) fn last_process(self) -> Option<usize> {
        match self {
            Self::Timeout(p) | Self::Propose(p) | Self::Restart(p) | Self::Stall(p) | Self::Sync(p) => Some(p),
            Self::Hop(side) | Self::Settle(side) | Self::Lose(side) => side.members().last(),
            Self::Overtake(_) | Self::Duplicate(_) => None,
        }
    }
}

/// As a line of a story.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |side: Side| side.members().join(", ");
        match *self {
            Self::Timeout(p) => write!(f, "{p} times out"),
            Self::Propose(p) => write!(f, "a client asks {p} to append a command"),
            Self::Restart(p) => write!(f, "{p} crashes and restarts"),
            Self::Stall(p) => write!(f, "the disk of {p} stalls"),
            Self::Sync(p) => write!(f, "the disk of {p} catches up"),
            Self::Hop(side) => write!(f, "the messages on their way among {} arrive", names(side)),
            Self::Settle(side) => write!(f, "{} talk among themselves until all is said", names(side)),
            Self::Lose(side) => write!(f, "the messages on their way to {} are lost", names(side)),
            Self::Overtake(_) => f.write_str("one message overtakes the others"),
            Self::Duplicate(_) => f.write_str("a copy of one message arrives"),
        }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().map(|step| step.word()).format(" ").fmt(f)
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

impl FromStr for Plan {
    type Err = Error;

    fn from_str(line: &str) -> Result<Self, Error> {
        let read = |word| Step::read(word).ok_or_else(|| Error::Usage(format!("`{word}` is no step of a plan")));
        line.split_whitespace().map(read).collect::<Result<_, _>>().map(Self)
    }
}

/// How many steps in a row a shrinking tries to leave out.
const CUTS: [usize; 6] = [32, 16, 8, 4, 2, 1];

impl Shrink for Plan {
    fn ways(&self) -> usize {
        (CUTS.len() + 1) * self.len()
    }

    /// Leaves some steps out, or lets a hop go on until all is said, after which the hops behind it can go.
    fn simpler(&self, way: usize) -> Option<Self> {
        let (mut steps, at) = (self.0.clone(), self.len() - 1 - way % self.len());
        match (CUTS.get(way / self.len()), steps[at]) {
            (Some(&count), _) => drop(steps.drain((at + 1).checked_sub(count)?..=at)),
            (None, Step::Hop(side)) => steps[at] = Step::Settle(side),
            (None, _) => return None,
        }
        Some(Self(steps))
    }
}
