//! What the trials of one obligation have shown so far.

use std::collections::BTreeMap;

use super::report::LemmaCounterexample;

/// A conclusion is split at each `∧`, and an equation between sets into two inclusions. Each part needs cases of its
/// own, or a part that no case reaches would pass unseen. Part `k` is split into `2k` and `2k + 1`.
pub(super) type PartId = u64;
pub(super) const WHOLE: PartId = 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub cases: u64,
    /// How often its hypotheses were shown to have no solution, and how often the search for one was left open.
    pub vacuous: u64,
    pub unfinished: u64,
}

#[derive(Default)]
pub(super) struct Tally {
    /// How often the premises were met.
    pub met: u64,
    pub parts: BTreeMap<PartId, Part>,
    /// A case that may be a counterexample, and why it is not certain.
    pub suspect: Option<(String, LemmaCounterexample)>,
    /// Whether that is because its conclusion could not be decided.
    pub is_undecided: bool,
}

impl Tally {
    pub fn part(&mut self, id: PartId) -> &mut Part {
        self.parts.entry(id).or_default()
    }

    pub fn cases(&self) -> u64 {
        self.parts.values().map(|part| part.cases).sum()
    }

    fn leaves(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|(id, _)| !self.parts.contains_key(&(2 * **id))).map(|(_, part)| part)
    }

    /// The cases of the part that has the fewest.
    pub fn fewest(&self) -> u64 {
        let count = |part: &Part| if part.unfinished == 0 { part.cases + part.vacuous } else { part.cases };
        self.leaves().map(count).min().unwrap_or(0)
    }

    pub fn add(&mut self, other: Self) {
        self.met += other.met;
        for (id, part) in other.parts {
            let own = self.part(id);
            *own = Part {
                cases: own.cases + part.cases,
                vacuous: own.vacuous + part.vacuous,
                unfinished: own.unfinished + part.unfinished,
            };
        }
        self.is_undecided |= other.is_undecided;
        self.suspect = self.suspect.take().or(other.suspect);
    }
}
