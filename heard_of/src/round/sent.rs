//! What is sent to one receiver, with senders that it cannot tell apart counted together.

use std::{
    hash::{Hash, Hasher},
    sync::Arc,
};

use smallvec::SmallVec;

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

    #[inline]
    pub(crate) fn is_faulty(self) -> bool {
        self.message == Self::ANY_MESSAGE
    }
}

/// The messages for one receiver, and what is asked of its inbox.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sent {
    /// Each kind of sender with its number, in order.
    pub(crate) senders: SmallVec<[(Sender, u16); 8]>,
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
        for &(Sender { message, block, is_coordinator, rule }, count) in &self.senders {
            let kind = u64::from(block) << 3 | u64::from(is_coordinator) << 2 | rule as u64;
            hasher.write_u64(u64::from(message) << 32 | u64::from(count) << 16 | kind);
        }
        (self.bounds.least_heard, self.bounds.coin, self.bounds.family, &self.certified).hash(hasher);
    }
}

impl Sent {
    #[inline]
    pub(crate) fn new(bounds: &Bounds, singletons: bool, is_late: bool, certified: Option<Arc<Certified>>) -> Self {
        Self { senders: SmallVec::new(), bounds: bounds.clone(), singletons, is_late, certified }
    }

    #[inline]
    pub(crate) fn add(&mut self, sender: Sender, count: u16) {
        match self.senders.iter().rposition(|entry| entry.0 <= sender) {
            Some(index) if self.senders[index].0 == sender => self.senders[index].1 += count,
            before => self.senders.insert(before.map_or(0, |index| index + 1), (sender, count)),
        }
    }

    /// The same bounds, with these senders.
    pub(crate) fn with(&self, senders: impl IntoIterator<Item = (Sender, u16)>) -> Self {
        let mut sent = Self::new(&self.bounds, self.singletons, self.is_late, self.certified.clone());
        senders.into_iter().for_each(|(sender, count)| sent.add(sender, count));
        sent
    }

    /// The same, with other numbers for the messages.
    pub(crate) fn renumbered(&self, mut number: impl FnMut(u32) -> u32) -> Self {
        self.with(self.senders.iter().map(|&(sender, count)| {
            (if sender.is_faulty() { sender } else { Sender { message: number(sender.message), ..sender } }, count)
        }))
    }
}
