//! A state taken apart for a proof for all N, with its rounds, timestamps and values set aside to be renumbered.

use std::sync::Arc;

use super::{
    lanes::Lane,
    pack::{Pack, Packer},
    summaries::{Past, Summaries},
    symmetry::Symmetry,
    times::Numbering,
    unpack::Unpacker,
    vague::Stamp,
};
use crate::symbolic::{Symbols, unwatched};

/// What one process has, or what all share.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stamped {
    rest: Lane,
    /// Its timestamps, and the phases of its round counters.
    pub stamps: Vec<Stamp>,
    /// Its values.
    pub symbols: Symbols,
}

/// All parts of a state.
pub struct Apart {
    /// What all processes share.
    pub shared: Stamped,
    /// What each has.
    pub parts: Vec<Stamped>,
    /// The phase of the earliest counter, if the numbering has asked for it.
    pub present: u32,
    /// Some summary has recorded something of the run as a whole.
    pub has_landmark: bool,
}

impl Apart {
    /// The parts of `written`, which has `n ≥ 2` processes. The numbering notices what it rules out, of `beside` too.
    /// `None` if one process's part names another.
    pub fn new(
        n: usize,
        (numbering, summaries): (Numbering, Option<&Arc<Summaries>>),
        written: &[&dyn Pack],
        beside: &dyn Pack,
    ) -> Option<Self> {
        let mut packer = Packer::new(&Symmetry::full(n), numbering).summarising(summaries);
        if packer.times().folds() {
            packer.times().renumber(&|times| written.iter().chain([&beside]).for_each(|own| own.note_times(times)));
        }
        let past = packer.times().past.as_deref().and_then(|past| past.downcast_ref::<Past>());
        let (has_landmark, present) = (past.is_some_and(Past::has_landmark), packer.times().present());
        (packer.aside, packer.symbols) = (vec![Vec::new(); n + 1], vec![Symbols::default(); n + 1]);
        unwatched(|| written.iter().for_each(|part| part.write(&mut packer)));
        let aside = std::mem::take(&mut packer.aside).into_iter().zip(std::mem::take(&mut packer.symbols));
        let mut parts =
            Lane::all_in(packer)?.zip(aside).map(|(rest, (stamps, symbols))| Stamped { rest, stamps, symbols });
        Some(Self { shared: parts.next()?, parts: parts.collect(), present, has_landmark })
    }
}

impl Stamped {
    /// Something that has no processes.
    pub fn of(value: &dyn Pack) -> Self {
        Apart::new(2, (Numbering::True, None), &[value], &()).map(|apart| apart.shared).unwrap_or_default()
    }

    /// The same with other timestamps.
    #[must_use]
    pub fn with_stamps(&self, stamps: Vec<Stamp>) -> Self {
        Self { rest: self.rest.clone(), stamps, symbols: self.symbols.clone() }
    }

    /// The same with other values.
    #[must_use]
    pub fn with_symbols(&self, symbols: Symbols) -> Self {
        Self { rest: self.rest.clone(), stamps: self.stamps.clone(), symbols }
    }

    /// The same with each timestamp changed.
    #[must_use]
    pub fn restamped(&self, change: impl Fn(Stamp) -> Stamp) -> Self {
        self.with_stamps(self.stamps.iter().copied().map(change).collect())
    }

    /// A reader of the state that has this shared part, and a process for each of the other parts.
    pub fn joined(&self, parts: &[Self], summaries: Option<&Arc<Summaries>>) -> Unpacker {
        let mut input = self.rest.joined(&parts.iter().map(|part| &part.rest).collect::<Vec<_>>());
        input.aside = std::iter::once(self).chain(parts).map(|part| part.stamps.clone().into_iter()).collect();
        let symbols = std::iter::once(self).chain(parts).map(|part| part.symbols.clone());
        input.symbols = symbols.map(|own| (own.values.into_iter(), own.sets.into_iter())).collect();
        input.summaries = summaries.map(|summaries| (summaries.clone() as _, 0));
        input
    }
}
