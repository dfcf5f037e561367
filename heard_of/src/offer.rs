//! The inboxes that one receiver can get, as multisets, and the states that they lead to.

use smallvec::SmallVec;
use ts_core::{
    Proc, Symmetry,
    engine::{Flow, Picker, Watch},
};
use voting::Val;

use crate::{
    Algorithm, Forger, Inbox, Turn,
    cases::Limits,
    inbox::{Copies, insert_sorted, some_senders},
    rules::Rules,
};

/// What must become of a sender's message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Duty {
    Free,
    Heard,
    Intact,
    Lost,
}

/// A sender, as far as the receiver and the predicate can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sender {
    pub(crate) message: u32,
    pub(crate) block: u16,
    pub(crate) is_coordinator: bool,
    pub(crate) duty: Duty,
}

/// What is sent to one receiver, and what is asked of its inbox.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Offer {
    /// Each kind of sender with its number, in order.
    pub(crate) senders: SmallVec<[(Sender, u16); 8]>,
    pub(crate) limits: Limits,
    /// Each process is a block of its own.
    pub(crate) singletons: bool,
}

impl Offer {
    pub(crate) fn new(senders: impl Iterator<Item = (Sender, u16)>, limits: &Limits, singletons: bool) -> Self {
        let mut merged = SmallVec::<[(Sender, u16); 8]>::new();
        for (sender, count) in senders {
            match merged.binary_search_by_key(&sender, |entry| entry.0) {
                Ok(index) => merged[index].1 += count,
                Err(index) => merged.insert(index, (sender, count)),
            }
        }
        Self { senders: merged, limits: limits.clone(), singletons }
    }
}

/// One inbox: how many of each kind of sender are heard intact, and which are heard with a forged message.
pub(crate) struct Reception<'a, M> {
    pub(crate) intact: &'a [usize],
    pub(crate) forged: &'a [(usize, &'a M)],
    pub(crate) coin: Val,
}

type Visit<'v, A> = &'v mut dyn FnMut(&Reception<<A as Algorithm>::Message>, Vec<<A as Algorithm>::State>) -> Flow;

/// Runs one process on every inbox of an offer, the fullest first.
pub(crate) struct Receiver<'a, A: Algorithm> {
    algorithm: &'a A,
    offer: &'a Offer,
    turn: &'a Turn,
    state: &'a A::State,
    blocks: &'a Symmetry,
    messages: Vec<&'a A::Message>,
    /// The kinds of sender, in the order of their messages.
    order: Vec<usize>,
    forgeries: Vec<(usize, A::Message)>,
    watch: &'a Watch,
}

impl<'a, A: Algorithm> Receiver<'a, A> {
    pub(crate) fn new(
        rules: &'a Rules<A>,
        (turn, state): (&'a Turn, &'a A::State),
        offer: &'a Offer,
        message: impl Fn(u32) -> &'a A::Message,
        watch: &'a Watch,
    ) -> Self {
        let messages: Vec<_> = offer.senders.iter().map(|(sender, _)| message(sender.message)).collect();
        let mut order = Vec::with_capacity(messages.len());
        (0..messages.len())
            .for_each(|kind| insert_sorted(&mut order, kind, |&one, &other| messages[one] < messages[other]));
        let mut forgeries = Vec::new();
        for (kind, (sender, _)) in offer.senders.iter().enumerate() {
            let at = Turn { me: turn.me.map(|_| Proc::new(sender.block.into())), is_coordinator: None, ..*turn };
            let mut picker = Picker::default();
            while offer.limits.most_corrupt > 0
                && matches!(sender.duty, Duty::Free | Duty::Heard)
                && watch.poll().is_ok()
            {
                let forged =
                    rules.algorithm.forge(&at, &mut Forger { domain: &rules.environment.domain, picker: &mut picker });
                forgeries.extend((forged != *messages[kind]).then_some((kind, forged)));
                if !picker.advance() {
                    break;
                }
            }
        }
        let blocks = if offer.singletons { &rules.singletons } else { &rules.environment.blocks };
        Self { algorithm: &rules.algorithm, offer, turn, state, blocks, messages, order, forgeries, watch }
    }

    pub(crate) fn each_inbox(&self, visit: Visit<A>) -> Flow {
        let range = |&(sender, count): &(Sender, u16)| match sender.duty {
            Duty::Free | Duty::Heard => (0, count.into()),
            Duty::Intact => (count.into(), count.into()),
            Duty::Lost => (0, 0),
        };
        let ranges: Vec<(usize, usize)> = self.offer.senders.iter().map(range).collect();
        let limits = &self.offer.limits;
        if self.offer.singletons || limits.most_corrupt > 0 || !limits.quorums.is_empty() {
            return each_vector(&ranges, |intact| self.with_forgeries(intact, &mut Vec::new(), 0, visit));
        }
        // Hearing more is always allowed here. So the fullest inbox with certain messages stands for all with them,
        // unless the process has asked how many there are.
        let presence: Vec<_> = ranges.iter().map(|&(least, most)| (least.min(1), most.min(1))).collect();
        each_vector(&presence, |present| {
            let within: Vec<_> =
                ranges.iter().zip(present).map(|(&(least, most), &one)| (least.max(one), most * one)).collect();
            let fullest: Vec<usize> = within.iter().map(|range| range.1).collect();
            if !self.run(&fullest, &[], visit)? {
                return Ok(());
            }
            each_vector(
                &within,
                |intact| if intact == fullest { Ok(()) } else { self.run(intact, &[], visit).map(drop) },
            )
        })
    }

    /// Tries the inbox as it is, and with every further forgery from number `first` on.
    fn with_forgeries<'s>(
        &'s self,
        intact: &[usize],
        forged: &mut Vec<(usize, &'s A::Message)>,
        first: usize,
        visit: Visit<A>,
    ) -> Flow {
        self.run(intact, forged, visit)?;
        if forged.len() == self.offer.limits.most_corrupt
            || intact.iter().sum::<usize>() < self.offer.limits.least_intact
        {
            return Ok(());
        }
        for (index, (kind, message)) in self.forgeries.iter().enumerate().skip(first) {
            if heard(intact, forged, *kind) < usize::from(self.offer.senders[*kind].1) {
                forged.push((*kind, message));
                self.with_forgeries(intact, forged, index, visit)?;
                forged.pop();
            }
        }
        Ok(())
    }

    fn admits(&self, intact: &[usize], forged: &[(usize, &A::Message)]) -> bool {
        let (limits, total) = (&self.offer.limits, intact.iter().sum::<usize>());
        let kinds = || self.offer.senders.iter().enumerate();
        let senders = || {
            let of_block = |block| {
                kinds()
                    .filter(|(_, (sender, _))| usize::from(sender.block) == block)
                    .map(|(kind, _)| heard(intact, forged, kind))
                    .sum()
            };
            some_senders(self.blocks, of_block)
        };
        total >= limits.least_intact
            && total + forged.len() >= limits.least_heard
            && kinds().all(|(kind, &(sender, count))| {
                sender.duty != Duty::Heard || heard(intact, forged, kind) == usize::from(count)
            })
            && limits.quorums.iter().all(|quorums| quorums.contains(&senders()))
            && limits
                .family
                .is_none_or(|family| family >> senders().iter().map(|q| 1 << q.index()).sum::<u32>() & 1 == 1)
    }

    /// Runs the process on an inbox, if that is allowed, and says whether it counted messages.
    fn run(&self, intact: &[usize], forged: &[(usize, &A::Message)], visit: Visit<A>) -> Flow<bool> {
        self.watch.poll()?;
        if !self.admits(intact, forged) {
            return Ok(false);
        }
        let copies = |kind: usize, message, count| {
            let sender = self.offer.senders[kind].0;
            Copies { message, count, block: sender.block.into(), from_coordinator: sender.is_coordinator }
        };
        let present = self.order.iter().filter(|&&kind| intact[kind] > 0);
        let mut all: SmallVec<[Copies<A::Message>; 8]> =
            present.map(|&kind| copies(kind, self.messages[kind], intact[kind])).collect();
        for &(kind, message) in forged {
            all.insert(all.partition_point(|other| other.message < message), copies(kind, message, 1));
        }
        let (fixed, mut counted) = (self.offer.limits.coin, false);
        for coin in self.turn.values().filter(|&coin| fixed.is_none_or(|fixed| fixed == coin)) {
            let inbox = Inbox::new(&all, self.blocks, self.turn, coin);
            visit(&Reception { intact, forged, coin }, self.algorithm.next(self.turn, self.state, &inbox))?;
            counted |= inbox.read_counts.get();
            if !inbox.read_coin.get() {
                break;
            }
        }
        Ok(counted)
    }
}

fn heard<M>(intact: &[usize], forged: &[(usize, M)], kind: usize) -> usize {
    intact[kind] + forged.iter().filter(|forgery| forgery.0 == kind).count()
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
