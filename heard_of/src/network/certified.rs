//! The certificates that exist.
//!
//! A run makes ever more of them, so a key with renumbered time keeps only the latest for each step and value, and
//! takes every earlier one to exist too, unless a certificate that someone holds rules it out. That adds runs and loses
//! none. A violation is always replayed with the real certificates.

use smallvec::SmallVec;
use ts_core::engine::{Packer, Times, Unpacker, present_phase};

use crate::process::{Certificate, Topic};

/// The phases in which a quorum has voted for one value in one step.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Phases {
    topic: Topic,
    latest: u32,
    /// The earlier phases without such a quorum, in order.
    missing: SmallVec<[u32; 4]>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Certified {
    /// In the order of the topics.
    topics: Vec<Phases>,
    /// Some round has certified two values.
    has_rivals: bool,
    /// It comes from a key whose only anchors in the past are the latest certificates, and perhaps one more.
    pub(crate) is_coarse: bool,
}

impl Certified {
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

    pub(crate) fn latest(&self) -> impl Iterator<Item = Certificate> {
        self.topics.iter().map(|own| Certificate::new(present_phase(own.latest), own.topic))
    }

    /// The same with other numbers for the phases, which keep their order. Those in between count as certified.
    pub(crate) fn moved(&self, moves: &dyn Fn(u32) -> u32) -> Self {
        let moved = |own: &Phases| Phases {
            topic: own.topic,
            latest: moves(own.latest),
            missing: own.missing.iter().map(|&phase| moves(phase)).collect(),
        };
        Self { topics: self.topics.iter().map(moved).collect(), ..*self }
    }

    pub(crate) fn times(&self, times: &mut Times) {
        for own in &self.topics {
            times.add_tagged(own.latest, own.topic.0);
            times.add_anchor(own.latest);
        }
    }

    /// The phases in which a state holds a certificate for another value. They depend on nothing that a key forgets.
    fn ruled_out(&self, own: &Phases, times: &Times) -> SmallVec<[u32; 4]> {
        let is_rival = |&&(phase, topic): &&(u32, u32)| {
            !self.has_rivals
                && times.is_exact(phase)
                && phase < own.latest
                && topic != own.topic.0
                && Topic(topic).step() == own.topic.step()
        };
        let mut phases: SmallVec<[u32; 4]> = times.tagged().iter().filter(is_rival).map(|rival| rival.0).collect();
        phases.sort_unstable();
        phases.dedup();
        phases
    }

    pub(crate) fn pack(&self, out: &mut Packer) {
        out.number((self.topics.len() as u32) << 1 | u32::from(self.has_rivals));
        for own in &self.topics {
            let missing = if out.times().folds() { self.ruled_out(own, out.times()) } else { own.missing.clone() };
            out.number(own.topic.0);
            out.number(missing.len() as u32);
            for phase in missing.into_iter().chain([own.latest]) {
                let rank = out.times().rank(phase);
                out.number(rank);
            }
        }
    }

    pub(crate) fn unpack(input: &mut Unpacker) -> Self {
        let opening = input.number();
        let phases = |_| {
            let (topic, count) = (Topic(input.number()), input.number());
            let missing = (0..count).map(|_| input.number()).collect();
            Phases { topic, missing, latest: input.number() }
        };
        Self {
            topics: (0..opening >> 1).map(phases).collect(),
            has_rivals: opening & 1 == 1,
            is_coarse: input.is_coarse(),
        }
    }
}
