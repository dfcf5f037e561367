//! Finds shortest cycles through given nodes. It lists only the steps that it needs, and those of a node only once.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use foldhash::{HashMap, HashMapExt, fast::RandomState};
use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::{
    keys,
    space::{Explorer, Nodes, Space},
};
use crate::{
    data::TimeUse,
    error::{Error, guarded},
    limits::{Flow, Monitor, Stop, StopReason},
};

/// The threads list the steps of up to this many nodes at a time. They start with few, as the first may be enough.
const MAX_BATCH: usize = 1024;

pub(crate) type KeyTest<'a> = Box<dyn FnMut(&[u8]) -> bool + 'a>;

/// The part of a space in which cycles are sought.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) space: &'a dyn Space,
    /// Makes one thread's test of whether a node belongs to it.
    pub(crate) test: &'a (dyn Fn() -> KeyTest<'a> + Sync),
    /// What the model must not do with time.
    pub(crate) ruled_out: &'static [TimeUse],
    pub(crate) max_states: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CycleStatus {
    Unknown,
    OnCycle,
    OffCycles,
}

struct Vertex {
    /// `None` until its steps have been listed.
    targets: Option<Vec<u32>>,
    lies: CycleStatus,
}

/// A node with its successors: the numbers of those that are known, and the keys of the others.
type Listed = (u32, Vec<u32>, Vec<u8>);

/// Its searches fail at a limit, or with a `fault` or a `time_use`.
pub(crate) struct Cycles<'a> {
    part: Part<'a>,
    pool: &'a rayon::ThreadPool,
    monitor: &'a Monitor,
    explorers: Vec<Mutex<Box<dyn Explorer + 'a>>>,
    keys: IndexSet<Vec<u8>, RandomState>,
    vertices: Vec<Vertex>,
    /// All nodes before this one have their steps.
    listed: u32,
    batch: usize,
    pub(crate) fault: Option<Error>,
    pub(crate) time_use: Option<TimeUse>,
}

impl<'a> Cycles<'a> {
    pub(crate) fn new(part: Part<'a>, pool: &'a rayon::ThreadPool, monitor: &'a Monitor) -> Self {
        let explorers = (0..pool.current_num_threads()).map(|_| Mutex::new(part.space.explorer())).collect();
        let (keys, vertices, fault, time_use) = Default::default();
        Self { part, pool, monitor, explorers, keys, vertices, listed: 0, batch: 1, fault, time_use }
    }

    /// A shortest cycle through the first of `roots` that lies on any: from that node on, without its return.
    pub(crate) fn through_first(&mut self, roots: Vec<Vec<u8>>) -> Flow<Option<Vec<Vec<u8>>>> {
        let roots: Vec<u32> = roots.iter().map(|key| self.number(key)).collect();
        for root in roots {
            if self.vertices[root as usize].lies != CycleStatus::OffCycles
                && let Some(cycle) = self.way_back(root)?
            {
                return Ok(Some(cycle.into_iter().map(|node| self.keys[node as usize].clone()).collect()));
            }
        }
        Ok(None)
    }

    fn number(&mut self, key: &[u8]) -> u32 {
        self.keys.get_index_of(key).unwrap_or_else(|| {
            self.vertices.push(Vertex { targets: None, lies: CycleStatus::Unknown });
            self.keys.insert_full(key.to_vec()).0
        }) as u32
    }

    /// Searches breadth first, in the order of the keys, so that the cycle does not depend on the threads.
    fn way_back(&mut self, root: u32) -> Flow<Option<Vec<u32>>> {
        // All that a settled node leads to is settled too, so no cycle has both kinds.
        let (lies, mut parents, mut layer) = (self.vertices[root as usize].lies, HashMap::new(), vec![root]);
        while !layer.is_empty() {
            layer.sort_unstable_by_key(|&node| &self.keys[node as usize]);
            let mut next = Vec::new();
            for (place, &from) in layer.iter().enumerate() {
                if self.vertices[from as usize].targets.is_none() {
                    self.list_steps(&layer[place..])?;
                }
                for &to in self.vertices[from as usize].targets.iter().flatten() {
                    if to == root {
                        let mut cycle: Vec<u32> =
                            std::iter::successors(Some(from), |node| parents.get(node).copied()).collect();
                        cycle.reverse();
                        return Ok(Some(cycle));
                    } else if self.vertices[to as usize].lies == lies && !parents.contains_key(&to) {
                        parents.insert(to, from);
                        next.push(to);
                    }
                }
            }
            layer = next;
        }
        self.settle(&parents.into_keys().chain([root]).collect::<Vec<_>>());
        Ok(None)
    }

    /// Says of each of these nodes whether it lies on a cycle. They lead only to each other, and to settled ones.
    fn settle(&mut self, nodes: &[u32]) {
        let mut graph = DiGraph::<u32, ()>::new();
        let places: HashMap<_, _> = nodes.iter().map(|&node| (node, graph.add_node(node))).collect();
        for (&node, &from) in &places {
            let targets = self.vertices[node as usize].targets.iter().flatten();
            targets.filter_map(|to| places.get(to)).for_each(|&to| _ = graph.add_edge(from, to, ()));
        }
        for component in kosaraju_scc(&graph) {
            let is_cyclic = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            let lies = if is_cyclic { CycleStatus::OnCycle } else { CycleStatus::OffCycles };
            component.into_iter().for_each(|place| self.vertices[graph[place] as usize].lies = lies);
        }
    }

    /// Lists the steps of the first of `wanted`, and of others that may be needed soon.
    fn list_steps(&mut self, wanted: &[u32]) -> Flow {
        let is_open = |node: &u32| self.vertices[*node as usize].targets.is_none();
        let mut batch: Vec<u32> = wanted.iter().copied().take(self.batch).filter(is_open).collect();
        let later = (self.listed..self.vertices.len() as u32).filter(is_open).take(self.batch - batch.len());
        let later: Vec<u32> = later.collect();
        self.listed = later.last().map_or(self.listed, |last| last + 1);
        batch.extend(later);
        batch.sort_unstable();
        batch.dedup();
        self.batch = MAX_BATCH.min(2 * self.batch);

        let (next, explorers) = (AtomicUsize::new(0), &self.explorers);
        let shares = self.pool.broadcast(|thread| {
            let mut explorer = explorers[thread.index()].lock().unwrap_or_else(PoisonError::into_inner);
            let own = std::iter::from_fn(|| batch.get(next.fetch_add(1, Relaxed)).copied());
            TimeUse::forget();
            let listed = guarded(|| Ok(steps_of(own, &mut **explorer, self.part, &self.keys)));
            (listed, TimeUse::noticed(self.part.ruled_out))
        });
        // With numbers that it never really meets, a model may do anything, so this comes before a fault.
        self.time_use = shares.iter().filter_map(|share| share.1).min();
        self.time_use.map_or(Ok(()), |_| Err(Stop))?;
        let mut all = Vec::new();
        for (listed, _) in shares {
            all.extend(listed.map_err(|fault| self.fault = Some(fault)).map_err(|()| Stop)??);
        }
        // The numbers decide which nodes are listed ahead, so they must not depend on the threads.
        for (node, mut targets, new) in all.into_iter().sorted_by_key(|listed| listed.0) {
            let mut new: Vec<&[u8]> = keys::iter(&new).collect();
            new.sort_unstable();
            targets.extend(new.into_iter().map(|key| self.number(key)));
            targets.sort_unstable();
            targets.dedup();
            targets.shrink_to_fit();
            self.vertices[node as usize].targets = Some(targets);
        }
        if self.vertices.len() > self.part.max_states {
            self.monitor.reach(StopReason::States(self.part.max_states));
        }
        self.monitor.poll()
    }
}

/// A node outside the part gets no steps.
fn steps_of(
    nodes: impl Iterator<Item = u32>,
    explorer: &mut dyn Explorer,
    part: Part,
    known: &IndexSet<Vec<u8>, RandomState>,
) -> Flow<Vec<Listed>> {
    let mut belongs = (part.test)();
    let list = |node: u32| {
        let (key, mut targets, mut new) = (&known[node as usize], Vec::new(), Vec::new());
        let mut collect = Nodes(|key: &[u8]| {
            match known.get_index_of(key) {
                Some(target) => targets.push(target as u32),
                None => keys::push(&mut new, key),
            }
            Ok(())
        });
        if belongs(key) {
            explorer.forget();
            explorer.visit(key, true, &mut collect)?;
        }
        Ok((node, targets, new))
    };
    nodes.map(list).collect()
}
