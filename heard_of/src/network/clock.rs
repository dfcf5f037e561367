//! Rounds, steps and phases.

/// How an algorithm's rounds fall into steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Clock {
    pub(crate) steps: u32,
    /// The last step goes on for ever, and there is no second phase.
    pub(crate) settles: bool,
}

impl Clock {
    #[inline]
    pub(crate) fn step(self, round: u32) -> u32 {
        if self.settles { round.min(self.steps - 1) } else { round % self.steps }
    }

    #[inline]
    pub(crate) fn phase(self, round: u32) -> u32 {
        if self.settles { 0 } else { round / self.steps }
    }

    /// Whether a new phase begins with this round. A round that follows another never has the number 0.
    pub(crate) fn begins_phase(self, round: u32) -> bool {
        if self.settles { round == 0 } else { round.is_multiple_of(self.steps) }
    }

    pub(crate) fn code(self) -> u32 {
        (self.steps - 1) << 1 | u32::from(self.settles)
    }

    pub(crate) fn decode(code: u32) -> Self {
        Self { steps: (code >> 1) + 1, settles: code & 1 == 1 }
    }
}
