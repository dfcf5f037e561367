//! The certificates that exist.
//!
//! A run makes ever more of them, so a key with renumbered time keeps only the latest for each step and value, and
//! takes every earlier one to exist too, unless a certificate that someone holds rules it out. That adds runs and loses
//! none. A violation is always replayed with the real certificates.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;
use ts_core::{
    Data,
    engine::{Packer, TimeUse, Times, Unpacker, Vagueness, stamp, unobserved},
};
use voting::{Log, Val};

use crate::process::{Certificate, Topic};

/// The phases in which a quorum has voted for one value in one step.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Phases {
    topic: Topic,
    latest: u32,
    /// The earlier phases without such a quorum, in order.
    missing: SmallVec<[u32; 4]>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Certified {
    /// In the order of the topics.
    topics: Vec<Phases>,
    /// The blocks that have a notarization, in order. Every one is kept.
    pub(crate) blocks: Vec<Log>,
    /// Some round has certified two values.
    has_rivals: bool,
    /// Its key has a coarse numbering, which may pin a phase.
    pub(crate) is_coarse: bool,
    pinned: Option<u32>,
}

// The engine's caches are keyed by these, and that is not the model reading a term.
impl Hash for Certified {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        unobserved(|| (&self.topics, &self.blocks, self.pinned).hash(hasher));
    }
}

impl Certified {
    pub(crate) fn of_genesis() -> Self {
        Self { blocks: vec![Log::default()], ..Self::default() }
    }

    pub(crate) fn add_block(&mut self, block: Log) {
        if let Err(place) = self.blocks.binary_search(&block) {
            self.blocks.insert(place, block);
        }
    }
    /// For a proof for all N, which knows the last of each value and no more. They come in the order of their phases.
    pub(crate) fn of_latest(latest: Vec<(u32, u32)>) -> Self {
        let phases = |(latest, tag)| Phases { topic: Topic(tag), latest, missing: SmallVec::new() };
        Self { topics: latest.into_iter().map(phases).collect(), ..Self::default() }
    }

    /// Adds the certificates of a round that is later than all so far.
    pub(crate) fn add(&mut self, phase: u32, topics: &[Topic]) {
        self.has_rivals |= topics.len() > 1;
        for &topic in topics {
            match self.topics.binary_search_by_key(&topic, |own| own.topic) {
                Ok(index) => {
                    let own = &mut self.topics[index];
                    own.missing.extend(std::mem::replace(&mut own.latest, phase) + 1..phase);
                }
                Err(index) => self.topics.insert(index, Phases { topic, latest: phase, missing: (0..phase).collect() }),
            }
        }
    }

    /// Each certificate's phase and topic.
    pub(crate) fn all(&self) -> impl Iterator<Item = (u32, u32)> {
        self.topics.iter().flat_map(|own| {
            (0..=own.latest).filter(|phase| own.missing.binary_search(phase).is_err()).map(|phase| (phase, own.topic.0))
        })
    }

    pub(crate) fn vagueness(&self, now: u32) -> Vagueness {
        Vagueness { below: if self.is_coarse { now } else { 0 }, except: self.pinned }
    }

    /// The latest of each topic, in the phase `now`.
    pub(crate) fn latest(&self, now: u32) -> impl Iterator<Item = Certificate> {
        // A coarse key keeps one phase for each value, so of two steps' certificates it forgets which is later.
        let has_sibling = |own: &Phases| {
            self.topics.iter().any(|other| other.topic != own.topic && other.topic.value() == own.topic.value())
        };
        if self.is_coarse && self.topics.iter().any(|own| own.latest < now && has_sibling(own)) {
            TimeUse::Vague.notice();
        }
        self.topics
            .iter()
            .map(move |own| Certificate::new(stamp(own.latest, self.vagueness(now).covers(own.latest)), own.topic))
    }

    /// The last phase with a certificate for a value, in any step.
    pub(crate) fn last_of(&self, value: Val) -> Option<u32> {
        self.topics.iter().filter(|own| own.topic.value() == value).map(|own| own.latest).max()
    }

    /// The same with other numbers for the phases, which keep their order. Those in between count as certified.
    pub(crate) fn moved(&self, moves: &dyn Fn(u32) -> u32) -> Self {
        let moved = |own: &Phases| Phases {
            topic: own.topic,
            latest: moves(own.latest),
            missing: own.missing.iter().map(|&phase| moves(phase)).collect(),
        };
        Self { topics: self.topics.iter().map(moved).collect(), ..self.clone() }
    }

    pub(crate) fn times(&self, times: &mut Times) {
        self.blocks.times(times);
        self.topics.iter().for_each(|own| times.add_tagged(own.latest, own.topic.0));
        // Safety rests on whether a lock is newer than the last certificate of another value.
        self.topics.iter().filter_map(|own| self.last_of(own.topic.value())).for_each(|phase| times.add_anchor(phase));
    }

    /// The number of a topic's latest phase. A coarse key keeps no more of it than its anchors need.
    fn rank_of_latest(&self, own: &Phases, times: &Times) -> u32 {
        let (now, of_value) = (times.present(), self.last_of(own.topic.value()).unwrap_or(own.latest));
        match times.is_coarse() && own.latest < now {
            false => times.rank(own.latest),
            true if of_value < now => times.rank(of_value),
            true => times.rank(now) - 1,
        }
    }

    /// The phases in which a state holds a certificate for another value. They depend on nothing that a key forgets.
    fn ruled_out(&self, own: &Phases, times: &Times) -> SmallVec<[u32; 4]> {
        let latest = self.rank_of_latest(own, times);
        let is_rival = |&&(phase, topic): &&(u32, u32)| {
            !self.has_rivals
                && times.is_exact(phase)
                && times.rank(phase) < latest
                && topic != own.topic.0
                && Topic(topic).step() == own.topic.step()
        };
        let mut phases: SmallVec<[u32; 4]> = times.tagged().iter().filter(is_rival).map(|rival| rival.0).collect();
        phases.sort_unstable();
        phases.dedup();
        phases
    }

    pub(crate) fn pack(&self, out: &mut Packer) {
        self.blocks.pack(out);
        out.number((self.topics.len() as u32) << 1 | u32::from(self.has_rivals));
        for own in &self.topics {
            let missing = if out.times().folds() { self.ruled_out(own, out.times()) } else { own.missing.clone() };
            out.number(own.topic.0);
            out.number(missing.len() as u32);
            for phase in missing {
                let rank = out.times().rank(phase);
                out.number(rank);
            }
            let latest = self.rank_of_latest(own, out.times());
            out.number(latest);
        }
        if out.times().is_coarse() {
            out.times().pinned().pack(out);
        }
    }

    pub(crate) fn unpack(input: &mut Unpacker) -> Self {
        let (blocks, opening) = (Data::unpack(input), input.number());
        let phases = |_| {
            let (topic, count) = (Topic(input.number()), input.number());
            let missing = (0..count).map(|_| input.number()).collect();
            Phases { topic, missing, latest: input.number() }
        };
        let topics = (0..opening >> 1).map(phases).collect();
        let pinned = if input.is_coarse() { Data::unpack(input) } else { None };
        Self { topics, blocks, has_rivals: opening & 1 == 1, is_coarse: input.is_coarse(), pinned }
    }
}
