//! Runs one receiver on all the inboxes that it can get, as multisets.

use itertools::Itertools;
use ts_core::{
    Proc, ProcSet, Symmetry,
    engine::{AnyState, Flow, Monitor, State, stop_if},
};
use voting::Val;

use super::{
    calls::{Calls, refuse_impure},
    sent::{DeliveryRule, Sender, Sent},
};
use crate::{
    process::{Arrived, Certifier, Copies, Moment, some_senders},
    protocol::{Protocol, Receiver, times_of},
};

/// A message that one kind of sender sends, or that is forged in its place.
#[derive(Clone, Copy)]
pub(crate) struct Letter<'a> {
    pub(crate) message: &'a State,
    pub(crate) kind: usize,
    pub(crate) is_forged: bool,
}

/// One inbox, and the states that it leads to.
pub(crate) struct Reception<'a> {
    /// How many of each kind of sender are heard intact.
    pub(crate) intact: &'a [usize],
    /// The places of the forged letters that are heard.
    pub(crate) forged: &'a [usize],
    pub(crate) coin: Val,
    /// The numbers that `receiver` has for its next states.
    pub(crate) outcomes: &'a [usize],
    pub(crate) receiver: &'a dyn Receiver,
    sent: &'a Sent,
    letters: &'a [Letter<'a>],
}

impl Reception<'_> {
    /// Gives the senders their names: whom `p` hears, and what it gets corrupted. It hears itself before others, as
    /// a reader expects.
    pub(crate) fn named(&self, p: Proc, senders: &[Sender]) -> (ProcSet, Vec<(Proc, State)>) {
        let (mut heard, mut forged) = (ProcSet::empty(senders.len()), Vec::new());
        for (kind, (sender, _)) in self.sent.senders.iter().enumerate() {
            let everyone = std::iter::once(p).chain(Proc::below(senders.len()).filter(|&q| q != p));
            let mut members = everyone.filter(|q| senders[q.index()] == *sender);
            members.by_ref().take(self.intact[kind]).for_each(|q| heard.insert(q));
            for (q, letter) in
                members.zip(self.forged.iter().map(|&at| self.letters[at]).filter(|own| own.kind == kind))
            {
                heard.insert(q);
                forged.push((q, letter.message.clone()));
            }
        }
        forged = forged.into_iter().sorted_by_key(|forgery| forgery.0).collect();
        (heard, forged)
    }
}

pub(crate) type Visit<'v> = &'v mut dyn FnMut(&Reception) -> Flow;

/// The enumeration for one receiver. It takes the fullest inbox first.
pub(super) struct Inboxes<'a> {
    sent: &'a Sent,
    at: Moment,
    state: &'a dyn AnyState,
    blocks: &'a Symmetry,
    certifier: Option<&'a Certifier>,
    /// In the order of the messages.
    letters: Vec<Letter<'a>>,
    /// Which letters hold a vague timestamp, if any does or the receiver's state does.
    vague: Option<Vec<bool>>,
    /// The intact letters as an inbox holds them, each with its kind.
    order: Vec<(usize, Copies)>,
    pub(super) receiver: Box<dyn Receiver + 'a>,
    /// Some inbox has had no next state.
    pub(super) got_stuck: bool,
    copies: Vec<Copies>,
    outcomes: Vec<usize>,
    calls: &'a mut Calls,
    monitor: &'a Monitor,
}

fn copies_of(sent: &Sent, letters: &[Letter], message: usize) -> Copies {
    let sender = sent.senders[letters[message].kind].0;
    Copies { message, count: 1, block: sender.block.into(), from_coordinator: sender.is_coordinator }
}

impl<'a> Inboxes<'a> {
    pub(super) fn new(
        protocol: &'a Protocol,
        (at, state): (Moment, &'a dyn AnyState),
        (sent, mut letters): (&'a Sent, Vec<Letter<'a>>),
        calls: &'a mut Calls,
        monitor: &'a Monitor,
    ) -> Self {
        letters.sort_by_key(|letter| letter.message);
        let intact = letters.iter().positions(|letter| !letter.is_forged);
        let order = intact.map(|place| (letters[place].kind, copies_of(sent, &letters, place))).collect();
        let receiver = protocol.receiver(
            (at, state),
            &letters.iter().map(|letter| letter.message).collect_vec(),
            sent.bounds.fate,
        );
        let blocks = if sent.singletons { &protocol.singletons } else { &protocol.environment.blocks };
        let (copies, outcomes) = (Vec::with_capacity(sent.senders.len()), Vec::new());
        let certifier = protocol.environment.certifier.as_ref();
        let vague = certifier.map(|_| letters.iter().map(|letter| times_of(&**letter.message).has_vague).collect_vec());
        let vague = vague.filter(|letters| letters.contains(&true) || times_of(state).has_vague);
        Self {
            sent,
            at,
            state,
            blocks,
            certifier,
            vague,
            letters,
            order,
            receiver,
            got_stuck: false,
            copies,
            outcomes,
            calls,
            monitor,
        }
    }

    pub(super) fn each(&mut self, visit: Visit) -> Flow {
        let range = |&(sender, count): &(Sender, u16)| match sender.rule {
            _ if sender.is_faulty() => (0, 0),
            DeliveryRule::Free | DeliveryRule::Heard => (0, count.into()),
            DeliveryRule::Intact => (count.into(), count.into()),
            DeliveryRule::Lost => (0, 0),
        };
        let (ranges, bounds) = (self.sent.senders.iter().map(range).collect_vec(), &self.sent.bounds);
        if self.sent.singletons || bounds.most_corrupt > 0 || !bounds.quorums.is_empty() {
            return each_vector(&ranges, |intact| self.with_forgeries(intact, &mut Vec::new(), 0, visit));
        }
        // Hearing more is always allowed here. So the fullest inbox with certain messages stands for all with them,
        // unless the process has asked how many there are.
        let presence = ranges.iter().map(|&(least, most)| (least.min(1), most.min(1))).collect_vec();
        each_vector(&presence, |present| {
            let within =
                ranges.iter().zip(present).map(|(&(least, most), &one)| (least.max(one), most * one)).collect_vec();
            let fullest = within.iter().map(|range| range.1).collect_vec();
            if !self.run(&fullest, &[], visit)? {
                return Ok(());
            }
            each_vector(
                &within,
                |intact| if intact == fullest { Ok(()) } else { self.run(intact, &[], visit).map(drop) },
            )
        })
    }

    /// Tries the inbox as it is, and with every further forged letter from the place `first` on.
    fn with_forgeries(&mut self, intact: &[usize], forged: &mut Vec<usize>, first: usize, visit: Visit) -> Flow {
        self.run(intact, forged, visit)?;
        let (bounds, total) = (&self.sent.bounds, intact.iter().sum::<usize>());
        if forged.len() == bounds.most_corrupt
            || total < bounds.least_intact
            || total + bounds.most_corrupt < bounds.least_heard
        {
            return Ok(());
        }
        for place in first..self.letters.len() {
            let Letter { kind, is_forged, .. } = self.letters[place];
            if is_forged && self.heard(intact, forged, kind) < usize::from(self.sent.senders[kind].1) {
                forged.push(place);
                self.with_forgeries(intact, forged, place, visit)?;
                forged.pop();
            }
        }
        Ok(())
    }

    fn heard(&self, intact: &[usize], forged: &[usize], kind: usize) -> usize {
        intact[kind] + forged.iter().filter(|&&place| self.letters[place].kind == kind).count()
    }

    fn admits(&self, intact: &[usize], forged: &[usize]) -> bool {
        let (bounds, total) = (&self.sent.bounds, intact.iter().sum::<usize>());
        let (kinds, heard) = (|| self.sent.senders.iter().enumerate(), |kind| self.heard(intact, forged, kind));
        let senders = || {
            some_senders(self.blocks, |block| {
                kinds().filter(|(_, own)| usize::from(own.0.block) == block).map(|(kind, _)| heard(kind)).sum()
            })
        };
        total >= bounds.least_intact
            && total + forged.len() >= bounds.least_heard
            && kinds()
                .all(|(kind, &(sender, count))| sender.rule != DeliveryRule::Heard || heard(kind) == usize::from(count))
            && bounds.quorums.iter().all(|quorums| quorums.contains(&senders()))
            && bounds
                .family
                .is_none_or(|family| family >> senders().members().map(|q| 1 << q.index()).sum::<u32>() & 1 == 1)
    }

    /// Runs the process on an inbox, if that is allowed, and says whether it counted messages.
    fn run(&mut self, intact: &[usize], forged: &[usize], visit: Visit) -> Flow<bool> {
        self.monitor.poll()?;
        if !self.admits(intact, forged) {
            return Ok(false);
        }
        stop_if(self.calls.most.is_some_and(|most| self.calls.made >= most))?;
        self.copies.clear();
        let present = self.order.iter().filter(|(kind, _)| intact[*kind] > 0);
        self.copies.extend(present.map(|&(kind, copies)| Copies { count: intact[kind], ..copies }));
        for &place in forged {
            let after = self.copies.partition_point(|other| other.message < place);
            self.copies.insert(after, copies_of(self.sent, &self.letters, place));
        }
        let (fixed, mut counted) = (self.sent.bounds.coin, false);
        for coin in Val::all(self.at.value_count()).filter(|&coin| fixed.is_none_or(|fixed| fixed == coin)) {
            let mut arrived = Arrived::new(&self.copies, (self.blocks, self.certifier), &self.at, coin);
            let count =
                |vague: &Vec<bool>| self.copies.iter().filter(|own| vague[own.message]).map(|own| own.count).sum();
            arrived.vague = self.vague.as_ref().map(count);
            arrived.notarized = self.sent.certified.as_ref().map_or(&[], |own| &own.blocks);
            self.outcomes.clear();
            self.receiver.next(&arrived, &mut self.outcomes);
            for _ in 0..self.calls.count() {
                let mut again = Vec::new();
                self.receiver.next(&arrived, &mut again);
                // Only the set matters, so a list that is made in the order of a hash table does no harm.
                if again != self.outcomes && !again.iter().sorted().dedup().eq(self.outcomes.iter().sorted().dedup()) {
                    let messages =
                        self.copies.iter().flat_map(|own| vec![self.letters[own.message].message.value(); own.count]);
                    refuse_impure(
                        "next",
                        &format!("{} with the inbox [{}]", self.state.value(), messages.format(", ")),
                    );
                }
            }
            self.got_stuck |= self.outcomes.is_empty();
            let (outcomes, receiver) = (&self.outcomes[..], &*self.receiver);
            visit(&Reception { intact, forged, coin, outcomes, receiver, sent: self.sent, letters: &self.letters })?;
            counted |= arrived.read_counts.get();
            if !arrived.read_coin.get() {
                break;
            }
        }
        Ok(counted)
    }
}

/// Every vector within inclusive ranges, from the greatest down.
fn each_vector(ranges: &[(usize, usize)], mut visit: impl FnMut(&[usize]) -> Flow) -> Flow {
    let mut vector: Vec<usize> = ranges.iter().map(|range| range.1).collect();
    loop {
        visit(&vector)?;
        let Some(last) = (0..vector.len()).rfind(|&index| vector[index] > ranges[index].0) else { return Ok(()) };
        vector[last] -= 1;
        (last + 1..vector.len()).for_each(|index| vector[index] = ranges[index].1);
    }
}
