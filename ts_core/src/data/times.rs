//! The renumbering of time that gives a model finitely many states.

use super::count::refuse_if_renumbered;

/// How far ahead of a round counter another counter or a timestamp may be, in phases.
const MAX_LEAD: u32 = 16;

/// The rounds and phases in a state, and the smaller numbers that stand for them in its key.
#[derive(Clone, Debug, Default)]
pub struct Times {
    folds: bool,
    early_phases: u64,
    late_phases: Vec<u32>,
    /// While all round counters agree: their number, and a common multiple of their periods.
    lockstep: Option<(u32, u32)>,
    counters_differ: bool,
    periods_differ: bool,
    /// The phase of the earliest counter. It can advance, so distances from it are kept, and only the past is ranked.
    present: Option<u32>,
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
        (self.early_phases, self.lockstep, self.present) = (0, None, None);
        (self.counters_differ, self.periods_differ) = (false, false);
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
        let phase = number / period;
        self.add_phase(phase);
        self.present = Some(self.present.map_or(phase, |present| present.min(phase)));
        let (first, common) = self.lockstep.unwrap_or((number, period));
        self.counters_differ |= first != number;
        self.periods_differ |= common != period;
        self.lockstep = Some((first, if common % period == 0 { common } else { common * period }));
    }

    /// The phases noted, as a bit mask, if all are below 64.
    pub fn mask(&self) -> Option<u64> {
        self.late_phases.is_empty().then_some(self.early_phases)
    }

    pub(crate) fn settle(&mut self, has_timestamps: bool) {
        if has_timestamps && self.periods_differ && !self.counters_differ && self.present > Some(0) {
            refuse_if_renumbered(
                "two round counters with different periods move together, beside timestamps, and no renumbering of \
                 time keeps all that. Give both the same period, or tie their phases and not their rounds",
            );
        }
        if has_timestamps || self.counters_differ {
            self.lockstep = None;
            let latest = self.late_phases.iter().copied().max().or(self.early_phases.checked_ilog2());
            if self.present.zip(latest).is_some_and(|(present, latest)| latest - present > MAX_LEAD) {
                refuse_if_renumbered(&format!(
                    "a `Round` has fallen more than {MAX_LEAD} phases behind, so a search of all rounds may never end. \
                     Keep a past time as a `Phase`, and give a relation a clause that ties its two counters together"
                ));
            }
        }
    }

    /// What stands for a phase.
    #[inline]
    pub fn rank(&self, phase: u32) -> u32 {
        if !self.folds {
            return phase;
        }
        let past = self.present.map_or(phase, |present| present.min(phase));
        let rank = if past < 64 {
            (self.early_phases & ((1 << past) - 1)).count_ones()
        } else {
            self.early_phases.count_ones() + self.late_phases.iter().filter(|&&other| other < past).count() as u32
        };
        rank + (phase - past)
    }

    /// What stands for a round.
    pub fn round(&self, number: u32, period: u32) -> u32 {
        match self.lockstep {
            // Phases of different lengths coincide at the start alone, so the first cycle stays apart.
            Some((_, common)) if self.periods_differ && number >= common => common + number % common,
            Some((_, common)) => number % common,
            None => self.rank(number / period) * period + number % period,
        }
    }
}
