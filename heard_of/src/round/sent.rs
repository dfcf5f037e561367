//! What is sent to one receiver, with senders that it cannot tell apart counted together.

use std::{
    hash::{Hash, Hasher},
    sync::Arc,
};

use crate::network::{Bounds, Certified};

/// What must become of a sender's message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum DeliveryRule {
    Free,
    /// It arrives, but may be corrupted.
    Heard,
    Intact,
    Lost,
}

/// A sender, as far as the receiver and the predicate can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sender {
    pub(crate) message: u32,
    pub(crate) block: u16,
    pub(crate) is_coordinator: bool,
    pub(crate) rule: DeliveryRule,
}

impl Sender {
    /// The message of a Byzantine sender, which has none of its own.
    pub(crate) const ANY_MESSAGE: u32 = u32::MAX;

    /// All of it in 48 bits, in the same order.
    #[inline]
    fn code(self) -> u64 {
        let kind = u64::from(self.block) << 3 | u64::from(self.is_coordinator) << 2 | self.rule as u64;
        u64::from(self.message) << 16 | kind
    }

    #[inline]
    pub(crate) fn is_faulty(self) -> bool {
        self.message == Self::ANY_MESSAGE
    }
}

/// The messages for one receiver, and what is asked of its inbox.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sent {
    /// Each kind of sender with its number, in order.
    pub(crate) senders: Vec<(Sender, u16)>,
    pub(crate) bounds: Bounds,
    /// Each process is a block of its own.
    pub(crate) singletons: bool,
    /// The late fold is due. It changes no outcome, but says where that fold is to be checked.
    pub(crate) is_late: bool,
    /// What Byzantine senders can show.
    pub(crate) certified: Option<Arc<Certified>>,
}

// It is looked up in every round, so each sender is one word, and what seldom differs is left out.
impl Hash for Sent {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.senders.iter().for_each(|&(sender, count)| hasher.write_u64(sender.code() << 16 | u64::from(count)));
        hasher.write_u64(self.bounds.family.unwrap_or(self.bounds.least_heard as u64));
        self.certified.iter().for_each(|certified| certified.hash(hasher));
    }
}

impl Sent {
    #[inline]
    pub(crate) fn new(bounds: &Bounds, singletons: bool, is_late: bool, certified: Option<Arc<Certified>>) -> Self {
        Self { senders: Vec::new(), bounds: bounds.clone(), singletons, is_late, certified }
    }

    /// [`Sent::new`], in place.
    #[inline]
    pub(crate) fn restart(&mut self, bounds: &Bounds, singletons: bool, is_late: bool, shown: &Option<Arc<Certified>>) {
        self.senders.clear();
        if self.bounds != *bounds {
            self.bounds = bounds.clone();
        }
        (self.singletons, self.is_late, self.certified) = (singletons, is_late, shown.clone());
    }

    #[inline]
    pub(crate) fn add(&mut self, sender: Sender, count: u16) {
        match self.senders.iter().rposition(|entry| entry.0.code() <= sender.code()) {
            Some(index) if self.senders[index].0.code() == sender.code() => self.senders[index].1 += count,
            before => self.senders.insert(before.map_or(0, |index| index + 1), (sender, count)),
        }
    }

    /// The same bounds, with these senders.
    pub(crate) fn with(&self, senders: impl IntoIterator<Item = (Sender, u16)>) -> Self {
        let mut sent = Self::new(&self.bounds, self.singletons, self.is_late, self.certified.clone());
        senders.into_iter().for_each(|(sender, count)| sent.add(sender, count));
        sent
    }

    /// The same without the senders whose messages cannot arrive, which gives the same inboxes unless some are forged.
    pub(crate) fn without_lost(&self) -> Self {
        let matters = |own: &(Sender, u16)| own.0.rule != DeliveryRule::Lost || self.bounds.most_corrupt > 0;
        self.with(self.senders.iter().copied().filter(matters))
    }

    /// The same, with other numbers for the messages.
    pub(crate) fn renumbered(&self, mut number: impl FnMut(u32) -> u32) -> Self {
        self.with(self.senders.iter().map(|&(sender, count)| {
            (if sender.is_faulty() { sender } else { Sender { message: number(sender.message), ..sender } }, count)
        }))
    }
}
