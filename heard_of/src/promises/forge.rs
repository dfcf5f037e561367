//! Checks that no receiver can tell the messages that `forge` leaves out from those that it makes.

use std::sync::Arc;

use itertools::Itertools;
use ts_core::engine::{Contents, InOrder, Monitor, Picker, Stamps, State, Stepping, guarded, stop_if};

use crate::{
    network::Certified,
    protocol::Protocol,
    round::{Memo, Met, Situation},
};

/// How many more messages than `forge` makes are listed.
const MAX_LEFT_OUT: usize = 4096;

/// `None` if nothing is left out, and otherwise whether all of it was tried. An error is the evidence. The
/// `budget` of calls is for messages that cannot all be listed.
pub(super) fn check(
    protocol: &Protocol,
    records: &[Met],
    budget: usize,
    monitor: &Monitor,
) -> Result<Option<bool>, String> {
    let made = records.iter().flat_map(|met| met.forgeries.values().map(|own| own.messages.len()));
    let Some((fewest, most)) = made.minmax().into_option() else { return Ok(None) };
    let has_stamps = protocol.types.message.contents.has(Contents::PHASES);
    // All messages depend on the round only through the timestamps and certificates that they may hold.
    let mut listings = foldhash::HashMap::<(u32, Option<Arc<Certified>>), (Vec<State>, bool)>::default();
    let (listed, is_listed) = all_messages(protocol, &protocol.stamps(0, None), most);
    if is_listed && !has_stamps && fewest == listed.len() {
        return Ok(None);
    }
    // A key leaves no room for timestamps that `forge` never chooses.
    let mut is_whole = !has_stamps || protocol.environment.forged_stamps > 0;
    let mut leaves_out = !is_whole;
    let is_folded = records.iter().any(|met| met.is_folded);
    let mut memo = Memo::new(protocol, if is_folded { Stepping::Reduced } else { Stepping::Unfolded }, monitor);

    memo.next_calls.most = (!is_listed).then_some(budget);
    let mut situations = Vec::new();
    for (met, &Situation { turn, state, sent }) in
        records.iter().flat_map(|met| met.outcomes.keys().map(move |key| (met, key)))
    {
        situations.extend((met.sent[sent as usize].bounds.most_corrupt > 0).then_some((
            met.turns[turn as usize],
            &met.states[state as usize],
            met,
            sent,
        )));
    }
    situations = situations.into_iter().in_order_by_key(|situation| (situation.0, situation.1)).collect();
    // A type that cannot be listed is stood for by the messages that are really sent.
    let sends = records.iter().flat_map(|met| {
        let all =
            met.turns.iter().zip(&met.sends).flat_map(|(at, sends)| sends.iter().flatten().map(|own| (at.phase, own)));
        all.map(|(phase, &message)| (phase, &met.messages[message as usize]))
    });
    let sends: Vec<(u32, &State)> =
        sends.filter(|_| !is_listed && protocol.environment.certifier.is_none()).in_order().dedup().collect();
    let mut done = foldhash::HashSet::default();
    // One at a time first: that is cheap, and the evidence is plain.
    for (together, &(at, state, met, sent)) in [false, true].into_iter().cartesian_product(&situations) {
        let (sent, own) = (&met.sent[sent as usize], memo.state(&**state));
        let sent = sent.renumbered(|message| memo.message(met.messages[message as usize].clone()));
        if together && sent.bounds.most_corrupt == 1 || !done.insert((together, at, own, sent.clone())) {
            continue;
        }
        let (listed, is_listed) = listings
            .entry((if has_stamps { at.phase } else { 0 }, sent.certified.clone()))
            .or_insert_with(|| all_messages(protocol, &protocol.stamps(at.phase, sent.certified.as_deref()), most));
        let Ok(forging) = memo.list_forgeries(at, &sent) else { return Ok(Some(false)) };
        if *is_listed && forging.iter().flatten().all(|own| memo.met.forgeries[own].messages.len() == listed.len()) {
            continue;
        }
        (is_whole, leaves_out) = (is_whole && *is_listed, true);
        let others = listed.iter().chain(sends.iter().filter(|send| send.0 == at.phase).map(|send| send.1));
        let others = others.map(|message| memo.message(message.clone())).collect_vec();
        let Ok(expected) = memo.outcomes_with((at, own), &sent, &[]) else { return Ok(Some(false)) };
        for extra in others.chunks(if together { others.len().max(1) } else { 1 }) {
            let wider = match guarded(|| Ok(memo.outcomes_with((at, own), &sent, extra))) {
                Ok(Ok(wider)) => wider,
                Ok(Err(_)) => return Ok(Some(false)),
                // A receiver may panic at a message of another shape, which shows nothing either way.
                Err(_) => {
                    is_whole = false;
                    continue;
                }
            };
            let [expected, wider] = [expected, wider].map(|set| &memo.met.sets[set as usize]);
            if let Some(&next) = wider.iter().find(|next| !expected.contains(next)) {
                let message = if together {
                    "several of them".into()
                } else {
                    memo.met.messages[extra[0] as usize].value().to_string()
                };
                let (state, next) = (state.value(), memo.met.states[next as usize].value());
                return Err(format!(
                    "in step {}, {message} can take a process from {state} to {next}, and nothing that it makes can",
                    at.step
                ));
            }
        }
    }
    Ok(leaves_out.then_some(is_whole))
}

/// The values of the type of messages, and whether those are all. `most` is how many `forge` makes at most.
fn all_messages(protocol: &Protocol, stamps: &Arc<Stamps>, most: usize) -> (Vec<State>, bool) {
    let (mut listed, choose) = (Vec::new(), protocol.types.message.choose);
    let listing = guarded(|| {
        Ok(Picker::each(&mut |picker| {
            let (message, taken) = picker.with_stamps(stamps, |picker| choose(&protocol.environment.domain, picker));
            listed.extend((!taken.is_void).then_some(message));
            stop_if(listed.len() > most + MAX_LEFT_OUT)
        }))
    });
    (listed, matches!(listing, Ok(Ok(()))))
}
