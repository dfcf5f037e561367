//! Checks that no receiver can tell the messages that `forge` leaves out from those that it makes.

use itertools::Itertools;
use ts_core::engine::{Monitor, Picker, State, Stepping, guarded, stop_if};

use crate::{
    protocol::Protocol,
    round::{Memo, Met, Sender},
};

/// How many more messages than `forge` makes are listed.
const MAX_LEFT_OUT: usize = 4096;

/// `None` if nothing is left out, and otherwise whether all of it was tried. An error is the evidence.
pub(super) fn check(
    protocol: &Protocol,
    records: &[Met],
    budget: usize,
    monitor: &Monitor,
) -> Result<Option<bool>, String> {
    let made = records.iter().flat_map(|met| met.forgeries.values().map(Vec::len));
    let Some((fewest, most)) = made.minmax().into_option() else { return Ok(None) };
    let mut listed = Vec::new();
    let listing = guarded(|| {
        Ok(Picker::each(&mut |picker| {
            listed.push((protocol.types.message.choose)(&protocol.environment.domain, picker));
            stop_if(listed.len() > most + MAX_LEFT_OUT)
        }))
    });
    let mut is_whole = matches!(listing, Ok(Ok(())));
    if is_whole && fewest == listed.len() {
        return Ok(None);
    }
    let is_folded = records.iter().any(|met| met.is_folded);
    let mut memo = Memo::new(protocol, if is_folded { Stepping::Reduced } else { Stepping::Unfolded }, monitor);
    memo.next_calls.most = Some(budget);
    let mut situations = Vec::new();
    for (met, &(at, state, sent)) in records.iter().flat_map(|met| met.outcomes.keys().map(move |key| (met, key))) {
        situations.extend((met.sent[sent as usize].bounds.most_corrupt > 0).then_some((
            at,
            &met.states[state as usize],
            met,
            sent,
        )));
    }
    situations.sort_by_key(|situation| (situation.0, situation.1));
    // A type that cannot be listed is stood for by the messages that are really sent.
    let sends = records
        .iter()
        .flat_map(|met| met.sends.iter().map(|((at, _), &message)| (at.phase, &met.messages[message as usize])));
    let sends: Vec<(u32, &State)> = sends.filter(|_| !is_whole).sorted().dedup().collect();
    let mut done = foldhash::HashSet::default();
    // One at a time first: that is cheap, and the evidence is plain.
    for (together, &(at, state, met, sent)) in [false, true].into_iter().cartesian_product(&situations) {
        let (sent, own) = (&met.sent[sent as usize], memo.state(&**state));
        let sent = sent.with(sent.senders.iter().map(|&(sender, count)| {
            (Sender { message: memo.message(met.messages[sender.message as usize].clone()), ..sender }, count)
        }));
        if together && sent.bounds.most_corrupt == 1 || !done.insert((together, at, own, sent.clone())) {
            continue;
        }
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
    Ok(Some(is_whole))
}
