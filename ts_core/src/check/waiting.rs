//! The nodes of a search that have not reached the goal, as a graph that can be cut down to its cycles.

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rayon::{ThreadPool, prelude::*};

use crate::{
    model::{FairModel, StateSpace},
    search::{Search, keys},
};

/// The key of each with its level, the earliest first. A node is known by its place here.
pub(super) type Waiting = IndexMap<Vec<u8>, usize, RandomState>;

pub(super) fn waiting_nodes(
    search: &Search,
    space: &dyn StateSpace,
    model: &dyn FairModel,
    pool: &ThreadPool,
) -> Waiting {
    let mut waiting = Waiting::default();
    for level in 0..search.levels.len() {
        let chunks = search.store.chunks(level, 4096);
        let of_chunk = |chunk| {
            let (mut codec, list) = (space.codec(), search.store.read(chunk));
            let own = keys::iter(&list).filter(|key| !model.standing(&codec.node(key).state).done);
            own.map(<[u8]>::to_vec).collect_vec()
        };
        let found: Vec<_> = pool.install(|| chunks.par_iter().flat_map(of_chunk).collect());
        waiting.extend(found.into_iter().sorted_unstable().map(|key| (key, level)));
    }
    waiting
}

/// The strongly connected components among some nodes that have a cycle, each in order.
pub(super) fn cyclic_components<I: Iterator<Item = u32>>(nodes: &[u32], targets: impl Fn(u32) -> I) -> Vec<Vec<u32>> {
    let mut graph = DiGraph::<u32, ()>::new();
    let places: HashMap<_, _> = nodes.iter().map(|&node| (node, graph.add_node(node))).collect();
    for node in nodes {
        targets(*node).filter_map(|to| places.get(&to)).for_each(|&to| _ = graph.add_edge(places[node], to, ()));
    }
    let cyclic = kosaraju_scc(&graph).into_iter().filter(|own| own.len() > 1 || graph.contains_edge(own[0], own[0]));
    cyclic.map(|own| own.into_iter().map(|place| graph[place]).sorted_unstable().collect()).collect()
}
