//! The replicas of one run, and the network between them.

use std::fmt::Write;

use super::{
    plan::{Side, Step},
    replica::{Io, Replica},
};
use crate::recording::LogRecording;

const MAX_TICKS: usize = 64;
/// Replicas that answer each other for ever are left after so many hops.
const MAX_HOPS: usize = 32;
/// How many ticks each process gets, once the faults have stopped.
const PATIENCE: usize = 8 * MAX_TICKS;

struct Letter<M> {
    from: usize,
    to: usize,
    message: M,
}

/// How often each kind of fault has had an effect.
#[derive(Clone, Copy, Default)]
pub(super) struct Faults {
    pub(super) lost: usize,
    pub(super) overtaking: usize,
    pub(super) duplicated: usize,
    pub(super) restarts: usize,
    pub(super) unsynced_restarts: usize,
}

/// Why a run has ended early.
pub(super) enum Halt {
    /// The recording has the finding.
    Refused,
    Other(String),
}

pub(super) struct Cluster<R: Replica> {
    replicas: Vec<R>,
    are_stalled: Vec<bool>,
    /// The oldest first.
    letters: Vec<Letter<R::Message>>,
    /// How many messages have been sent, and how many commands and events there have been.
    counts: (usize, u64, usize),
    /// The processes whose events are recorded. They come first.
    correct: usize,
    pub(super) recording: LogRecording<usize, R::Ballot, R::Value>,
    pub(super) faults: Faults,
    /// If one is wanted.
    pub(super) story: Option<String>,
}

impl<R: Replica> Cluster<R> {
    pub(super) fn new(replicas: Vec<R>, correct: usize, recording: LogRecording<usize, R::Ballot, R::Value>) -> Self {
        let (are_stalled, (letters, counts, faults, story)) = (vec![false; replicas.len()], Default::default());
        Self { replicas, are_stalled, letters, counts, correct, recording, faults, story }
    }

    pub(super) fn tell(&mut self, line: impl FnOnce() -> String) {
        self.story.iter_mut().zip([line]).for_each(|(story, line)| _ = writeln!(story, "{}", line()));
    }

    fn call(&mut self, p: usize, act: impl FnOnce(&mut R, &mut Io<R>)) -> Result<(), Halt> {
        let mut io = Io::new();
        act(&mut self.replicas[p], &mut io);
        if !self.are_stalled[p] {
            self.replicas[p].sync(&mut io);
        }
        for event in io.events.into_iter().filter(|_| p < self.correct).collect::<Vec<_>>() {
            self.counts.2 += 1;
            let number = self.counts.2;
            self.tell(|| format!("       event {number}: {p} {event}"));
            self.recording
                .record(p, event)
                .map_err(|error| Halt::Other(format!("event {number} makes no sense: {error}")))?;
            self.recording.finding().map_or(Ok(()), |_| Err(Halt::Refused))?;
        }
        if let Some((to, _)) = io.sent.iter().find(|own| own.0 >= self.replicas.len()) {
            return Err(Halt::Other(format!(
                "{p} sends to {to}, but the processes are 0 to {}",
                self.replicas.len() - 1
            )));
        }
        self.counts.0 += io.sent.len();
        self.letters.extend(io.sent.into_iter().map(|(to, message)| Letter { from: p, to, message }));
        Ok(())
    }

    fn deliver(&mut self, Letter { from, to, message }: Letter<R::Message>) -> Result<(), Halt> {
        self.call(to, |replica, io| replica.receive(from, message, io))
    }

    /// Says whether there was any message.
    fn hop(&mut self, side: Side) -> Result<bool, Halt> {
        let due: Vec<_> = self.letters.extract_if(.., |own| side.has(own.from) && side.has(own.to)).collect();
        let has_any = !due.is_empty();
        due.into_iter().try_for_each(|letter| self.deliver(letter)).map(|()| has_any)
    }

    /// The place of a message, counted from the newest. Where links keep their order, it is the oldest of its link.
    fn place(&self, from_newest: usize) -> Option<usize> {
        let place = self.letters.len().checked_sub(1 + from_newest % self.letters.len().max(1))?;
        let link = |letter: &Letter<_>| (letter.from, letter.to);
        if R::NEEDS_ORDER {
            self.letters.iter().position(|own| link(own) == link(&self.letters[place]))
        } else {
            Some(place)
        }
    }

    pub(super) fn take(&mut self, step: Step) -> Result<(), Halt> {
        match step {
            Step::Timeout(p) => {
                let sent = self.counts.0;
                for _ in 0..MAX_TICKS {
                    if self.counts.0 == sent {
                        self.call(p, R::tick)?;
                    }
                }
            }
            Step::Propose(p) => {
                self.counts.1 += 1;
                let command = self.counts.1;
                self.call(p, |replica, io| replica.propose(command, io))?;
            }
            Step::Restart(p) => {
                self.faults.restarts += 1;
                self.faults.unsynced_restarts += usize::from(std::mem::take(&mut self.are_stalled[p]));
                if R::NEEDS_ORDER {
                    self.take(Step::Lose(Side(1 << p)))?;
                }
                self.call(p, R::restart)?;
            }
            Step::Stall(p) => self.are_stalled[p] = true,
            Step::Sync(p) => {
                self.are_stalled[p] = false;
                self.call(p, |_, _| ())?;
            }
            Step::Hop(side) => drop(self.hop(side)?),
            Step::Settle(side) => {
                let mut left = MAX_HOPS;
                while left > 0 && self.hop(side)? {
                    left -= 1;
                }
            }
            Step::Lose(side) => self.faults.lost += self.letters.extract_if(.., |own| side.has(own.to)).count(),
            Step::Overtake(place) => {
                let Some(place) = self.place(place) else { return Ok(()) };
                self.faults.overtaking += usize::from(place > 0);
                let letter = self.letters.remove(place);
                self.deliver(letter)?;
            }
            Step::Duplicate(place) => {
                let Some(own) = self.place(place).filter(|_| !R::NEEDS_ORDER).map(|at| &self.letters[at]) else {
                    return Ok(());
                };
                let Some(message) = R::duplicate(&own.message) else { return Ok(()) };
                self.faults.duplicated += 1;
                self.deliver(Letter { from: own.from, to: own.to, message })?;
            }
        }
        Ok(())
    }

    /// Ends all faults. A quorum must then commit more than anyone has so far.
    pub(super) fn heal(&mut self, quorum: usize) -> Result<(), Halt> {
        let (n, before) = (self.replicas.len(), self.recording.conformance().committed);
        self.tell(|| {
            "Then the faults stop: each process in turn gets a tick and a command, and every message arrives.".into()
        });
        (0..n).try_for_each(|p| self.take(Step::Sync(p)))?;
        let told = self.story.as_ref().map_or(0, String::len);
        for p in (0..PATIENCE).flat_map(|_| 0..n) {
            // One tick at a time, so that whose timer is the shortest gets ahead, as in life.
            self.call(p, R::tick)?;
            [Step::Settle(Side::all(n)), Step::Propose(p), Step::Settle(Side::all(n))]
                .into_iter()
                .try_for_each(|own| self.take(own))?;
            if (0..self.correct).filter(|p| self.recording.committed_by(p) > before).count() >= quorum {
                return Ok(());
            }
        }
        self.story.iter_mut().for_each(|story| story.truncate(told));
        Err(Halt::Other(format!(
            "commits do not resume: after {PATIENCE} ticks, no quorum has got beyond index {before}"
        )))
    }
}
