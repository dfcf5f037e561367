//! Where the stretches of an algorithm's old timestamps begin, and which certificates may exist in each.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
};

use heard_of::Rounds;
use itertools::Itertools;

use super::{
    shared::{FirstPhase, Shared},
    tables::Certified,
};
use crate::timeline::{Ageing, NOW, Pivots, end_of};

/// What a proof needs to know of old timestamps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parting {
    /// Nothing: each step is judged by itself.
    Nowhere,
    /// Whether they are before the first decision, or since.
    AtLandmark,
    /// How they stand to the last certificate of each value, which ends a stretch.
    AtCertificates,
    /// How they stand to one phase, which is guessed and is a stretch by itself. What holds of that holds of every
    /// phase, so a step that picks one timestamp need keep its claims only if it picks that.
    AtPin,
}

/// The stretch of that phase. If the first phase is told from the others, it has stretch 0 to itself.
pub(super) fn pin(shared: &Shared) -> u32 {
    1 + u32::from(shared.first_phase.is_some())
}

pub(super) struct Stretches<'a> {
    rounds: Rounds<'a>,
    pub(super) parting: Cell<Parting>,
    /// The certificates that are taken to exist wherever [`Shared::certified`] does not list them singly.
    old_tags: RefCell<BTreeSet<u32>>,
}

impl<'a> Stretches<'a> {
    pub(super) fn new(rounds: Rounds<'a>, parting: Parting) -> Self {
        Self { rounds, parting: parting.into(), old_tags: RefCell::default() }
    }

    pub(super) fn count(&self, shared: &Shared) -> usize {
        match self.parting.get() {
            Parting::AtPin => pin(shared) as usize + 2 * usize::from(shared.is_pinned),
            Parting::Nowhere => 1,
            Parting::AtLandmark => 1 + usize::from(shared.has_landmark),
            Parting::AtCertificates => {
                1 + shared.certified.iter().map(|own| own.0).filter(|&end| end < NOW).dedup().count()
            }
        }
    }

    /// The certificates that a forger may show.
    pub(super) fn certificates(&self, shared: &Shared, pivots: &Pivots) -> Certified {
        let (old_tags, mut all) = (self.old_tags.borrow(), Certified::new());
        let is_listed = self.parting.get() != Parting::AtCertificates;
        all.extend(pivots.within(0).filter(|_| is_listed).cartesian_product(old_tags.iter().copied()));
        for &(end, tag) in &shared.certified {
            let alike = old_tags.iter().copied().filter(|&own| Rounds::topic(own).1 == Rounds::topic(tag).1);
            match end {
                NOW => all.extend([(NOW, tag)]),
                _ if is_listed => all.extend(pivots.within(1).map(|number| (number, tag))),
                _ => all.extend(pivots.numbers().filter(|&own| own <= end).cartesian_product(alike)),
            }
        }
        all
    }

    /// Moves the certificates on to the next round. With it comes whether others are now taken to exist.
    pub(super) fn age(
        &self,
        after: &mut Shared,
        (is_new_phase, pins): (bool, bool),
        keeps_labels: bool,
    ) -> (Ageing, bool) {
        let (count, present) = (self.count(after) as u32, NOW + u32::from(is_new_phase));
        let is_since = self.parting.get() == Parting::AtLandmark && after.has_landmark;
        let is_first = after.first_phase == Some(FirstPhase::UnderWay);
        let mut ageing = Ageing::around(is_since, present, keeps_labels);
        let passed = after.certified.extract_if(.., |own| own.0 == NOW && is_new_phase).map(|own| own.1).collect_vec();
        let known = self.old_tags.borrow().len();
        match is_since {
            true => after.certified.extend(passed.iter().map(|&tag| (end_of(1), tag))),
            false => self
                .old_tags
                .borrow_mut()
                .extend(passed.iter().flat_map(|&tag| self.rounds.topics(Rounds::topic(tag).0))),
        }
        if self.parting.get() == Parting::AtPin {
            let unpinned = if is_first { 0 } else { count - 1 };
            ageing.stretches = (0..pin(after) + 2).chain([if pins { pin(after) } else { unpinned }]).collect();
            after.is_pinned |= pins;
        }
        if is_first && is_new_phase {
            after.first_phase = Some(FirstPhase::Over { had_landmark: is_since });
        }
        if self.parting.get() == Parting::AtCertificates {
            let values = passed.iter().map(|&tag| Rounds::topic(tag).1).collect_vec();
            after.certified.retain(|own| !values.contains(&Rounds::topic(own.1).1));
            after.certified.extend(
                values.iter().flat_map(|v| self.rounds.topics(0).nth(v.index())).map(|tag| (end_of(count - 1), tag)),
            );
            let ends = after.certified.iter().map(|own| own.0).dedup().collect_vec();
            let merged = |end: u32| ends.partition_point(|&own| own < end) as u32;
            ageing.stretches = (0..count).chain([count - 1]).map(|stretch| merged(end_of(stretch))).collect();
            after.certified = after
                .certified
                .iter()
                .map(|&(end, tag)| (if end < NOW { end_of(merged(end)) } else { end }, tag))
                .collect();
        }
        (ageing, self.old_tags.borrow().len() > known)
    }
}
