//! Values as a proof for all of them sees them.
//!
//! A few values are *named*, and known exactly. Any other is *unnamed*, and a label tells it from the other unnamed values
//! of the same process.

use std::fmt;

/// What stands for a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// The value with this number. Of these, a proof for all values knows only 0, the least.
    Plain(u8),
    /// One value. Of two, that with the lower rank is the less. Ranks begin with 1.
    #[allow(missing_docs)]
    Named { rank: u8, is_foreign: bool },
    /// Any value that is not named.
    Unnamed {
        /// How many named values are less, if that is known.
        above: Option<u8>,
        /// In one process, two labels are the same just if the values are.
        label: u8,
        /// It has come in a message, or belongs to the twin of a class.
        is_foreign: bool,
    },
    /// Any value at all, in a field that nothing has been seen to look at.
    Blank {
        /// The place of that field.
        field: u8,
        /// It is in the state after a round.
        is_new: bool,
    },
}

/// Whether a set has unnamed members.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Others {
    #[default]
    None,
    Maybe,
    Surely,
    /// The set is that of a class, whose members may each have others of their own.
    ForEachProcess,
    /// The set has every value, whether it is named or not.
    All,
}

/// What stands for a set of values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolSet {
    /// A bit for each plain member.
    pub plain: u64,
    /// A bit for the rank of each named one.
    pub ranks: u8,
    #[allow(missing_docs)]
    pub others: Others,
}

/// The values in a part of a state, in the order in which they are written.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub struct Symbols {
    pub values: Vec<Symbol>,
    pub sets: Vec<SymbolSet>,
}

// A code has a bit for being no plain number, a flag, three bits for the kind, and three for a number.
const FLAG: u8 = 0x40;
const UNORDERED: u8 = 5;
const BLANK: u8 = 6;
const NAMED: u8 = 7;

impl Symbol {
    /// The bit that the code of every symbol has, unless it is plain.
    pub const OPAQUE: u8 = 0x80;
    /// The highest rank.
    pub const MAX_RANK: u8 = UNORDERED - 1;
    /// The highest label, and the last field that can be blank.
    pub const MAX_LABEL: u8 = 7;
    /// The label that tells nothing.
    pub const UNLABELLED: u8 = 0;
    /// The least value.
    pub const LEAST: Self = Self::Plain(0);
    /// An unnamed value of which nothing more is known.
    pub const OTHER: Self = Self::Unnamed { above: None, label: Self::UNLABELLED, is_foreign: false };

    /// The value with this rank.
    pub const fn named(rank: u8) -> Self {
        Self::Named { rank, is_foreign: false }
    }

    /// It as a byte below 255.
    pub const fn code(self) -> u8 {
        let (flag, kind, number) = match self {
            Self::Plain(number) => return number,
            Self::Named { rank, is_foreign } => (is_foreign, NAMED, rank),
            Self::Unnamed { above: Some(above), label, is_foreign } => (is_foreign, above, label),
            Self::Unnamed { above: None, label, is_foreign } => (is_foreign, UNORDERED, label),
            Self::Blank { field, is_new } => (is_new, BLANK, field),
        };
        Self::OPAQUE | (flag as u8 * FLAG) | kind << 3 | number
    }

    /// Undoes [`Symbol::code`].
    pub fn of_code(code: u8) -> Self {
        let (flag, number) = (code & FLAG != 0, code & 7);
        match code >> 3 & 7 {
            _ if code & Self::OPAQUE == 0 => Self::Plain(code),
            NAMED => Self::Named { rank: number, is_foreign: flag },
            BLANK => Self::Blank { field: number, is_new: flag },
            kind => Self::Unnamed { above: (kind != UNORDERED).then_some(kind), label: number, is_foreign: flag },
        }
    }

    /// Its rank, if it is named.
    pub fn rank(self) -> Option<u8> {
        if let Self::Named { rank, .. } = self { Some(rank) } else { None }
    }

    /// Its label, if it is unnamed.
    pub fn label(self) -> Option<u8> {
        if let Self::Unnamed { label, .. } = self { Some(label) } else { None }
    }

    /// Whether it has the mark of a message or a twin.
    pub fn is_foreign(self) -> bool {
        matches!(self, Self::Named { is_foreign: true, .. } | Self::Unnamed { is_foreign: true, .. })
    }

    /// The same with that mark, or without it.
    #[must_use]
    pub fn foreign(mut self, mark: bool) -> Self {
        if let Self::Named { is_foreign, .. } | Self::Unnamed { is_foreign, .. } = &mut self {
            *is_foreign = mark;
        }
        self
    }

    /// The same with another label, if it has one.
    #[must_use]
    pub fn labelled(mut self, new: u8) -> Self {
        if let Self::Unnamed { label, .. } = &mut self {
            *label = new;
        }
        self
    }

    /// Even for one value, and odd for all between two.
    pub fn place(self) -> Option<u8> {
        match self {
            Self::Plain(_) => Some(0),
            Self::Named { rank, .. } => Some(2 * rank),
            Self::Unnamed { above, .. } => above.map(|above| 2 * above + 1),
            Self::Blank { .. } => None,
        }
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Plain(number) => number.fmt(f),
            Self::Named { rank, .. } => write!(f, "v{rank}"),
            Self::Unnamed { above, label, .. } => {
                f.write_str("other")?;
                (label != Self::UNLABELLED).then(|| write!(f, " {label}")).transpose()?;
                match above {
                    None => Ok(()),
                    Some(0) => f.write_str(" below v1"),
                    Some(rank) => write!(f, " above v{rank}"),
                }
            }
            Self::Blank { .. } => f.write_str("any"),
        }
    }
}

impl Symbols {
    /// The same with each value changed.
    #[must_use]
    pub fn map(&self, change: impl FnMut(Symbol) -> Symbol) -> Self {
        Self { values: self.values.iter().copied().map(change).collect(), sets: self.sets.clone() }
    }
}
