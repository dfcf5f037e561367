//! OmniPaxos servers in one process, on a seeded network that loses messages and splits.

use std::{
    cell::RefCell,
    collections::{BTreeMap, VecDeque},
    rc::Rc,
};

use fastrand::Rng;
use omnipaxos::{ClusterConfig, OmniPaxos, ServerConfig, messages::Message};

use crate::storage::{Command, Disk, Slot};

/// The steps for each server: first with faults, and then without, so that the slot gets decided.
const STORMY_STEPS: usize = 200;
const CALM_STEPS: usize = 200;
const COMMANDS: u8 = 4;

/// What a disk keeps over a restart.
#[derive(Clone, Copy, PartialEq)]
pub enum Backend {
    Durable,
    Forgetful,
}

struct Cluster {
    backend: Backend,
    random: Rng,
    disks: Vec<Disk>,
    servers: Vec<OmniPaxos<Command, Disk>>,
    /// Each link delivers in order, as OmniPaxos requires.
    links: BTreeMap<(usize, usize), VecDeque<Message<Command>>>,
    /// Messages pass only between servers on the same side.
    sides: Vec<bool>,
    loss: f64,
}

/// OmniPaxos numbers its servers from 1.
fn start(process: usize, disks: &[Disk]) -> OmniPaxos<Command, Disk> {
    let cluster =
        ClusterConfig { configuration_id: 1, nodes: (1..=disks.len() as u64).collect(), flexible_quorum: None };
    let server = ServerConfig {
        pid: process as u64 + 1,
        election_tick_timeout: 4,
        resend_message_tick_timeout: 3,
        buffer_size: 64,
        ..ServerConfig::default()
    };
    cluster.build_for_server(server, disks[process].clone()).expect("the configuration is valid")
}

impl Cluster {
    fn step(&mut self, is_calm: bool) {
        let p = self.random.usize(..self.servers.len());
        match self.random.usize(if is_calm { 10..100 } else { 0..100 }) {
            0..2 => self.sides.fill_with(|| self.random.bool()),
            2..4 => self.sides.fill(true),
            4..8 => self.servers[p].try_become_leader(),
            8..10 => self.restart(p),
            10..16 => self.servers[p].append(Command(self.random.u8(..COMMANDS))).expect("nobody reconfigures"),
            16..26 => self.servers[p].tick(),
            _ => self.deliver(),
        }
        let mut sent = Vec::new();
        for server in &mut self.servers {
            server.take_outgoing_messages(&mut sent);
            for message in sent.drain(..) {
                let link = (message.get_sender() as usize - 1, message.get_receiver() as usize - 1);
                self.links.entry(link).or_default().push_back(message);
            }
        }
    }

    fn restart(&mut self, p: usize) {
        if self.backend == Backend::Forgetful {
            self.disks[p].forget_what_was_accepted();
        }
        self.servers[p] = start(p, &self.disks);
    }

    fn deliver(&mut self) {
        self.links.retain(|_, queue| !queue.is_empty());
        let Some((&(from, to), queue)) = self.random.choice(&mut self.links) else { return };
        let arrives = self.sides[from] == self.sides[to] && self.random.f64() >= self.loss;
        if let Some(message) = queue.pop_front().filter(|_| arrives) {
            self.servers[to].handle_incoming(message);
        }
    }
}

/// Runs three or five servers, and gives what happened to the first slot of their log.
pub fn run(seed: u64, backend: Backend) -> Slot {
    let mut random = Rng::with_seed(seed);
    let (n, loss) = (if seed.is_multiple_of(4) { 5 } else { 3 }, 0.3 * random.f64());
    let slot = Rc::new(RefCell::new(Slot::new(n)));
    let disks: Vec<Disk> = (0..n).map(|p| Disk::new(p, slot.clone())).collect();
    let servers = (0..n).map(|p| start(p, &disks)).collect();
    let mut cluster = Cluster { backend, random, disks, servers, links: BTreeMap::new(), sides: vec![true; n], loss };
    (0..STORMY_STEPS * n).for_each(|_| cluster.step(false));
    (cluster.sides, cluster.loss) = (vec![true; n], 0.0);
    (0..CALM_STEPS * n).for_each(|_| cluster.step(true));
    slot.replace(Slot::new(n))
}
