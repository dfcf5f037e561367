//! Whether a loop among renumbered states can be taken for ever with the true numbers.
//!
//! A forger draws on the past: on the phases between two timestamps, and on the certificates that exist. A loop may use
//! those up. It does not if the past at its start embeds, in order, into the past at its end, with each timestamp that a
//! process holds going to its counterpart. The same embedding then turns every turn of the loop into a further one.

use std::collections::BTreeSet;

use itertools::Itertools;
use ts_core::engine::State;

use crate::protocol::{Protocol, times_of};

/// The topics that are certified in one phase.
type Topics = BTreeSet<u32>;

/// The phases up to the present, cut into each that is held or can still be reached, and the stretches between those.
fn stretches(protocol: &Protocol, config: &State, has_free_phases: bool) -> Vec<Vec<Topics>> {
    let (parts, present) = (protocol.algorithm.parts(config), times_of(&**config).present());
    let mut phases = vec![Topics::new(); parts.header.clock.phase(parts.header.round) as usize + 1];
    for (phase, topic) in parts.header.certified().into_iter().flat_map(|certified| certified.all()) {
        phases[phase as usize].insert(topic);
    }
    let held: BTreeSet<u32> = parts.states.by_number().flat_map(|state| times_of(*state).phases()).collect();
    let mut stretches = vec![Vec::new()];
    for (phase, topics) in (0..).zip(phases) {
        if phase >= present || held.contains(&phase) {
            stretches.extend([vec![topics], Vec::new()]);
        } else if has_free_phases || !topics.is_empty() {
            stretches.last_mut().expect("there is one from the start").push(topics);
        }
    }
    stretches
}

/// For two folded configurations of one run that are equal once they are renumbered.
pub(super) fn can_repeat(protocol: &Protocol, first: &State, last: &State) -> bool {
    if protocol.environment.forged_stamps == 0 {
        return true;
    }
    let has_free_phases = protocol.forges_phases();
    let [first, last] = [first, last].map(|config| stretches(protocol, config, has_free_phases));
    first.iter().zip_eq(&last).all(|(earlier, later)| {
        let mut later = later.iter();
        earlier.iter().all(|needed| later.any(|topics| needed.is_subset(topics)))
    })
}
