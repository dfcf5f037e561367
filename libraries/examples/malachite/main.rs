//! The core driver of Malachite, a Tendermint, with four validators. The last is Byzantine: two replicas have its name,
//! so it proposes and votes twice (Bano and others, "Twins", 2021).
//!
//! `cargo run --example malachite -- SEEDS` runs so many seeds, and prints what they cover or the story of a failure.

mod context;

use context::{Number, Plain, Proposal, Vote, proposer};
use malachite_driver::{Driver, Input, Output, ThresholdParams};
use malachite_types::{NilOrVal, PolkaCertificate, Round, SignedMessage, Timeout, Validity, VoteType};
use refine_check::{Io, LogEvent, Replica, Simulation};

const REPLICAS: usize = 5;

#[derive(Clone, PartialEq)]
enum Message {
    Proposal(Proposal),
    Vote(Vote),
    /// Of two votes of one validator the driver counts the first, so a polka that another has seen must come whole.
    Polka(PolkaCertificate<Plain>),
    /// Asks for all that is known of a height.
    At(Number),
    Decided(Number, Number),
}

struct Node {
    me: usize,
    driver: Driver<Plain>,
    decided: Vec<Number>,
    /// The proposals and votes of the present height.
    seen: Vec<Message>,
    ticks: i64,
    /// Each with the tick at which it is due.
    timers: Vec<(i64, Timeout)>,
    command: Option<u64>,
    /// The round for which it has been asked for a value.
    proposing: Option<Round>,
    /// The planted fault: there is no write-ahead log, so a restart begins the height again.
    is_forgetful: bool,
}

fn driver(me: usize, height: Number) -> Driver<Plain> {
    Driver::new(Plain, height, Plain, Number(me.min(3) as u64), ThresholdParams::default())
}

impl Node {
    fn begin_height(&mut self, io: &mut Io<Self>) {
        let height = Number(self.decided.len() as u64 + 1);
        (self.driver, self.seen, self.timers, self.proposing) = (driver(self.me, height), Vec::new(), Vec::new(), None);
        self.apply(Input::NewRound(height, Round::new(0), *proposer(height, Round::new(0))), io);
    }

    fn decide(&mut self, value: Number, io: &mut Io<Self>) {
        self.decided.push(value);
        io.record(LogEvent::Learn { index: self.decided.len(), entries: vec![(None, value.0)] });
        io.record(LogEvent::Commit(self.decided.len()));
        self.begin_height(io);
    }

    fn broadcast(&self, message: &Message, io: &mut Io<Self>) {
        (0..REPLICAS).filter(|&p| p != self.me).for_each(|p| io.send(p, message.clone()));
    }

    fn apply(&mut self, input: Input<Plain>, io: &mut Io<Self>) {
        let height = self.driver.height();
        for output in self.driver.process(input).expect("the input is of the present height") {
            match output {
                _ if self.driver.height() != height => return,
                Output::NewRound(height, round) => {
                    self.apply(Input::NewRound(height, round, *proposer(height, round)), io)
                }
                Output::Propose(proposal) => self.say(Message::Proposal(proposal), io),
                Output::Vote(vote) => {
                    // A precommit is the layer's vote, and each round of each height is a ballot.
                    if let (VoteType::Precommit, NilOrVal::Val(value)) = (vote.kind, vote.value) {
                        io.record(LogEvent::accept((height.0, vote.round.as_i64()), height.0 as usize, value.0));
                    }
                    self.say(Message::Vote(vote), io);
                }
                Output::Decide(_, proposal) => self.decide(proposal.value, io),
                Output::ScheduleTimeout(timeout) => self.set_timer(timeout),
                Output::GetValue(_, round, timeout) => {
                    self.set_timer(timeout);
                    self.proposing = Some(round);
                    self.offer_value(io);
                }
            }
        }
    }

    /// Timeouts grow with the round, or a slow proposer would never be waited for.
    fn set_timer(&mut self, timeout: Timeout) {
        self.timers.push((self.ticks + 2 + timeout.round.as_i64(), timeout));
    }

    fn say(&mut self, message: Message, io: &mut Io<Self>) {
        self.broadcast(&message, io);
        self.receive(self.me, message, io);
    }

    fn offer_value(&mut self, io: &mut Io<Self>) {
        if let Some((round, command)) = self.proposing.filter(|&round| round == self.driver.round()).zip(self.command) {
            (self.proposing, self.command) = (None, None);
            self.apply(Input::ProposeValue(round, Number(command)), io);
        }
    }
}

impl Replica for Node {
    type Message = Message;
    type Ballot = (u64, i64);
    type Value = u64;

    fn receive(&mut self, from: usize, message: Message, io: &mut Io<Self>) {
        let height = self.driver.height();
        let input = match message.clone() {
            _ if self.driver.round() == Round::Nil || self.seen.contains(&message) => return,
            Message::Proposal(own) if own.height == height => {
                Input::Proposal(SignedMessage::new(own, ()), Validity::Valid)
            }
            Message::Vote(own) if own.height == height => Input::Vote(SignedMessage::new(own, ())),
            Message::At(own) if own < height => {
                return io.send(from, Message::Decided(own, self.decided[own.0 as usize - 1]));
            }
            Message::Polka(own) if own.height == height => Input::PolkaCertificate(own),
            Message::At(own) if own == height => {
                let polkas = self.driver.polka_certificates().iter().cloned().map(Message::Polka);
                return self.seen.iter().cloned().chain(polkas).for_each(|known| io.send(from, known));
            }
            Message::Decided(own, value) if own == height => return self.decide(value, io),
            _ => return,
        };
        self.seen.push(message);
        self.apply(input, io);
    }

    fn tick(&mut self, io: &mut Io<Self>) {
        self.ticks += 1;
        if self.driver.round() == Round::Nil {
            self.begin_height(io);
        }
        while let Some(due) = self.timers.iter().position(|timer| timer.0 <= self.ticks) {
            let (_, timeout) = self.timers.remove(due);
            self.apply(Input::TimeoutElapsed(timeout), io);
        }
        if self.ticks % 8 == 1 {
            self.broadcast(&Message::At(self.driver.height()), io);
        }
    }

    fn propose(&mut self, command: u64, io: &mut Io<Self>) {
        self.command = Some(command);
        self.offer_value(io);
    }

    /// With a write-ahead log of its inputs, the driver comes back as it was.
    fn restart(&mut self, io: &mut Io<Self>) {
        if self.is_forgetful {
            self.begin_height(io);
        }
    }

    fn duplicate(message: &Message) -> Option<Message> {
        Some(message.clone())
    }
}

/// A quorum is three validators, of which two are correct.
fn simulation(is_forgetful: bool) -> Simulation<Node> {
    let start = move |me| {
        let (decided, seen, ticks, timers, proposing) = Default::default();
        Node {
            me,
            driver: driver(me, Number(1)),
            decided,
            seen,
            ticks,
            timers,
            command: Some(1000 + me as u64),
            proposing,
            is_forgetful,
        }
    };
    Simulation::new(REPLICAS, start).among(3, 2)
}

fn main() {
    simulation(false)
        .assert_holds(std::env::args().nth(1).map_or(1000, |seeds| seeds.parse().expect("a number of seeds")));
}

#[test]
fn the_library_keeps_to_the_layer() {
    simulation(false).assert_holds(300);
}

#[test]
fn a_restart_without_a_log_is_found_and_shrunk() {
    let failed = simulation(true).check(0..20_000).unwrap_err();
    assert!(failed.plan.len() < 40, "{failed}");
}
