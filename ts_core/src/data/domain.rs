//! The size of an instance.

use std::fmt;

use crate::{
    error::Error,
    symbolic::{Form, Size, Symbol, plain_use},
};

/// How many processes and values an instance has.
#[derive(Clone, Copy, Eq)]
pub struct Domain {
    processes: usize,
    values: usize,
    /// The length of the longest log, or 0 if there are no logs.
    entries: u8,
    rounds: Option<usize>,
    clock: u32,
    /// Its number of processes stands in for a formula.
    is_stand_in: bool,
    /// The number of its processes, as that formula.
    size: Form,
    has_all_values: bool,
    /// N, which counts those that [`Domain::without`] has left out too.
    whole: Form,
}

impl PartialEq for Domain {
    fn eq(&self, other: &Self) -> bool {
        let parts =
            |own: &Self| (own.processes, own.size, own.values, own.entries, own.rounds, own.clock, own.is_stand_in);
        parts(self) == parts(other)
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Domain");
        fields.field("processes", &self.n()).field("values", &self.values);
        fields.field("rounds", &self.rounds).field("clock", &self.clock).finish()
    }
}

impl Domain {
    /// The largest number of processes.
    pub const MAX_PROCESSES: usize = 512;
    /// The largest number of values.
    pub const MAX_VALUES: usize = 64;
    /// The most entries that a log can have.
    pub const MAX_ENTRIES: usize = 8;
    /// The number of processes of a stand-in.
    #[doc(hidden)]
    pub const STAND_IN: usize = 3;
    /// The bits that a mask has for all values: the least, the ranks, and one for all others.
    const KINDS_OF_VALUE: usize = Symbol::MAX_RANK as usize + 2;

    /// An instance with processes `0..processes` and values `0..values`.
    ///
    /// # Panics
    /// If either is zero or above its maximum.
    #[track_caller]
    pub fn new(processes: impl Into<Size>, values: usize) -> Self {
        let processes = processes.into().get();
        assert!((1..=Self::MAX_PROCESSES).contains(&processes), "{processes} is no valid number of processes");
        assert!((1..=Self::MAX_VALUES).contains(&values), "{values} is no valid number of values");
        let size = Size::from(processes).form();
        let (entries, rounds, clock, is_stand_in, has_all_values) = Default::default();
        Self { processes, values, entries, rounds, clock, is_stand_in, size, whole: size, has_all_values }
    }

    /// The same with logs of up to so many entries. [`Entry::entries`](crate::Entry::entries) does this for a model.
    ///
    /// # Panics
    /// Unless they are from 1 to [`Domain::MAX_ENTRIES`].
    #[must_use]
    pub fn with_entries(self, entries: usize) -> Self {
        assert!((1..=Self::MAX_ENTRIES).contains(&entries), "{entries} is no valid length of a log");
        Self { entries: entries as u8, ..self }
    }

    /// The length of the longest log, or 0.
    #[doc(hidden)]
    pub fn entries(&self) -> u8 {
        self.entries
    }

    /// The instance for which a model is built when N is a formula, or above the maximum.
    pub(crate) fn stand_in(size: Size, values: Option<usize>) -> Self {
        let own = Self::new(Self::STAND_IN, values.unwrap_or(Self::KINDS_OF_VALUE));
        Self { is_stand_in: true, size: size.form(), whole: size.form(), has_all_values: values.is_none(), ..own }
    }

    /// The instance of a proof for all N, whose "processes" are classes of them.
    #[doc(hidden)]
    #[must_use]
    pub fn of_classes(self, classes: usize) -> Self {
        Self { processes: classes, is_stand_in: true, ..self }
    }

    #[doc(hidden)]
    pub fn is_stand_in(&self) -> bool {
        self.is_stand_in
    }

    /// The same without some processes.
    #[doc(hidden)]
    #[must_use]
    pub fn without(self, count: Size) -> Self {
        let own = if self.is_stand_in { self } else { Self::new(self.processes - count.get(), self.values) };
        Self { size: (self.n() - count).form(), whole: self.whole, entries: self.entries, ..own }
    }

    /// The number of processes, N.
    pub fn n(&self) -> Size {
        self.size.size()
    }

    /// The N of the instance that it is a part of.
    #[doc(hidden)]
    pub fn whole(&self) -> Size {
        self.whole.size()
    }

    /// [`Domain::n`] as a number, for the engine.
    #[doc(hidden)]
    #[track_caller]
    pub fn process_count(&self) -> usize {
        if self.is_stand_in {
            plain_use("reads N as a plain number");
        }
        self.processes
    }

    /// The number of values, V.
    #[track_caller]
    pub fn value_count(&self) -> usize {
        if self.has_all_values {
            plain_use("reads the number of values");
        }
        self.values
    }

    /// [`Domain::value_count`], or how many values stand for all.
    #[doc(hidden)]
    #[inline]
    pub fn value_slots(&self) -> usize {
        self.values
    }

    #[doc(hidden)]
    #[inline]
    pub fn has_all_values(&self) -> bool {
        self.has_all_values
    }

    /// Lets rounds, timestamps and histories range over `0..rounds` when values are enumerated.
    #[doc(hidden)]
    #[must_use]
    pub fn with_rounds(self, rounds: usize) -> Self {
        Self { rounds: Some(rounds.max(1)), ..self }
    }

    /// Carries, for a state type that cannot know it statically, how its model counts rounds.
    #[doc(hidden)]
    #[must_use]
    pub fn with_clock(self, clock: u32) -> Self {
        Self { clock, ..self }
    }

    #[doc(hidden)]
    pub fn clock(&self) -> u32 {
        self.clock
    }

    #[doc(hidden)]
    pub fn rounds(&self) -> usize {
        let cause = "a `Round` or `Phase` has no bound, so an event cannot choose one freely, and a `Round` cannot be \
 forged. In an event, take it from the state. In a message, send a `Phase`";
        self.rounds.unwrap_or_else(|| Error::Model(cause.into()).raise())
    }
}
