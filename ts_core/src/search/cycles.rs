//! Questions about whole runs: whether any goes on for ever, and which cycles there are.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::{HashMap, HashMapExt};
use petgraph::{
    algo::{astar, kosaraju_scc},
    graph::{DiGraph, NodeIndex},
};
use rayon::prelude::*;

use super::space::{Explorer, Nodes, Space, successors};
use crate::limits::Flow;

/// The number of steps of the longest run, or `None` if some run is endless or reaches the bound.
pub(crate) fn longest_run(space: &dyn Space, bound: Option<usize>) -> Flow<Option<usize>> {
    struct Visit {
        key: Vec<u8>,
        pending: Vec<Vec<u8>>,
        /// The nodes on the longest path that starts after this one.
        below: usize,
    }
    let mut explorer = space.explorer();
    // `None` while the node is on the stack.
    let mut heights = HashMap::<Vec<u8>, Option<usize>>::new();
    let mut roots = Vec::new();
    explorer.initial(&mut Nodes(|key: &[u8]| {
        roots.push(key.to_vec());
        Ok(())
    }))?;
    let mut stack = vec![Visit { key: Vec::new(), pending: roots, below: 0 }];
    loop {
        let depth = stack.len() - 1;
        let top = &mut stack[depth];
        match top.pending.pop().map(|key| (heights.get(&key).copied(), key)) {
            Some((Some(None), _)) => return Ok(None),
            Some((Some(Some(height)), _)) => top.below = top.below.max(height),
            Some((None, _)) if bound == Some(depth) => return Ok(None),
            Some((None, key)) => {
                heights.insert(key.clone(), None);
                stack.push(Visit { pending: successors(&mut *explorer, &key)?, key, below: 0 });
            }
            None if depth == 0 => {
                let steps = top.below.saturating_sub(1);
                return Ok(bound.is_none_or(|bound| steps < bound).then_some(steps));
            }
            None => {
                let (key, height) = (std::mem::take(&mut top.key), top.below + 1);
                heights.insert(key, Some(height));
                stack.pop();
                stack[depth - 1].below = stack[depth - 1].below.max(height);
            }
        }
    }
}

/// A shortest cycle through the first accepting one of `nodes` that lies on any, with all steps among `nodes`.
/// It is given as indices, from that node on, without its return.
pub(crate) fn accepting_cycle(
    space: &dyn Space,
    nodes: &[&[u8]],
    accepting: &dyn Fn(usize) -> bool,
    pool: &rayon::ThreadPool,
) -> Flow<Option<Vec<usize>>> {
    // Such a cycle lies among the nodes that an accepting one leads to, which are often few.
    let roots = (0..nodes.len() as u32).filter(|&node| accepting(node as usize)).collect();
    let targets = steps_from(space, nodes, roots, pool)?;
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes.len(), targets.iter().map(Vec::len).sum());
    nodes.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        (0u32..).zip(targets).flat_map(|(from, targets)| targets.into_iter().map(move |to| (from, to))),
    );
    let cyclic =
        kosaraju_scc(&graph).into_iter().filter(|part| part.len() > 1 || graph.contains_edge(part[0], part[0]));
    let start = cyclic.flatten().filter(|node| accepting(node.index())).min();
    Ok(start.and_then(|start| {
        let (_, path) = astar(&graph, start, |node| graph.contains_edge(node, start), |_| 1usize, |_| 0)?;
        Some(path.into_iter().map(NodeIndex::index).collect())
    }))
}

/// For each of `nodes` that the roots lead to, its successors among `nodes`. The others get none.
fn steps_from(space: &dyn Space, nodes: &[&[u8]], roots: Vec<u32>, pool: &rayon::ThreadPool) -> Flow<Vec<Vec<u32>>> {
    let index: HashMap<&[u8], u32> = nodes.iter().copied().zip(0..).collect();
    let targets_of = |explorer: &mut dyn Explorer, node: u32| {
        let mut targets = Vec::new();
        explorer.forget();
        let mut collect = Nodes(|key: &[u8]| {
            targets.extend(index.get(key));
            Ok(())
        });
        explorer.visit(nodes[node as usize], true, &mut collect)?;
        targets.sort_unstable();
        targets.dedup();
        Ok((node, targets))
    };
    let mut explorers: Vec<_> = (0..pool.current_num_threads()).map(|_| space.explorer()).collect();
    let (mut all, mut is_met, mut frontier) = (vec![Vec::new(); nodes.len()], vec![false; nodes.len()], roots);
    frontier.iter().for_each(|&root| is_met[root as usize] = true);
    while !frontier.is_empty() {
        let (level, next) = (std::mem::take(&mut frontier), AtomicUsize::new(0));
        let work = |explorer: &mut Box<dyn Explorer + '_>| {
            let own = std::iter::from_fn(|| level.get(next.fetch_add(1, Relaxed)));
            own.map(|&node| targets_of(&mut **explorer, node)).collect::<Flow<Vec<_>>>()
        };
        let found: Vec<_> = pool.install(|| explorers.par_iter_mut().map(work).collect::<Flow<_>>())?;
        for (node, targets) in found.into_iter().flatten() {
            frontier.extend(targets.iter().filter(|&&to| !std::mem::replace(&mut is_met[to as usize], true)));
            all[node as usize] = targets;
        }
    }
    Ok(all)
}
