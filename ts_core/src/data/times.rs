//! The renumbering of time that gives a model finitely many states.

use std::{any::Any, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{state::State, time_use::TimeUse};

/// How many phases a round counter may be ahead of another, and a timestamp ahead of a counter.
const MAX_COUNTER_LEAD: u32 = 16;
const MAX_TIMESTAMP_LEAD: u32 = 1000;

/// What stands for rounds and phases in a key. A search starts with an early one, and moves on if the model needs it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Numbering {
    /// Like `ByPhase`, but past phases share a number unless an anchor parts them. An anchor shares its number
    /// with the phases since the one before it. One past phase may be pinned, and has a number of its own.
    Coarse,
    /// The round modulo its period, for a state whose counters are all alike and that has no timestamp.
    Periodic,
    /// Past phases by rank, and later ones by their distance from the earliest counter. Steps stay.
    ByPhase,
    /// Like `ByPhase`, but one number stays free between two phases that are not adjacent.
    Adjacent,
    /// All counters less one multiple of all periods. Distances in rounds stay, and phases lose their meaning.
    ByRound,
    /// Every number stands for itself.
    #[default]
    True,
}

impl Numbering {
    /// What a model must not do under it.
    pub fn rules_out(self) -> &'static [TimeUse] {
        use TimeUse::*;
        match self {
            Self::Coarse => &[Number, FixedRound, Drift, AcrossPeriods, Vague, Adjacent],
            Self::Periodic => &[Number, FixedRound, UnequalCounters, Forged, Adjacent],
            Self::ByPhase => &[Summary, OldRows, Number, FixedRound, Drift, AcrossPeriods, Forged, Adjacent],
            Self::Adjacent => &[Number, FixedRound, Drift, AcrossPeriods, Forged],
            Self::ByRound => &[Number, FixedRound, Drift, Phase, Forged],
            Self::True => &[],
        }
    }
}

/// A history, whose old rows are known once all counters are.
pub(super) trait Noted: Any + Send + Sync {
    /// Notes the timestamps in its other rows.
    fn note_recent(&self, times: &mut Times);
}

pub(super) trait Summariser: Any + Send + Sync {
    /// What stands for the old rows of these histories. It notes the timestamps in that.
    fn summarise(self: Arc<Self>, histories: &[Arc<dyn Noted>], times: &mut Times) -> Arc<dyn Any + Send + Sync>;
}

/// The rounds and phases in a state, and the smaller numbers that stand for them in its key.
#[derive(Clone, Default)]
pub struct Times {
    numbering: Numbering,
    early_phases: u64,
    late_phases: Vec<u32>,
    counters: Option<Counters>,
    /// Under true numbers, some phases and what stands for them instead.
    moved: Vec<(u32, u32)>,
    /// How many unused numbers stand before each ranked phase.
    room: u32,
    tagged: Vec<(u32, u32)>,
    anchors: Vec<u32>,
    pinned: Option<u32>,
    /// Under true numbers, what is noted as one of [`Stamps::vouched`](super::Stamps::vouched).
    pub vouched: Vec<State>,
    /// One of the phases noted is vague.
    pub has_vague: bool,
    pub(super) summariser: Option<Arc<dyn Summariser>>,
    pub(super) histories: Vec<Arc<dyn Noted>>,
    /// Their summaries, until those are written.
    pub(super) past: Option<Arc<dyn Any + Send + Sync>>,
}

#[derive(Clone, Copy, Debug)]
struct Counters {
    /// The least and the greatest.
    rounds: (u32, u32),
    /// The earliest can advance, so distances from it are kept, and only what lies before it is ranked.
    phases: (u32, u32),
    /// A common multiple of the periods.
    period: u32,
    periods_differ: bool,
}

impl Times {
    /// With nothing noted yet.
    pub fn new(numbering: Numbering) -> Self {
        Self { numbering, ..Self::default() }
    }

    /// Writes the second of each pair for the first, and leaves all other phases as they are.
    pub fn moving(moved: Vec<(u32, u32)>) -> Self {
        Self { moved, ..Self::default() }
    }

    /// Whether numbers are replaced by smaller ones.
    #[inline]
    pub fn folds(&self) -> bool {
        self.numbering != Numbering::True
    }

    /// Whether every number stands for itself.
    #[inline]
    fn changes_nothing(&self) -> bool {
        !self.folds() && self.moved.is_empty()
    }

    /// Starts again from what `note` notes.
    pub(super) fn renumber(&mut self, note: &dyn Fn(&mut Self)) {
        (self.early_phases, self.counters, self.room, self.pinned) = (0, None, 0, None);
        self.late_phases.clear();
        self.tagged.clear();
        self.anchors.clear();
        note(self);
        if let Some(summariser) = self.summariser.clone() {
            let histories = std::mem::take(&mut self.histories);
            histories.iter().for_each(|history| history.note_recent(self));
            self.past = Some(summariser.summarise(&histories, self));
            self.histories.clear();
        }
        self.settle();
    }

    /// Whether summaries stand for the old rows of histories.
    #[inline]
    pub(super) fn summarises(&self) -> bool {
        self.summariser.is_some()
    }

    /// Whether the numbering is [`Numbering::Coarse`].
    #[inline]
    pub fn is_coarse(&self) -> bool {
        self.numbering == Numbering::Coarse
    }

    /// Notes an anchor of a coarse numbering.
    pub fn add_anchor(&mut self, phase: u32) {
        if self.is_coarse() && !self.anchors.contains(&phase) {
            self.anchors.push(phase);
        }
    }

    /// Notes the phase that a coarse numbering keeps apart from all others.
    pub fn pin(&mut self, phase: Option<u32>) {
        self.pinned = phase;
    }

    /// The number of that phase.
    pub fn pinned(&self) -> Option<u32> {
        self.pinned.map(|phase| self.rank(phase))
    }

    /// The phase of the earliest counter.
    #[inline]
    pub fn present(&self) -> u32 {
        self.counters.map_or(0, |all| all.phases.0)
    }

    /// Whether the number of a phase stands for that phase alone.
    #[inline]
    pub fn is_exact(&self, phase: u32) -> bool {
        !self.is_coarse() || phase >= self.present() || self.pinned == Some(phase)
    }

    /// What a key holds for a timestamp.
    #[inline]
    pub(super) fn code(&self, phase: u32) -> u32 {
        if self.is_coarse() { self.rank(phase) << 1 | u32::from(!self.is_exact(phase)) } else { self.rank(phase) }
    }

    /// Keeps so many numbers free before each ranked phase, for the phases that no part of the state names.
    pub fn leave_room(&mut self, room: u32) {
        self.room = room;
    }

    /// Notes a timestamp that comes with a tag.
    #[inline]
    pub fn add_tagged(&mut self, phase: u32, tag: u32) {
        self.add_phase(phase);
        if !self.tagged.contains(&(phase, tag)) {
            self.tagged.push((phase, tag));
        }
    }

    /// The tagged phases noted.
    pub fn tagged(&self) -> &[(u32, u32)] {
        &self.tagged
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
        let first = Counters { rounds: (number, number), phases: (phase, phase), period, periods_differ: false };
        self.counters = Some(self.counters.map_or(first, |all| Counters {
            rounds: (all.rounds.0.min(number), all.rounds.1.max(number)),
            phases: (all.phases.0.min(phase), all.phases.1.max(phase)),
            period: if all.period.is_multiple_of(period) { all.period } else { all.period.saturating_mul(period) },
            periods_differ: all.periods_differ || all.period != period,
        }));
    }

    /// The phases noted, least first.
    pub fn phases(&self) -> Vec<u32> {
        let mut phases: Vec<u32> = (0..64).filter(|phase| self.early_phases >> phase & 1 == 1).collect();
        phases.extend(&self.late_phases);
        phases.sort_unstable();
        phases
    }

    /// Once all is noted: notices distances that this numbering cannot keep finite.
    pub(super) fn settle(&self) {
        let Some(Counters { rounds, phases, period, periods_differ }) = self.counters else { return };
        if rounds.0 != rounds.1 || periods_differ {
            TimeUse::UnequalCounters.notice();
        }
        let drifts = match self.numbering {
            Numbering::ByRound => (rounds.1 - rounds.0) / period > MAX_COUNTER_LEAD,
            _ => {
                phases.1 - phases.0 > MAX_COUNTER_LEAD
                    || self.late_phases.iter().any(|phase| phase.saturating_sub(phases.0) > MAX_TIMESTAMP_LEAD)
            }
        };
        if drifts {
            TimeUse::Drift.notice();
        }
    }

    /// What stands for a phase.
    #[inline]
    pub fn rank(&self, phase: u32) -> u32 {
        if !self.folds() {
            return self.moved.iter().find(|pair| pair.0 == phase).map_or(phase, |pair| pair.1);
        }
        let past = self.counters.map_or(phase, |all| all.phases.0.min(phase));
        if self.is_coarse() {
            let earlier =
                self.anchors.iter().filter(|&&anchor| anchor < past && self.pinned != Some(anchor)).count() as u32;
            let is_past_pin = self.pinned.is_some_and(|pinned| pinned < past);
            return earlier + 2 * u32::from(is_past_pin) + u32::from(self.is_exact(phase)) + (phase - past);
        }
        let rank = if past < 64 {
            (self.early_phases & ((1 << past) - 1)).count_ones()
        } else {
            self.early_phases.count_ones() + self.late_phases.iter().filter(|&&other| other < past).count() as u32
        };
        if self.numbering == Numbering::Adjacent {
            return rank + self.gaps_before(past) + (phase - past);
        }
        rank * (self.room + 1) + self.room + (phase - past)
    }

    /// How often a phase that is noted, and is before this one, is followed by one that is not.
    fn gaps_before(&self, phase: u32) -> u32 {
        if phase < 64 {
            return (self.early_phases & !(self.early_phases >> 1) & ((1 << phase) - 1)).count_ones();
        }
        self.phases().windows(2).filter(|pair| pair[0] < phase && pair[0] + 1 < pair[1]).count() as u32
    }

    /// What stands for a round.
    #[inline]
    pub fn round(&self, number: u32, period: u32) -> u32 {
        if self.changes_nothing() {
            return number;
        }
        self.renumbered_round(number, period)
    }

    fn renumbered_round(&self, number: u32, period: u32) -> u32 {
        match self.counters.filter(|_| self.numbering == Numbering::ByRound) {
            // The first cycle stays apart, as it does in the keys of checkpoints of format 1.
            Some(all) => number - (all.rounds.0 / all.period).saturating_sub(all.periods_differ.into()) * all.period,
            None => self.rank(number / period) * period + number % period,
        }
    }
}
