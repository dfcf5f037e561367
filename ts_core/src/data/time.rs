//! Round counters and timestamps.
//!
//! A model is meant only to advance a counter, take its step and compare phases. Then counting rounds modulo the
//! period and timestamps by rank changes nothing that it can see. All else that it can do is noticed.

use std::fmt;

use super::{
    contents::Contents, count::Count, definition::Data, domain::Domain, layout::Layout, pack::Packer, picker::Picker,
    time_use::TimeUse, times::Times, unpack::Unpacker, value::Value,
};

/// The bits above it are marks.
const MAX_NUMBER: usize = 1 << 30;

/// A round counter, for a system whose phases have `STEPS` rounds each. To remember a time, keep its [`Phase`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Round<const STEPS: usize = 1>(Count);

impl<const STEPS: usize> Round<STEPS> {
    /// Round 0, for initial states. A model that uses it anywhere else is checked up to a bound only.
    pub const FIRST: Self = Self(Count::fixed(0));

    /// The round after this one.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0.map(|number| number + 1))
    }

    /// The place of this round in its phase: `r mod STEPS`.
    pub fn step(self) -> usize {
        self.0.get() as usize % STEPS
    }

    /// The phase of this round: `r div STEPS`.
    pub fn phase(self) -> Phase {
        TimeUse::Phase.notice();
        Phase(self.0.map(|number| number / STEPS as u32))
    }

    /// Whether both counters have counted the same number of rounds.
    pub fn is<const OTHER: usize>(self, other: Round<OTHER>) -> bool {
        self.has_counted(other.0.get(), OTHER)
    }

    /// [`Round::is`], for a counter whose period is not known statically.
    #[doc(hidden)]
    #[inline]
    pub fn has_counted(self, rounds: u32, period: usize) -> bool {
        if period != STEPS {
            TimeUse::AcrossPeriods.notice();
        }
        self.0.get() == rounds
    }

    #[doc(hidden)]
    #[inline]
    pub fn numbered(number: u32) -> Self {
        Self(Count::fixed(number))
    }
}

impl<const STEPS: usize> fmt::Display for Round<STEPS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.reveal().fmt(f)
    }
}

impl<const STEPS: usize> Data for Round<STEPS> {
    const CONTENTS: Contents = Contents::COUNTERS;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        let number = match out.sets_aside(|| self.0.map(|number| number / STEPS as u32).stamp()) {
            true => self.step() as u32,
            false => out.times().round(self.0.get(), STEPS as u32),
        };
        out.number(number);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self(Count::new(input.next_aside().map_or(0, |phase| phase.number * STEPS as u32) + input.number()))
    }
    fn times(&self, times: &mut Times) {
        times.add_round(self.0.get(), STEPS as u32);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        Self::numbered(picker.pick(domain.rounds()) as u32)
    }
    fn layout() -> Layout {
        Layout::Counter
    }
    fn to_value(&self) -> Value {
        Value::Int(self.0.reveal().into())
    }
    fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
        value.number_below(MAX_NUMBER, "round").map(|number| Self::numbered(number as u32))
    }
}

/// A timestamp: the phase in which something happened. For "not yet", use `Option<Phase>`: `None` is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Phase(Count);

impl Phase {
    /// Whether it is the phase directly after another.
    pub fn follows(self, other: Self) -> bool {
        self.0.follows(other.0)
    }
    #[doc(hidden)]
    #[inline]
    pub fn numbered(number: u32) -> Self {
        Self(Count::fixed(number))
    }
}

/// The number of a phase, for the engine's own records, which it renumbers with all else.
#[inline]
pub fn phase_number(phase: Phase) -> u32 {
    phase.0.get()
}

/// Whether a phase stands for any of several.
#[inline]
pub fn is_vague(phase: Phase) -> bool {
    phase.0.is_vague()
}

/// A past phase that the engine offers a model.
#[inline]
pub fn stamp(number: u32, is_vague: bool) -> Phase {
    if is_vague { Phase(Count::vague(number)) } else { present_phase(number) }
}

/// The present phase of a counter that the engine keeps itself.
#[inline]
pub fn present_phase(number: u32) -> Phase {
    TimeUse::Phase.notice();
    Phase(Count::new(number))
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.reveal().fmt(f)
    }
}

impl Data for Phase {
    const CONTENTS: Contents = Contents::PHASES;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        if !out.sets_aside(|| self.0.stamp()) {
            let code = out.times().code(self.0.get());
            out.number(code);
        }
    }
    #[inline]
    fn unpack(input: &mut Unpacker) -> Self {
        if let Some(stamp) = input.next_aside() {
            return Self(Count::of(stamp));
        }
        Self(match (input.number(), input.is_coarse()) {
            (number, false) => Count::new(number),
            (code, true) if code & 1 == 1 => Count::vague(code >> 1),
            (code, true) => Count::new(code >> 1),
        })
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        times.has_vague |= self.0.is_vague();
        times.add_phase(self.0.get());
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        match picker.pick_phase() {
            Some((number, is_vague)) => stamp(number, is_vague),
            None => Self::numbered(picker.pick(domain.rounds()) as u32),
        }
    }
    fn layout() -> Layout {
        Layout::Stamp
    }
    fn to_value(&self) -> Value {
        Value::Int(self.0.reveal().into())
    }
    fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
        value.number_below(MAX_NUMBER, "phase").map(|number| Self::numbered(number as u32))
    }
}
