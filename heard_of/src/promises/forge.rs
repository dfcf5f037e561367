//! Checks that no receiver can tell the messages that `forge` leaves out from those that it makes.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use ts_core::engine::{Contents, Flow, Monitor, Picker, Stamps, State, Stepping, guarded, stop_if};

use crate::{
    network::Certified,
    process::Moment,
    protocol::Protocol,
    round::{Catalog, Memo, Sent, Situation},
};

/// How many more messages than `forge` makes are listed.
const MAX_LEFT_OUT: usize = 4096;
/// The receivers are dealt into so many hands, however many threads there are.
const HANDS: usize = 8;

/// A receiver that the search has run, with what was sent to it.
type Receiver<'a> = (Moment, &'a State, &'a Catalog, u32);

/// `None` if nothing is left out, and otherwise whether all of it was tried. An error is the evidence.
type Finding = Result<Option<bool>, String>;

/// The `budget` of calls is for messages that cannot all be listed.
pub(super) fn check(protocol: &Protocol, records: &[Catalog], budget: usize, monitor: &Monitor) -> Finding {
    let made = records.iter().flat_map(|met| met.forgeries.values().map(|own| own.messages.len()));
    let Some((fewest, most)) = made.minmax().into_option() else { return Ok(None) };
    let has_stamps = protocol.types.message.contents.has(Contents::PHASES);
    let (listed, is_listed) = all_messages(protocol, &protocol.stamps(0, None), most);
    if is_listed && !has_stamps && fewest == listed.len() {
        return Ok(None);
    }
    let mut receivers: Vec<Receiver> = Vec::new();
    for met in records {
        let exposed = met.outcomes.keys().filter(|key| met.sent[key.sent as usize].bounds.most_corrupt > 0);
        let receiver =
            |&Situation { turn, state, sent }| (met.turns[turn as usize], &met.states[state as usize], met, sent);
        receivers.extend(exposed.map(receiver));
    }
    receivers.sort_by_key(|own| (own.0, own.1));
    let alike = receivers.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)).collect_vec();
    // A type that cannot be listed is stood for by the messages that are really sent.
    let sends = records.iter().filter(|_| !is_listed && protocol.environment.certifier.is_none()).flat_map(|met| {
        let all =
            met.turns.iter().zip(&met.sends).flat_map(|(at, sends)| sends.iter().flatten().map(|own| (at.phase, own)));
        all.map(|(phase, &message)| (phase, &met.messages[message as usize]))
    });
    let sends = &sends.sorted().dedup().collect_vec();
    let stepping = if records.iter().any(|met| met.is_folded) { Stepping::Reduced } else { Stepping::Unfolded };
    let check_hand = |hand: usize| {
        let mut memo = Memo::new(protocol, stepping, monitor);
        memo.next_calls.most = (!is_listed).then_some(budget / HANDS);
        let mut hand_of = Hand { memo, most, sends, listings: Default::default() };
        combined(alike.iter().skip(hand).step_by(HANDS).map(|same| hand_of.check(same)))
    };
    // A key leaves no room for timestamps that `forge` never chooses.
    let has_room = protocol.environment.forged_stamps > 0 || !protocol.has_free_stamps();
    let lacks_room = (has_stamps && !has_room).then_some(false);
    combined((0..HANDS).into_par_iter().map(check_hand).collect::<Vec<_>>().into_iter().chain([Ok(lacks_room)]))
}

fn combined(mut all: impl Iterator<Item = Finding>) -> Finding {
    all.try_fold(None, |so_far: Option<bool>, own| Ok(so_far.into_iter().chain(own?).min()))
}

/// All messages, and whether they are all. They depend on a round only through the timestamps and certificates that they
/// may hold.
type Listings = foldhash::HashMap<(u32, Option<Arc<Certified>>), (Vec<State>, bool)>;

struct Hand<'a> {
    memo: Memo<'a>,
    /// How many messages `forge` makes at most.
    most: usize,
    sends: &'a [(u32, &'a State)],
    listings: Listings,
}

impl Hand<'_> {
    /// The receivers differ only in what was sent to them.
    fn check(&mut self, receivers: &[Receiver]) -> Finding {
        let mut done = foldhash::HashSet::default();
        combined(receivers.iter().map(|&(at, state, met, sent)| {
            let sent =
                met.sent[sent as usize].renumbered(|message| self.memo.message(met.messages[message as usize].clone()));
            if !done.insert(sent.clone()) {
                return Ok(None);
            }
            self.check_one((at, state), &sent).unwrap_or(Ok(Some(false)))
        }))
    }

    fn check_one(&mut self, (at, state): (Moment, &State), sent: &Sent) -> Flow<Finding> {
        let (protocol, memo) = (self.memo.protocol, &mut self.memo);
        let phase = if protocol.types.message.contents.has(Contents::PHASES) { at.phase } else { 0 };
        let list = || all_messages(protocol, &protocol.stamps(at.phase, sent.certified.as_deref()), self.most);
        let (listed, is_listed) = &*self.listings.entry((phase, sent.certified.clone())).or_insert_with(list);
        let forging = memo.list_forgeries(at, sent)?;
        if *is_listed && forging.iter().flatten().all(|own| memo.met.forgeries[own].messages.len() == listed.len()) {
            return Ok(Ok(None));
        }
        let others = listed.iter().chain(self.sends.iter().filter(|send| send.0 == at.phase).map(|send| send.1));
        let (others, own) = (others.map(|message| memo.message(message.clone())).collect_vec(), memo.state(&**state));
        let expected = memo.outcomes_with((at, own), sent, &[])?;
        // A receiver may panic at a message of another shape, which shows nothing either way.
        let mut stray_with = |extra: &[u32]| -> Flow<Option<Option<String>>> {
            let Ok(wider) = guarded(|| Ok(memo.outcomes_with((at, own), sent, extra))) else { return Ok(None) };
            let [expected, wider] = [expected, wider?].map(|set| &memo.met.sets[set as usize]);
            Ok(Some(wider.iter().find(|next| !expected.contains(next)).map(|&next| {
                let message = match extra {
                    [only] => memo.met.messages[*only as usize].value().to_string(),
                    _ => "several of them".into(),
                };
                let (state, next) = (state.value(), memo.met.states[next as usize].value());
                format!(
                    "in step {}, {message} can take a process from {state} to {next}, and nothing that it makes can",
                    at.step
                )
            })))
        };
        let together = if *is_listed { stray_with(&others)? } else { None };
        if together == Some(None) {
            return Ok(Ok(Some(true)));
        }
        // One message alone is plainer evidence.
        for one in others.chunks(1) {
            if let Some(Some(evidence)) = stray_with(one)? {
                return Ok(Err(evidence));
            }
        }
        Ok(together.flatten().map_or(Ok(Some(false)), Err))
    }
}

impl Protocol {
    /// Whether a message may hold a timestamp outside a notarization.
    fn has_free_stamps(&self) -> bool {
        let (stamps, choose, mut listed) = (self.stamps(0, None), self.types.message.choose, 0);
        let listing = guarded(|| {
            Ok(Picker::each(&mut |picker| {
                let (_, taken) = picker.with_stamps(&stamps, |picker| choose(&self.environment.domain, picker));
                listed += 1;
                stop_if(taken.phase || taken.tagged || listed > MAX_LEFT_OUT)
            }))
        });
        !matches!(listing, Ok(Ok(())))
    }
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
