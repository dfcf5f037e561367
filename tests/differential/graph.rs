//! The naive search: whole states in a hash map, level by level.

use std::hash::Hash;

use foldhash::{HashMap, HashMapExt};

use petgraph::{
    algo::{is_cyclic_directed, tarjan_scc},
    graph::{DiGraph, NodeIndex},
};

pub struct Graph<S> {
    /// An edge has the fairness conditions that it meets, a bit each.
    graph: DiGraph<S, u32>,
    /// The depth at which the search was cut off, if it was.
    pub cut: Option<usize>,
}

impl<S: Clone + Eq + Hash> Graph<S> {
    /// `steps` gets a state and its depth. No level is begun beyond the limits.
    pub fn search(
        starts: Vec<S>,
        (most_depth, most_states): (usize, usize),
        mut steps: impl FnMut(&S, usize) -> Vec<(S, u32)>,
    ) -> Self {
        let (mut graph, mut known) = (DiGraph::new(), HashMap::<S, NodeIndex>::new());
        let mut node = |graph: &mut DiGraph<S, u32>, state: S| {
            *known.entry(state.clone()).or_insert_with(|| graph.add_node(state))
        };
        starts.into_iter().for_each(|state| _ = node(&mut graph, state));
        let (mut done, mut depth) = (0, 0);
        while done < graph.node_count() {
            if depth == most_depth || graph.node_count() > most_states {
                return Self { graph, cut: Some(depth) };
            }
            for from in (std::mem::replace(&mut done, graph.node_count())..graph.node_count()).map(NodeIndex::new) {
                for (state, marks) in steps(&graph[from].clone(), depth) {
                    let to = node(&mut graph, state);
                    graph.add_edge(from, to, marks);
                }
            }
            depth += 1;
        }
        Self { graph, cut: None }
    }

    pub fn is_endless(&self) -> Option<bool> {
        self.cut.is_none().then(|| is_cyclic_directed(&self.graph))
    }

    /// A state of each component in which a run can meet all these conditions again and again.
    pub fn fair_states(&self, conditions: u32) -> Vec<&S> {
        let (components, mut component_of) = (tarjan_scc(&self.graph), HashMap::new());
        for (index, nodes) in components.iter().enumerate() {
            component_of.extend(nodes.iter().map(|&node| (node, index)));
        }
        let mut met = HashMap::<usize, u32>::new();
        for edge in self.graph.raw_edges().iter().filter(|e| component_of[&e.source()] == component_of[&e.target()]) {
            *met.entry(component_of[&edge.source()]).or_default() |= edge.weight;
        }
        met.into_iter().filter(|own| own.1 == conditions).map(|own| &self.graph[components[own.0][0]]).collect()
    }
}
