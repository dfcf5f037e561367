//! The simulator, on a small replicated log with planted faults. The real libraries are in `libraries`.

use refine_check::{Plan, prelude::*};

const N: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    ForgetsPromise,
    NeverLeadsAgain,
    Panics,
}

/// A round, and its leader.
type Ballot = (u64, usize);

#[derive(Clone)]
enum Message {
    Prepare,
    Promise((Ballot, Vec<u64>)),
    Accept(Vec<u64>, usize),
    Accepted(usize),
}

struct Node {
    me: usize,
    fault: Fault,
    promised: Ballot,
    accepted: (Ballot, Vec<u64>),
    /// What each has promised, and how much each has accepted.
    promises: [Option<(Ballot, Vec<u64>)>; N],
    lengths: [usize; N],
    idle: usize,
}

impl Node {
    fn broadcast(&self, message: &Message, io: &mut Io<Self>) {
        (0..N).for_each(|to| io.send(to, (self.promised, message.clone())));
    }

    fn is_leading(&self) -> bool {
        self.promised.1 == self.me && self.promises.iter().flatten().count() > N / 2
    }

    fn chosen(&self) -> usize {
        let mut lengths = self.lengths;
        lengths.sort_unstable();
        lengths[N / 2]
    }
}

impl Replica for Node {
    type Message = (Ballot, Message);
    type Ballot = Ballot;
    type Value = u64;

    fn receive(&mut self, from: usize, (ballot, message): Self::Message, io: &mut Io<Self>) {
        if ballot < self.promised {
            return;
        } else if ballot > self.promised {
            (self.promised, self.promises, self.lengths) = (ballot, Default::default(), [0; N]);
        }
        self.idle = 0;
        match message {
            Message::Prepare => io.send(from, (ballot, Message::Promise(self.accepted.clone()))),
            Message::Promise(accepted) if !self.is_leading() => self.promises[from] = Some(accepted),
            Message::Promise(_) => {}
            Message::Accept(log, _) if (ballot, log.len()) < (self.accepted.0, self.accepted.1.len()) => {}
            Message::Accept(log, chosen) => {
                io.record(LogEvent::Accept { ballot, index: 1, entries: log.iter().map(|&own| (None, own)).collect() });
                io.record(LogEvent::Commit(chosen));
                io.send(from, (ballot, Message::Accepted(log.len())));
                self.accepted = (ballot, log);
            }
            Message::Accepted(length) => self.lengths[from] = self.lengths[from].max(length),
        }
    }

    fn tick(&mut self, io: &mut Io<Self>) {
        self.idle += 1;
        if self.idle > 5 && !(self.fault == Fault::NeverLeadsAgain && self.promised.0 > 1) {
            (self.promised, self.promises, self.lengths) = ((self.promised.0 + 1, self.me), Default::default(), [0; N]);
            self.idle = 0;
            self.broadcast(&Message::Prepare, io);
        }
    }

    fn propose(&mut self, command: u64, io: &mut Io<Self>) {
        let is_leading = self.is_leading();
        let latest = self.promises.iter_mut().flatten().max_by_key(|own| (own.0, own.1.len()));
        if let Some(latest) = latest.filter(|_| is_leading) {
            latest.1.push(command);
            let log = latest.1.clone();
            self.broadcast(&Message::Accept(log, self.chosen()), io);
        }
    }

    fn restart(&mut self, _: &mut Io<Self>) {
        assert!(self.fault != Fault::Panics || self.accepted.1.is_empty(), "no disk");
        if self.fault == Fault::ForgetsPromise {
            self.promised = self.accepted.0;
        }
    }

    fn duplicate(message: &Self::Message) -> Option<Self::Message> {
        Some(message.clone())
    }
}

fn simulation(fault: Fault) -> Simulation<Node> {
    Simulation::new(N, move |me| {
        let (promised, accepted, promises, lengths, idle) = Default::default();
        Node { me, fault, promised, accepted, promises, lengths, idle }
    })
}

#[test]
fn a_right_log_raises_no_alarm_under_every_kind_of_fault() {
    let covered = simulation(Fault::None).check(0..300).unwrap();
    let kinds =
        [covered.changing_leader, covered.lost, covered.overtaking, covered.duplicated, covered.unsynced_restarts];
    assert!(!kinds.contains(&0), "{covered}");
    assert_eq!(simulation(Fault::None).check(0..300).unwrap(), covered);
}

#[test]
fn a_promise_that_is_not_persisted_is_found_shrunk_and_run_again_from_its_line() {
    let failed = simulation(Fault::ForgetsPromise).check(0..20_000).unwrap_err();
    assert!(failed.finding.is_some() && failed.plan.len() < 25, "{failed}");
    assert!(failed.to_string().contains("crashes and restarts"), "{failed}");
    let plan: Plan = failed.plan.to_string().parse().unwrap();
    assert_eq!(simulation(Fault::ForgetsPromise).run(&plan).unwrap_err().reason, failed.reason);
    assert!(simulation(Fault::None).run(&plan).is_ok());
}

#[test]
fn a_log_that_never_commits_again_fails_and_so_does_a_panic() {
    for (fault, words) in [(Fault::NeverLeadsAgain, "commits do not resume"), (Fault::Panics, "no disk")] {
        let failed = simulation(fault).check(0..1000).unwrap_err();
        assert!(failed.finding.is_none() && failed.reason.contains(words), "{failed}");
    }
}

#[test]
fn a_bad_plan_is_refused() {
    assert!("t0 x1".parse::<Plan>().unwrap_err().to_string().contains("`x1`"));
    assert!(simulation(Fault::None).run(&"t7".parse().unwrap()).unwrap_err().reason.contains("the process 7"));
}
