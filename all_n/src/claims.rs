//! The invariants and the refinement that one proof is about, judged by the model's own code on classes of processes.

use itertools::Itertools;
use ts_core::{
    Domain,
    engine::{AnyInvariant, Apart, Contents, Layer, Lost, Numbering, Stamp, Stamped, State},
};

use voting::properties::RemembersValues;

use crate::naming::{Kept, Renaming, ranks_in};

pub(crate) use ts_core::engine::{REFINEMENT, TERMINATION};

/// What each invariant of runs remembers.
pub(crate) type Memory = Vec<Option<u64>>;

/// What is carried on from a state that breaks no claim.
pub(crate) struct Judged {
    pub(crate) memory: Memory,
    /// The parent's state.
    pub(crate) partner: Option<State>,
}

pub(crate) struct Claims<'a> {
    pub(crate) layer: &'a Layer,
    invariants: Vec<(&'static str, AnyInvariant)>,
    /// A claim of progress is proved alone, and its one invariant remembers whether a run waits.
    pub(crate) progress: Option<&'static str>,
    /// If the refinement is claimed.
    pub(crate) parent: Option<Layer>,
    /// Invariants of both models that are proved with the refinement, as its induction needs them.
    helpers: [Vec<&'a AnyInvariant>; 2],
}

impl<'a> Claims<'a> {
    pub(crate) fn new(layer: &'a Layer, names: &[&'static str], is_bounded: bool) -> Self {
        let invariants = names
            .iter()
            .filter_map(|&name| Some((name, layer.invariant(name).cloned().or_else(|| layer.waiting(name))?)))
            .collect();
        let progress = names.iter().copied().find(|name| layer.waiting(name).is_some());
        // Without whole histories the regions say as much, and a false helper would spoil a true refinement.
        let is_helped = is_bounded && layer.has_history();
        let parent = layer.parent().filter(|_| names.contains(&REFINEMENT));
        let helpers = if parent.is_some() && is_helped { layer.helpers() } else { Default::default() };
        Self { layer, invariants, progress, parent, helpers }
    }

    pub(crate) fn waits(&self, memory: &Memory) -> bool {
        self.progress.is_some() && memory[..] == [Some(1)]
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.invariants.is_empty() && self.parent.is_none()
    }

    /// Whether no run gets to this state with this memory, as it would wait for a goal that is reached.
    pub(crate) fn waits_in_vain(&self, memory: &Memory, state: &State) -> bool {
        self.waits(memory) && self.remember(memory, None, state).is_ok_and(|again| !self.waits(&again))
    }

    /// Whether the model or the parent has any in its own fields.
    pub(crate) fn has_timestamps(&self) -> bool {
        self.parent.iter().chain([self.layer]).any(|own| own.contents().has(Contents::PHASES))
    }

    fn values_in<'m>(&self, memory: &'m mut Memory) -> impl Iterator<Item = &'m mut u64> {
        let own = memory.iter_mut().zip(&self.invariants).filter(|own| own.1.1.means::<RemembersValues>().is_some());
        own.filter_map(|own| own.0.as_mut())
    }

    pub(crate) fn rename(&self, memory: &mut Memory, renaming: Renaming) {
        self.values_in(memory).for_each(|mask| *mask = renaming.mask(*mask));
    }

    /// Forgets the names that are no longer needed by these memories, or by the part of the state that all share.
    pub(crate) fn forget(
        &self,
        kept: &mut Kept,
        memories: &mut [Memory],
        shared: &mut Stamped,
    ) -> Result<Renaming, Lost> {
        let remembered =
            memories.iter_mut().flat_map(|own| self.values_in(own)).fold(0, |bits, mask| bits | *mask as u8);
        let recent = kept.recent.map_or(0, |rank| 1 << rank);
        let renaming = Renaming::keeping(kept.lasting | recent | remembered | ranks_in(&shared.symbols.values));
        memories.iter_mut().for_each(|memory| self.rename(memory, renaming));
        (*kept, shared.symbols) = (renaming.kept(*kept), renaming.forgotten(&shared.symbols, true)?);
        Ok(renaming)
    }

    /// The hypothesis of the induction: every state that has been reached has passed [`Claims::judge`].
    pub(crate) fn are_met(&self, state: &State, partner: Option<&State>) -> bool {
        partner.is_none_or(|partner| self.layer.relates(partner, state) && self.helpers_hold(state, partner))
            && self.invariants.iter().filter_map(|own| own.1.state_test()).all(|holds| holds(state))
    }

    fn helpers_hold(&self, state: &State, partner: &State) -> bool {
        let hold = |(helpers, state): (&Vec<&AnyInvariant>, &State)| {
            helpers.iter().filter_map(|own| own.state_test()).all(|holds| holds(state))
        };
        self.helpers.iter().zip([state, partner]).all(hold)
    }

    fn remember(&self, earlier: &[Option<u64>], last: Option<&State>, state: &State) -> Result<Memory, &'static str> {
        let each = self.invariants.iter().enumerate().map(|(index, (name, invariant))| {
            let mut memory = earlier.get(index).copied().flatten();
            if invariant.admits(&mut memory, last, state) { Ok(memory) } else { Err(*name) }
        });
        each.collect()
    }

    /// Judges an initial state, given those of the parent. The error names a check that it breaks.
    pub(crate) fn judge_start(&self, state: &State, partners: Vec<State>) -> Result<Judged, &'static str> {
        let partner = partners
            .into_iter()
            .find(|partner| self.layer.relates(partner, state) && self.helpers_hold(state, partner));
        let is_related = partner.is_some() || self.parent.is_none();
        Ok(Judged {
            memory: self.remember(&[], None, state)?,
            partner: is_related.then_some(partner).ok_or(REFINEMENT)?,
        })
    }

    /// Judges the state after a step. A stutter has no `last` state, as no invariant of steps is about it.
    pub(crate) fn judge(
        &self,
        before: Judged,
        (last, state): (Option<&State>, &State),
        classes: &Domain,
    ) -> Result<Judged, &'static str> {
        let stays = last.is_none() && self.parent.as_ref().is_some_and(Layer::stutters);
        let follow =
            |partner: State| if stays { Some(partner) } else { self.layer.follow(&partner, state, classes).ok() };
        let partner = before
            .partner
            .map(|partner| follow(partner).filter(|next| self.helpers_hold(state, next)).ok_or(REFINEMENT))
            .transpose()?;
        Ok(Judged { memory: self.remember(&before.memory, last, state)?, partner })
    }
}

/// A layer's listed initial states, each as its shared part and the part that every process has.
pub(crate) fn uniform_starts(layer: &Layer) -> Result<Vec<(Stamped, Stamped)>, Lost> {
    let name = layer.name();
    let states =
        layer.listed_starts().ok_or_else(|| Lost(format!("the initial states of the parent {name} have inputs")))?;
    let split = |state: &State| {
        let Apart { shared, parts, .. } = Apart::new(Domain::STAND_IN, (Numbering::True, None), &[state], &())?;
        Some((shared, parts.into_iter().all_equal_value().ok()?))
    };
    states
        .iter()
        .map(split)
        .collect::<Option<_>>()
        .ok_or_else(|| Lost(format!("an initial state of {name} singles out a process")))
}

/// Those states, for so many classes and with this number for the first phase.
pub(crate) fn spread(layer: &Layer, starts: &[(Stamped, Stamped)], (classes, first_phase): (usize, u32)) -> Vec<State> {
    let moved = |part: &Stamped| part.restamped(|stamp| Stamp { number: stamp.number + first_phase, ..stamp });
    starts
        .iter()
        .map(|(shared, part)| layer.unpack(&mut moved(shared).joined(&vec![moved(part); classes], None)))
        .collect()
}
