//! Round counters and timestamps.
//!
//! Neither shows its number to a model. A model can only take a round's step and compare phases, so counting
//! rounds modulo the period and timestamps by rank changes nothing that it can see.

use std::fmt;

use super::{Contents, Data, Domain, Packer, Picker, Unpacker, Value};

/// A round counter, for a system whose phases have `STEPS` rounds each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Round<const STEPS: usize = 1>(pub(crate) u32);

impl<const STEPS: usize> Round<STEPS> {
    /// Round 0.
    pub const FIRST: Self = Self(0);

    /// The round after this one.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The place of this round in its phase: `r mod STEPS`.
    pub fn step(self) -> usize {
        self.0 as usize % STEPS
    }

    /// The phase of this round: `r div STEPS`.
    pub fn phase(self) -> Phase {
        Phase(self.0 / STEPS as u32)
    }

    /// Whether both counters have counted the same number of rounds.
    pub fn is<const OTHER: usize>(self, other: Round<OTHER>) -> bool {
        self.0 == other.0
    }

    #[doc(hidden)]
    pub fn numbered(number: u32) -> Self {
        Self(number)
    }
}

impl<const STEPS: usize> fmt::Display for Round<STEPS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<const STEPS: usize> Data for Round<STEPS> {
    const CONTENTS: Contents = Contents::PLAIN;

    fn pack(&self, out: &mut Packer) {
        let number = out.times().round(self.0, STEPS as u32);
        out.number(number);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self(input.number())
    }
    fn times(&self, times: &mut Times) {
        times.add_round(self.0, STEPS as u32);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        Self(picker.pick(domain.rounds()) as u32)
    }
    fn to_value(&self) -> Value {
        Value::Int(self.0.into())
    }
    fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
        value.number_below(i32::MAX as usize, "round").map(|number| Self(number as u32))
    }
}

/// A timestamp: the phase in which something happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Phase(pub(crate) u32);

impl Phase {
    #[doc(hidden)]
    pub fn numbered(number: u32) -> Self {
        Self(number)
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Data for Phase {
    const CONTENTS: Contents = Contents::PHASES;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        let rank = out.times().rank(self.0);
        out.number(rank);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self(input.number())
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        times.add_phase(self.0);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        Self(picker.pick(domain.rounds()) as u32)
    }
    fn to_value(&self) -> Value {
        Value::Int(self.0.into())
    }
    fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
        value.number_below(i32::MAX as usize, "phase").map(|number| Self(number as u32))
    }
}

/// The rounds and phases in a state, and the smaller numbers that stand for them in its key.
#[derive(Clone, Debug, Default)]
pub struct Times {
    folds: bool,
    early_phases: u64,
    late_phases: Vec<u32>,
    /// While all round counters agree: their number, and a common multiple of their periods.
    lockstep: Option<(u32, u32)>,
    counters_differ: bool,
}

impl Times {
    /// Without `folds`, every number stands for itself.
    pub fn new(folds: bool) -> Self {
        Self { folds, ..Self::default() }
    }

    /// Whether numbers are replaced at all.
    pub fn folds(&self) -> bool {
        self.folds
    }

    /// Forgets all rounds and phases.
    pub fn clear(&mut self) {
        (self.early_phases, self.lockstep, self.counters_differ) = (0, None, false);
        self.late_phases.clear();
    }

    /// Notes a timestamp.
    #[inline]
    pub fn add_phase(&mut self, phase: u32) {
        if phase < 64 {
            self.early_phases |= 1 << phase;
        } else if !self.late_phases.contains(&phase) {
            self.late_phases.push(phase);
        }
    }

    /// Notes a round counter.
    pub fn add_round(&mut self, number: u32, period: u32) {
        self.add_phase(number / period);
        let (first, common) = self.lockstep.unwrap_or((number, period));
        self.counters_differ |= first != number;
        self.lockstep = Some((first, if common % period == 0 { common } else { common * period }));
    }

    /// The phases noted, as a bit mask, if all are below 64.
    pub fn mask(&self) -> Option<u64> {
        self.late_phases.is_empty().then_some(self.early_phases)
    }

    pub(crate) fn settle(&mut self, has_timestamps: bool) {
        if has_timestamps || self.counters_differ {
            self.lockstep = None;
        }
    }

    /// What stands for a phase.
    #[inline]
    pub fn rank(&self, phase: u32) -> u32 {
        if !self.folds {
            phase
        } else if phase < 64 {
            (self.early_phases & ((1 << phase) - 1)).count_ones()
        } else {
            self.early_phases.count_ones() + self.late_phases.iter().filter(|&&other| other < phase).count() as u32
        }
    }

    /// What stands for a round.
    pub fn round(&self, number: u32, period: u32) -> u32 {
        match self.lockstep {
            Some((_, common)) => number % common,
            None => self.rank(number / period) * period + number % period,
        }
    }
}
