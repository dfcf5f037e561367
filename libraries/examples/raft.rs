//! The crate `raft`, with a disk that syncs some time after it is written to.
//!
//! `cargo run --example raft -- SEEDS` runs so many seeds, and prints what they cover or the story of a failure.

use raft::{Config, RawNode, prelude::*, storage::MemStorage};
use refine_check::{Io, LogEvent, Replica, Simulation};

/// A mistake in the code around the library.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    VoteNotPersisted,
    AckBeforeSync,
    OldState,
}

#[derive(Clone, Default)]
struct Disk {
    state: HardState,
    log: Vec<Entry>,
}

/// One `Ready` that has been written, and not synced.
struct Write {
    number: u64,
    state: HardState,
    entries: Vec<Entry>,
    waiting: Vec<Message>,
}

struct Server {
    /// Its storage is the page cache.
    node: RawNode<MemStorage>,
    unsynced: Vec<Write>,
    disk: Disk,
    /// The disk at the last restart.
    backup: Disk,
    n: u64,
    fault: Fault,
}

fn start(id: u64, n: u64, disk: &Disk) -> RawNode<MemStorage> {
    let cache = MemStorage::new_with_conf_state((1..=n, []));
    cache.wl().append(&disk.log).expect("the log has no gap");
    cache.wl().set_hardstate(disk.state.clone());
    let config = Config { id, election_tick: 10, heartbeat_tick: 2, ..Config::default() };
    RawNode::new(&config, cache, &slog::Logger::root(slog::Discard, slog::o!())).expect("the configuration is valid")
}

fn send(messages: Vec<Message>, io: &mut Io<Server>) {
    messages.into_iter().for_each(|message| io.send(message.to as usize - 1, message));
}

/// The empty entry of a new leader has the value 0.
fn accepted(ballot: u64, index: usize, entries: &[Entry]) -> LogEvent<usize, u64, u64> {
    let value = |entry: &Entry| entry.data[..].try_into().map_or(0, u64::from_le_bytes);
    LogEvent::Accept { ballot, index, entries: entries.iter().map(|entry| (Some(entry.term), value(entry))).collect() }
}

impl Server {
    fn handle_ready(&mut self, io: &mut Io<Self>) {
        while self.node.has_ready() {
            let mut ready = self.node.ready();
            send(ready.take_messages(), io);
            if let Some(last) = ready.take_committed_entries().last() {
                io.record(LogEvent::Commit(last.index as usize));
            }
            self.node.store().wl().append(ready.entries()).expect("the log has no gap");
            let (state, mut waiting) = (self.node.raft.hard_state(), ready.take_persisted_messages());
            if self.fault == Fault::AckBeforeSync {
                send(waiting.extract_if(.., |own| own.msg_type == MessageType::MsgAppendResponse).collect(), io);
            }
            self.unsynced.push(Write { number: ready.number(), state, entries: ready.take_entries(), waiting });
            self.node.advance_append_async(ready);
            self.node.advance_apply();
        }
    }
}

impl Replica for Server {
    type Message = Message;
    type Ballot = u64;
    type Value = u64;

    fn receive(&mut self, _: usize, message: Message, io: &mut Io<Self>) {
        // It refuses a forwarded proposal while it knows no leader.
        let _ = self.node.step(message);
        self.handle_ready(io);
    }

    fn tick(&mut self, io: &mut Io<Self>) {
        // The library would draw this at random, and a run must be repeatable.
        let raft = &mut self.node.raft;
        raft.set_randomized_election_timeout(10 + (raft.id * (raft.term + 3) * 7 % 11 % 10) as usize);
        self.node.tick();
        self.handle_ready(io);
    }

    fn propose(&mut self, command: u64, io: &mut Io<Self>) {
        let _ = self.node.propose(Vec::new(), command.to_le_bytes().to_vec());
        self.handle_ready(io);
    }

    fn sync(&mut self, io: &mut Io<Self>) {
        while !self.unsynced.is_empty() {
            let Write { number, state, entries, waiting } = self.unsynced.remove(0);
            if let Some(first) = entries.first() {
                io.record(accepted(state.term, first.index as usize, &entries));
                self.disk.log.truncate(first.index as usize - 1);
                self.disk.log.extend(entries);
            }
            self.disk.state = state;
            send(waiting, io);
            self.node.on_persist_ready(number);
            self.handle_ready(io);
        }
    }

    fn restart(&mut self, io: &mut Io<Self>) {
        if self.fault == Fault::VoteNotPersisted {
            self.disk.state.vote = 0;
        } else if self.fault == Fault::OldState {
            std::mem::swap(&mut self.disk, &mut self.backup);
            io.record(LogEvent::Truncate(0));
            io.record(accepted(0, 1, &self.disk.log));
        }
        self.unsynced.clear();
        self.node = start(self.node.raft.id, self.n, &self.disk);
    }

    fn duplicate(message: &Message) -> Option<Message> {
        Some(message.clone())
    }
}

fn simulation(n: usize, fault: Fault) -> Simulation<Server> {
    Simulation::new(n, move |p| {
        let (disk, n) = (Disk::default(), n as u64);
        Server { node: start(p as u64 + 1, n, &disk), unsynced: Vec::new(), backup: disk.clone(), disk, n, fault }
    })
}

fn main() {
    let seeds = std::env::args().nth(1).map_or(1000, |seeds| seeds.parse().expect("a number of seeds"));
    [3, 5].into_iter().for_each(|n| simulation(n, Fault::None).assert_holds(seeds));
}

#[test]
fn the_library_keeps_to_the_layer() {
    [3, 5].into_iter().for_each(|n| simulation(n, Fault::None).assert_holds(300));
}

#[test]
fn a_fault_around_it_is_found_and_shrunk() {
    for fault in [Fault::VoteNotPersisted, Fault::AckBeforeSync, Fault::OldState] {
        let failed = simulation(3, fault).check(0..20_000).unwrap_err();
        println!("{failed}\n");
        assert!(failed.plan.len() < 40, "{failed}");
        let again = simulation(3, fault).run(&failed.plan.to_string().parse().unwrap()).unwrap_err();
        assert_eq!(again.reason, failed.reason);
    }
}
