//! What the user of a simulation writes.

use std::{fmt, hash::Hash};

use crate::recording::LogEvent;

/// One process of a library, with its disk. Processes are `0..n`.
///
/// Each call must depend on nothing but the replica and its arguments, so that a plan always gives the same run.
pub trait Replica: Sized {
    /// What it sends.
    type Message;
    /// Its ballots, or terms.
    type Ballot: Ord + Hash + Clone + fmt::Debug;
    /// What it reports as the value of an entry.
    type Value: Hash + Eq + fmt::Debug;

    /// Whether the library needs connections: each delivers in order and at most once, and what is on its way to a
    /// process is lost when that crashes. Other messages may still be lost.
    const NEEDS_ORDER: bool = false;

    /// A message has come.
    fn receive(&mut self, from: usize, message: Self::Message, io: &mut Io<Self>);

    /// A little time has passed. A timeout must not take more than 64 ticks.
    fn tick(&mut self, io: &mut Io<Self>);

    /// A client wants a command in the log. No command comes twice, and a replica may drop any.
    fn propose(&mut self, command: u64, io: &mut Io<Self>);

    /// What it has written reaches its disk, and it goes on with all that has waited for that. This follows every other
    /// call at once, unless the disk is stalled.
    fn sync(&mut self, _io: &mut Io<Self>) {}

    /// It crashes, loses all that is not on its disk, and starts again.
    fn restart(&mut self, io: &mut Io<Self>);

    /// A copy of a message. With `None`, no message is duplicated.
    fn duplicate(_message: &Self::Message) -> Option<Self::Message> {
        None
    }
}

/// What a replica does to the world.
pub struct Io<R: Replica> {
    pub(super) sent: Vec<(usize, R::Message)>,
    pub(super) events: Vec<LogEvent<usize, R::Ballot, R::Value>>,
}

impl<R: Replica> Io<R> {
    pub(super) fn new() -> Self {
        Self { sent: Vec::new(), events: Vec::new() }
    }

    /// Sends a message to a process.
    pub fn send(&mut self, to: usize, message: R::Message) {
        self.sent.push((to, message));
    }

    /// Reports what it has durably accepted, or has committed.
    pub fn record(&mut self, event: LogEvent<usize, R::Ballot, R::Value>) {
        self.events.push(event);
    }
}

impl<R: Replica> fmt::Debug for Io<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Io").field("sent", &self.sent.len()).field("events", &self.events).finish()
    }
}
