//! The crate `omnipaxos`, over its whole log.
//!
//! `cargo run --example omnipaxos -- SEEDS` runs so many seeds, and prints what they cover or the story of a failure.

mod storage;

use omnipaxos::{ClusterConfig, OmniPaxos, ServerConfig, messages::Message};
use refine_check::{Io, LogEvent, Replica, Simulation};
use storage::{Command, Contents, Disk};

struct Server {
    node: OmniPaxos<Command, Disk>,
    disk: Disk,
    /// What was on the disk when it was last looked at.
    reported: Contents,
    n: u64,
    /// The planted fault: a restart keeps the promise, and nothing that was accepted.
    is_forgetful: bool,
}

/// OmniPaxos numbers its servers from 1.
fn start(pid: u64, n: u64, disk: &Disk) -> OmniPaxos<Command, Disk> {
    let cluster = ClusterConfig { configuration_id: 1, nodes: (1..=n).collect(), flexible_quorum: None };
    let server = ServerConfig {
        pid,
        election_tick_timeout: 4,
        resend_message_tick_timeout: 9,
        buffer_size: 64,
        ..ServerConfig::default()
    };
    cluster.build_for_server(server, disk.clone()).expect("the configuration is valid")
}

impl Replica for Server {
    type Message = Message<Command>;
    /// The parts of the library's ballot, in the order in which it compares them.
    type Ballot = (u32, u32, u64);
    type Value = u64;

    const NEEDS_ORDER: bool = true;

    fn receive(&mut self, _: usize, message: Self::Message, io: &mut Io<Self>) {
        self.node.handle_incoming(message);
        self.report(io);
    }

    fn tick(&mut self, io: &mut Io<Self>) {
        self.node.tick();
        self.report(io);
    }

    fn propose(&mut self, command: u64, io: &mut Io<Self>) {
        self.node.append(Command(command)).expect("nobody reconfigures");
        self.report(io);
    }

    fn restart(&mut self, io: &mut Io<Self>) {
        if self.is_forgetful {
            self.disk.contents.replace_with(|old| Contents { promise: old.promise, ..Contents::default() });
        }
        self.node = start(self.node.get_pid(), self.n, &self.disk);
        self.report(io);
    }
}

impl Server {
    /// Records what has changed on the disk, and sends what the library wants sent.
    fn report(&mut self, io: &mut Io<Self>) {
        let (now, before) = (self.disk.contents.borrow().clone(), &self.reported);
        if let Some(own) = now.accepted_in.filter(|_| (now.accepted_in, &now.log) != (before.accepted_in, &before.log))
        {
            // A new ballot accepts the whole log anew, so its last entry is reported even if it is not new.
            let kept = now
                .log
                .iter()
                .zip(&before.log)
                .take_while(|pair| pair.0 == pair.1)
                .count()
                .min(now.log.len().saturating_sub(1));
            let entries = now.log[kept..].iter().map(|command| (None, command.0)).collect();
            io.record(LogEvent::Accept { ballot: (own.n, own.priority, own.pid), index: kept + 1, entries });
        }
        if now.log.len() < before.log.len() {
            io.record(LogEvent::Truncate(now.log.len()));
        }
        if now.decided > before.decided {
            io.record(LogEvent::Commit(now.decided));
        }
        self.reported = now;
        let mut sent = Vec::new();
        self.node.take_outgoing_messages(&mut sent);
        sent.into_iter().for_each(|message| io.send(message.get_receiver() as usize - 1, message));
    }
}

fn simulation(n: usize, is_forgetful: bool) -> Simulation<Server> {
    Simulation::new(n, move |p| {
        let (disk, n) = (Disk::default(), n as u64);
        Server { node: start(p as u64 + 1, n, &disk), disk, reported: Contents::default(), n, is_forgetful }
    })
}

fn main() {
    let seeds = std::env::args().nth(1).map_or(1000, |seeds| seeds.parse().expect("a number of seeds"));
    [3, 5].into_iter().for_each(|n| simulation(n, false).assert_holds(seeds));
}

#[test]
fn the_library_keeps_to_the_layer() {
    [3, 5].into_iter().for_each(|n| simulation(n, false).assert_holds(300));
}

#[test]
fn a_disk_that_forgets_is_found_and_shrunk() {
    let failed = simulation(3, true).check(0..20_000).unwrap_err();
    assert!(failed.plan.len() < 40, "{failed}");
}
